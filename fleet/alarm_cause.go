package fleet

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// This file keeps one cause to one alarm. A condition that holds is either listed as an active alarm or hidden,
// never both, and it is hidden only while a condition that explains it holds.

// Condition is the engine saying that the condition of an alarm holds, or that it no longer does.
type Condition struct {
	Rover codec.Name `json:"rover"` // codec.Station for an alarm that is no rover's
	Name  string     `json:"name"`
	Holds bool       `json:"holds"`
	// Detail goes into the alarm's text.
	Detail string `json:"detail,omitempty"`
}

// IsNews reports whether a note of the condition would change anything, so that the capture need not repeat one.
func (s *State) IsNews(c Condition) bool {
	known := s.condition(c.Rover, c.Name)
	if known == nil || !c.Holds {
		return c.Holds != (known != nil)
	}
	kind := kindOf(c.Name)
	return known.inherited || known.Text != kind.describe(c.Detail)
}

func (s *State) applyCondition(c *Condition) {
	if c.Holds {
		s.raiseDeclared(c.Rover, c.Name, c.Detail)
	} else {
		s.clear(c.Rover, c.Name)
	}
}

// condition finds a condition that holds, whether it is listed or hidden, or returns nil.
func (s *State) condition(rover codec.Name, name string) *Alarm {
	if a := s.alarm(rover, name); a != nil && a.Active {
		return a
	}
	for i := range s.known.hidden {
		if a := &s.known.hidden[i]; a.Rover == rover && a.Name == name {
			return a
		}
	}
	return nil
}

// explains reports whether one condition is the cause of another.
func (s *State) explains(cause, effect *Alarm) bool {
	if !cause.Active || cause.Rover != effect.Rover && cause.Rover != codec.Station {
		return false
	}
	if effect.Severity == Critical && cause.Severity != Critical {
		return false
	}
	kind := kindOf(effect.Name)
	named := slices.ContainsFunc(kind.explainedBy, func(declared string) bool { return matchesAlarm(declared, cause.Name) })
	return named && (kind.explains == nil || kind.explains(s.Rover(effect.Rover), cause, effect))
}

// isExplained reports whether a listed alarm is the cause of a condition.
func (s *State) isExplained(effect *Alarm) bool {
	if kind := kindOf(effect.Name); len(kind.explainedBy) == 0 {
		return false
	}
	return slices.ContainsFunc(s.known.Alarms, func(cause Alarm) bool { return s.explains(&cause, effect) })
}

// hide remembers a condition that is explained. If it was listed, it leaves the list with no need to acknowledge it.
func (s *State) hide(condition Alarm) {
	s.forgetHidden(condition.Rover, condition.Name)
	if len(s.known.hidden) < maxAlarms {
		s.known.hidden = append(s.known.hidden, condition)
	}
	if a := s.alarm(condition.Rover, condition.Name); a != nil && a.Active {
		a.Acknowledged = true
		s.end(a.Rover, a.Name)
	}
}

// hideExplainedBy hides the listed alarms that a condition is the cause of.
func (s *State) hideExplainedBy(cause *Alarm) {
	if a := s.alarm(cause.Rover, cause.Name); a != nil && a.Active && a.Severity == cause.Severity {
		return // it has hidden them already
	}
	var effects []Alarm
	for i := range s.known.Alarms {
		if a := &s.known.Alarms[i]; a.Active && s.explains(cause, a) {
			effects = append(effects, *a)
		}
	}
	for _, effect := range effects {
		s.hide(effect)
	}
}

// revealUnexplained raises the hidden conditions that have outlasted their causes.
func (s *State) revealUnexplained() {
	for {
		i := slices.IndexFunc(s.known.hidden, func(a Alarm) bool { return !s.isExplained(&a) })
		if i < 0 {
			return
		}
		a := s.known.hidden[i]
		s.raise(a.Rover, a.Name, a.Severity, a.Text)
	}
}

func (s *State) forgetHidden(rover codec.Name, name string) {
	s.known.hidden = slices.DeleteFunc(s.known.hidden, func(a Alarm) bool { return a.Rover == rover && a.Name == name })
}
