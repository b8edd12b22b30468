package fleet

import (
	"cmp"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Port is the state of a serial port or TCP link.
type Port struct {
	Down   bool
	Reason string // why it is down, and what to do
	// Since is when it came up or went down. It is zero in a log that does not say.
	Since time.Time
}

func (s *State) applyPort(note *PortNote) {
	port, kind, alarm, what := &s.known.Port, EventLink, AlarmPort, "the radio's port"
	if note.Earth {
		port, kind, alarm, what = &s.known.Earth.Port, EventEarth, AlarmEarthPort, "the Earth link's port"
		s.known.Earth.Known = true
	}
	changed := port.Since.IsZero() || port.Down == note.Up
	port.Down, port.Reason = !note.Up, note.Reason
	if changed {
		port.Since = s.known.Now
		state := "up"
		if port.Down {
			state = "down"
		}
		s.emit(Event{Kind: kind, State: state, Reason: note.Reason, text: what + " is " + state})
	}
	if port.Down {
		s.raiseDeclared(codec.Station, alarm, cmp.Or(note.Reason, "no reason was given"))
		return
	}
	s.clear(codec.Station, alarm)
	if !changed || note.Earth {
		return
	}
	// Nobody could be heard until now, so every rover has its three periods again before it is an alarm.
	for _, r := range s.rovers {
		if r != nil && (r.State == Live || r.State == Stale) {
			r.silentAt = s.schedule(s.known.Now.Add(stalePeriods * r.Period))
		}
	}
}
