package draw

import (
	"cmp"
	"unicode/utf8"
)

// Render gives the canvas as lines for a terminal.
func (c *Canvas) Render(theme *Theme) string {
	p := pen{theme: theme}
	out := c.rendered[:0]
	for y := range c.height {
		if y > 0 {
			out = append(out, '\n')
		}
		row := c.cells[y*c.width:][:c.width]
		for x := range row {
			cell := &row[x]
			glyph := cell.glyph
			if x == 0 || cell.style != p.style || cell.pixels[0]|cell.pixels[1]|p.foreground|p.background != 0 {
				out, glyph = p.prepare(out, cell, x == 0)
			}
			switch {
			case c.Look.ASCII:
				out = append(out, toASCII(glyph))
			case glyph >= utf8.RuneSelf:
				out = utf8.AppendRune(out, glyph)
			case glyph != 0:
				out = append(out, byte(glyph))
			}
			if cell.marks != 0 && !c.Look.ASCII {
				out = append(out, c.marks[cell.marks]...)
			}
		}
		out = append(out, reset...)
	}
	c.rendered = out
	return string(out)
}

// A pen writes the codes for styles and colours, but only those that are not in force already.
type pen struct {
	theme *Theme
	style Style
	// foreground and background are the colours that override the style's. Each is zero if there is none.
	foreground, background Colour
}

// prepare appends the codes that put a cell's style and colours in force, and gives the glyph to write for it.
func (p *pen) prepare(out []byte, c *cell, startsLine bool) ([]byte, rune) {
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
		out = append(out, p.theme.codes[style]...)
	}
	if foreground != 0 && foreground != p.foreground {
		p.foreground = foreground
		out = foreground.appendCode(out, foregroundCode)
	}
	if background != p.background {
		p.background = background
		out = background.appendCode(out, backgroundCode)
	}
	return out, glyph
}
