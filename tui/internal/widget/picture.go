package widget

import (
	"image"
	"image/color"
	imagedraw "image/draw"
	"math"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/raster"
)

// A Picture draws an image as well as the terminal allows: with its graphics protocol, in half blocks, or as shades of
// text. It scales the image again only when the image, the room or the terminal changes.
type Picture struct {
	madeFor pictureKey
	pixels  []draw.Colour // for a terminal with colours
	shades  []rune        // for one without
}

type pictureKey struct {
	image         *image.RGBA
	width, height int
	look          draw.Look
}

// Draw shows the image in the middle of the area, as large as fits.
func (p *Picture) Draw(a draw.Area, picture *image.RGBA) {
	size, look := picture.Rect.Size(), a.Look()
	scale := min(float64(a.W)/float64(size.X), float64(a.H*draw.PixelsDown)/float64(size.Y))
	a = a.Centre(max(int(math.Round(float64(size.X)*scale)), 1), max(int(math.Round(float64(size.Y)*scale/draw.PixelsDown)), 1))
	if key := (pictureKey{picture, a.W, a.H, look}); key != p.madeFor {
		*p = Picture{madeFor: key}
		if look.Depth == draw.Monochrome || look.ASCII {
			p.shades = shadesOf(raster.Resize(picture, a.W, a.H), look)
		} else {
			p.pixels = coloursOf(raster.Resize(picture, a.W, a.H*draw.PixelsDown), look)
		}
	}
	for i, shade := range p.shades {
		a.Set(i%a.W, i/a.W, shade, draw.Plain)
	}
	for i, colour := range p.pixels {
		a.SetPixel(i%a.W, i/a.W, colour)
	}
	if len(p.pixels) > 0 {
		a.ShowGraphic(picture)
	}
}

// shadesOf gives a character for each pixel. It stretches the contrast, since there are few shades to work with.
func shadesOf(picture *image.RGBA, look draw.Look) (shades []rune) {
	ramp := []rune(" ░▒▓█")
	if look.ASCII {
		ramp = []rune(" .:-=+*#%@")
	}
	var levels []int
	var histogram raster.Histogram
	for rest := picture.Pix; len(rest) >= 4; rest = rest[4:] {
		level := raster.Brightness(rest[0], rest[1], rest[2])
		histogram[level]++
		levels = append(levels, int(level))
	}
	low, high := histogram.Range()
	for _, level := range levels {
		step := min(max((level-low)*len(ramp)/(high-low), 0), len(ramp)-1)
		if !look.Dark { // where more ink is darker
			step = len(ramp) - 1 - step
		}
		shades = append(shades, ramp[step])
	}
	return shades
}

// coloursOf gives the terminal's colour for each pixel. Sixteen colours are too few to take the nearest, so they are
// dithered.
func coloursOf(picture *image.RGBA, look draw.Look) (colours []draw.Colour) {
	if look.Depth > draw.Colours16 {
		for rest := picture.Pix; len(rest) >= 4; rest = rest[4:] {
			colours = append(colours, look.Nearest(rest[0], rest[1], rest[2]))
		}
		return colours
	}
	var palette color.Palette
	for i := range uint8(16) {
		level := func(bit uint8) uint8 { return i>>bit&1*170 + i>>3*85 }
		palette = append(palette, color.RGBA{level(0), level(1), level(2), 0xFF})
	}
	dithered := image.NewPaletted(picture.Rect, palette)
	imagedraw.FloydSteinberg.Draw(dithered, dithered.Rect, picture, image.Point{})
	for _, index := range dithered.Pix {
		colours = append(colours, draw.Indexed(index))
	}
	return colours
}
