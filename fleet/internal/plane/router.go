package plane

import (
	"math"
	"slices"
)

// clearances are the distances, in metres, at which a route tries to pass a corner. The later ones are for narrow gaps.
var clearances = []float64{10, 5, 2, 1, 0.3, 0.1}

// Router finds short ways inside a region. A shortest way turns only at corners that jut into the region, so it
// searches the graph of points just off those. It is not safe for concurrent use.
type Router struct {
	region Region
	turns  []Point // nil until a way is first blocked
	// visible caches Region.Holds for each pair of turns: 1 if it holds, -1 if not, and 0 if that is not yet known.
	visible []int8
}

// NewRouter returns a router for a region.
func NewRouter(region Region) *Router { return &Router{region: region} }

func (r *Router) findTurns() {
	r.turns = []Point{}
	next := map[Point][]Point{}
	for _, edge := range r.region {
		next[edge.From] = append(next[edge.From], edge.To)
	}
	for _, edge := range r.region {
		corner := edge.To
		for _, after := range next[corner] {
			away := corner.Sub(edge.From).Unit().Add(corner.Sub(after).Unit())
			if away.Dot(away) < 1e-12 || !r.region.Contains(corner.Add(away.Unit().Scale(0.02))) {
				continue
			}
			for _, clearance := range clearances {
				if turn := corner.Add(away.Unit().Scale(clearance)); r.region.Clearance(turn) > 0.9*clearance && r.region.Holds(corner, turn) {
					r.turns = append(r.turns, turn)
					break
				}
			}
		}
	}
	r.visible = make([]int8, len(r.turns)*len(r.turns))
}

func (r *Router) sees(i, j int) bool {
	known := &r.visible[min(i, j)*len(r.turns)+max(i, j)]
	if *known == 0 {
		*known = -1
		if r.region.Holds(r.turns[i], r.turns[j]) {
			*known = 1
		}
	}
	return *known > 0
}

// Route returns the points to turn at between two points of the region. There are none if the straight line stays
// inside. found is false if there is no way.
func (r *Router) Route(from, to Point) (turns []Point, found bool) {
	if r.region.Holds(from, to) {
		return nil, true
	}
	if r.turns == nil {
		r.findTurns()
	}
	// This is A*, with the straight distance as the estimate.
	count := len(r.turns)
	travelled, previous, done := make([]float64, count), slices.Repeat([]int{-1}, count), make([]bool, count)
	for i, turn := range r.turns {
		travelled[i] = math.Inf(1)
		if r.region.Holds(from, turn) {
			travelled[i] = from.Distance(turn)
		}
	}
	for {
		at, least := -1, math.Inf(1)
		for i, turn := range r.turns {
			if estimate := travelled[i] + turn.Distance(to); !done[i] && estimate < least {
				at, least = i, estimate
			}
		}
		if at < 0 {
			return nil, false
		}
		if r.region.Holds(r.turns[at], to) {
			for ; at >= 0; at = previous[at] {
				turns = append(turns, r.turns[at])
			}
			slices.Reverse(turns)
			return turns, true
		}
		done[at] = true
		for i, turn := range r.turns {
			if through := travelled[at] + r.turns[at].Distance(turn); !done[i] && through < travelled[i] && r.sees(at, i) {
				travelled[i], previous[i] = through, at
			}
		}
	}
}
