package draw

import (
	"cmp"
	"strings"
	"unicode/utf8"
)

// Render gives the canvas as lines for a terminal.
func (c *Canvas) Render(theme *Theme) string {
	p := pen{theme: theme}
	p.out.Grow(max(3*len(c.cells), c.rendered))
	for y := range c.height {
		if y > 0 {
			p.out.WriteByte('\n')
		}
		row := c.cells[y*c.width:][:c.width]
		for x := range row {
			cell := &row[x]
			glyph := cell.glyph
			if x == 0 || cell.style != p.style || cell.pixels[0]|cell.pixels[1]|p.foreground|p.background != 0 {
				glyph = p.prepare(cell, x == 0)
			}
			switch {
			case c.Look.ASCII:
				p.out.WriteByte(toASCII(glyph))
			case glyph >= utf8.RuneSelf:
				p.out.WriteRune(glyph)
			case glyph != 0:
				p.out.WriteByte(byte(glyph))
			}
			if cell.marks != 0 && !c.Look.ASCII {
				p.out.WriteString(c.marks[cell.marks])
			}
		}
		p.out.WriteString(reset)
	}
	c.rendered = p.out.Len()
	return p.out.String()
}

// A pen writes the codes for styles and colours, but only those that are not in force already.
type pen struct {
	out   strings.Builder
	theme *Theme
	style Style
	// foreground and background are the colours that override the style's. Each is zero if there is none.
	foreground, background Colour
}

// prepare puts a cell's style and colours in force, and gives the glyph to write for it.
func (p *pen) prepare(c *cell, startsLine bool) rune {
	glyph, style := c.glyph, c.style
	var foreground, background Colour
	switch upper, lower := c.pixels[0], c.pixels[1]; {
	case upper|lower == 0 || style.fills():
	case glyph != ' ' || upper == lower:
		background = cmp.Or(upper, lower)
	case lower == 0:
		glyph, style, foreground = '▀', Plain, upper
	default: // the lower half block, since in many fonts the upper one stops short of the cell's top
		glyph, style, foreground, background = '▄', Plain, lower, upper
	}
	// A blank looks the same in any ink, so it need not change the ink.
	blank := glyph == ' ' && !style.fills() && !p.style.fills()
	if startsLine || !blank && (style != p.style || foreground == 0 && p.foreground != 0) || background == 0 && p.background != 0 {
		p.style, p.foreground, p.background = style, 0, 0
		p.out.WriteString(p.theme.codes[style])
	}
	if foreground != 0 && foreground != p.foreground {
		p.foreground = foreground
		foreground.writeCode(&p.out, foregroundCode)
	}
	if background != p.background {
		p.background = background
		background.writeCode(&p.out, backgroundCode)
	}
	return glyph
}
