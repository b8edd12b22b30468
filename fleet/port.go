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

// Silence is why no rover is heard on a port that is up.
type Silence uint8

// The kinds of silence.
const (
	NotSilent      Silence = iota
	NoBytes                // nothing comes at all
	OnlyEcho               // only what we sent
	NoFrames               // bytes, but none make an intact frame
	OtherSignature         // intact frames, signed with another key
)

// String gives the symptom and what to check.
func (s Silence) String() string {
	return [...]string{
		NotSilent:      "",
		NoBytes:        "no bytes: check the cable and the radio's power",
		OnlyEcho:       "only our own echo: check that the rovers are on and in range",
		NoFrames:       "bytes but no frames: check the baud",
		OtherSignature: "frames with another signature: check the key",
	}[s]
}

// hearing is when each kind of thing last came from the radio.
type hearing struct {
	rover, foreign, noise, echo time.Time
	// patience is how long after rover the next packet may take.
	patience time.Duration
}

// Silence diagnoses a radio on which no rover has been heard yet, or none for three periods.
func (s *Snapshot) Silence() Silence {
	h := &s.heard
	since := h.rover
	if since.Before(s.Port.Since) {
		since = s.Port.Since
	} else if s.Now.Sub(since) < h.patience {
		return NotSilent
	}
	lately := func(t time.Time) bool {
		return !t.IsZero() && !t.Before(since) && !t.Equal(h.rover) && s.Now.Sub(t) < 5*time.Minute
	}
	switch {
	case s.Port.Down || s.Stopped:
		return NotSilent
	case lately(h.foreign):
		return OtherSignature
	case lately(h.noise):
		return NoFrames
	case lately(h.echo):
		return OnlyEcho
	}
	return NoBytes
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
