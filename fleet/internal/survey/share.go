package survey

import (
	"cmp"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/internal/plane"
)

// adjacent is the longest step, in spacings, between two sites that count as next to each other.
const adjacent = 1.6

// Planner shares out a set of sites. It is not safe for concurrent use.
type Planner struct {
	*siteIndex
	neighbours [][]int // of each site, nearest first
	// position has, for each site of the set that is being worked on, its index in that set. It is -1 for the others.
	position []int
}

// NewPlanner returns a planner for sites that are about a spacing apart.
func NewPlanner(sites []plane.Point, spacing float64) *Planner {
	const most = 10
	origin := sites[0].Sub(plane.Point{X: spacing / 2, Y: spacing / 2})
	p := &Planner{siteIndex: newSiteIndex(origin, spacing, sites), position: slices.Repeat([]int{-1}, len(sites))}
	var near []int
	for i, site := range sites {
		for reach := 1; reach <= 3 && (reach == 1 || len(near) < 7); reach++ {
			near = p.around(near[:0], p.cellOf(site), reach)
		}
		near = slices.DeleteFunc(near, func(j int) bool { return j == i })
		slices.SortStableFunc(near, func(a, b int) int { return cmp.Compare(p.distance(i, a), p.distance(i, b)) })
		p.neighbours = append(p.neighbours, slices.Clone(near[:min(len(near), most)]))
	}
	return p
}

func (p *Planner) distance(i, j int) float64 { return p.sites[i].Distance(p.sites[j]) }

// focus makes a set the one that is being worked on, until the function that it returns is called.
func (p *Planner) focus(set []int) (done func()) {
	for at, site := range set {
		p.position[site] = at
	}
	return func() {
		for _, site := range set {
			p.position[site] = -1
		}
	}
}

// Share splits the sites into compact parts whose sizes are in proportion to the weights, and returns each part in
// the order in which to drive it. There must be no more weights than sites. A part may be enlarged to save another a
// long jump, but not beyond most sites.
func (p *Planner) Share(weights []float64, most int) (parts [][]plane.Point) {
	all := make([]int, len(p.sites))
	for i := range all {
		all[i] = i
	}
	sets := p.split(all, weights)
	p.handOverStrays(sets, most)
	for _, set := range sets {
		part := make([]plane.Point, len(set))
		for i, site := range p.order(set) {
			part[i] = p.sites[site]
		}
		parts = append(parts, part)
	}
	return parts
}

// split halves the weights again and again. Each cut is the one, of a few that are tried, that leaves the fewest
// separate pieces, and then the most compact halves.
func (p *Planner) split(set []int, weights []float64) [][]int {
	if len(weights) == 1 {
		return [][]int{set}
	}
	half := len(weights) / 2
	count := int(math.Round(float64(len(set)) * sum(weights[:half]) / sum(weights)))
	count = max(half, min(count, len(set)-(len(weights)-half)))

	var best []int
	fewest, tightest := math.MaxInt, 0.0
	try := func(order []int) {
		pieces, spread := len(p.flood(order[:count]))+len(p.flood(order[count:])), p.spread(order[:count])+p.spread(order[count:])
		if pieces < fewest || pieces == fewest && spread < tightest*0.999 {
			best, fewest, tightest = order, pieces, spread
		}
	}
	rows, columns := p.sortedBy(set, false), p.sortedBy(set, true)
	try(rows)
	try(columns)
	if fewest > 2 { // a straight cut crosses a bay, so cut by the distance within the set
		try(p.byStepsFrom(rows))
		try(p.byStepsFrom(columns))
		slices.Reverse(set)
		try(p.byStepsFrom(set))
	}
	return append(p.split(best[:count], weights[:half]), p.split(best[count:], weights[half:])...)
}

// handOverStrays gives a piece that lies far from the rest of its set to a set that it touches.
func (p *Planner) handOverStrays(sets [][]int, most int) {
	owner := make([]int, len(p.sites))
	for i, set := range sets {
		for _, site := range set {
			owner[site] = i
		}
	}
	for i := range sets {
		pieces := p.flood(sets[i])
		slices.SortStableFunc(pieces, func(a, b []int) int { return len(b) - len(a) })
		for _, piece := range pieces[1:] {
			jump, taker := math.Inf(1), -1
			for _, site := range piece {
				for _, other := range pieces[0] {
					jump = min(jump, p.distance(site, other))
				}
				for _, other := range p.neighbours[site] {
					if to := owner[other]; to != i && p.areAdjacent(site, other) && (taker < 0 || len(sets[to]) < len(sets[taker])) {
						taker = to
					}
				}
			}
			if taker < 0 || jump/p.spacing-1 < 0.1*float64(len(sets[i])) || len(sets[taker])+len(piece) > most {
				continue
			}
			for _, site := range piece {
				owner[site] = taker
			}
			sets[taker] = slices.Concat(sets[taker], piece)
			sets[i] = slices.DeleteFunc(sets[i], func(site int) bool { return owner[site] != i })
		}
	}
}

func (p *Planner) areAdjacent(i, j int) bool { return p.distance(i, j) <= adjacent*p.spacing }

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// sortedBy returns the set row by row or column by column, with every other one reversed, as a field is mown.
func (p *Planner) sortedBy(set []int, columns bool) []int {
	type keyed struct {
		lane, site int
		along      float64
	}
	keys := make([]keyed, len(set))
	for i, site := range set {
		at := p.cellOf(p.sites[site])
		keys[i] = keyed{at.y, site, p.sites[site].X}
		if columns {
			keys[i] = keyed{at.x, site, p.sites[site].Y}
		}
		if keys[i].lane%2 != 0 {
			keys[i].along = -keys[i].along
		}
	}
	slices.SortFunc(keys, func(a, b keyed) int {
		if a.lane != b.lane {
			return a.lane - b.lane
		}
		return cmp.Or(cmp.Compare(a.along, b.along), a.site-b.site)
	})
	sorted := make([]int, len(set))
	for i, key := range keys {
		sorted[i] = key.site
	}
	return sorted
}

// flood returns the separate pieces of a set, each in breadth-first order.
func (p *Planner) flood(set []int) (pieces [][]int) {
	defer p.focus(set)()
	for _, seed := range set {
		if p.position[seed] < 0 {
			continue
		}
		piece := []int{seed}
		p.position[seed] = -1
		for next := 0; next < len(piece); next++ {
			for _, other := range p.neighbours[piece[next]] {
				if p.position[other] >= 0 && p.areAdjacent(piece[next], other) {
					piece, p.position[other] = append(piece, other), -1
				}
			}
		}
		pieces = append(pieces, piece)
	}
	return pieces
}

// byStepsFrom orders a set by the steps from the end of it that is furthest from its first site.
func (p *Planner) byStepsFrom(set []int) []int {
	order := slices.Concat(p.flood(set)...)
	slices.Reverse(order)
	return slices.Concat(p.flood(order)...)
}

// spread is the sum of the squared distances from the set's centre.
func (p *Planner) spread(set []int) float64 {
	var total plane.Point
	squares := 0.0
	for _, site := range set {
		offset := p.sites[site].Sub(p.sites[set[0]])
		total, squares = total.Add(offset), squares+offset.Dot(offset)
	}
	return squares - total.Dot(total)/float64(len(set))
}
