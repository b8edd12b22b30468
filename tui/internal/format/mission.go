package format

import (
	"fmt"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/parse"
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

// TaskName writes what a task does: its experiment and params, or that it is a waypoint.
func TaskName(s *fleet.Snapshot, task mission.Task) string {
	if task.Waypoint {
		return "waypoint"
	}
	return strings.TrimSpace(s.Run.Config.Experiments.Name(task.Experiment) + " " + task.Params)
}

// Schedule says when a plan starts and how often it runs. It is empty for one that runs once, as soon as it can.
func Schedule(plan mission.Plan) string {
	var parts []string
	if !plan.Start.IsZero() {
		parts = append(parts, "from "+plan.Start.UTC().Format(time.DateTime)+" UTC")
	}
	if plan.Every != 0 {
		parts = append(parts, "every "+parse.FormatDuration(plan.Every))
	}
	return strings.Join(parts, ", ")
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
