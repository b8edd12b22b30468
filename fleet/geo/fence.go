package geo

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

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

// Check refuses a fence that encloses nothing, or that crosses itself, as one does whose corners are out of order.
func (f Fence) Check() error {
	if len(f) == 0 {
		return nil
	}
	if len(f) < 3 {
		return fmt.Errorf("a fence needs 3 different corners or more, and this has %d", len(f))
	}
	flat, turned := true, int64(0)
	for i, a := range f {
		b := f[(i+1)%len(f)]
		flat, turned = flat && orientation(a, b, f[0]) == 0, turned+eastOf(a, b)
		for j := i + 2; j < len(f); j++ {
			if c, d := f[j], f[(j+1)%len(f)]; orientation(a, b, c)*orientation(a, b, d) < 0 && orientation(c, d, a)*orientation(c, d, b) < 0 && overlap(a, b, c, d) {
				return fmt.Errorf("the fence crosses itself, after corners %d and %d: list them in order around it", i+1, j+1)
			}
		}
	}
	if flat && turned == 0 { // one parallel does enclose its pole
		return errors.New("the fence's corners are in one line, so it encloses nothing")
	}
	return nil
}

// orientation returns 1 if c is to the left of the line from a to b, -1 if it is to the right, and 0 if it is on it.
func orientation(a, b, c codec.Location) int {
	return cmp.Compare(float64(eastOf(a, b))*(float64(c.Lat)-float64(a.Lat)), float64(eastOf(a, c))*(float64(b.Lat)-float64(a.Lat)))
}

// overlap reports whether two edges share a longitude, which edges on opposite sides of a pole do not.
func overlap(a, b, c, d codec.Location) bool {
	from := eastOf(a, c)
	to := from + eastOf(c, d)
	return min(from, to) <= max(0, eastOf(a, b)) && max(from, to) >= min(0, eastOf(a, b))
}

// eastOf returns how far to lies east of from, the short way round, in the units of a codec.Location.
func eastOf(from, to codec.Location) int64 {
	const halfTurn = 180 * 10_000_000
	return (int64(to.Lon)-int64(from.Lon)+3*halfTurn)%(2*halfTurn) - halfTurn
}
