package geo

import "github.com/roverdeck/roverdeck/codec"

// Fence is a polygon. Each edge is straight in latitude and longitude, and takes the short way round,
// so a fence may cross the 180th meridian or circle a pole.
type Fence []codec.Location

// Contains reports whether l is inside the fence or on it. Everything is inside a fence with no area.
func (f Fence) Contains(l codec.Location) bool {
	if len(f) < 3 {
		return true
	}
	// Count the edges between l and the pole that is further from the fence, which must be outside.
	var latitudes int64
	for _, corner := range f {
		latitudes += int64(corner.Lat)
	}
	inside := false
	from := f[len(f)-1]
	for _, to := range f {
		x1 := eastOf(l, from)
		x2 := x1 + eastOf(from, to)
		y1, y2 := int64(from.Lat)-int64(l.Lat), int64(to.Lat)-int64(l.Lat)
		from = to
		side := float64(y1)*float64(x2) - float64(y2)*float64(x1)
		if side == 0 && min(x1, x2) <= 0 && max(x1, x2) >= 0 && min(y1, y2) <= 0 && max(y1, y2) >= 0 {
			return true
		}
		passesSouth := (side < 0) == (x2 > x1)
		if (x1 <= 0) != (x2 <= 0) && passesSouth == (latitudes >= 0) {
			inside = !inside
		}
	}
	return inside
}

// eastOf is the short way from one longitude to another, in the units of a location.
func eastOf(from, to codec.Location) int64 {
	const halfTurn = 180 * 10_000_000
	return (int64(to.Lon)-int64(from.Lon)+3*halfTurn)%(2*halfTurn) - halfTurn
}
