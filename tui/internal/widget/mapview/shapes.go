package mapview

import (
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// maxNamedPoints is the most points of the layers that may be in sight for their names to be written.
const maxNamedPoints = 30

// A layersCache keeps the layers as they were drawn, until the map moves. They may have a hundred thousand points.
type layersCache struct {
	drawnFor viewKey
	first    *geofile.Shape
	lines    []rune // a glyph for each cell, or a space
	points   []layerPoint
}

type layerPoint struct {
	x, y int
	name string
}

// drawLayers draws the base map's shapes. Nothing but the ground may have been drawn yet.
func (v *View) drawLayers(shapes []geofile.Shape) {
	cache := &v.layers
	if cache.drawnFor != v.key() || cache.first != &shapes[0] {
		v.traceLayers(shapes)
	}
	for i, glyph := range cache.lines {
		if glyph != ' ' {
			v.Area.Set(i%v.Area.W, i/v.Area.W, glyph, draw.Dim)
		}
	}
	for _, p := range cache.points {
		if len(cache.points) <= maxNamedPoints && p.name != "" {
			v.Area.Print(p.x, p.y, draw.Dim.Text("+ "+format.Shorten(p.name, 16)))
		} else {
			v.Area.Set(p.x, p.y, '+', draw.Dim)
		}
	}
}

// traceLayers fills the cache, by drawing the shapes on a canvas of its own.
func (v *View) traceLayers(shapes []geofile.Shape) {
	cache, sheet := layersCache{drawnFor: v.key(), first: &shapes[0]}, *v
	sheet.Area = new(draw.Canvas).Reset(v.Area.W, v.Area.H)
	for i := range shapes {
		switch shape := &shapes[i]; shape.Kind {
		case geofile.Point:
			if x, y := v.Project(shape.Points[0]).Cell(); v.Area.Has(x, y) {
				cache.points = append(cache.points, layerPoint{x, y, shape.Name})
			}
		case geofile.Line:
			sheet.DrawLine(shape.Points, draw.Dim)
		default:
			for _, ring := range append([][]codec.Location{shape.Points}, shape.Holes...) {
				sheet.DrawRing(ring, draw.Dim)
			}
		}
	}
	for i := range v.Area.W * v.Area.H {
		cache.lines = append(cache.lines, sheet.Area.Glyph(i%v.Area.W, i/v.Area.W))
	}
	v.layers = cache
}

// DrawLine joins positions.
func (v *View) DrawLine(positions []codec.Location, style draw.Style) {
	var from draw.Point
	var last codec.Location
	dot := v.dotSize()
	for i, l := range positions {
		if i > 0 && i < len(positions)-1 && dot.covers(last, l) {
			continue
		}
		to := v.Project(l)
		if i > 0 {
			v.Area.Stroke(from, to, 1, style)
		}
		from, last = to, l
	}
}

// DrawRing joins a polygon's corners, and the last to the first.
func (v *View) DrawRing(corners []codec.Location, style draw.Style) {
	v.DrawLine(slices.Concat(corners, corners[:min(len(corners), 1)]), style)
}

// A dotSize is the side of a dot, in a Location's units. Positions that are closer are not worth the trigonometry.
type dotSize int64

func (v *View) dotSize() dotSize { return dotSize(v.scale / v.body.Radius() * 180 / math.Pi * 1e7) }

func (d dotSize) covers(a, b codec.Location) bool {
	north, east := dotSize(a.Lat)-dotSize(b.Lat), dotSize(a.Lon)-dotSize(b.Lon)
	return max(north, -north, east, -east) <= d
}
