package format

import (
	"fmt"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// RoverNumber writes a rover's number with two digits.
func RoverNumber(name codec.Name) string { return fmt.Sprintf("%02d", name) }

// RoverLabel writes a rover's number, then its name if it has one.
func RoverLabel(s *fleet.Snapshot, name codec.Name) string {
	return strings.TrimSpace(RoverNumber(name) + " " + s.Run.Config.RoverNames[name])
}

// RoverLabels names rovers for a title: each of them if they are few, or else how many they are.
func RoverLabels(s *fleet.Snapshot, names []codec.Name) string {
	if len(names) > 2 {
		return Plural(len(names), "rover")
	}
	return Join(names, " and ", func(name codec.Name) string { return RoverLabel(s, name) })
}

// StateStyle gives the colour of a rover's state.
func StateStyle(state fleet.RoverState) draw.Style {
	switch state {
	case fleet.Live:
		return draw.Good
	case fleet.Stale:
		return draw.Warn
	case fleet.Dead:
		return draw.Bad
	}
	return draw.Other
}

// StateMark gives the symbol of a rover's state, which can be told apart without colour.
func StateMark(state fleet.RoverState) draw.Span {
	switch state {
	case fleet.Live:
		return draw.Good.Text("●")
	case fleet.Dead:
		return draw.Bad.Text("✕")
	}
	return StateStyle(state).Text("○")
}

// StatusAge writes the age of a rover's readings. Only a Status renews them; the rover's other packets do not.
func StatusAge(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	if r.State == fleet.Live {
		return draw.Dim.Text(Age(s, r.StatusAt))
	}
	return StateStyle(r.State).Text(Age(s, r.StatusAt))
}
