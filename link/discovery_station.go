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

// stationDiscovery is the station's side of discovery: it starts each round, works out the routes and hands them out.
//
// Invariants: round numbers only rise. At most maxRoutesOut tables are on their way, all of the latest round.
type stationDiscovery struct {
	*core
	router   *router
	relay    *relay
	requests *requests
	pacer    *pacer
	hold     *stationHold

	number    codec.Round
	startedAt instant
	nextAt    instant
	regularAt instant // when the next round is due if nothing calls for it sooner
	closeAt   instant // never, except while it collects

	short shortRound

	graph    graph   // as this round shows it
	answered nameSet // this round
	known    nameSet // the devices in the last round's graph

	next     *tables
	rovers   [devices]discoveredRover
	routesTo []codec.Name // who is still to get Routes, nearest first
	routesAt instant
}

type discoveredRover struct {
	holds    [devices]codec.Name // the table that it has acknowledged, if holdsAny
	holdsAny bool
	routes   *request
	boots    uint8
	hasBoots bool
}

// Rediscover asks the station's node for a discovery soon, because a rover has gone missing.
// There is at most one a minute, and fewer where they would take much of the air.
func (n *Node) Rediscover() {
	if n.isStation() {
		n.stationDiscovery.startSoon()
	}
}

// SearchFor is Rediscover, and also makes sure that the discovery asks this rover to answer, unless it is heard before then.
func (n *Node) SearchFor(name codec.Name) {
	if n.isStation() && name.IsRover() {
		n.stationDiscovery.short.lost.add(name)
	}
	n.Rediscover()
}

func (s *stationDiscovery) startSoon() {
	s.nextAt = s.at(min(s.nextAt, max(s.now, s.startedAt+s.pacer.minRoundGap())))
}

// noteStatus asks for a discovery if a rover has rebooted, or turns out to be a leaf that routes may lead through.
func (s *stationDiscovery) noteStatus(name codec.Name, report *codec.Report) {
	if !s.radio.Slow() && s.router.devices[name].leaf && s.graph.relays.has(name) && s.closeAt == never {
		s.startSoon()
	}
	if s.radio.Slow() && s.closeAt == never && s.nextAt > s.now+s.pacer.minRoundGap() && s.pacer.isOutdated() {
		s.startSoon()
	}
	if !report.HasProgress {
		return
	}
	rover, boots := &s.rovers[name], report.Progress.Boots
	if rover.hasBoots && rover.boots != boots {
		rover.holdsAny = false
		s.startSoon()
	}
	rover.boots, rover.hasBoots = boots, true
}

// learnFromPath learns, for a full round, from the way that any frame has come.
func (s *stationDiscovery) learnFromPath(path codec.Path) {
	switch {
	case s.radio.Slow():
	case s.closeAt != never:
		s.graph.addPath(path)
	case !s.known.has(path.Author()) && path.Author() != s.name:
		s.startSoon()
	}
}

