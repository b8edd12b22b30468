package mapview

import (
	"image/color"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/tui/internal/basemap"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/raster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// A groundCache keeps the ground's pixels until the map moves.
type groundCache struct {
	paintedFor viewKey
	ground     basemap.Ground
	pixels     []draw.Colour
	shown      bool
}

// A viewKey is all that decides where things are drawn on a map, and how.
type viewKey struct {
	centre        codec.Location
	body          geo.Body
	scale         float64
	width, height int
	look          draw.Look
}

func (v *View) key() viewKey {
	return viewKey{v.Centre, v.body, v.scale, v.Area.W, v.Area.H, v.Area.Look()}
}

// hasPixels reports whether a terminal can show muted pictures behind text.
func hasPixels(look draw.Look) bool { return look.Depth >= draw.Colours256 && !look.ASCII }

// drawBaseMap draws the ground, and the layers over it.
func (v *View) drawBaseMap(base *ui.BaseMap) {
	ground, layers := base.Shown(hasPixels(v.Area.Look()))
	v.ground.shown = ground
	if ground {
		v.drawGround(base.Ground)
	}
	if layers {
		v.drawLayers(base.Shapes)
	}
}

func (v *View) drawGround(ground basemap.Ground) {
	look, cache, width, height := v.Area.Look(), &v.ground, v.Area.W, v.Area.H*draw.PixelsDown
	if cache.paintedFor != v.key() || cache.ground != ground {
		cache.paintedFor, cache.ground, cache.pixels = v.key(), ground, make([]draw.Colour, width*height)
		window := basemap.Window{Width: width, Height: height, MetresPerPixel: v.MetresPerCell(), Locate: v.locatePixel}
		ground.Paint(window, func(x, y int, colour color.RGBA) { cache.pixels[y*width+x] = mute(colour, look) })
		mergeNeighbours(cache.pixels, width)
	}
	for i, colour := range cache.pixels {
		if x, y := i%width, i/width; hasPixels(look) {
			v.Area.SetPixel(x, y, colour)
		} else if colour != 0 {
			v.Area.Set(x, y/draw.PixelsDown, '░', draw.Rule)
		}
	}
}

// mutedRange gives the levels, out of 255, that the ground is drawn in.
func mutedRange(look draw.Look) (darkest, span int) {
	if look.Dark {
		return 10, 68
	}
	return 203, 52
}

// overGround shades a colour by the ground at a pixel, so that the relief shows through it.
func (v *View) overGround(colour draw.Colour, pixel int) draw.Colour {
	look := v.Area.Look()
	if !v.ground.shown || look.Depth != draw.TrueColour || v.ground.pixels[pixel] == 0 {
		return colour
	}
	darkest, span := mutedRange(look)
	light := 0.7 + 0.4*float64(int(raster.Brightness(v.ground.pixels[pixel].RGB()))-darkest)/float64(span)
	shade := func(value uint8) uint8 { return uint8(min(float64(value)*light, 255)) }
	r, g, b := colour.RGB()
	return look.Nearest(shade(r), shade(g), shade(b))
}

// mute brings a colour close to the background, so that text in any style can be read over it. For a terminal that
// stipples, it gives a colour only for what is far from the background.
func mute(colour color.RGBA, look draw.Look) draw.Colour {
	darkest, span := mutedRange(look)
	brightness := int(raster.Brightness(colour.R, colour.G, colour.B))
	level := func(value int) uint8 { return uint8(darkest + value*span/255) }
	switch {
	case !hasPixels(look):
		if look.Dark && brightness > 150 || !look.Dark && brightness < 80 {
			return draw.Indexed(0)
		}
		return 0
	case look.Depth == draw.Colours256: // whose palette has no muted colours, only greys
		return draw.Indexed(232 + min((level(brightness)-3)/10, 23))
	}
	tint := func(value uint8) uint8 { return level((2*int(value) + brightness) / 3) }
	return look.Nearest(tint(colour.R), tint(colour.G), tint(colour.B))
}

// mergeNeighbours gives a pixel the colour of the one above it in its cell, or of the one to its left, where the eye
// can hardly tell them apart. Each change of colour costs the terminal a code, and this saves most of them.
func mergeNeighbours(pixels []draw.Colour, width int) {
	for i, colour := range pixels {
		if i/width%draw.PixelsDown > 0 && colour.Resembles(pixels[i-width]) {
			pixels[i] = pixels[i-width]
		} else if i%width > 0 && colour.Resembles(pixels[i-1]) {
			pixels[i] = pixels[i-1]
		}
	}
}

// faintStyle gives the faintest style that shows over what the map has behind it.
func (v *View) faintStyle() draw.Style {
	if v.ground.shown {
		return draw.Dim
	}
	return draw.Rule
}
