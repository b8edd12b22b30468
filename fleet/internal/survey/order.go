package survey

import (
	"math"
	"slices"
)

// order returns a short path through a set, with free ends. It improves on mowing by rows and by columns, and takes
// the better.
func (p *Planner) order(set []int) (best []int) {
	shortest := math.Inf(1)
	for _, columns := range []bool{false, true} {
		t := tour{Planner: p, path: p.sortedBy(set, columns)}
		t.improve()
		length := 0.0
		for i := range t.path {
			length += t.gap(i, i+1)
		}
		if length < shortest-t.epsilon() {
			best, shortest = t.path, length
		}
	}
	return best
}

// tour is a path that is being shortened. Planner.position follows it.
type tour struct {
	*Planner
	path []int
}

func (t tour) epsilon() float64 { return t.spacing * 1e-6 }

// gap is the distance between two positions of the path. Beyond either end it is zero.
func (t tour) gap(i, j int) float64 {
	if i < 0 || j < 0 || i >= len(t.path) || j >= len(t.path) {
		return 0
	}
	return t.distance(t.path[i], t.path[j])
}

// reverse turns round the positions from i to j, both included.
func (t tour) reverse(i, j int) {
	slices.Reverse(t.path[i : j+1])
	for at := i; at <= j; at++ {
		t.position[t.path[at]] = at
	}
}

// improve applies 2-opt and Or-opt moves between near sites until none shortens the path.
func (t tour) improve() {
	defer t.focus(t.path)()
	for improved := true; improved; {
		improved = false
		for i := range t.path {
			for t.improveAt(i) {
				improved = true
			}
		}
	}
}

// improveAt makes one move that shortens a long leg at position i, if there is one.
func (t tour) improveAt(i int) bool {
	longest := max(t.gap(i-1, i), t.gap(i, i+1))
	if longest <= t.spacing+t.epsilon() {
		return false
	}
	if t.tryReversal(0, i) || t.tryReversal(i, len(t.path)-1) || t.tryReversal(0, i-1) || t.tryReversal(i+1, len(t.path)-1) {
		return true
	}
	for _, neighbour := range t.neighbours[t.path[i]] {
		j := t.position[neighbour]
		if j >= 0 && (t.tryReversal(min(i, j)+1, max(i, j)) || t.tryReversal(min(i, j), max(i, j)-1) || t.tryMoves(i, j)) {
			return true
		}
	}
	if longest > 3*t.spacing { // a jump is rare, and worth a look at every other leg
		for j := range t.path {
			if t.tryReversal(min(i, j)+1, max(i, j)) {
				return true
			}
		}
	}
	return false
}

// tryReversal is the 2-opt move.
func (t tour) tryReversal(i, j int) bool {
	if i >= j || t.gap(i-1, j)+t.gap(i, j+1) >= t.gap(i-1, i)+t.gap(j, j+1)-t.epsilon() {
		return false
	}
	t.reverse(i, j)
	return true
}

// tryMoves is the Or-opt move: a few sites that start or end at position i go next to position j.
func (t tour) tryMoves(i, j int) bool {
	const longestRun = 4
	for extra := range longestRun {
		for _, first := range [...]int{i, i - extra} {
			if last := first + extra; first >= 0 && last < len(t.path) && (t.tryMove(first, last, j) || t.tryMove(first, last, j-1)) {
				return true
			}
		}
	}
	return false
}

// tryMove puts the positions from first to last behind the position after, whichever way round is shorter.
func (t tour) tryMove(first, last, after int) bool {
	if after >= first-1 && after <= last {
		return false
	}
	saved := t.gap(first-1, first) + t.gap(last, last+1) - t.gap(first-1, last+1) + t.gap(after, after+1)
	forwards, backwards := t.gap(after, first)+t.gap(last, after+1), t.gap(after, last)+t.gap(first, after+1)
	if min(forwards, backwards) >= saved-t.epsilon() {
		return false
	}
	if forwards < backwards {
		t.reverse(first, last)
	}
	if after > last {
		t.reverse(last+1, after)
		t.reverse(first, after)
	} else {
		t.reverse(after+1, first-1)
		t.reverse(after+1, last)
	}
	return true
}
