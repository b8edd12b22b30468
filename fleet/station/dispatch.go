package station

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// The remarks that the dispatcher gives a mission. Each that explains a wait starts with remarkWaits.
const (
	remarkWaits      = "waits"
	remarkHeld       = "waits for the fleet hold to end, or for a rover to be released from it"
	remarkUnfinished = "its rovers have stopped, and hold nothing more: requeue it"
)

// dispatcher chooses rovers for the missions that wait, and makes the changes to missions that time brings.
// It has no state: each tick it works from what the other parts know.
type dispatcher struct {
	*core
	outbox    *outbox
	hold      *fleetHold
	queue     *missionQueue
	handOvers *handOvers
}

func (d *dispatcher) part() part { return part{tick: d.assign} }

// assign reviews the open missions, and then fills their vacancies.
func (d *dispatcher) assign() {
	d.review()
	if d.ports.radioUp() && slices.ContainsFunc(d.queue.open, func(m *mission.Mission) bool { return m.Vacancies() > 0 }) {
		d.dispatch()
	}
}

// isAvailable reports whether a rover may be given a mission: it is idle, able to drive, and under no other orders.
// Its Status may be older than a command that it has since acknowledged, so the outbox has a say too.
func (d *dispatcher) isAvailable(name codec.Name) bool {
	rover := d.state.Rover(name)
	if rover == nil || rover.State != fleet.Live || cannotDrive(rover) != "" || d.hold.covers(name) {
		return false
	}
	report := &rover.Report
	if report.HasProgress && (report.Progress.Activity != codec.ActivityIdle || report.Progress.Instruction != 0) {
		return false
	}
	// A rover that sends no progress never shows a command done, so only a hold keeps it back.
	current := d.outbox.current(name)
	return !d.outbox.hasInFlight(name) && (current == nil || (!report.HasProgress && current.Order.Mode != fleet.ModeHold))
}

// cannotDrive says why a rover cannot go on a mission however idle it is, or returns "".
func cannotDrive(rover *fleet.Rover) string {
	switch {
	case rover.Report.Tracker:
		return "is a tracker"
	case rover.Report.Blocked != "":
		return "is blocked"
	case rover.Twins:
		return "shares its number with another machine"
	}
	return ""
}

func (d *dispatcher) dispatch() {
	var idle []mission.Candidate
	busy := 0
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if _, holder := d.handOvers.holding(name); holder != nil {
			busy++
		} else if !d.handOvers.isResting(name) && d.isAvailable(name) {
			rover := d.state.Rover(name)
			idle = append(idle, mission.Candidate{Rover: name, Location: d.locate(name), Charge: chargeOf(rover), Lacks: lacks(rover)})
		}
	}
	allowed := slices.DeleteFunc(slices.Clone(d.queue.open), func(m *mission.Mission) bool {
		early := m.WaitsForStart(d.timeOfDay())
		if early && m.Vacancies() > 0 && !d.queue.isFenceBlocked(m) {
			d.remarkWait(m, remarkStart(m))
		}
		return early || d.queue.isFenceBlocked(m)
	})
	for _, choice := range mission.Dispatch(allowed, idle, busy, d.config.Dispatch, d.config.Body) {
		m := choice.Mission
		for _, name := range choice.Rovers {
			d.handOvers.choose(m, name)
		}
		d.remarkWait(m, d.explainWait(choice, len(idle)))
	}
}

// remarkWait says why a mission waits, or with "" that it does not.
// That is not worth a write, and must not hide why the mission was requeued.
func (d *dispatcher) remarkWait(m *mission.Mission, why string) {
	if m.Remark != why && (m.Remark == "" || strings.HasPrefix(m.Remark, remarkWaits)) {
		m.Remark = why
		d.note(fleet.Note{Restated: true, Mission: m})
	}
}

// lacks says what a rover cannot do. One that tells which fence it holds also counts readings by the nearest site.
func lacks(rover *fleet.Rover) mission.Needs {
	return mission.Needs{Progress: !rover.Report.HasProgress, NearestSite: !rover.Report.Progress.HasFenceTag}
}

// chargeOf takes a charge that the rover cannot measure to be enough.
func chargeOf(rover *fleet.Rover) float64 {
	if charge, known := rover.Report.Value(codec.FieldCharge); known {
		return charge
	}
	return math.Inf(1)
}

// explainWait gives a more exact reason than Dispatch's for a mission that waits, where there is one.
func (d *dispatcher) explainWait(choice mission.Choice, idle int) string {
	if choice.Why == "" {
		return ""
	}
	for _, name := range names(choice.Mission.Plan.Rovers) {
		if rover := d.state.Rover(name); rover != nil && cannotDrive(rover) != "" {
			return fmt.Sprintf("waits for rover %d, which %s", name, cannotDrive(rover))
		} else if d.hold.covers(name) {
			return remarkHeld
		}
	}
	if idle == 0 && d.hold.order.Standing {
		return remarkHeld
	}
	return choice.Why
}

// review makes the changes that time brings, and lets closed missions go.
func (d *dispatcher) review() {
	for _, m := range d.queue.open {
		if len(m.Holders) == 0 && m.Lost == 0 {
			continue
		}
		changed := d.handOvers.requeueIfOrphaned(m, codec.Station)
		for _, holder := range slices.Backward(m.Holders) {
			if change, due := d.changeWithoutStatus(m, holder); due {
				changed = m.Apply(holder.Rover, change) || changed
			}
		}
		if m.Remark != remarkUnfinished && d.isLeftUnfinished(m) {
			m.Remark, changed = remarkUnfinished, true
		}
		before := m.State
		m.Refresh(d.now)
		if changed || m.State != before {
			d.queue.changed(m)
		}
	}
	d.queue.queueNextRuns()
	d.queue.dropClosed()
}

func (d *dispatcher) isLeftUnfinished(m *mission.Mission) bool {
	return (m.State == mission.Assigned || m.State == mission.Overdue) && !slices.ContainsFunc(m.Holders, func(h mission.Holder) bool {
		return h.Phase() != mission.PhaseBack || d.handOvers.mayHaveResults(h.Rover)
	})
}

// changeWithoutStatus frees a holder that will never report being back: it was only chosen and is no longer available,
// or it sends no progress and nothing more is wanted of it.
func (d *dispatcher) changeWithoutStatus(m *mission.Mission, holder mission.Holder) (change mission.Change, due bool) {
	phase := holder.Phase()
	if phase == mission.PhaseChosen {
		return mission.NotTake, !d.isAvailable(holder.Rover)
	}
	rover := d.state.Rover(holder.Rover)
	noProgress := rover != nil && rover.State == fleet.Live && !rover.Report.HasProgress
	if noProgress && phase == mission.PhaseInDoubt && m.State == mission.Done {
		return mission.Take, true
	}
	return mission.Finish, noProgress && (m.State == mission.Done || phase == mission.PhaseReturning)
}
