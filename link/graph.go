package link

import (
	"iter"
	"math/bits"

	"github.com/roverdeck/roverdeck/codec"
)

// nameSet has one bit for each device.
type nameSet uint64

func (s nameSet) has(name codec.Name) bool { return s>>name&1 == 1 }

func (s *nameSet) add(name codec.Name) { *s |= 1 << name }

func (s *nameSet) remove(name codec.Name) { *s &^= 1 << name }

func (s nameSet) count() int { return bits.OnesCount64(uint64(s)) }

// all yields the names, lowest first.
func (s nameSet) all() iter.Seq[codec.Name] {
	return func(yield func(codec.Name) bool) {
		for s != 0 && yield(codec.Name(bits.TrailingZeros64(uint64(s)))) {
			s &= s - 1
		}
	}
}

// graph is who hears whom.
type graph struct {
	links [devices]nameSet
	// relays are the devices that a route may pass through: those just shown to be alive and to speak the mesh.
	relays nameSet
}

func (g *graph) link(a, b codec.Name) {
	if a != b && a <= codec.MaxRover && b <= codec.MaxRover {
		g.links[a].add(b)
		g.links[b].add(a)
	}
}

// addPath links the devices along a path that led to the station.
func (g *graph) addPath(path codec.Path) {
	names := path.Names()
	for i, name := range names[1:] {
		g.link(names[i], name)
		g.relays.add(name)
	}
	g.link(path.Transmitter(), codec.Station)
}

// tables holds each device's next hop to each destination.
type tables [devices][devices]codec.Name

// shortestPaths searches outwards from each destination. With every hop costing the same, Dijkstra's
// algorithm is a breadth-first search. Ties go to the lowest name, and no route is longer than a path can be.
func (g *graph) shortestPaths() *tables {
	var next tables
	for to := range codec.Name(devices) {
		for from := range next {
			next[from][to] = nobody
		}
		reached := nameSet(1) << to
		frontier := reached
		for range codec.MaxPath {
			var found nameSet
			for nearer := range frontier.all() {
				for from := range (g.links[nearer] &^ reached).all() {
					next[from][to] = nearer
					found.add(from)
					reached.add(from)
				}
			}
			frontier = found & g.relays
		}
	}
	return &next
}

// path lists the hops from one device to another, or nothing if there is no route.
func (t *tables) path(from, to codec.Name) (hops []codec.Name) {
	for from != to && t[from][to] != nobody {
		from = t[from][to]
		hops = append(hops, from)
	}
	return hops
}

// routes lists one device's table.
func (t *tables) routes(from codec.Name) (routes []codec.Route) {
	for to, next := range t[from] {
		if next != nobody {
			routes = append(routes, codec.Route{Destination: codec.Name(to), NextHop: next})
		}
	}
	return routes
}
