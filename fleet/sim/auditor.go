package sim

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/station"
)

const (
	auditPeriod = 15 * time.Second
	// The station must have put a wrong belief right once it has had this many fresh Status packets from the rover.
	enoughStatuses = 6
	// lateHold is longer than a broadcast of the fleet hold can be on its way, or a rover's idea of the time be out.
	lateHold = 3 * time.Minute
	// corruptSerial and those above it are ones that no clock can give.
	corruptSerial = 1 << 43
	// A station that gives one rover more than maxOffers new assignments within offerWindow is in a loop without a rest.
	maxOffers, offerWindow = 16, time.Minute
)

// auditor checks, while the run goes on, what the station shows and transmits against what the rovers really hold.
type auditor struct {
	*simStation
	// mistakes are the wrong beliefs that the station had at the last audit, with the rover's count of fresh Status packets
	// when each was first seen. They are those of the engine mistaken.
	mistakes map[string]uint64
	mistaken *station.Engine
	// holdEndedAt has, for the serial of each rover's part in a fleet hold, when the station ended the order.
	holdEndedAt map[uint64]time.Duration
	offers      [codec.MaxRover + 1][]time.Duration // the latest
	broadcast   holdBroadcast
}

// holdBroadcast is the last fleet hold that an engine has broadcast.
type holdBroadcast struct {
	engine *station.Engine
	serial uint64
	began  time.Duration
}

func startAuditor(b *simStation) *auditor {
	a := &auditor{simStation: b, holdEndedAt: map[uint64]time.Duration{}}
	b.listeners = append(b.listeners, a.checkTransmitted, a.enterBroadcast)
	b.ledger.onCommand = a.checkCommandTaken
	var again func()
	again = func() {
		if a.engine != nil {
			a.engine.Inspect(a.checkBeliefs)
		}
		b.scheduler.after(auditPeriod, again)
	}
	b.scheduler.after(auditPeriod, again)
	return a
}

// checkBeliefs finds what the station still has wrong, though the rover's Status has told it several times.
func (a *auditor) checkBeliefs(state *fleet.State) {
	if a.mistaken != a.engine {
		a.mistaken, a.mistakes = a.engine, nil
	}
	mistakes := map[string]uint64{}
	for _, mistake := range a.findMistakes(state.Current()) {
		rover := state.Rover(mistake.rover)
		if rover == nil {
			continue
		}
		first, known := a.mistakes[mistake.text]
		if !known {
			first = rover.Fresh
		}
		mistakes[mistake.text] = first
		if rover.Fresh >= first+enoughStatuses {
			a.ledger.breach(mistake.text)
		}
	}
	a.mistakes = mistakes
}

type mistake struct {
	rover codec.Name
	text  string
}

func (a *auditor) findMistakes(shown *fleet.Snapshot) (mistakes []mistake) {
	add := func(rover codec.Name, text string) { mistakes = append(mistakes, mistake{rover, text}) }
	for _, c := range shown.Commands {
		v := a.vehicle(int(c.Rover))
		if v != nil && c.State == fleet.Acknowledged && !c.Order.IsAction() && v.stored.CommandSerial != c.Serial {
			add(c.Rover, fmt.Sprintf("command %d is shown as acknowledged, but rover %d no longer holds it", c.Serial, c.Rover))
		}
	}
	var isHolder [codec.MaxRover + 1]bool
	for i := range shown.Missions {
		m := &shown.Missions[i]
		for _, h := range m.Holders {
			v, phase := a.vehicle(int(h.Rover)), h.Phase()
			isHolder[h.Rover] = isHolder[h.Rover] || phase != mission.PhaseBack
			if v != nil && phase == mission.PhaseWorking && v.stored.AssignmentSerial != h.Serial {
				add(h.Rover, fmt.Sprintf("rover %d is shown at work on mission %d, but does not hold it", h.Rover, m.ID))
			}
		}
	}
	for _, v := range a.vehicles {
		if hasTasks(v.stored.Queue) && a.assignments[v.stored.AssignmentSerial] && !isHolder[v.name] {
			add(v.name, fmt.Sprintf("rover %d is at work on mission %d, but is not among its holders", v.name, v.stored.Queue[0].Mission))
		}
	}
	return mistakes
}

func hasTasks(instructions []codec.Instruction) bool {
	return slices.ContainsFunc(instructions, func(in codec.Instruction) bool { return in.Action == codec.ActionExperiment })
}

// checkTransmitted enters each assignment that the station sends, which begins with its serial.
// If it fits one segment, as nearly all do, it checks that the rover was to be given it.
func (a *auditor) checkTransmitted(_ []byte, f *codec.Frame) {
	if f.Type != codec.TypeAssignmentSegment || f.Segment().Offset != 0 || len(f.Segment().Data) < 8 {
		return
	}
	rover := f.Destination
	serial := binary.BigEndian.Uint64(f.Segment().Data)
	if !a.assignments[serial] {
		a.checkOfferRate(rover)
	}
	a.assignments[serial] = true
	assignment, err := codec.DecodeAssignment(f.Segment().Data)
	if err != nil || a.engine == nil || !hasTasks(assignment.Instructions) {
		return
	}
	a.engine.Inspect(func(state *fleet.State) { a.checkHandOver(state.Current(), rover, &assignment) })
}

