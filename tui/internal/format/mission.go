package format

import (
	"fmt"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// MissionName writes a mission's ID, such as M7.
func MissionName(id uint32) string { return fmt.Sprint("M", id) }

// MissionRovers writes the numbers of the rovers that hold a mission.
func MissionRovers(m *mission.Mission) string {
	return Join(m.Holders, " ", func(h mission.Holder) string { return RoverNumber(h.Rover) })
}

// MissionCrew writes the numbers of the rovers that hold a mission or, once it is over, of those that did it.
func MissionCrew(m *mission.Mission) string {
	if m.State.Over() && len(m.Crew) > 0 {
		return RoverRuns(m.Crew)
	}
	return MissionRovers(m)
}

// FinishedTasks counts the tasks of a mission whose results are all in.
func FinishedTasks(m *mission.Mission) (n int) {
	for task := range m.Progress {
		if m.Finished(task) {
			n++
		}
	}
	return n
}

// HandOverState says how far an assignment has got with one rover.
func HandOverState(h mission.Holder) draw.Span {
	switch {
	case h.Confirmed:
		return draw.Good.Text("✓ acknowledged")
	case h.InDoubt:
		return draw.Warn.Text("? unconfirmed, may hold it")
	}
	return draw.Accent.Text("handing over")
}
