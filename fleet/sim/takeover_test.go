package sim

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// sendUntilTaken sends a command again if it is refused, as the refusal tells the operator to.
func (r harness) sendUntilTaken(rover codec.Name, order fleet.Order) {
	r.tb.Helper()
	for range 2 {
		serial := r.send(rover, order)
		r.run(5 * time.Second)
		if r.commandState(serial).Taken() {
			return
		}
	}
	require.Fail(r.tb, "the command was refused twice")
}

func TestLaptopsThatTakeTurnsNeverPickTheSameSerial(t *testing.T) {
	for name, change := range map[string]func(harness){
		"a second laptop":   func(r harness) { r.swapLaptop() },
		"a restored backup": func(r harness) { r.backUpAndRestore(6 * time.Second) },
		"a restored backup, and then a clock that is set back": func(r harness) {
			r.backUpAndRestore(6 * time.Second)
			r.clockError = -time.Hour
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := settled(t, "rovers: 1")
			if !strings.Contains(name, "clock") {
				r.vehicle(1).stored.CommandSerial = uint64(r.scheduler.now().AddDate(1, 0, 0).UnixMilli())
				r.vehicle(1).reboot()
			}
			r.run(time.Minute)
			r.sendUntilTaken(1, resumeOrder)
			for range 6 {
				change(r)
				if r.engine != nil {
					r.sendUntilTaken(1, resumeOrder)
				}
				r.run(time.Minute)
				r.sendUntilTaken(1, fleet.Order{Mode: fleet.ModeHold})
				require.True(t, r.isHeld(1))
				r.sendUntilTaken(1, resumeOrder)
				require.False(t, r.isHeld(1))
			}
			assert.Empty(t, r.summary().Breaches)
		})
	}
}

func TestAnotherLaptopsResultsFinishNoMissionOfOurs(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 50}}")
	plan := mission.Plan{Tasks: []mission.Task{r.task(2, 900, 0)}}
	first := r.submit(plan)
	r.until(time.Hour, "it has the photo", func() bool { return len(r.ledger.taken) > 0 })
	r.swapLaptop()
	r.run(time.Minute)
	plan.Rovers = []int{2} // which there is none of
	require.Equal(t, first, r.submit(plan))
	r.until(time.Hour, "the photo is stored", func() bool { return r.engine.Snapshot().ResultCount > 0 })
	assert.Equal(t, mission.Queued, r.mission(first).State)
	assert.Empty(t, r.summary().Breaches)
}

func TestAnotherStationsCommandSupersedesOurs(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.holdAll()
	r.untilHeld(1, 2)
	ours := r.vehicle(1).stored.CommandSerial
	r.commandFromOtherStation(r.vehicle(1))
	r.untilCommand(ours, fleet.Superseded, 30*time.Second)
	assert.True(t, r.hasAlarm(codec.Station, fleet.AlarmOtherStation))
	assert.Equal(t, []int{2}, r.fleetHold().Held)
}

// A relay can bring a second copy of one try to a rover that has run the first and rebooted.
func TestASlowStaleRefusalIsBelievedOnlyOfASerialThatWasShownBefore(t *testing.T) {
	for want, untilShown := range map[fleet.CommandState]time.Duration{fleet.Refused: time.Minute, fleet.Unconfirmed: 0} {
		r := settled(t, "{rovers: 1, air: {loss: 0, delay: 1100ms}}")
		for range 5 { // so that the time-out fits the delay
			r.untilCommand(r.send(1, resumeOrder), fleet.Done, time.Minute)
		}
		r.vehicle(1).corruptSerials(false)
		r.run(bootTime + untilShown)
		serial := r.send(1, resumeOrder)
		r.untilCommand(serial, want, time.Minute)
		commands := r.engine.Snapshot().Commands
		assert.Equal(t, 1, commands[len(commands)-1].Tries)
	}
}

func TestACorruptSerialStaysWithItsRover(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.vehicle(1).corruptSerials(false)
	r.run(time.Minute)
	r.sendUntilTaken(1, resumeOrder)
	r.sendUntilTaken(2, resumeOrder)
	r.restartStation()
	r.run(time.Minute)
	r.sendUntilTaken(2, resumeOrder)
	assert.Less(t, r.vehicle(2).stored.CommandSerial, uint64(corruptSerial))

	r.sendUntilTaken(1, resumeOrder)
	r.run(time.Minute)
	r.vehicle(1).wipe()
	r.run(time.Minute)
	r.sendUntilTaken(1, resumeOrder)
	assert.Less(t, r.vehicle(1).stored.CommandSerial, uint64(corruptSerial), "resetting its storage cures it")
}

