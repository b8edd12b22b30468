package station

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	// longestGap is more than an engine that is running ever goes without a Poll.
	longestGap = 10 * tickPeriod
	// drainTime is how long it takes, after such a gap, to read what the system has kept for us meanwhile.
	drainTime = 500 * time.Millisecond
)

// advance brings the clock up to date. A station that slept heard nothing, just as if its port had been down,
// so the gap is recorded as that, and no rover is blamed for it.
func (e *Engine) advance() {
	now := e.setup.Now()
	gap := now.Sub(e.now)
	slept := gap > longestGap && e.ports.radioUp() && !e.stopped
	if slept {
		e.setPort(capture.Radio, false, fmt.Sprint("the computer slept, or held the station up, for ", gap.Round(time.Second)))
	}
	if gap > 0 {
		e.now = now
	}
	e.state.Advance(e.now)
	if slept {
		e.setPort(capture.Radio, true, "")
	}
	if gap > longestGap {
		e.ports.deafUntil = now.Add(drainTime)
	}
}

// SetClockOffset says how far the computer's time of day is from Setup.Now, since it was set.
// Timers and ages keep to Setup.Now. Serials, and the times in commands, follow the time of day.
func (e *Engine) SetClockOffset(offset time.Duration) {
	e.lock()
	defer e.mu.Unlock()
	step := offset - e.offset
	e.offset = offset
	e.note(fleet.Note{Clock: &fleet.ClockNote{Offset: offset}})
	e.handOvers.clockMoved(step)
	e.hold.clockMoved(step)
}

// The steady clock means nothing outside its run, so what is stored or handed to a caller goes by the time of day.

// missionShifted returns a copy of a mission with its deadlines moved between the steady clock and the time of day.
func missionShifted(m mission.Mission, by time.Duration) mission.Mission {
	m = m.Clone()
	m.Due = shifted(m.Due, by)
	for i := range m.Holders {
		m.Holders[i].Due = shifted(m.Holders[i].Due, by)
	}
	return m
}

// commandShifted returns a copy of a command with its times moved in the same way.
func commandShifted(c fleet.Command, offset time.Duration) fleet.Command {
	c.Issued, c.Expires = shifted(c.Issued, offset), shifted(c.Expires, offset)
	return c
}

// shifted moves t by the clock's offset. A zero time stays zero.
func shifted(t time.Time, by time.Duration) time.Time {
	if t.IsZero() {
		return t
	}
	return t.Add(by)
}
