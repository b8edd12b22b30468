package sim

import (
	"math"

	"github.com/roverdeck/roverdeck/codec"
)

// Elevation gives the height of the simulated ground in metres, for a console to draw. It is the relief that the
// rovers measure, with craters on it that are only scenery.
func (d *Demo) Elevation(l codec.Location) float64 {
	p := d.station.pointOf(l)
	height := 110 + 35*d.station.world.relief(p)
	for _, spacing := range [...]float64{830, 310, 120} {
		height += crater(p.east/spacing+0.37, p.north/spacing+0.61, uint64(spacing)) * spacing
	}
	return height
}

// crater gives the height of a plain that has a crater in about half of its unit squares.
func crater(x, y float64, seed uint64) float64 {
	column, row := math.Floor(x), math.Floor(y)
	hash := (uint64(int64(column))*0x9E3779B97F4A7C15 ^ uint64(int64(row))*0xC2B2AE3D27D4EB4F + seed) * 0xD6E8FEB86659FD93
	hash = (hash ^ hash>>32) * 0xD6E8FEB86659FD93
	share := func(i int) float64 { return float64(hash>>(56-8*i)&0xFF) / 0xFF }
	if share(0) < 0.5 {
		return 0
	}
	// The crater's skirt reaches to twice its radius, and must stay inside the square.
	radius := 0.08 + 0.14*share(1)
	play := 1 - 4*radius
	away := math.Hypot(x-column-2*radius-play*share(2), y-row-2*radius-play*share(3)) / radius
	const rim, depth = 0.05, 0.14 // in radii
	if away < 1 {
		return radius * (rim - depth*(1-away*away))
	}
	skirt := max(2-away, 0)
	return radius * rim * skirt * skirt * skirt
}
