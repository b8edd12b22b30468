package format

import (
	"fmt"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// RoverNumber writes a rover's number with two digits.
func RoverNumber(name codec.Name) string { return fmt.Sprintf("%02d", name) }

// RoverRuns writes rising rover numbers briefly, as in 01 03–07 12.
func RoverRuns(numbers []int) string {
	var words []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		word := fmt.Sprintf("%02d–%02d", numbers[0], numbers[n-1])
		if n < 4 {
			word, n = fmt.Sprintf("%02d", numbers[0]), 1
		}
		words, numbers = append(words, word), numbers[n:]
	}
	return strings.Join(words, " ")
}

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
	switch {
	case r.AgeUnknown:
		return StateStyle(r.State).Text("age ?")
	case r.State == fleet.Live:
		return draw.Dim.Text(Age(s, r.StatusAt))
	}
	return StateStyle(r.State).Text(Age(s, r.StatusAt))
}

// Freshness says in a few words how far a rover's readings can be taken as current.
func Freshness(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	switch style := StateStyle(r.State); {
	case !r.HasStatus():
		return style.Textf("%s, no Status", r.State)
	case r.AgeUnknown:
		return style.Text("age unknown")
	case r.State != fleet.Live:
		return style.Textf("%s, %s old", r.State, Age(s, r.StatusAt))
	}
	return draw.Dim.Text("heard " + Age(s, r.StatusAt) + " ago")
}

// HasLivePosition reports whether a rover's position is where it is now, and not only where it was.
func HasLivePosition(r *fleet.Rover) bool { return r.State == fleet.Live && r.Located }

// PositionMark gives the symbol of a rover on a map. It is solid only while its position is live.
func PositionMark(r *fleet.Rover) draw.Span {
	if r.State == fleet.Live && !r.Located {
		return StateMark(fleet.Stale)
	}
	return StateMark(r.State)
}

// PositionAge writes the age of a rover's last good position, which is older than its Status once it has lost its fix.
func PositionAge(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	if r.Located || r.AgeUnknown {
		return StatusAge(s, r)
	}
	return PositionMark(r).Style.Text(Age(s, r.LocatedAt))
}

// NoFix says that a rover has no position, and for how long that has been so.
func NoFix(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	if r.LocatedAt.IsZero() {
		return draw.Warn.Text("no fix yet")
	}
	return draw.Warn.Text("no fix for " + Age(s, r.LocatedAt))
}

// ClockError says how far a rover's clock is from the station's. The time that a Status takes on the air hides an error
// of a few seconds.
func ClockError(r *fleet.Rover) draw.Span {
	const hidden, harmful, year = 3 * time.Second, time.Minute, 8766 * time.Hour
	size, side, style := r.ClockError.Abs(), " ahead", draw.Plain
	if r.ClockError < 0 {
		side = " behind"
	}
	if size >= harmful {
		style = draw.Warn
	}
	switch {
	case !r.HasClockError:
		return draw.Dim.Text(None)
	case size < hidden:
		return style.Text("right within 3 s")
	case size >= 2*year:
		return style.Textf("%d years%s", size/year, side)
	}
	return style.Text(Duration(size) + side)
}
