package geo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
)

// Polygon is an area that may have holes. No ring repeats its first corner, and edges run as a Fence's do.
type Polygon struct {
	Outer []codec.Location
	Holes [][]codec.Location
}

// Rings returns the outer ring and then the holes.
func (p Polygon) Rings() [][]codec.Location { return append([][]codec.Location{p.Outer}, p.Holes...) }

// Corners counts the corners of all its rings.
func (p Polygon) Corners() (count int) {
	for _, ring := range p.Rings() {
		count += len(ring)
	}
	return count
}

// Contains reports whether l is inside the polygon. The outer ring counts as inside, and a hole's edge does not.
func (p Polygon) Contains(l codec.Location) bool {
	return Fence(p.Outer).Contains(l) && !slices.ContainsFunc(p.Holes, func(hole []codec.Location) bool { return Fence(hole).Contains(l) })
}

// Check refuses a polygon with a ring that encloses nothing or crosses itself. Its time grows with the square of a
// ring's corners.
func (p Polygon) Check() error {
	if len(p.Outer) == 0 {
		return errors.New("the polygon has no corners")
	}
	for _, ring := range p.Rings() {
		if err := Fence(ring).Check(); err != nil {
			return errors.New(strings.ReplaceAll(err.Error(), "fence", "polygon"))
		}
	}
	return nil
}

// Fence returns the polygon as the single ring that rovers understand. Each hole is joined to the rest by a cut of no
// width: the ring goes in along the cut, round the hole and back.
func (p Polygon) Fence() (Fence, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	fence := Fence(slices.Clone(p.Outer))
	for i, hole := range p.Holes {
		others := append([][]codec.Location{fence}, p.Holes[i+1:]...)
		for j, from := range hole {
			if !p.containsApartFrom(i, from) || crossesAny(from, hole[(j+1)%len(hole)], others) {
				return nil, fmt.Errorf("hole %d crosses the outline or another hole: draw it wholly inside, or make it part of the outline", i+1)
			}
		}
	}
	// Joined from east to west, a hole's easternmost corner always has a clear cut to what is already joined.
	holes := slices.Clone(p.Holes)
	byEast := func(a, b codec.Location) int { return cmp.Compare(eastOf(p.Outer[0], a), eastOf(p.Outer[0], b)) }
	slices.SortStableFunc(holes, func(a, b []codec.Location) int { return byEast(slices.MaxFunc(b, byEast), slices.MaxFunc(a, byEast)) })
	for i, hole := range holes {
		start := slices.Index(hole, slices.MaxFunc(hole, byEast))
		at := nearestVisible(hole[start], fence, append([][]codec.Location{fence}, holes[i:]...))
		if at < 0 {
			return nil, errors.New("a hole cannot be joined to the outline: move it clear of the others")
		}
		fence = slices.Concat(fence[:at+1], hole[start:], hole[:start+1], fence[at:])
	}
	return fence, nil
}

func (p Polygon) containsApartFrom(hole int, l codec.Location) bool {
	return Polygon{Outer: p.Outer, Holes: slices.Delete(slices.Clone(p.Holes), hole, hole+1)}.Contains(l)
}

// nearestVisible returns the index of the nearest corner that can be reached without crossing a ring, or -1.
func nearestVisible(from codec.Location, corners Fence, rings [][]codec.Location) int {
	best, nearest := -1, math.Inf(1)
	for i, corner := range corners {
		if apart := math.Hypot(float64(eastOf(from, corner)), float64(corner.Lat)-float64(from.Lat)); apart < nearest && !crossesAny(from, corner, rings) {
			best, nearest = i, apart
		}
	}
	return best
}

func crossesAny(a, b codec.Location, rings [][]codec.Location) bool {
	for _, ring := range rings {
		for i, c := range ring {
			if d := ring[(i+1)%len(ring)]; orientation(a, b, c)*orientation(a, b, d) < 0 && orientation(c, d, a)*orientation(c, d, b) < 0 && overlap(a, b, c, d) {
				return true
			}
		}
	}
	return false
}
