package plane

import (
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// tolerance is how near to an edge, in metres, a point counts as on it.
const tolerance = 1e-3

// Edge is one side of a ring.
type Edge struct{ From, To Point }

// Distance returns the distance from p to the nearest point of the edge.
func (e Edge) Distance(p Point) float64 { return p.Distance(e.From.Towards(e.To, e.nearest(p))) }

// nearest returns the fraction of the edge at which it comes nearest to p.
func (e Edge) nearest(p Point) float64 {
	along := e.To.Sub(e.From)
	return max(0, min(1, p.Sub(e.From).Dot(along)/max(along.Dot(along), 1e-18)))
}

// CrossesAt returns the x at which the edge passes y. An edge includes its lower end, and not its upper one.
func (e Edge) CrossesAt(y float64) (x float64, crosses bool) {
	if (e.From.Y <= y) == (e.To.Y <= y) {
		return 0, false
	}
	return e.From.X + (y-e.From.Y)/(e.To.Y-e.From.Y)*(e.To.X-e.From.X), true
}

// separates reports whether a and b lie clearly on opposite sides of the edge's line.
func (e Edge) separates(a, b Point) bool {
	along := e.To.Sub(e.From)
	first, second := along.Cross(a.Sub(e.From)), along.Cross(b.Sub(e.From))
	return first*second < 0 && min(first*first, second*second) > tolerance*tolerance*along.Dot(along)
}

// Region is what lies inside an odd number of rings, given as their edges.
type Region []Edge

// Region projects rings. Two edges that run both ways between the same corners cancel out, so the cut that joins a
// hole to a fence is no obstacle.
func (p Projection) Region(rings ...[]codec.Location) (region Region) {
	present := map[Edge]bool{}
	for _, ring := range rings {
		for i, corner := range ring {
			edge := Edge{p.Point(corner), p.Point(ring[(i+1)%len(ring)])}
			region, present[edge] = append(region, edge), true
		}
	}
	return slices.DeleteFunc(region, func(e Edge) bool { return present[Edge{e.To, e.From}] })
}

// Contains reports whether p is inside. For a point on an edge, it may say either.
func (r Region) Contains(p Point) (inside bool) {
	for _, edge := range r {
		if x, crosses := edge.CrossesAt(p.Y); crosses && x > p.X {
			inside = !inside
		}
	}
	return inside
}

// Clearance returns the distance from p to the nearest edge.
func (r Region) Clearance(p Point) float64 {
	nearest := math.Inf(1)
	for _, edge := range r {
		nearest = min(nearest, edge.Distance(p))
	}
	return nearest
}

// Holds reports whether the whole straight line from a to b is inside the region or on its edges.
func (r Region) Holds(a, b Point) bool {
	leg := Edge{a, b}
	low, high := Point{min(a.X, b.X) - tolerance, min(a.Y, b.Y) - tolerance}, Point{max(a.X, b.X) + tolerance, max(a.Y, b.Y) + tolerance}
	// With no edge crossed, the line can only leave where it touches a corner.
	touches := append(make([]float64, 0, 8), 0, 1)
	for _, e := range r {
		switch {
		case e.From.X < low.X && e.To.X < low.X, e.From.X > high.X && e.To.X > high.X:
		case e.From.Y < low.Y && e.To.Y < low.Y, e.From.Y > high.Y && e.To.Y > high.Y:
		case leg.separates(e.From, e.To) && e.separates(a, b):
			return false
		case leg.Distance(e.From) <= tolerance:
			touches = append(touches, leg.nearest(e.From))
		}
	}
	slices.Sort(touches)
	for i := 1; i < len(touches); i++ {
		if middle := a.Towards(b, (touches[i-1]+touches[i])/2); !r.Contains(middle) && r.Clearance(middle) > tolerance {
			return false
		}
	}
	return true
}
