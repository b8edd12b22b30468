// Package survey lays sites over a flat region, shares them among rovers, and puts each share in a short order.
// It is deterministic.
package survey

import (
	"errors"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/internal/plane"
)

// These are in spacings. Sampling misses a point by less than 1.25 sampleSteps, so with maxGap no point of the region
// is 1.5 spacings from a site.
const (
	sampleStep = 1.0 / 8
	maxGap     = 1.3
	extraGap   = 0.9 // between the sites that are added where the grid leaves a gap
)

// ErrTooMany says that the spacing is too fine for the region.
var ErrTooMany = errors.New("too many sites")

// cell is a square of the grid, one spacing wide.
type cell struct{ x, y int }

// siteIndex finds sites by position.
type siteIndex struct {
	origin  plane.Point
	spacing float64
	sites   []plane.Point
	byCell  map[cell][]int
}

func newSiteIndex(origin plane.Point, spacing float64, sites []plane.Point) *siteIndex {
	index := &siteIndex{origin: origin, spacing: spacing, byCell: make(map[cell][]int, len(sites))}
	for _, site := range sites {
		index.add(site)
	}
	return index
}

func (s *siteIndex) cellOf(p plane.Point) cell {
	return cell{int(math.Floor((p.X - s.origin.X) / s.spacing)), int(math.Floor((p.Y - s.origin.Y) / s.spacing))}
}

// at returns the point that lies some fractions of a spacing into a cell.
func (s *siteIndex) at(c cell, x, y float64) plane.Point {
	return s.origin.Add(plane.Point{X: float64(c.x) + x, Y: float64(c.y) + y}.Scale(s.spacing))
}

func (s *siteIndex) add(site plane.Point) {
	c := s.cellOf(site)
	s.sites, s.byCell[c] = append(s.sites, site), append(s.byCell[c], len(s.sites))
}

// around appends the indices of the sites in the cells up to reach cells from c.
func (s *siteIndex) around(found []int, c cell, reach int) []int {
	for y := c.y - reach; y <= c.y+reach; y++ {
		for x := c.x - reach; x <= c.x+reach; x++ {
			found = append(found, s.byCell[cell{x, y}]...)
		}
	}
	return found
}

// Sites covers a region with a square grid, and adds sites where a narrow part falls between its rows. No point of the
// region is more than 1.5 spacings from a site, and every site is one that allowed accepts. It returns ErrTooMany
// rather than more than most.
func Sites(region plane.Region, spacing float64, most int, allowed func(plane.Point) bool) ([]plane.Point, error) {
	low, high := region[0].From, region[0].From
	perimeter := 0.0
	for _, edge := range region {
		low = plane.Point{X: min(low.X, edge.To.X), Y: min(low.Y, edge.To.Y)}
		high = plane.Point{X: max(high.X, edge.To.X), Y: max(high.Y, edge.To.Y)}
		perimeter += edge.From.Distance(edge.To)
	}
	if perimeter/spacing > 4*float64(most) {
		return nil, ErrTooMany
	}
	// The grid is centred on the region's bounds.
	size := high.Sub(low)
	covered := plane.Point{X: max(1, math.Round(size.X/spacing)), Y: max(1, math.Round(size.Y/spacing))}.Scale(spacing)
	c := &cover{siteIndex: newSiteIndex(low.Add(size.Sub(covered).Scale(0.5)), spacing, nil), region: region, allowed: allowed}
	c.findBorder()
	if err := c.layGrid(most); err != nil {
		return nil, err
	}
	c.fillGaps()
	if len(c.sites) > most {
		return nil, ErrTooMany
	}
	return c.sites, nil
}

// cover is the state of one call of Sites.
type cover struct {
	*siteIndex
	region  plane.Region
	allowed func(plane.Point) bool

	border []cell                // the cells that the region's edges pass through, in the order of the edges
	edges  map[cell]plane.Region // of each of those cells
}

