package basemap

import (
	"image/color"
	"math"

	"github.com/roverdeck/roverdeck/codec"
)

// Ground is a picture of the ground, which can be drawn at any place and scale.
type Ground interface {
	// Paint calls set for each pixel of the window that it has a colour for. The colours use the whole range from black
	// to white, and the caller mutes them.
	Paint(w Window, set func(x, y int, colour color.RGBA))
}

// A Window is the part of the ground that a map shows.
type Window struct {
	Width, Height  int // in pixels
	MetresPerPixel float64
	// Locate gives the position at a point, in pixels from the top left corner.
	Locate func(x, y float64) codec.Location
}

// each calls visit with the coordinates that project gives for the middle of each pixel. Projecting is slow and smooth,
// so it is done at the corners of small squares, and blended in between.
func (w Window) each(project func(codec.Location) (u, v float64), visit func(x, y int, u, v float64)) {
	const side = 8
	type uv struct{ u, v float64 }
	at := func(x, y int) (p uv) {
		p.u, p.v = project(w.Locate(float64(x)+0.5, float64(y)+0.5))
		return p
	}
	blend := func(a, b uv, share float64) uv { return uv{a.u + (b.u-a.u)*share, a.v + (b.v-a.v)*share} }
	for top := 0; top < w.Height; top += side {
		topLeft, bottomLeft := at(0, top), at(0, top+side)
		for left := 0; left < w.Width; left += side {
			topRight, bottomRight := at(left+side, top), at(left+side, top+side)
			// Across a pole, or the seam on the far side of the planet, the projection is not smooth.
			middle, expected := at(left+side/2, top+side/2), blend(topLeft, bottomRight, 0.5)
			smooth := math.Hypot(middle.u-expected.u, middle.v-expected.v) < math.Hypot(bottomRight.u-topLeft.u, bottomRight.v-topLeft.v)/(4*side)
			for y := top; y < min(top+side, w.Height); y++ {
				from, to := blend(topLeft, bottomLeft, float64(y-top)/side), blend(topRight, bottomRight, float64(y-top)/side)
				for x := left; x < min(left+side, w.Width); x++ {
					p := blend(from, to, float64(x-left)/side)
					if !smooth {
						p = at(x, y)
					}
					visit(x, y, p.u, p.v)
				}
			}
			topLeft, bottomLeft = topRight, bottomRight
		}
	}
}

// Terrain is ground whose height is known everywhere. It is drawn as relief, lit from the north-west.
type Terrain struct {
	// Elevation gives the height in metres.
	Elevation func(codec.Location) float64
}

// Paint implements Ground.
func (t *Terrain) Paint(w Window, set func(x, y int, colour color.RGBA)) {
	// One more row and column give the last pixels a slope.
	w.Width, w.Height = w.Width+1, w.Height+1
	heights := make([]float64, w.Width*w.Height)
	w.each(func(l codec.Location) (float64, float64) { return float64(l.Lon), float64(l.Lat) }, func(x, y int, lon, lat float64) {
		heights[y*w.Width+x] = t.Elevation(codec.Location{Lat: int32(lat), Lon: int32(lon)})
	})
	for y := range w.Height - 1 {
		for x := range w.Width - 1 {
			rise := (heights[(y+1)*w.Width+x+1] - heights[y*w.Width+x]) / w.MetresPerPixel // towards the south-east
			light := 0.5 + 0.5*rise/math.Sqrt(rise*rise+0.04)
			set(x, y, color.RGBA{uint8(45 + 210*light), uint8(5 + 175*light), uint8(125 * light), 0xFF})
		}
	}
}
