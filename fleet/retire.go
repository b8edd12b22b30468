package fleet

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// RetireNote says that the operator has made the station forget a rover. It is known again if it is heard again.
type RetireNote struct {
	Rover codec.Name `json:"rover"`
}

func (s *State) applyRetire(name codec.Name) {
	if !name.IsRover() || s.rovers[name] == nil {
		return
	}
	s.rovers[name] = nil
	s.known.Alarms = slices.DeleteFunc(s.known.Alarms, func(a Alarm) bool { return a.Rover == name })
	s.known.hidden = slices.DeleteFunc(s.known.hidden, func(a Alarm) bool { return a.Rover == name })
	s.known.notableChanges++
	s.emit(Event{Kind: EventNotice, Rover: name, text: "was retired"})
}
