package station

import (
	"fmt"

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
	e.hurry()
	return nil
}
