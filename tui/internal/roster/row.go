package roster

import (
	"math"
	"strings"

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
}

// sortValue gives a Status field's value for sorting. One that is not known is infinite, and so sorts last.
func (r *Row) sortValue(field codec.Field) float64 {
	if value, valid := r.Report.Status.Value(field); valid && r.HasStatus() {
		return value
	}
	return math.Inf(1)
}

// Job names the mission that the rover holds, and what it was last doing.
func (r *Row) Job() string {
	var words []string
	if r.Mission != nil {
		words = append(words, format.MissionName(r.Mission.ID))
	}
	if r.RunningCommand() {
		words = append(words, r.Command.Order.Mode)
	} else if activity := r.Report.Progress.Activity; r.Report.HasProgress && (activity != codec.ActivityIdle || r.Mission == nil) {
		words = append(words, activity.String())
	}
	return strings.Join(words, " ")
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
func HasPosition(r *fleet.Rover) bool { return r.Located || r.Location != codec.Location{} }
