package draw

import "image"

// PixelsDown is how many pixels of a picture one cell holds, one above the other. That makes them about square.
const PixelsDown = 2

// Look describes the terminal that the area is drawn for.
func (a Area) Look() Look { return a.canvas.Look }

// SetPixel colours the upper or the lower half of a cell. Y counts halves. The pixel lies behind any text in the cell.
func (a Area) SetPixel(x, y int, colour Colour) {
	if y >= 0 && a.Has(x, y/PixelsDown) {
		a.row(y / PixelsDown)[x].pixels[y%PixelsDown] = colour
	}
}

// Glyph gives what is written in a cell, or 0 outside the area.
func (a Area) Glyph(x, y int) rune {
	if !a.Has(x, y) {
		return 0
	}
	return a.row(y)[x].glyph
}

// A Graphic is an image for a terminal to show in full detail, over a rectangle of the screen's cells.
type Graphic struct {
	Image *image.RGBA
	Cells image.Rectangle
}

// ShowGraphic asks for an image to cover the area, if the terminal has a graphics protocol. Draw it in pixels too, for
// those that have none. A canvas holds one graphic, and loses it when a dialog fades the screen.
func (a Area) ShowGraphic(picture *image.RGBA) {
	a.canvas.graphic = Graphic{picture, image.Rect(a.x, a.y, a.x+a.W, a.y+a.H)}
}

// Graphic gives what ShowGraphic asked for in this frame. Its Image is nil if nothing did.
func (c *Canvas) Graphic() Graphic { return c.graphic }

// Fade pushes what is already drawn into the background: text turns grey, and pictures go.
func (a Area) Fade() {
	a.canvas.graphic = Graphic{}
	for y := range a.H {
		row := a.row(y)
		for x := range row {
			row[x].style, row[x].pixels = Rule, [PixelsDown]Colour{}
		}
	}
}
