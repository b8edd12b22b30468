package mission

import (
	"cmp"
	"time"
)

// A mission that repeats is a chain of runs. Each run is a mission with its own ID and readings, and the next is queued
// when it ends. So one run of a chain is open at a time, and amending or cancelling that one changes all that follow.
// Every time in this file is a time of day.

// WaitsForStart reports whether it is too early to send a rover.
func (m *Mission) WaitsForStart(now time.Time) bool { return now.Before(m.Plan.Start) }

// OwesNextRun reports whether the mission repeats, and its next run has yet to be queued.
func (m *Mission) OwesNextRun() bool { return m.Plan.Every > 0 && m.Next == 0 && !m.cancelled() }

// NextRun returns the run that follows this one, which starts at the first of the plan's times after this one set off.
// missed is how many of those times went by while this one waited, as when the station was off.
func (m *Mission) NextRun(now time.Time) (next Mission, missed int) {
	plan := m.Plan
	first := cmp.Or(plan.Start, m.Submitted)
	plan.Start = firstAfter(first, plan.Every, cmp.Or(m.Began, now))
	next = New(plan, now)
	next.Previous = m.ID
	// Times before the mission was submitted were never its own.
	due := firstAfter(first, plan.Every, m.Submitted)
	if m.Previous != 0 {
		due = first.Add(plan.Every)
	}
	return next, max(int(plan.Start.Sub(due)/plan.Every), 0)
}

// firstAfter returns the first of start+every, start+2*every and so on that is later than after.
func firstAfter(start time.Time, every time.Duration, after time.Time) time.Time {
	// A Duration holds less than three centuries, so a start that is long past takes more than one step.
	for start = start.Add(every); !start.After(after); {
		start = start.Add(max(after.Sub(start)/every, 1) * every)
	}
	return start
}

// keepSchedule returns a plan that is to replace the mission's. If the mission is a run that waits for its time,
// and the plan repeats from a start that is past, it goes on waiting, or amending a chain would add a run to it.
func (m *Mission) keepSchedule(plan Plan, now time.Time) Plan {
	switch {
	case m.Previous == 0, !m.WaitsForStart(now), plan.Every <= 0, plan.Start.After(now):
	case plan.Start.IsZero():
		plan.Start = m.Plan.Start
	default:
		plan.Start = firstAfter(plan.Start, plan.Every, now)
	}
	return plan
}
