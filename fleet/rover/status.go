package rover

import "time"

// A rover may send extraBurst Status packets at once for changes, and after those extraPerPeriod in each period.
const (
	extraBurst     = 4
	extraPerPeriod = 4
)

// statusSchedule decides when the rover sends its Status. Only this file touches its fields.
type statusSchedule struct {
	dueAt       time.Time
	extraPaidAt time.Time // when the extra Status packets so far will have been made up for
	lastMS      int64     // the time stamp in the last Status
	alerting    bool      // the alert was raised at the last step
}

// shift moves the schedule along with a clock that was set.
func (s *statusSchedule) shift(by time.Duration) {
	s.dueAt, s.extraPaidAt = s.dueAt.Add(by), s.extraPaidAt.Add(by)
}

// scheduleFirstStatus picks a random time, so that rovers that are switched on together do not send together.
func (r *Rover) scheduleFirstStatus() {
	period := r.node.StatusPeriod()
	wait := r.between(0, period/3)
	if period > r.config.Timers.Status && r.node.Pace().Slow {
		wait += period / 2 // this period grows with the rover's number, so they report roughly in turn
	}
	r.status.dueAt = r.now.Add(wait)
}

// requestStatus asks for a Status at the next step, because the station is waiting to hear of a change.
// If changes come too often it waits, so that a flapping sensor cannot fill the air.
func (r *Rover) requestStatus() {
	s, gap := &r.status, r.node.StatusPeriod()/extraPerPeriod
	if s.extraPaidAt.Before(r.now) {
		s.extraPaidAt = r.now
	}
	at := r.now.Add(max(0, s.extraPaidAt.Sub(r.now)-(extraBurst-1)*gap))
	if at.Add(gap).Before(s.dueAt) || (!at.After(r.now) && at.Before(s.dueAt)) {
		s.dueAt, s.extraPaidAt = at, s.extraPaidAt.Add(gap)
	}
}

// handleStatusAsked sends a Status at once, since the link has already chosen the moment.
func (r *Rover) handleStatusAsked() {
	r.status.dueAt = r.now
	r.stepNow()
}

// sendStatusIfDue sends a Status if one is due or the alert has just been raised, and schedules a step for the next.
func (r *Rover) sendStatusIfDue(alert bool) {
	s := &r.status
	r.tellLinkOfMission()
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
	// The stamp never goes back within a boot, even if the clock does: the station would take that for a recording.
	s.lastMS = max(r.now.UnixMilli(), s.lastMS+1)
	report := r.report(s.lastMS, alert)
	report.SetPeriod(wait)
	// Report fails only if the queue to the station is full, and then the next Status will do.
	_, _ = r.node.Report(report)
}
