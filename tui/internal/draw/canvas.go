// Package draw is the console's drawing kit: a grid of cells, and the panels, tables and plots that go on it.
// Everything is clipped to its area, and no text can steer the terminal, so callers need check neither.
package draw

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// A Canvas is one screen. Its zero value is empty: Reset it for each frame.
type Canvas struct {
	width, height int
	cells         []cell
	hotspots      []hotspot
}

type cell struct {
	glyph rune // 0 in the right half of a wide one
	style Style
	marks string // the combining marks that follow the glyph
}

// Pointer is what the mouse did, and where in the area that takes it.
type Pointer struct {
	X, Y   int
	Action PointerAction
}

// PointerAction is something that the mouse does.
type PointerAction uint8

// The actions.
const (
	Click PointerAction = iota
	Drag
	WheelUp
	WheelDown
)

// A hotspot is an area that takes the mouse.
type hotspot struct {
	area   Area
	handle func(Pointer)
}

// Reset blanks the canvas, and returns the whole of it.
func (c *Canvas) Reset(width, height int) Area {
	c.width, c.height, c.hotspots = max(width, 0), max(height, 0), c.hotspots[:0]
	c.cells = slices.Grow(c.cells[:0], c.width*c.height)[:c.width*c.height]
	whole := Area{canvas: c, W: c.width, H: c.height}
	whole.Fill(' ', Plain)
	return whole
}

// Point hands what the mouse did to the area that was drawn last at that place.
func (c *Canvas) Point(p Pointer) {
	for _, s := range slices.Backward(c.hotspots) {
		if x, y := p.X-s.area.x, p.Y-s.area.y; s.area.Has(x, y) {
			s.handle(Pointer{x, y, p.Action})
			return
		}
	}
}

// Render gives the canvas as lines for a terminal.
func (c *Canvas) Render(theme *Theme, ascii bool) string {
	var out strings.Builder
	out.Grow(3 * len(c.cells))
	for y := range c.height {
		if y > 0 {
			out.WriteByte('\n')
		}
		var inForce Style
		for x, cell := range c.cells[y*c.width:][:c.width] {
			// A blank looks the same in any ink, so it need not change the style.
			if x == 0 || cell.style != inForce && (cell.glyph != ' ' || cell.style.fills() || inForce.fills()) {
				inForce = cell.style
				out.WriteString(theme.codes[inForce])
			}
			switch {
			case ascii:
				out.WriteByte(toASCII(cell.glyph))
			case cell.glyph >= utf8.RuneSelf:
				out.WriteRune(cell.glyph)
			case cell.glyph != 0:
				out.WriteByte(byte(cell.glyph))
			}
			if cell.marks != "" && !ascii {
				out.WriteString(cell.marks)
			}
		}
		out.WriteString(reset)
	}
	return out.String()
}
