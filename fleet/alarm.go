package fleet

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Severity is how much an alarm matters.
type Severity string

// The severities.
const (
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

// AlarmState is where an alarm stands.
type AlarmState string

// The alarm states.
const (
	AlarmRaised       AlarmState = "raised"
	AlarmAcknowledged AlarmState = "acknowledged"
	AlarmShelved      AlarmState = "shelved"
	AlarmCleared      AlarmState = "cleared"
)

// maxAlarms is far more than 50 rovers raise. It bounds what the names in a log's notes can add.
const maxAlarms = 2048

// Alarm is one condition of one rover. It is listed until the condition has ended and it is acknowledged.
type Alarm struct {
	Rover    codec.Name `json:"rover"` // codec.Station for an alarm that is no rover's
	Name     string     `json:"name"`
	Severity Severity   `json:"severity"`
	Text     string     `json:"text"`
	// Active says that the condition still holds.
	Active       bool      `json:"active"`
	Acknowledged bool      `json:"acknowledged"`
	ShelvedUntil time.Time `json:"shelved_until,omitzero"` // zero unless it is shelved
	// Count is how many times the condition has begun: first at First, and last at Raised.
	Count  int       `json:"count"`
	First  time.Time `json:"first"`
	Raised time.Time `json:"raised"`

	announced bool // a raised event awaits its cleared event
	inherited bool // it comes from an earlier run, and this run has not yet seen its condition hold
}

// State sums the alarm up. One that is cleared is still waiting to be acknowledged.
func (a Alarm) State() AlarmState {
	switch {
	case !a.ShelvedUntil.IsZero():
		return AlarmShelved
	case !a.Active:
		return AlarmCleared
	case a.Acknowledged:
		return AlarmAcknowledged
	}
	return AlarmRaised
}

// NeedsAttention reports whether the operator has neither acknowledged nor shelved it.
func (a Alarm) NeedsAttention() bool { return !a.Acknowledged && a.ShelvedUntil.IsZero() }

// HasAlarm reports whether an alarm is listed, and so can be acknowledged or shelved.
func (s *State) HasAlarm(rover codec.Name, name string) bool { return s.alarm(rover, name) != nil }

func (s *State) alarm(rover codec.Name, name string) *Alarm {
	for i := range s.known.Alarms {
		if a := &s.known.Alarms[i]; a.Rover == rover && a.Name == name {
			return a
		}
	}
	return nil
}

// raiseDeclared says that a condition holds, with the severity and text of its entry in alarmKinds.
func (s *State) raiseDeclared(rover codec.Name, name, detail string) {
	kind := kindOf(name)
	s.raise(rover, name, kind.severity, kind.describe(detail))
}

// raise says that a condition holds, for an alarm whose severity comes from the config.
// That is news only if the condition did not hold before, or is now worse, and no other alarm explains it.
func (s *State) raise(rover codec.Name, name string, severity Severity, text string) {
	condition := Alarm{Rover: rover, Name: name, Severity: severity, Text: text, Active: true}
	if s.isExplained(&condition) {
		s.hide(condition)
		return
	}
	s.forgetHidden(rover, name)
	s.hideExplainedBy(&condition)
	a := s.alarm(rover, name)
	if a == nil {
		if len(s.known.Alarms) == maxAlarms {
			s.known.Alarms = slices.Delete(s.known.Alarms, 0, 1)
		}
		s.known.Alarms = append(s.known.Alarms, Alarm{Rover: rover, Name: name, First: s.known.Now})
		a = &s.known.Alarms[len(s.known.Alarms)-1]
	}
	a.Text, a.inherited = text, false
	if worse := severity == Critical && a.Severity != Critical; a.Active && !worse {
		if a.Acknowledged { // until then it keeps the worst that it has been
			a.Severity = severity
		}
		return
	}
	if !a.Active {
		a.Active, a.Count, a.Raised = true, a.Count+1, s.known.Now
	}
	if a.Acknowledged || a.Severity != Critical {
		a.Severity = severity
	}
	a.Acknowledged = false
	if a.ShelvedUntil.IsZero() {
		s.announce(a, AlarmRaised)
	}
}

// clear says that a condition does not hold. Its alarm stays listed until it is acknowledged.
func (s *State) clear(rover codec.Name, name string) {
	s.forgetHidden(rover, name)
	if s.end(rover, name) {
		s.revealUnexplained()
	}
}

// end marks a listed alarm's condition as over, and reports whether it had held.
func (s *State) end(rover codec.Name, name string) bool {
	a := s.alarm(rover, name)
	if a == nil || !a.Active {
		return false
	}
	a.Active, a.inherited = false, false
	s.countChange(name != AlarmStale)
	if a.announced {
		s.announce(a, AlarmCleared)
	}
	s.dropSettledAlarms()
	return true
}

// withdraw clears an alarm whose end needs no acknowledgement.
func (s *State) withdraw(rover codec.Name, name string) {
	if a := s.alarm(rover, name); a != nil && a.Active {
		a.Acknowledged = true
	}
	s.clear(rover, name)
}

func (s *State) applyAlarmAction(action *AlarmAction) {
	a := s.alarm(action.Rover, action.Name)
	switch {
	case a == nil:
	case action.ShelveFor > 0:
		a.ShelvedUntil = s.schedule(s.known.Now.Add(action.ShelveFor))
		s.announce(a, AlarmShelved)
	case a.State() != AlarmAcknowledged:
		a.Acknowledged, a.ShelvedUntil = true, time.Time{}
		s.announce(a, AlarmAcknowledged)
		s.dropSettledAlarms()
	}
}

// unshelve brings back the alarms whose shelving is over, if their conditions hold.
func (s *State) unshelve() {
	for i := range s.known.Alarms {
		if a := &s.known.Alarms[i]; s.reached(&a.ShelvedUntil) {
			a.Acknowledged = !a.Active
			if a.Active {
				s.announce(a, AlarmRaised)
			}
		}
	}
	s.dropSettledAlarms()
}

// dropSettledAlarms removes the alarms that have ended, are acknowledged and are not shelved.
func (s *State) dropSettledAlarms() {
	s.known.Alarms = slices.DeleteFunc(s.known.Alarms, func(a Alarm) bool {
		return !a.Active && a.Acknowledged && a.ShelvedUntil.IsZero()
	})
}

// announce makes the event for a change of an alarm's state.
func (s *State) announce(a *Alarm, state AlarmState) {
	if state == AlarmRaised || state == AlarmCleared {
		a.announced = a.Active
	}
	s.countChange(a.Name != AlarmStale || state == AlarmAcknowledged || state == AlarmShelved)
	s.emit(Event{Kind: EventAlarm, Rover: a.Rover, State: string(state), Alarm: new(*a)})
}
