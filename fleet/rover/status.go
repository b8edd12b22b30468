package rover

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// statusSchedule decides when the rover sends its Status. Only this file touches its fields.
type statusSchedule struct {
	dueAt    time.Time
	lastMS   int64 // the time stamp in the last Status
	alerting bool  // the alert was raised at the last step
}

// shift moves the schedule along with a clock that was set.
func (s *statusSchedule) shift(by time.Duration) { s.dueAt = s.dueAt.Add(by) }

// scheduleFirstStatus picks a random time, so that rovers that are switched on together do not send together.
func (r *Rover) scheduleFirstStatus() {
	r.status.dueAt = r.now.Add(r.between(0, r.node.StatusPeriod()/3))
}

// requestStatus asks for a Status at the next step, because the station is waiting to hear of a change.
func (r *Rover) requestStatus() { r.status.dueAt = r.now }

// sendStatusIfDue sends a Status if one is due or the alert has just been raised, and schedules a step for the next.
func (r *Rover) sendStatusIfDue(alert bool) {
	s := &r.status
	if (alert && !s.alerting) || !r.now.Before(s.dueAt) {
		r.sendStatus(alert)
	}
	s.alerting = alert
	r.stepBy(s.dueAt)
}

func (r *Rover) sendStatus(alert bool) {
	s := &r.status
	period := r.node.StatusPeriod()
	wait := r.between(period*9/10, period*11/10)
	s.dueAt = r.now.Add(wait)
	progress := r.progress()
	progress.NextStatus = uint8(math.Ceil(wait.Seconds()))
	// The stamp never goes back within a boot, even if the clock does: the station would take that for a recording.
	s.lastMS = max(r.now.UnixMilli(), s.lastMS+1)
	// Report fails only if the queue to the station is full, and then the next Status will do.
	_, _ = r.node.Report(codec.Report{Status: r.senses.status(s.lastMS, alert), HasProgress: true, Progress: progress})
}
