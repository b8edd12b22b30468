package station

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// ActOnAlarm acknowledges or shelves an alarm.
func (e *Engine) ActOnAlarm(action fleet.AlarmAction) error {
	e.lock()
	defer e.mu.Unlock()
	if action.ShelveFor < 0 {
		return invalid(fmt.Errorf("an alarm cannot be shelved for %s", action.ShelveFor))
	}
	if !e.state.HasAlarm(action.Rover, action.Name) {
		return invalid(fmt.Errorf("there is no alarm %q for rover %d", action.Name, action.Rover))
	}
	e.note(fleet.Note{Alarm: &action})
	e.tickSoon()
	return nil
}

// raise says that the condition of a declared alarm holds, for a rover or for codec.Station.
// It records nothing if that is known already, so it may be called at every tick.
func (c *core) raise(rover codec.Name, name, detail string) {
	c.noteCondition(fleet.Condition{Rover: rover, Name: name, Holds: true, Detail: detail})
}

// clearAlarm says that the condition of an alarm does not hold. Like raise, it may be called at every tick.
func (c *core) clearAlarm(rover codec.Name, name string) {
	c.noteCondition(fleet.Condition{Rover: rover, Name: name})
}

// warn raises an alarm about a moment. It has no condition to end, and stays until it is acknowledged.
func (c *core) warn(rover codec.Name, name, text string) {
	c.note(fleet.Note{Notice: &fleet.Notice{Rover: rover, Alarm: name, Text: text}})
}

func (c *core) noteCondition(condition fleet.Condition) {
	if c.state.IsNews(condition) {
		c.note(fleet.Note{Condition: &condition})
	}
}

// checkOtherStation keeps the alarm raised until another station has been silent for longer than one that is running
// ever is, since each broadcasts a discovery now and then.
func (c *core) checkOtherStation() {
	heardAt := c.state.OtherStation().HeardAt
	if heardAt.IsZero() {
		return
	}
	discoverEvery := max(c.config.Timers.Discover, c.state.Snapshot().Air().Pace.Discover)
	if c.now.Sub(heardAt) > max(2*discoverEvery, time.Minute) {
		c.clearAlarm(codec.Station, fleet.AlarmOtherStation)
		return
	}
	c.raise(codec.Station, fleet.AlarmOtherStation, "stop one of them, since the rovers obey both")
}
