package roster

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// A Row is a rover, with what the rest of the snapshot says of it.
type Row struct {
	*fleet.Rover
	// Mission is the mission that the rover holds, or nil.
	Mission *mission.Mission
	// Command is the last command that the rover took, or nil.
	Command *fleet.Command
	// Alarm is its most urgent alarm, or nil.
	Alarm *fleet.Alarm
	// Held says that it has confirmed the standing order that stops the fleet.
	Held bool
}

// Job names the mission that the rover holds, and what it was last doing.
func (r *Row) Job() string {
	switch activity := r.Activity(); {
	case r.Mission == nil:
		return activity
	case activity == "" || activity == codec.ActivityIdle.String():
		return format.MissionName(r.Mission.ID)
	default:
		return format.MissionName(r.Mission.ID) + " " + activity
	}
}

// Activity says in a word what the rover was last doing. It is empty for a rover that does not say.
func (r *Row) Activity() string {
	switch {
	case r.Held:
		return "held"
	case r.Report.Blocked != "":
		return "blocked"
	case r.Report.Tracker:
		return "tracker"
	case r.RunningCommand():
		return r.Command.Order.Mode
	case r.Report.HasProgress:
		return r.Report.Progress.Activity.String()
	}
	return ""
}

// RunningCommand reports whether the rover's last Status found it carrying out r.Command.
func (r *Row) RunningCommand() bool {
	progress := &r.Report.Progress
	return r.Command != nil && progress.Activity == codec.ActivityCommand && progress.CommandSerial == uint32(r.Command.Serial)
}

// searchText is the text that a filter looks through.
func (r *Row) searchText(s *fleet.Snapshot) string {
	text := format.RoverLabel(s, r.Name) + " " + string(r.State) + " " + r.Job()
	if r.Alarm != nil {
		text += " alarm " + r.Alarm.Name
	}
	return text
}

// Urgency ranks an alarm: the higher, the sooner it needs the operator. A nil alarm ranks 0.
func Urgency(a *fleet.Alarm) int {
	if a == nil {
		return 0
	}
	rank := 1
	for _, step := range []bool{a.NeedsAttention(), a.ShelvedUntil.IsZero(), a.Active, a.Severity == fleet.Critical} {
		if rank *= 2; step {
			rank++
		}
	}
	return rank
}

// HasPosition reports whether a rover has ever given a valid position.
func HasPosition(r *fleet.Rover) bool { return !r.LocatedAt.IsZero() }