// alongEdges calls visit at every sampleStep of the region's outline.
func (c *cover) alongEdges(visit func(plane.Edge, plane.Point)) {
	for _, edge := range c.region {
		steps := math.Ceil(edge.From.Distance(edge.To) / (sampleStep * c.spacing))
		for step := range int(steps) {
			visit(edge, edge.From.Towards(edge.To, (float64(step)+0.5)/steps))
		}
	}
}

func (c *cover) findBorder() {
	c.edges = map[cell]plane.Region{}
	c.alongEdges(func(edge plane.Edge, p plane.Point) {
		at := c.cellOf(p)
		known := c.edges[at]
		if known == nil {
			c.border = append(c.border, at)
		}
		if known == nil || known[len(known)-1] != edge {
			c.edges[at] = append(known, edge)
		}
	})
}

// layGrid takes the centre of each cell that is inside. It keeps a little off the outline, which may also be the fence.
func (c *cover) layGrid(most int) error {
	margin := min(c.spacing/10, 2)
	rows := make([]int, len(c.border))
	for i, at := range c.border {
		rows[i] = at.y
	}
	slices.Sort(rows)
	for _, y := range slices.Compact(rows) {
		var crossings []float64
		for _, edge := range c.region {
			if x, crosses := edge.CrossesAt(c.at(cell{0, y}, 0, 0.5).Y); crosses {
				crossings = append(crossings, (x-c.origin.X)/c.spacing-0.5)
			}
		}
		slices.Sort(crossings)
		for i := 0; i+1 < len(crossings); i += 2 {
			for x := int(math.Ceil(crossings[i])); float64(x) < crossings[i+1]; x++ {
				site := c.at(cell{x, y}, 0.5, 0.5)
				if near := c.edges[cell{x, y}]; near == nil || near.Clearance(site) >= margin && c.allowed(site) {
					c.add(site)
				}
				if len(c.sites) > most {
					return ErrTooMany
				}
			}
		}
	}
	return nil
}

// fillGaps adds a site for each sample that is far from the grid, unless one that was added before is near it.
// Only the outline and the cells that it passes through can hold such samples.
func (c *cover) fillGaps() {
	grid := len(c.sites)
	var near []int
	nearCell := cell{math.MinInt, 0}
	inGap := func(p plane.Point) bool {
		if at := c.cellOf(p); at != nearCell {
			near, nearCell = c.around(near[:0], at, 2), at
		}
		return !slices.ContainsFunc(near, func(i int) bool {
			apart := c.sites[i].Distance(p) / c.spacing
			return apart <= extraGap || i < grid && apart <= maxGap
		})
	}
	add := func(site plane.Point) {
		c.add(site)
		nearCell.x = math.MinInt
	}
	c.alongEdges(func(edge plane.Edge, p plane.Point) {
		if inGap(p) {
			if site, found := c.justInside(edge, p); found {
				add(site)
			}
		}
	})
	const samples = int(1 / sampleStep)
	for _, at := range c.border {
		for i := range samples * samples {
			if p := c.at(at, (float64(i%samples)+0.5)*sampleStep, (float64(i/samples)+0.5)*sampleStep); inGap(p) && c.allowed(p) {
				add(p)
			}
		}
	}
}

// justInside returns a site off a point of an edge: a quarter of a spacing in, or less where the region is narrow.
func (c *cover) justInside(edge plane.Edge, p plane.Point) (plane.Point, bool) {
	along := edge.To.Sub(edge.From).Unit()
	for depth := c.spacing / 4; depth > 0.002; depth /= 2 {
		for _, side := range []float64{depth, -depth} {
			inwards := plane.Point{X: -along.Y, Y: along.X}.Scale(side)
			if site := p.Add(inwards); c.region.Contains(site.Add(inwards.Scale(0.5))) && c.allowed(site) {
				return site, true
			}
		}
	}
	return p, false
}
