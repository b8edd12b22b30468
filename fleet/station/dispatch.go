package station

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// statusLag is longer than a Status from before a hand-over could still be on its way.
const statusLag = time.Minute

// holding finds the mission that a rover was chosen for and is not back from. There is at most one.
func (e *Engine) holding(name codec.Name) (*mission.Mission, *mission.Holder) {
	if m := e.mission(e.rovers[name].handOver.mission); m != nil {
		if h := m.Holder(name); h != nil {
			return m, h
		}
	}
	return nil, nil
}

// isIdle goes by the rover's progress. One that sends none is idle unless it holds a mission.
func (e *Engine) isIdle(name codec.Name) bool {
	rover := e.state.Rover(name)
	if rover == nil || rover.State != fleet.Live {
		return false
	}
	progress := rover.Report.Progress
	return !rover.Report.HasProgress || (progress.Activity == codec.ActivityIdle && progress.Instruction == 0)
}

func (e *Engine) dispatch() {
	if !e.lines.radioUp() || !slices.ContainsFunc(e.missions, func(m *mission.Mission) bool { return m.Vacancies() > 0 }) {
		return
	}
	var idle []mission.Candidate
	busy := 0
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if _, h := e.holding(name); h != nil {
			busy++
		} else if e.isIdle(name) && !e.rovers[name].handOver.rest.lasts(e.now) && !e.hasCommandInFlight(name) {
			rover := e.state.Rover(name)
			charge, _ := rover.Report.Status.Value(codec.FieldCharge)
			idle = append(idle, mission.Candidate{Rover: name, Location: e.locate(name), Charge: charge})
		}
	}
	allowed := slices.DeleteFunc(slices.Clone(e.missions), func(m *mission.Mission) bool { return e.barred[m.ID] })
	for _, choice := range mission.Dispatch(allowed, idle, busy, e.config.Dispatch, e.config.Body) {
		m := choice.Mission
		for _, name := range choice.Rovers {
			m.Holders = append(m.Holders, mission.Holder{Rover: name})
			e.rovers[name].handOver.mission = m.ID
		}
		// Why a mission waits is not worth a write, and must not hide why it was requeued.
		if m.Remark != choice.Why && (m.Remark == "" || strings.HasPrefix(m.Remark, "waits")) {
			m.Remark = choice.Why
			e.note(fleet.Note{Restated: true, Mission: m})
		}
	}
}

func (e *Engine) checkFence(m *mission.Mission) {
	const why = "waits to be amended: a task is outside the fence as it now is"
	delete(e.barred, m.ID)
	outside := func(task mission.Task) bool { return !e.config.Fence.Contains(task.Site) }
	if !m.State.Over() && !m.Plan.OutsideFence && slices.ContainsFunc(m.Plan.Tasks, outside) {
		if e.barred[m.ID] = true; m.Vacancies() > 0 {
			m.Remark = why
		}
	} else if m.Remark == why {
		m.Remark = ""
	}
}

func (e *Engine) hasCommandInFlight(name codec.Name) bool {
	return slices.ContainsFunc(e.outbox.commands, func(c *command) bool { return c.Rover == name && c.State.InFlight() })
}

func (e *Engine) locate(name codec.Name) codec.Location {
	if rover := e.state.Rover(name); rover != nil && rover.Located {
		return rover.Location
	}
	return e.config.Site
}

// followAssignment learns from a rover's progress that it took its assignment, finished it, or has lost it.
func (e *Engine) followAssignment(name codec.Name, progress codec.Progress) {
	m, h := e.holding(name)
	if h == nil || h.Serial == 0 {
		return
	}
	holdsIt := uint32(h.Serial) == progress.AssignmentSerial
	switch {
	case holdsIt && !h.Confirmed:
		e.confirm(h)
		h.Back = progress.Instruction == 0
	case holdsIt && progress.Instruction == 0:
		h.Back = true
	case !holdsIt && h.Confirmed && e.now.Sub(e.rovers[name].handOver.confirmedAt) > statusLag:
		h.Back = true
		if m.State != mission.Done && !h.Recalled {
			e.note(fleet.Note{Notice: &fleet.Notice{Rover: name, Alarm: "mission", Text: fmt.Sprintf(
				"no longer holds mission %d: it has lost its memory, or another station gave it work. Requeue it", m.ID)}})
		}
	default:
		return
	}
	if h.Back && h.Recalled {
		m.Release(name)
	}
	e.changed(m)
}

func (e *Engine) confirm(h *mission.Holder) {
	h.Confirmed, h.InDoubt = true, false
	e.rovers[h.Rover].handOver.confirmedAt = e.now
}

func (e *Engine) bury(name codec.Name) {
	for _, m := range e.missions {
		if slices.ContainsFunc(m.Holders, func(h mission.Holder) bool { return h.Rover == name }) {
			m.Bury(name)
			e.requeueIfOrphaned(m, name)
			e.changed(m)
		}
	}
}

func (e *Engine) requeueIfOrphaned(m *mission.Mission, dead codec.Name) bool {
	requeued := m.RequeueIfOrphaned(func(name codec.Name) bool {
		rover := e.state.Rover(name)
		return rover == nil || rover.Report.Progress.ResultsWaiting > 0
	}, e.now)
	if requeued {
		e.note(fleet.Note{Notice: &fleet.Notice{Rover: dead, Alarm: "requeued", Text: fmt.Sprintf(
			"mission %d is now at revision %d, with %s", m.ID, m.Revision, m.Remark)}})
	}
	return requeued
}

// reviewMissions makes the changes that time brings, and lets closed missions go.
func (e *Engine) reviewMissions() {
	for _, m := range e.missions {
		if len(m.Holders) == 0 && m.Lost == 0 {
			continue
		}
		changed := e.requeueIfOrphaned(m, codec.Station)
		for _, h := range slices.Backward(m.Holders) {
			if e.isSilentlyFree(m, h) {
				m.Release(h.Rover)
				changed = true
			}
		}
		if m.Remark != leftUnfinished && e.isLeftUnfinished(m) {
			m.Remark, changed = leftUnfinished, true
		}
		before := m.State
		if m.Refresh(e.now); changed || m.State != before {
			e.changed(m)
		}
	}
	e.missions = slices.DeleteFunc(e.missions, (*mission.Mission).Closed)
}

const leftUnfinished = "its rovers have stopped, and hold nothing more: requeue it"

func (e *Engine) isLeftUnfinished(m *mission.Mission) bool {
	return (m.State == mission.Assigned || m.State == mission.Overdue) && !slices.ContainsFunc(m.Holders, func(h mission.Holder) bool {
		rover := e.state.Rover(h.Rover)
		return !h.Back || rover == nil || rover.Report.Progress.ResultsWaiting > 0
	})
}

// isSilentlyFree is true of a holder that will never report being back: it was only chosen and is no longer idle,
// or it sends no progress and nothing more is wanted of it.
func (e *Engine) isSilentlyFree(m *mission.Mission, h mission.Holder) bool {
	if h.Serial == 0 && !h.Replaces {
		return !e.isIdle(h.Rover)
	}
	rover := e.state.Rover(h.Rover)
	noProgress := rover != nil && rover.State == fleet.Live && !rover.Report.HasProgress
	return noProgress && (m.State == mission.Done || (h.Recalled && h.Confirmed))
}