func (s *stationDiscovery) handleHere(f codec.Frame) {
	here, from := f.Here(), f.Path.Author()
	if s.radio.Slow() || s.closeAt == never || here.Round != s.number || s.answered.has(from) {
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
	s.closeAt = s.at(s.now + s.scaleToRadio(wait))
}

// named is every device in this round's graph.
func (s *stationDiscovery) named() (names nameSet) {
	for _, linked := range s.graph.links {
		names |= linked
	}
	return names
}

func (s *stationDiscovery) runTimers() {
	if s.due(s.closeAt) {
		s.closeRound()
	}
	if s.closeAt == never && s.due(s.nextAt) {
		s.startRound()
	}
	s.sendDiscoverCopies()
	if s.due(s.routesAt) {
		s.sendNextRoutes()
	}
}

func (s *stationDiscovery) startRound() {
	s.number = max(s.number+1, codec.Round(max(s.timeOf(s.now).Unix(), 0)))
	s.startedAt = s.now
	s.graph, s.answered = graph{relays: 1 << codec.Station}, 1<<codec.Station
	s.routesTo, s.routesAt = nil, never
	for i := range s.rovers {
		// A rover would ack the last round's Routes and ignore them.
		s.requests.withdraw(s.rovers[i].routes)
	}
	var pace codec.Pace
	if s.radio.Slow() {
		pace, s.short.copies = s.startShortRound(s.now < s.regularAt), discoverCopies
	} else {
		pace, s.short.copies = s.pacer.wanted(), 1
		s.closeAt = s.at(s.now + s.scaleToRadio(collectTime))
	}
	s.pacer.announce(pace)
	s.nextAt, s.regularAt = s.now+pace.Discover, s.now+pace.Discover
	s.short.discover, s.short.copyAt = s.directFrame(codec.Everyone, codec.TypeDiscover, pace.Append(s.number.Append(nil))), s.now
}

func (s *stationDiscovery) closeRound() {
	s.closeAt = never
	if s.radio.Slow() {
		s.graph = s.graphOfPaths()
	} else {
		for _, name := range s.router.neighbours() {
			s.graph.link(s.name, name)
		}
	}
	for name := range s.graph.relays.all() {
		if s.router.devices[name].leaf {
			s.graph.relays.remove(name)
		}
	}
	s.next, s.known = s.graph.shortestPaths(), s.named()
	if s.radio.Slow() {
		s.closeShortRound()
	} else {
		s.router.setTable(s.next.routes(s.name))
		s.router.setStatusPeriod(s.pacer.wanted().Status) // the rovers work it out from their tables, before they are told
	}

	outcome := Surveyed{Round: s.number, Unasked: codec.NameSet(s.short.unasked)}
	for name := range s.known.all() {
		for other := range s.graph.links[name].all() {
			if name < other {
				outcome.Links = append(outcome.Links, [2]codec.Name{name, other})
			}
		}
		if path := s.next.path(s.name, name); len(path) > 0 {
			outcome.Paths = append(outcome.Paths, path)
		}
	}
	s.emit(outcome)

	nearestFirst := slices.SortedStableFunc(slices.Values(outcome.Paths), func(a, b []codec.Name) int { return len(a) - len(b) })
	for _, path := range nearestFirst {
		name := path[len(path)-1]
		if rover := &s.rovers[name]; s.wantsTable(name) && (!rover.holdsAny || rover.holds != s.next[name]) {
			s.routesTo = append(s.routesTo, name)
		}
	}
	s.routesAt = s.now
}

// wantsTable is true on a slow radio only of old firmware, which works its Status period out from its table.
func (s *stationDiscovery) wantsTable(name codec.Name) bool {
	d := &s.router.devices[name]
	if s.radio.Slow() {
		return d.oldFirmware && s.known != s.graph.links[s.name]|1<<s.name
	}
	return s.answered.has(name) && !d.leaf
}

// sendNextRoutes spaces the tables out, so that they leave most of the air to everything else. It also waits
// for their answers: on a timer alone, their retries pile up on a busy channel until it collapses.
func (s *stationDiscovery) sendNextRoutes() {
	s.routesAt = never
	if len(s.routesTo) == 0 {
		return
	}
	if s.routesOut() >= maxRoutesOut {
		return // until one is settled
	}
	name := s.routesTo[0]
	s.routesTo = s.routesTo[1:]
	rover, table := &s.rovers[name], s.next[name]
	args := codec.Routes{Round: s.number, Table: s.next.routes(name)}.Append(nil)
	args = args[:s.router.radioTo(name).fit(0, args)&^1] // on a radio with short frames, the station's entry comes first and stays
	rover.holdsAny = false
	rover.routes = &request{peer: name, typ: codec.TypeRoutes, args: args, maxTries: routesTries}
	rover.routes.settled = func(reply *codec.Frame) {
		rover.holds, rover.holdsAny = table, reply != nil
		if s.routesAt == never {
			s.routesAt = s.at(s.now)
		}
	}
	s.requests.submit(rover.routes)
	const spacing = 6
	s.routesAt = s.at(s.now + spacing*s.exchangeTime(len(args))*instant(len(s.next.path(s.name, name))))
}

func (s *stationDiscovery) routesOut() (count int) {
	for i := range s.rovers {
		if routes := s.rovers[i].routes; routes != nil && !routes.over {
			count++
		}
	}
	return count
}
