package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// The station's times in a discovery, on the default radio.
const (
	minDiscoverGap = time.Minute
	// The station waits collectTime after the last answer, or only lingerTime if no known rover's is missing.
	collectTime = 10 * time.Second
	lingerTime  = 2 * time.Second
)

const (
	maxRoutesOut = 2
	// routesTries is low because a rover manages without its table, and gets it after the next round.
	routesTries = 4
)

// survey is the station's side of discovery.
type survey struct {
	number    codec.Round
	startedAt instant
	nextAt    instant
	closeAt   instant // never, except while it collects

	graph    graph   // as this round shows it
	answered nameSet // this round
	known    nameSet // the devices in the last round's graph

	next     *tables
	rovers   [devices]surveyed
	routesTo []codec.Name // who is still to get Routes, nearest first
	routesAt instant
}

type surveyed struct {
	holds    [devices]codec.Name // the table that it has acknowledged, if holdsAny
	holdsAny bool
	routes   *request
	boots    uint8
	hasBoots bool
}

// Rediscover asks the station's node for a discovery soon, because a rover has gone missing.
// There is at most one a minute.
func (n *Node) Rediscover() {
	if s := n.survey; s != nil {
		s.nextAt = n.at(min(s.nextAt, max(n.now, s.startedAt+n.stretch(minDiscoverGap))))
	}
}

func (n *Node) noteBoots(name codec.Name, boots uint8) {
	rover := &n.survey.rovers[name]
	if rover.hasBoots && rover.boots != boots {
		rover.holdsAny = false
		n.Rediscover()
	}
	rover.boots, rover.hasBoots = boots, true
}

// surveyPath learns from the way that a frame has come.
func (n *Node) surveyPath(path codec.Path) {
	s := n.survey
	if s.closeAt == never {
		if !s.known.has(path.Author()) && path.Author() != n.name {
			n.Rediscover()
		}
		return
	}
	names := path.Names()
	for i, name := range names[1:] {
		s.graph.link(names[i], name)
		s.graph.relays.add(name)
	}
	s.graph.link(path.Transmitter(), n.name)
}

func (n *Node) takeHere(f codec.Frame) {
	s, here, from := n.survey, f.Here(), f.Path.Author()
	if s == nil || s.closeAt == never || here.Round != s.number || s.answered.has(from) {
		return
	}
	s.answered.add(from)
	s.graph.relays.add(from)
	for _, name := range here.Heard {
		s.graph.link(from, name)
	}
	wait := collectTime
	if (s.known|s.named())&^s.answered == 0 {
		wait = lingerTime
	}
	s.closeAt = n.at(n.now + n.stretch(wait))
}

// named is every device in this round's graph.
func (s *survey) named() (names nameSet) {
	for _, linked := range s.graph.links {
		names |= linked
	}
	return names
}

func (n *Node) runSurvey() {
	s := n.survey
	if n.due(s.closeAt) {
		n.closeRound()
	}
	if s.closeAt == never && n.due(s.nextAt) {
		n.startRound()
	}
	if n.due(s.routesAt) {
		n.sendNextRoutes()
	}
}

func (n *Node) startRound() {
	s := n.survey
	s.number = max(s.number+1, codec.Round(max(n.timeOf(n.now).Unix(), 0)))
	s.startedAt, s.nextAt = n.now, n.now+max(n.timers.Discover, n.stretch(minDiscoverGap))
	s.closeAt = n.at(n.now + n.stretch(collectTime))
	s.graph, s.answered = graph{relays: 1 << codec.Station}, 1<<codec.Station
	s.routesTo, s.routesAt = nil, never
	for i := range s.rovers {
		// A rover would ack the last round's Routes and ignore them.
		if rover := &s.rovers[i]; rover.routes != nil && !rover.routes.over {
			n.drop(rover.routes)
			n.serve(&n.peers[i])
		}
	}
	n.transmit(n.direct(codec.Everyone, codec.TypeDiscover, s.number.Append(nil)), nil)
}

func (n *Node) closeRound() {
	s := n.survey
	s.closeAt = never
	for _, name := range n.Neighbours() {
		s.graph.link(n.name, name)
	}
	s.next, s.known = s.graph.shortestPaths(), s.named()
	n.mesh.table = s.next[n.name]
	n.StatusPeriod() // keeps the horizon in step with the fleet's size

	outcome := Surveyed{Round: s.number}
	for name := range s.known.all() {
		for other := range s.graph.links[name].all() {
			if name < other {
				outcome.Links = append(outcome.Links, [2]codec.Name{name, other})
			}
		}
		if path := s.next.path(n.name, name); len(path) > 0 {
			outcome.Paths = append(outcome.Paths, path)
		}
	}
	n.emit(outcome)

	nearestFirst := slices.SortedStableFunc(slices.Values(outcome.Paths), func(a, b []codec.Name) int { return len(a) - len(b) })
	for _, path := range nearestFirst {
		name := path[len(path)-1]
		if rover := &s.rovers[name]; s.answered.has(name) && (!rover.holdsAny || rover.holds != s.next[name]) {
			s.routesTo = append(s.routesTo, name)
		}
	}
	s.routesAt = n.now
}

// sendNextRoutes spaces the tables out, so that they leave most of the air to everything else. It also waits
// for their answers: on a timer alone, their retries pile up on a busy channel until it collapses.
func (n *Node) sendNextRoutes() {
	s := n.survey
	if s.routesAt = never; len(s.routesTo) == 0 {
		return
	}
	if s.routesOut() >= maxRoutesOut {
		return // until one is settled
	}
	name := s.routesTo[0]
	s.routesTo = s.routesTo[1:]
	rover, table := &s.rovers[name], s.next[name]
	routes := codec.Routes{Round: s.number}
	for to, next := range table {
		if next != nobody {
			routes.Table = append(routes.Table, codec.Route{Destination: codec.Name(to), NextHop: next})
		}
	}
	args := routes.Append(nil)
	args = args[:n.fit(0, args)&^1] // on a radio with short frames, the station's entry comes first and stays
	rover.holdsAny = false
	rover.routes = &request{peer: &n.peers[name], typ: codec.TypeRoutes, args: args, restarts: maxRestarts, tries: max(n.timers.Tries-routesTries, 0)}
	rover.routes.settled = func(reply *codec.Frame) {
		rover.holds, rover.holdsAny = table, reply != nil && reply.Type == codec.TypeAck
		if s.routesAt == never {
			s.routesAt = n.at(n.now)
		}
	}
	n.submit(rover.routes)
	const spacing = 6
	s.routesAt = n.at(n.now + spacing*n.exchangeTime(len(args))*instant(len(s.next.path(n.name, name))))
}

func (s *survey) routesOut() (count int) {
	for i := range s.rovers {
		if routes := s.rovers[i].routes; routes != nil && !routes.over {
			count++
		}
	}
	return count
}
