package mission

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Away reports whether the rover may be out of reach on this mission, and is not yet overdue.
func (h Holder) Away(now time.Time) bool {
	phase := h.Phase()
	return phase != PhaseChosen && phase != PhaseOffering && phase != PhaseBack && !now.After(h.Due)
}

// Holder finds the rover's part in the mission, unless it is back from it. Refresh must follow a change to it.
func (m *Mission) Holder(rover codec.Name) *Holder {
	for i := range m.Holders {
		if h := &m.Holders[i]; h.Rover == rover && h.Phase() != PhaseBack {
			return h
		}
	}
	return nil
}

// Release takes off the mission a rover that does not hold it.
func (m *Mission) Release(rover codec.Name) {
	m.Holders = slices.DeleteFunc(m.Holders, func(h Holder) bool { return h.Rover == rover })
}

// Assignment is what Compile gives where there is no fence.
func (m *Mission) Assignment(h Holder) codec.Assignment {
	assignment, _ := m.Compile(h, Rules{})
	return assignment
}

// Compile returns what a holder is sent, with the detours that keep it inside the fence, and the index of each
// instruction's task, or -1. It asks for the same each time, so a hand-over that is in doubt can be repeated.
func (m *Mission) Compile(h Holder, rules Rules) (assignment codec.Assignment, tasks []int) {
	recalled := h.Phase() == PhaseRecalling || h.Phase() == PhaseReturning
	skip := func(task int) bool { return recalled || m.Progress[task].Revision != m.Revision }
	assignment.Serial = h.Serial
	assignment.Instructions, tasks = rules.Instructions(m.Plan, m.ID, m.Revision, skip, h.From)
	return assignment, tasks
}

// Interrupted is the mission as a station would have to take it after a crash at this moment:
// every assignment that is being handed over may have arrived.
func (m Mission) Interrupted(now time.Time) Mission {
	m = m.Clone()
	for i := range m.Holders {
		if h := &m.Holders[i]; h.Phase() == PhaseOffering {
			h.enter(PhaseInDoubt)
		}
	}
	m.Refresh(now)
	return m
}

// Bury takes a rover that was declared dead off the mission, as the change Lose does. The rest of its team carries on.
func (m *Mission) Bury(rover codec.Name) { m.Apply(rover, Lose) }

// RequeueIfOrphaned queues the unfinished tasks of a mission that has lost a rover, once no other is at work on it
// and none has results still to deliver.
func (m *Mission) RequeueIfOrphaned(hasResults func(codec.Name) bool, now time.Time) bool {
	if m.Lost == 0 || m.cancelled() || m.unfinished() == 0 || slices.ContainsFunc(m.Holders, func(h Holder) bool {
		return h.Phase().mayHoldWork() && (h.Phase() != PhaseBack || hasResults(h.Rover))
	}) {
		return false
	}
	if m.requeue(func(task int) bool { return !m.Finished(task) }, now) != nil {
		return false
	}
	m.Plan.Rovers = nil // or it would wait for the dead one
	m.Remark = fmt.Sprintf("%d of %d tasks requeued: it has lost its rover", m.unfinished(), len(m.Plan.Tasks))
	return true
}

// Allowance is how long a rover that sets off from a place may take before the mission is overdue.
func (p Policy) Allowance(assignment codec.Assignment, rules Rules, from codec.Location) time.Duration {
	var seconds float64
	for _, in := range assignment.Instructions {
		to := from
		switch in.Action {
		case codec.ActionTravel:
			to = in.Site
		case codec.ActionReturn:
			to = rules.Station
		case codec.ActionExperiment:
			seconds += float64(in.Repetitions) * p.ReadingTime.Seconds()
		}
		seconds += rules.Body.Distance(from, to) / p.Speed
		from = to
	}
	const longest = 10 * 365 * 24 * 3600
	return time.Duration(min(2*seconds, longest))*time.Second + p.Slack
}
