package station

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// load finds each rover's mission among those that an earlier run left open.
func (h *handOvers) load() {
	h.rovers = [codec.MaxRover + 1]handOver{}
	for _, m := range h.queue.open {
		for _, holder := range m.Holders {
			if holder.Phase() != mission.PhaseBack && holder.Rover.IsRover() {
				h.rovers[holder.Rover] = handOver{mission: m.ID, dueInherited: true}
			}
		}
	}
}

// choose makes a rover one of a mission's holders. That is not worth storing until its assignment has a serial.
func (h *handOvers) choose(m *mission.Mission, rover codec.Name) {
	m.Apply(rover, mission.Choose)
	h.rovers[rover].mission = m.ID
}

// apply makes a change to a rover's part in a mission, and stores and notes the mission.
func (h *handOvers) apply(m *mission.Mission, rover codec.Name, change mission.Change) {
	if !m.Apply(rover, change) {
		return
	}
	if over := &h.rovers[rover]; change == mission.Take {
		over.evidence, over.rest, over.declines = evidence{since: h.now}, backoff{}, 0
	}
	h.queue.changed(m)
}

// reconcile compares the assignment that a Status shows with the one that the rover should hold.
// It reports whether the rover has lost its assignment with its memory.
func (h *handOvers) reconcile(rover codec.Name, progress codec.Progress) (lost bool) {
	over := &h.rovers[rover]
	if progress.Boots != over.boots {
		over.boots, over.declines = progress.Boots, 0
		h.tryAfresh(rover)
	}
	m, holder := h.holding(rover)
	phase, finished := holder.Phase(), progress.Instruction == 0
	switch {
	case phase == mission.PhaseNone:
		if !finished && progress.AssignmentSerial != over.lookedUp {
			h.explainWork(rover, progress.AssignmentSerial)
		}
	case holder.Serial != 0 && uint32(holder.Serial) == progress.AssignmentSerial:
		h.apply(m, rover, mission.Take)
		over.evidence.seen = true
		h.passWaypoints(m, rover, progress.Instruction)
		if finished {
			h.apply(m, rover, mission.Finish)
		}
	case phase.IsOwed():
		if over.isExhausted() && finished {
			h.apply(m, rover, mission.GiveUp) // it is not at work, so nothing is in doubt and there is nothing to recall
		}
	case !over.evidence.contradict(h.core):
	case progress.AssignmentSerial == 0:
		h.lose(m, rover)
		return true
	default:
		if phase == mission.PhaseWorking && m.State != mission.Done {
			h.warn(rover, fleet.AlarmMission, fmt.Sprintf("no longer holds mission %d: another station gave it work, or its memory was replaced. Requeue it", m.ID))
		}
		h.apply(m, rover, mission.Finish)
	}
	return false
}

// passWaypoints marks the waypoints that a rover has passed, by the instruction that it has reached.
func (h *handOvers) passWaypoints(m *mission.Mission, rover codec.Name, instruction uint16) {
	holder, over := m.Holder(rover), &h.rovers[rover]
	if holder.Phase() != mission.PhaseWorking || !slices.ContainsFunc(m.Plan.Tasks, func(t mission.Task) bool { return t.Waypoint }) {
		return
	}
	if over.tasksOf != holder.Serial {
		_, over.tasks = m.Compile(*holder, h.config.Rules())
		over.tasksOf = holder.Serial
	}
	if m.PassWaypoints(over.tasks, instruction) {
		h.queue.changed(m)
	}
}

// explainWork deals with a rover that is at work though it is among no mission's holders, as after it was thought dead.
// It rejoins its mission if that still wants it, and is recalled if not. Work that this station never gave is left alone.
func (h *handOvers) explainWork(rover codec.Name, serial uint32) {
	m, issued, err := h.queue.findIssued(rover, serial)
	if err != nil {
		return // the next Status tries again
	}
	over := &h.rovers[rover]
	over.lookedUp = serial
	if m == nil {
		return
	}
	m.Release(rover)
	if m.WantsBack(issued) {
		m.Apply(rover, mission.Rejoin)
		holder := m.Holder(rover)
		holder.Serial, holder.From, holder.Due = issued.Serial, issued.From, h.dueBack(m, rover)
	} else {
		m.Apply(rover, mission.Recall)
		h.emit(rover, fmt.Sprintf("is still at work on mission %d, which no longer wants it, so it is recalled", m.ID))
	}
	*over = handOver{mission: m.ID, evidence: evidence{seen: true}, boots: over.boots, opened: over.opened}
	h.queue.changed(h.queue.adopt(m))
	h.tickSoon()
}

// release takes a rover that is dead or retired off every mission.
func (h *handOvers) release(rover codec.Name) {
	h.rovers[rover].lookedUp = 0
	for _, m := range h.queue.open {
		h.lose(m, rover)
	}
}

// loseDeliveries takes a wiped rover off the missions that it was back from, since it has nothing more to deliver for them.
func (h *handOvers) loseDeliveries(rover codec.Name) {
	isBack := func(holder mission.Holder) bool { return holder.Rover == rover && holder.Phase() == mission.PhaseBack }
	for _, m := range h.queue.open {
		if slices.ContainsFunc(m.Holders, isBack) {
			h.lose(m, rover)
		}
	}
}

func (h *handOvers) lose(m *mission.Mission, rover codec.Name) {
	if m.Apply(rover, mission.Lose) {
		h.outdated = true
		h.requeueIfOrphaned(m, rover)
		h.queue.changed(m)
	}
}

// requeueIfOrphaned queues again what a lost rover left unfinished, once its team has nothing more to add.
func (h *handOvers) requeueIfOrphaned(m *mission.Mission, lost codec.Name) bool {
	requeued := m.RequeueIfOrphaned(h.mayHaveResults, h.now)
	if requeued {
		h.outdated = true
		h.warn(lost, fleet.AlarmRequeued, fmt.Sprintf("mission %d is now at revision %d, with %s", m.ID, m.Revision, m.Remark))
	}
	return requeued
}

// mayHaveResults reports whether a rover may hold results that it has not delivered.
func (h *handOvers) mayHaveResults(name codec.Name) bool {
	rover := h.state.Rover(name)
	return rover == nil || rover.Report.Progress.ResultsWaiting > 0
}

// clockMoved follows a setting of the computer's clock. All that is known of an earlier run's deadline is its time of day.
func (h *handOvers) clockMoved(step time.Duration) {
	for _, m := range h.queue.open {
		for i := range m.Holders {
			if holder := &m.Holders[i]; h.rovers[holder.Rover].dueInherited {
				holder.Due = shifted(holder.Due, -step)
			}
		}
		if len(m.Holders) > 0 {
			h.queue.changed(m)
		}
	}
}