// checkHandOver enters an assignment with tasks that is on its way to a rover, and checks that the rover was to be given it.
func (a *auditor) checkHandOver(shown *fleet.Snapshot, rover codec.Name, assignment *codec.Assignment) {
	first := assignment.Instructions[0]
	a.ask(work{rover, first.Mission, first.Revision}, a.scheduler.elapsed)
	m := shown.Mission(first.Mission)
	switch {
	case m == nil:
	case m.State == mission.Cancelling || m.State == mission.Cancelled || m.Revision != first.Revision:
		a.ledger.breach(fmt.Sprintf("mission %d was handed to rover %d after it was cancelled or changed", m.ID, rover))
	case shown.Hold.Covers(rover):
		a.ledger.breach(fmt.Sprintf("mission %d was handed to rover %d while the fleet hold covered it", m.ID, rover))
	case slices.ContainsFunc(shown.Commands, func(c fleet.Command) bool {
		return c.Rover == rover && c.State == fleet.Acknowledged && c.Order.Mode == fleet.ModeHold && c.Serial < assignment.Serial
	}) && !slices.ContainsFunc(m.Holders, func(h mission.Holder) bool { return h.Rover == rover && (h.Replaces || h.InDoubt || h.Confirmed) }):
		a.ledger.breach(fmt.Sprintf("mission %d was handed to rover %d after that had acknowledged a hold", m.ID, rover))
	}
}

func (a *auditor) checkOfferRate(rover codec.Name) {
	now := a.scheduler.elapsed
	recent := slices.DeleteFunc(a.offers[rover], func(at time.Duration) bool { return now-at > offerWindow })
	a.offers[rover] = append(recent, now)
	if len(recent) == maxOffers {
		a.ledger.breach(fmt.Sprintf("rover %d was offered over %d assignments in %s", rover, maxOffers, offerWindow))
	}
}

// checkCommandTaken looks at each command that a rover takes.
func (a *auditor) checkCommandTaken(rover codec.Name, order codec.Order) {
	if v := a.vehicle(int(rover)); order.Serial >= corruptSerial && !v.wasCorrupt {
		a.ledger.breach(fmt.Sprintf("another rover's corrupt serial has spread to rover %d", rover))
	}
	if fleet.Describe(order) != fleet.ModeHold {
		return
	}
	if a.hold != nil {
		a.hold.tookHold(rover, a.scheduler.elapsed)
	}
	ended, known := a.holdEndedAt[order.Serial]
	if known && a.scheduler.elapsed-ended > lateHold && !a.mayBeCovered(rover) && !a.wasWipedDuringBroadcast(rover, order.Serial) {
		a.ledger.breach(fmt.Sprintf("rover %d was stopped by a fleet hold that had long ended", rover))
	}
}

// mayBeCovered reports whether a rover may be under a fleet hold all the same, as it is in a backup from before the end.
func (a *auditor) mayBeCovered(rover codec.Name) bool {
	return a.engine == nil || a.engine.Snapshot().Hold.Covers(rover)
}

// enterBroadcast notes when the station begins to broadcast a fleet hold.
func (a *auditor) enterBroadcast(_ []byte, f *codec.Frame) {
	if f.Type == codec.TypeHold && (a.broadcast.engine != a.engine || a.broadcast.serial != f.Hold().Serial) {
		a.broadcast = holdBroadcast{a.engine, f.Hold().Serial, a.scheduler.elapsed}
	}
}

// wasWipedDuringBroadcast reports whether a rover lost its memory between two waves of the order that stands and has this serial for it.
// It then cannot know that it was released. The station does not cut the waves short for that, since other rovers may need them.
func (a *auditor) wasWipedDuringBroadcast(rover codec.Name, serial uint64) bool {
	return a.broadcast.engine == a.engine && a.engine.Snapshot().Hold.Standing &&
		serial == a.broadcast.serial+uint64(rover) && a.vehicle(int(rover)).wipedAt > a.broadcast.began
}

// resumeAll is the operator's ending the fleet hold.
func (a *auditor) resumeAll() {
	for _, serial := range a.engine.Snapshot().Hold.Serials {
		a.holdEndedAt[serial] = a.scheduler.elapsed
	}
	_, _ = a.engine.ResumeAll() // what the station turns down is no fault of the run
}

// expectAlarm checks that the station shows an alarm of its own a few seconds from now.
func (a *auditor) expectAlarm(name string) {
	engine := a.engine
	a.scheduler.after(3*time.Second, func() {
		if a.engine == engine && !slices.ContainsFunc(engine.Snapshot().Alarms, func(alarm fleet.Alarm) bool { return alarm.Name == name }) {
			a.ledger.breach("the alarm " + name + " was not raised")
		}
	})
}

// checkDelivered ends a run that has had its calm. By then each rover that has been in reach throughout
// must have what the station owes it, or the station must have raised an alarm about that rover.
func (a *auditor) checkDelivered(inReach []*vehicle) {
	shown := a.engine.Snapshot()
	for _, v := range inReach {
		if shown.Rover(v.name) == nil || slices.ContainsFunc(shown.Alarms, func(alarm fleet.Alarm) bool {
			return alarm.Rover == v.name && (alarm.Name == fleet.AlarmSerial && v.hidesSerial || alarm.Name == fleet.AlarmMission)
		}) {
			continue
		}
		if shown.Hold.Covers(v.name) && (v.stored.Command == nil || fleet.Describe(*v.stored.Command) != fleet.ModeHold) {
			a.ledger.breach(fmt.Sprintf("the fleet hold covers rover %d, which is in reach but not held", v.name))
		}
		if !slices.Equal(v.stored.Fence, a.config.Fence) {
			a.ledger.breach(fmt.Sprintf("rover %d is in reach, but does not hold the fence", v.name))
		}
		if queue := v.stored.Queue; hasTasks(queue) && a.assignments[v.stored.AssignmentSerial] && !v.hidesSerial {
			if m := shown.Mission(queue[0].Mission); m != nil && (m.State == mission.Cancelling || m.State == mission.Cancelled) {
				a.ledger.breach(fmt.Sprintf("mission %d is cancelled, but rover %d is in reach and still at work on it", m.ID, v.name))
			}
		}
	}
}
