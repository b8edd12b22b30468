package mission

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// New queues a checked plan. The store gives it its ID.
func New(plan Plan, now time.Time) Mission {
	m := Mission{Revision: 1, State: Queued, Submitted: now}
	m.setPlan(plan)
	return m
}

func (m *Mission) setPlan(plan Plan) {
	m.Plan, m.Progress = plan, make([]Progress, len(plan.Tasks))
	for i := range m.Progress {
		m.Progress[i].Revision = m.Revision
	}
}

// Closed reports whether nothing more is to be done for the mission, and no rover is out for it.
func (m Mission) Closed() bool {
	return m.State.Over() && len(m.Holders) == 0 && !m.OwesNextRun()
}

func (m *Mission) cancelled() bool { return m.State == Cancelling || m.State == Cancelled }

func (m *Mission) unfinished() (count int) {
	for task := range m.Progress {
		if !m.Finished(task) {
			count++
		}
	}
	return count
}

func (m *Mission) raiseRevision() error {
	if m.Revision == math.MaxUint16 {
		return fmt.Errorf("mission %d has used up its revisions: submit it as a new one", m.ID)
	}
	m.Revision++
	m.State, m.Lost, m.Unfit, m.Remark = Queued, 0, 0, ""
	return nil
}

// Amend replaces the plan with a checked one. Rovers that hold the work keep it, if the new plan has room for them.
func (m *Mission) Amend(plan Plan, now time.Time) error {
	if m.cancelled() {
		return fmt.Errorf("mission %d is %s: requeue it first", m.ID, m.State)
	}
	if err := m.raiseRevision(); err != nil {
		return err
	}
	m.setPlan(m.keepSchedule(plan, now))
	m.Began = time.Time{}
	kept := 0
	m.reissue(func(h Holder) bool {
		stays := kept < plan.Team && !m.WaitsForStart(now) && (len(plan.Rovers) == 0 || slices.Contains(plan.Rovers, int(h.Rover)))
		if stays {
			kept++
		}
		return stays
	})
	m.Refresh(now)
	return nil
}

// Cancel takes the mission out of the queue and recalls its rovers.
func (m *Mission) Cancel(now time.Time) error {
	if m.State == Done && m.Next != 0 {
		return fmt.Errorf("mission %d is done: to stop it repeating, cancel its open run, which is mission %d or a later one", m.ID, m.Next)
	}
	if m.State == Done {
		return fmt.Errorf("mission %d is done, so there is nothing to cancel", m.ID)
	}
	m.State, m.Remark = Cancelling, ""
	m.recallAll()
	m.Refresh(now)
	return nil
}

// Requeue recalls the mission's rovers, and queues the tasks that are unfinished or have no majority.
// If there are none such, it queues them all.
func (m *Mission) Requeue(catalogue Catalogue, now time.Time) error {
	doubtful := func(task int) bool { return !m.Finished(task) || !m.agreed(task, catalogue) }
	for task := range m.Progress {
		if doubtful(task) {
			return m.requeue(doubtful, now)
		}
	}
	return m.requeue(func(int) bool { return true }, now)
}

func (m *Mission) requeue(again func(task int) bool, now time.Time) error {
	if err := m.raiseRevision(); err != nil {
		return err
	}
	for task := range m.Progress {
		if again(task) {
			m.Progress[task] = Progress{Revision: m.Revision}
		}
	}
	m.recallAll()
	m.Refresh(now)
	return nil
}

func (m *Mission) agreed(task int, catalogue Catalogue) bool {
	experiment, _ := catalogue.Find(m.Plan.Tasks[task].Experiment)
	if !experiment.Numeric || m.Plan.Tasks[task].Waypoint {
		return true
	}
	return Judge(m.Progress[task].Values(), experiment).Agreed
}

// Values are the readings as Judge takes them. One that is no number is NaN, and so an outlier.
func (p Progress) Values() []float64 {
	values := make([]float64, len(p.Readings))
	for i, reading := range p.Readings {
		values[i] = *cmp.Or(reading.Value, new(math.NaN()))
	}
	return values
}

func (m *Mission) recallAll() { m.reissue(func(Holder) bool { return false }) }

// reissue has a new assignment sent to each rover that may be at work: the current one if it stays, or else a recall.
func (m *Mission) reissue(stays func(Holder) bool) {
	for _, h := range slices.Clone(m.Holders) {
		change := Recall
		if transitions[h.Phase()][Amend] == PhaseAmending && stays(h) {
			change = Amend
		}
		m.Apply(h.Rover, change)
	}
}

// Refresh works out State, Pending and Due. Call it after a change to the holders or readings, and as time passes.
func (m *Mission) Refresh(now time.Time) {
	finished := m.unfinished() == 0
	if finished || m.cancelled() {
		m.Holders = slices.DeleteFunc(m.Holders, func(h Holder) bool { return h.Phase() == PhaseBack || h.Phase() == PhaseChosen })
	}
	held, doubt := false, false
	m.Pending, m.Due = false, time.Time{}
	for _, h := range m.Holders {
		phase := h.Phase()
		m.Pending = m.Pending || phase == PhaseAmending || phase == PhaseRecalling
		if !phase.mayHoldWork() {
			continue
		}
		held, doubt = true, doubt || phase == PhaseInDoubt
		if h.Due.After(m.Due) {
			m.Due = h.Due
		}
	}
	switch {
	case m.cancelled() && m.Pending:
		m.State = Cancelling
	case m.cancelled():
		m.State = Cancelled
	case finished:
		m.State, m.Remark = Done, ""
	case !held:
		m.State = Queued
	case now.After(m.Due):
		m.State = Overdue
	case doubt:
		m.State = Unconfirmed
	default:
		m.State = Assigned
	}
}
