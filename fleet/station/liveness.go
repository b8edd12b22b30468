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

// silence is the station's search for a rover that has gone stale.
type silence struct {
	since      time.Time // zero while it is heard
	call       link.RequestID
	callAt     time.Time
	unanswered bool
	searching  bool // a discovery has been asked for
}

// watchRovers calls the rovers that have gone stale, and passes the verdict on those that do not answer.
func (e *Engine) watchRovers() {
	if !e.lines.radioUp() {
		return
	}
	calls, anyLive := 0, false
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if e.rovers[name].silence.call != 0 {
			calls++
		}
		rover := e.state.Rover(name)
		anyLive = anyLive || (rover != nil && rover.State == fleet.Live)
	}
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		s := &e.rovers[name].silence
		if !e.isMissing(name) {
			e.endSearch(s)
			continue
		}
		if rover := e.state.Rover(name); s.since.IsZero() || (rover != nil && rover.HeardAt.After(s.since)) {
			s.since, s.unanswered = e.now, false
		}
		// Most have only lost a few Status packets in a row, and answer the first call. One on a mission may have driven off.
		if !s.searching && !e.mayBeAway(name) && e.now.Sub(s.since) >= callGap {
			s.searching = true
			e.node.Rediscover()
		}
		if verdict, ok := e.verdict(name, anyLive); ok {
			e.endSearch(s)
			e.pronounce(name, verdict)
		} else if s.call == 0 && calls < maxCalls && !e.now.Before(s.callAt) {
			s.call, _ = e.node.Call(name) // with its queue full, the next round will do
			calls++
		}
	}
}

// isMissing is true of a rover whose Status is stale, unless it is known to be dead, or away and not overdue.
// After our own port was down, every rover first gets the time to be heard again.
func (e *Engine) isMissing(name codec.Name) bool {
	rover := e.state.Rover(name)
	period := e.config.Timers.Status
	switch {
	case rover == nil:
		if _, holder := e.holding(name); holder == nil {
			return false
		}
	case rover.State == fleet.Live || rover.State == fleet.Dead || (rover.State == fleet.Away && e.mayBeAway(name)):
		return false
	case rover.Period > 0:
		period = rover.Period
	}
	return e.now.Sub(e.lines.upSince) >= 3*period
}

func (e *Engine) mayBeAway(name codec.Name) bool {
	_, holder := e.holding(name)
	return holder != nil && holder.Away(e.now)
}

// verdict waits, before it calls a rover dead, for a discovery that might find it behind another.
func (e *Engine) verdict(name codec.Name, relaysExist bool) (fleet.RoverState, bool) {
	s := &e.rovers[name].silence
	if !s.unanswered {
		return "", false
	}
	if e.mayBeAway(name) {
		return fleet.Away, true
	}
	searched := !relaysExist || int64(e.surveyed) >= s.since.Unix()
	if !searched {
		e.node.Rediscover()
	}
	return fleet.Dead, searched && e.now.Sub(s.since) >= leastSilence
}

func (e *Engine) pronounce(name codec.Name, verdict fleet.RoverState) {
	e.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: name, State: verdict}})
	if verdict == fleet.Dead {
		e.bury(name)
	}
}

func (e *Engine) endSearch(s *silence) {
	if s.call != 0 {
		e.node.Withdraw(s.call)
	}
	*s = silence{}
}

func (e *Engine) callSettled(event link.Settled) {
	s := &e.rovers[event.Peer].silence
	if s.call != event.Request {
		return
	}
	s.call, s.unanswered, s.callAt = 0, !event.Answered, e.now.Add(callGap)
	if event.Answered {
		s.callAt = e.now.Add(3 * e.config.Timers.Status)
	}
}