func TestFirmwareThatHidesItsSerialGetsAFewHandOvers(t *testing.T) {
	r := settled(t, "rovers: 1")
	r.vehicle(1).corruptSerials(true)
	r.run(time.Minute)
	segments := r.watchAir(codec.TypeAssignmentSegment)
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 100, 0)}})
	r.run(8 * time.Second)
	assert.Len(t, *segments, 2)
	r.run(3 * time.Hour)
	assert.Len(t, *segments, 4)
	assert.Contains(t, r.mission(id).Remark, "refuse it")
	assert.True(t, r.hasAlarm(1, fleet.AlarmSerial))
}

func TestARoverThoughtDeadIsRecalledFromACancelledMission(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 50}}")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 300, 0)}})
	r.untilMission(id, mission.Assigned, time.Minute)
	r.vehicle(1).switchOff()
	_, err := r.engine.Cancel(id)
	require.NoError(t, err)
	r.untilMission(id, mission.Cancelled, 5*time.Hour)
	r.restartStation()
	r.run(time.Minute)
	require.NoError(t, r.vehicle(1).boot())
	r.until(time.Minute, "it is recalled", func() bool { return !hasTasks(r.vehicle(1).stored.Queue) })
	r.run(time.Hour)
	assert.Empty(t, r.ledger.taken)
	assert.True(t, r.mission(id).Closed())
}

func TestAMissionCancelledBeforeItsFirstSegmentIsNeverHandedOver(t *testing.T) {
	for _, packet := range []codec.Type{codec.TypeBegin, codec.TypeSize} {
		r := settled(t, "rovers: 1")
		sent := r.watchAir(packet)
		id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 300, 0)}})
		for len(*sent) == 0 {
			r.run(time.Millisecond)
		}
		cancelled, err := r.engine.Cancel(id)
		require.NoError(t, err)
		assert.Equal(t, mission.Cancelled, cancelled.State, packet)
		r.run(10 * time.Minute)
		assert.Zero(t, r.vehicle(1).stored.AssignmentSerial, packet)
	}
}

func TestARoverThatHasJustTakenAHoldGetsNoMission(t *testing.T) {
	r := settled(t, "{rovers: 2, place: [{rover: 1, east: 100}, {rover: 2, east: -300}]}")
	r.untilCommand(r.send(1, fleet.Order{Mode: fleet.ModeHold}), fleet.Acknowledged, 10*time.Second)
	require.Equal(t, codec.ActivityIdle, r.shown(1).Report.Progress.Activity, "its Status does not show the hold yet")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 100, 0)}})
	r.untilMission(id, mission.Assigned, time.Minute)
	assert.Equal(t, []int{2}, r.mission(id).Crew)
}

func TestAWipedRoversMissionIsDoneAgain(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 50}}")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 300, 0)}})
	r.untilMission(id, mission.Assigned, time.Minute)
	r.run(time.Minute)
	r.vehicle(1).wipe()
	r.untilMission(id, mission.Done, 20*time.Minute)
	assert.EqualValues(t, 2, r.mission(id).Revision)
}

func TestAWaitUntilATimeIsRightWhateverTheRoversClockReads(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.applyFault(fault{RoverClock: 1, By: -r.scheduler.now().Sub(time.Unix(0, 0))})
	r.run(time.Minute)
	until := fleet.Order{Mode: "wait-time", Until: r.scheduler.now().Add(10 * time.Minute)}
	wrong, right := r.send(1, until), r.send(2, until)
	r.run(10*time.Minute - 5*time.Second)
	assert.Equal(t, fleet.Acknowledged, r.commandState(wrong))
	assert.Equal(t, fleet.Acknowledged, r.commandState(right))
	r.run(20 * time.Second)
	assert.Equal(t, fleet.Done, r.commandState(wrong))
	assert.Equal(t, fleet.Done, r.commandState(right))
}
