// Package draw is the console's drawing kit: a grid of cells, and the panels, tables and plots that go on it.
// Everything is clipped to its area, and no text can steer the terminal, so callers need check neither.
package draw

import "slices"

// A Canvas is one screen. Its zero value is empty: Reset it for each frame.
type Canvas struct {
	Look Look

	width, height int
	cells         []cell
	// marks starts with "", for the cells that have none. It keeps pointers out of the cells, which makes them quick.
	marks    []string
	hotspots []hotspot
	graphic  Graphic
	rendered []byte // the last frame, whose room serves the next
}

type cell struct {
	glyph rune // 0 in the right half of a wide one
	style Style
	marks uint16 // the index in Canvas.marks of the combining marks that follow the glyph
	// pixels are the halves of a picture. They show as a half block in a blank cell, and else as its background.
	pixels [PixelsDown]Colour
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
	c.graphic, c.marks = Graphic{}, append(c.marks[:0], "")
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
