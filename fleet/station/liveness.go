package station

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// maxCalls keeps a storm that silences the whole fleet from filling the air with Who's here.
	maxCalls = 6
	// leastSilence is how long a stale rover is called before it is dead. On a quick link
	// one round of calls takes a few seconds, which a gust of noise can cover.
	leastSilence = 25 * time.Second
	callGap      = 5 * time.Second
)

// liveness searches for the rovers whose Status has gone stale, and says which of them are away or dead.
//
// Invariant: a rover is declared dead only after it has answered neither a call nor a discovery, both begun while it was stale
// and while a way to it may have existed.
type liveness struct {
	*core
	handOvers *handOvers

	ways     relayWays
	searches [codec.MaxRover + 1]search
}

// search is the station's search for one rover.
type search struct {
	since      time.Time // zero while it is heard
	call       link.RequestID
	callAt     time.Time
	unanswered bool // the last call was
	// discoveries counts those that began after since, asked for the rover, and have ended.
	discoveries int
}

func (s *search) restart(now time.Time) { s.since, s.unanswered, s.discoveries = now, false, 0 }

func (l *liveness) part() part { return part{tick: l.tick, handle: l.handle} }

func (l *liveness) handle(event link.Event) {
	switch event := event.(type) {
	case link.Settled:
		l.handleCallEnd(event)
	case link.StatusReceived:
		l.learnWay(event.Peer)
		l.spareRelays(event)
	case link.Surveyed:
		for i := range l.searches {
			if s := &l.searches[i]; !s.since.IsZero() && int64(event.Round) >= s.since.Unix() && !event.Unasked.Has(codec.Name(i)) {
				s.discoveries++
			}
		}
		l.note(fleet.Note{Routes: routesNote(event)})
	}
}

// tick calls the rovers that have gone stale, and passes the verdict on those that do not answer.
func (l *liveness) tick() {
	if !l.ports.radioUp() {
		return
	}
	calls, anyLive := 0, false
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if l.searches[name].call != 0 {
			calls++
		}
		rover := l.state.Rover(name)
		anyLive = anyLive || (rover != nil && rover.State == fleet.Live)
	}
	discoveries := l.discoveriesNeeded(anyLive)
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		s := &l.searches[name]
		if !l.isMissing(name) || l.isCutOff(name) {
			l.endSearch(s)
			continue
		}
		if rover := l.state.Rover(name); s.since.IsZero() || (rover != nil && rover.HeardAt.After(s.since)) {
			s.restart(l.now)
		}
		// Most have only lost a few Status packets in a row, and answer the first call. One on a mission may have driven off.
		if s.discoveries < discoveries && !l.mayBeAway(name) && l.now.Sub(s.since) >= l.paced(callGap) {
			l.node.SearchFor(name)
		}
		if verdict, ok := l.verdict(name, discoveries); ok {
			l.endSearch(s)
			l.setLiveness(name, verdict)
		} else if s.call == 0 && calls < min(maxCalls, l.maxOpened()*3/2) && !l.now.Before(s.callAt) {
			s.call, _ = l.node.Call(name) // with its queue full, the next round will do
			calls++
		}
	}
}

// isMissing is true of a rover whose Status is stale, unless it is known to be dead, or away and not overdue.
// After our own port was down, every rover first gets the time to be heard again.
func (l *liveness) isMissing(name codec.Name) bool {
	rover := l.state.Rover(name)
	period := max(l.config.Timers.Status, l.air.pace.Status)
	switch {
	case rover == nil:
		if _, holder := l.handOvers.holding(name); holder == nil {
			return false
		}
	case rover.State == fleet.Live || rover.State == fleet.Dead || (rover.State == fleet.Away && l.mayBeAway(name)):
		return false
	case rover.Period > 0:
		period = rover.Period
	}
	return l.now.Sub(l.ports.upSince) >= 3*period
}

func (l *liveness) mayBeAway(name codec.Name) bool {
	_, holder := l.handOvers.holding(name)
	return holder != nil && holder.Away(l.now)
}

// discoveriesNeeded is how many discoveries must fail to find a rover before it is declared dead.
// With no live rover there is no relay to find it through, so none is needed. On a slow radio it takes several,
// since a discovery there is one short round, whose broadcast or answer may be lost even over one hop.
func (l *liveness) discoveriesNeeded(anyLive bool) int {
	switch {
	case !anyLive:
		return 0
	case !l.air.pace.Slow:
		return 1
	default:
		return 4
	}
}

// spareRelays starts the search afresh for each rover that has just passed on another's Status, and so is not dead.
// It is for a slow radio, where a busy relay can miss every call. The Status must be newer than the search, as a recording is not.
func (l *liveness) spareRelays(status link.StatusReceived) {
	rover := l.state.Rover(status.Peer)
	if !l.air.pace.Slow || rover == nil || rover.Path.Len() == 0 || rover.Report.Status != status.Report.Status {
		return
	}
	for _, relay := range rover.Path.Names()[1:] {
		if !relay.IsRover() {
			continue
		}
		if s := &l.searches[relay]; !s.since.IsZero() && rover.StatusAt.After(s.since) {
			s.restart(l.now)
		}
	}
}

func (l *liveness) verdict(name codec.Name, discoveries int) (fleet.RoverState, bool) {
	s := &l.searches[name]
	if !s.unanswered {
		return "", false
	}
	if l.mayBeAway(name) {
		return fleet.Away, true
	}
	return fleet.Dead, s.discoveries >= discoveries && l.now.Sub(s.since) >= leastSilence && !l.mayYetReport(name)
}

// mayYetReport reports whether a rover on a slow radio was heard within two of its periods. A search there can be over
// sooner than the next Status is due, and a busy channel can lose every call of it.
func (l *liveness) mayYetReport(name codec.Name) bool {
	rover := l.state.Rover(name)
	return l.air.pace.Slow && rover != nil && l.now.Sub(rover.HeardAt) < 2*rover.Period
}

func (l *liveness) setLiveness(name codec.Name, verdict fleet.RoverState) {
	l.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: name, State: verdict}})
	if verdict == fleet.Dead {
		l.handOvers.release(name)
	}
}

func (l *liveness) endSearch(s *search) {
	if s.call != 0 {
		l.node.Withdraw(s.call)
	}
	*s = search{}
}

func (l *liveness) handleCallEnd(event link.Settled) {
	s := &l.searches[event.Peer]
	if s.call != event.Request {
		return
	}
	s.call, s.unanswered, s.callAt = 0, !event.Answered, l.now.Add(max(callGap, l.air.pace.Status/4))
	if event.Answered {
		s.callAt = l.now.Add(3 * l.air.pace.Status)
	}
}

func routesNote(s link.Surveyed) *fleet.Routes {
	routes := &fleet.Routes{Round: s.Round}
	for _, path := range s.Paths {
		names := make([]int, len(path))
		for i, name := range path {
			names[i] = int(name)
		}
		routes.Paths = append(routes.Paths, names)
	}
	for _, pair := range s.Links {
		routes.Links = append(routes.Links, [2]int{int(pair[0]), int(pair[1])})
	}
	return routes
}
