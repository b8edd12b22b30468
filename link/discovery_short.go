package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// discoverCopies is how often the station transmits the Discover of a short round.
	discoverCopies = 2
	// A count of the fleet ends when no new rover has answered for so many slots.
	quietSlots = 12
)

// shortRound is the station's side of a round on a slow radio. Here and Routes would take most of the air there,
// so the rovers find their ways from the Discover and from each other's frames, and only those that are asked answer.
type shortRound struct {
	slot    time.Duration
	awaited nameSet // the known rovers that were asked, and have not answered
	unasked nameSet
	// counting says that the fleet's size is in doubt, so the round has a cautious pace and waits for rovers that are new.
	counting  bool
	newcomers int // rovers first heard since the last round ended
	lost      nameSet

	discover codec.Frame
	copies   int // of discover, still to be sent
	copyAt   instant
}

// noteLost starts a search for a rover whose requests go unanswered, since its route may have broken.
func (s *stationDiscovery) noteLost(name codec.Name) {
	// The waves of a fleet hold show each rover its way, as a round would.
	if s.radio.Slow() && !s.hold.isBroadcasting() && s.pacer.rovers[name].heardAt != longAgo && !s.short.awaited.has(name) {
		s.short.lost.add(name)
		s.startSoon()
	}
}

// startShortRound returns the round's pace. A search asks only the rovers that are missing, so that they answer sooner.
func (s *stationDiscovery) startShortRound(search bool) codec.Pace {
	r, size := &s.short, s.pacer.fleetSize()
	r.counting, r.newcomers = size.rovers == 0 || r.newcomers > 1, 0
	pace := s.pacer.wanted()
	hops := max(size.deepest, 1)
	if r.counting {
		pace, hops = s.pacer.cautious(), max(hops, 2)
	}
	r.slot = 2 * s.packetTime(statusFrame, hops)

	var asked nameSet
	r.awaited, r.unasked = 0, 0
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		everHeard := s.pacer.rovers[name].heardAt != longAgo
		switch {
		case r.lost.has(name), everHeard && s.pacer.isOverdue(name):
			asked.add(name)
			r.awaited.add(name)
		case !everHeard && (r.counting || !search):
			asked.add(name)
		default:
			r.unasked.add(name)
		}
	}
	pace.Slot, pace.Asked, r.lost = r.slot, codec.NameSet(asked), 0

	s.pacer.startRound(r.awaited.count())
	slots := 0
	for name := range r.awaited.all() {
		slots = pace.Asked.Rank(name) + 1
	}
	if r.counting {
		slots = max(slots, quietSlots)
	}
	s.closeAt = s.at(s.now + s.pacer.roundTime()/2 + time.Duration(slots+2)*r.slot)
	return pace
}

func (s *stationDiscovery) sendDiscoverCopies() {
	if r := &s.short; r.copies > 0 && s.due(r.copyAt) {
		r.copies--
		r.copyAt = s.at(s.now + s.airtime(3*smallFrame) + s.randomUpTo(s.airtime(6*smallFrame)))
		s.relay.send(r.discover, expiry{s.core, s.closeAt})
	}
}

// notePacket takes a packet that has reached the station, before the pacer does.
func (s *stationDiscovery) notePacket(f *codec.Frame) {
	if !s.radio.Slow() {
		return
	}
	r, from := &s.short, f.Path.Author()
	r.lost.remove(from)
	open, isNew := s.closeAt != never, s.pacer.rovers[from].heardAt == longAgo
	switch {
	case isNew && open && r.counting:
		s.closeAt = max(s.closeAt, s.now+quietSlots*r.slot)
	case isNew:
		r.newcomers++
		s.startSoon()
	case open && r.awaited.has(from):
		r.awaited.remove(from)
		if r.awaited == 0 && !r.counting {
			s.closeAt = s.at(s.now)
		}
	}
}

// closeShortRound ends a count of the fleet with another round at once, which gives it its real pace.
func (s *stationDiscovery) closeShortRound() {
	s.short.awaited = 0
	if s.short.counting && s.pacer.fleetSize().rovers > 0 {
		s.nextAt = s.now
	}
}

// graphOfPaths is the fleet as the last packets of its rovers show it.
func (s *stationDiscovery) graphOfPaths() graph {
	g := graph{relays: 1 << codec.Station}
	for name := range codec.Name(devices) {
		if s.pacer.isKnown(name) && !s.short.awaited.has(name) {
			g.addPath(s.pacer.rovers[name].path)
		}
	}
	return g
}
