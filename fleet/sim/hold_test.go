package sim

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/port"
)

var resumeOrder = fleet.Order{Mode: fleet.ModeResume}

func (r harness) isHeld(rover int) bool {
	command := r.vehicle(rover).stored.Command
	return command != nil && fleet.Describe(*command) == fleet.ModeHold
}

func (r harness) fleetHold() fleet.Hold { return r.engine.Snapshot().Hold }

func (r harness) untilHeld(rovers ...int) {
	r.tb.Helper()
	r.until(3*time.Minute, fmt.Sprint(rovers, " are shown as held"), func() bool {
		return r.engine != nil && slices.Equal(r.fleetHold().Held, rovers)
	})
	for _, rover := range rovers {
		require.True(r.tb, r.isHeld(rover), "rover %d", rover)
	}
}

// holdAfterRelaysDie stops a fleet that is at work, a second after the deaths of up to three rovers that others relay through.
func holdAfterRelaysDie(t *testing.T, radio, layout string, seed uint64, warmUp, wait time.Duration) HoldSummary {
	profile, err := port.Settings{Radio: radio}.Profile()
	require.NoError(t, err)
	scenario := scenarioOf(t, "rovers: 50\nmissions: {open: 3}\ncommands: {every: 1m}\n"+layout)
	b, err := newSimStation(scenario, StationOptions{Options: Options{Seed: seed, Radio: profile.Radio}})
	require.NoError(t, err)
	defer func() { require.NoError(t, b.close()) }()
	r := harness{b, t}
	r.run(warmUp)
	dead := 0
	for _, path := range r.engine.Snapshot().Routes.Paths {
		if relay := r.vehicle(path[0]); len(path) > 1 && !relay.dead && dead < 3 {
			relay.die()
			dead++
		}
	}
	r.run(time.Second)
	r.holdAll()
	r.run(wait)
	return r.hold.summary
}

func TestEveryReachableRoverHoldsInTime(t *testing.T) {
	check := func(radio, layout string, runs uint64, warmUp, limit time.Duration) {
		t.Run(fmt.Sprint(radio, " within ", limit), func(t *testing.T) {
			t.Parallel()
			slowest := 0.0
			for seed := range seeds(runs) {
				hold := holdAfterRelaysDie(t, radio, layout, seed, warmUp, limit)
				assert.Positive(t, hold.Reachable, "seed %d", seed)
				assert.Equal(t, hold.Reachable, hold.Held, "seed %d", seed)
				slowest = max(slowest, hold.LastSeconds)
			}
			t.Logf("the last rover held after %.1f s at worst", slowest)
		})
	}
	for _, radio := range []string{"default", "sik"} {
		check(radio, "layout: {radius: 1350, hops: 3}\nair: {range: 500, loss: 0.1}", 20, 2*time.Minute, 10*time.Second)
	}
	for _, profile := range port.Profiles() {
		check(profile.Name, "air: {range: 3000, loss: 0.1}", 2, 5*time.Minute, time.Minute)
	}
}

func TestTheScenarioFaultHoldsTheFleetAndTheSummarySaysSo(t *testing.T) {
	summary, err := Run(t.Context(), scenarioOf(t, "{rovers: 4, duration: 2m, faults: [{at: 30s, die: 4}, {at: 1m, hold_all: true}]}"), StationOptions{})
	require.NoError(t, err)
	require.NotNil(t, summary.Hold)
	assert.Equal(t, [2]int{3, 3}, [2]int{summary.Hold.Reachable, summary.Hold.Held})
	assert.InDelta(t, 1, summary.Hold.LastSeconds, 0.999)
	assert.Empty(t, summary.Breaches)
}

func TestAFullQueueForASilentRoverDelaysNobodysHold(t *testing.T) {
	r := settled(t, "rovers: 3")
	r.vehicle(3).switchOff()
	var waiting []uint64
	for range 32 {
		waiting = append(waiting, r.send(3, r.navigate(50, 0)))
	}
	r.holdAll()
	r.run(2 * time.Second)
	assert.True(t, r.isHeld(1) && r.isHeld(2))
	r.untilHeld(1, 2)
	assert.Equal(t, []int{3}, r.fleetHold().Waiting)

	r.run(3 * time.Hour)
	require.NoError(t, r.vehicle(3).boot())
	r.untilHeld(1, 2, 3)
	for _, serial := range waiting {
		assert.False(t, r.commandState(serial).Taken(), "no command from before the hold goes out after it")
	}
}

func TestTheHoldOutlivesARestartAndReachesARoverFirstHeardLater(t *testing.T) {
	r := startTrial(t, scenarioOf(t, "rovers: 3"), 1)
	t.Cleanup(func() { require.NoError(t, r.close()) })
	r.vehicle(3).switchOff()
	r.run(30 * time.Second)
	r.holdAll()
	r.restartStation() // before a single frame of it has gone
	r.untilHeld(1, 2)
	r.restartStation()
	r.run(time.Hour)
	require.NoError(t, r.vehicle(3).boot())
	r.untilHeld(1, 2, 3)
	assert.Empty(t, r.summary().Breaches)
}

func TestALaterCommandReleasesOneRoverAndReleasingAllEndsTheHold(t *testing.T) {
	r := settled(t, "rovers: 3")
	r.holdAll()
	r.untilHeld(1, 2, 3)
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 100, 0)}})
	r.run(time.Minute)
	assert.Equal(t, mission.Queued, r.mission(id).State)
	assert.Contains(t, r.mission(id).Remark, "fleet hold")

	r.untilCommand(r.send(1, fleet.Order{Mode: fleet.ModeHold}), fleet.Acknowledged, time.Minute)
	assert.Equal(t, []int{1, 2, 3}, r.fleetHold().Held, "another hold releases nobody")

	r.send(2, resumeOrder)
	r.untilMission(id, mission.Done, time.Hour)
	assert.Equal(t, []int{2}, r.mission(id).Crew)
	assert.Equal(t, []int{2}, r.fleetHold().Released)
	assert.True(t, r.isHeld(1) && r.isHeld(3))

	r.send(1, resumeOrder)
	r.untilCommand(r.send(3, resumeOrder), fleet.Done, time.Minute)
	assert.False(t, r.fleetHold().Standing)
	r.restartStation()
	r.run(5 * time.Minute)
	assert.False(t, r.fleetHold().Standing || r.isHeld(1) || r.isHeld(2) || r.isHeld(3))
}

func TestACommandThatMayNotHaveArrivedReleasesNobody(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.holdAll()
	r.untilHeld(1, 2)
	r.vehicle(2).switchOff()
	r.untilCommand(r.send(2, resumeOrder), fleet.Unconfirmed, 5*time.Minute)
	assert.Equal(t, []int{2}, r.fleetHold().Waiting, "it may be held, or not")
	require.NoError(t, r.vehicle(2).boot())
	r.untilHeld(1, 2)
}

func TestARoverThatMissesTheResumeRaisesAnAlarm(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.holdAll()
	r.untilHeld(1, 2)
	r.vehicle(2).switchOff()
	r.auditor.resumeAll()
	r.run(10 * time.Minute)
	assert.False(t, r.isHeld(1))
	require.NoError(t, r.vehicle(2).boot())
	r.until(time.Minute, "the alarm is raised", func() bool { return r.hasAlarm(2, fleet.AlarmHeld) })
	assert.True(t, r.isHeld(2), "nothing moves it but the operator")
}

func TestARecordingOfTheHoldStopsNobody(t *testing.T) {
	r := settled(t, "rovers: 3")
	broadcasts := r.watchAir(codec.TypeHold)
	r.vehicle(3).switchOff()
	r.holdAll()
	r.untilHeld(1, 2)
	r.auditor.resumeAll()
	r.run(10 * time.Minute)
	r.vehicle(2).wipe()
	require.NoError(t, r.vehicle(3).boot())
	r.run(time.Minute)
	require.NotEmpty(t, *broadcasts)
	for _, frame := range slices.Clone(*broadcasts) {
		r.stationRadio.send(r.seal(frame))
		r.run(2 * time.Second)
	}
	assert.False(t, r.isHeld(1) || r.isHeld(2) || r.isHeld(3))
}

func TestAWipedRoverIsHeldAndFencedAgain(t *testing.T) {
	for name, hold := range map[string]func(harness){
		"by the fleet hold": func(r harness) { r.holdAll() },
		"by its own":        func(r harness) { r.send(1, fleet.Order{Mode: fleet.ModeHold}) },
	} {
		t.Run(name, func(t *testing.T) {
			r := settled(t, "{rovers: 1, fence_radius: 900}")
			hold(r)
			r.run(time.Minute)
			v := r.vehicle(1)
			first := v.stored.CommandSerial
			require.NotEmpty(t, v.stored.Fence)
			v.wipe()
			r.until(2*time.Minute, "it has both again", func() bool { return r.isHeld(1) && len(v.stored.Fence) > 0 })
			assert.EqualValues(t, 1, v.stored.Boots, "its boot count gave nothing away")
			assert.Equal(t, fleet.Superseded, r.commandState(first))
			assert.True(t, r.hasAlarm(1, fleet.AlarmWiped))
		})
	}
}

// A crash would leave that as the last word on a hold that the broadcast has delivered.
func TestNoHoldIsLeftShownAsQueuedWhileRoversAreFirstHeard(t *testing.T) {
	for seed := range uint64(10) {
		r := startTrial(t, scenarioOf(t, "rovers: 20"), seed)
		r.holdAll()
		for range 1000 {
			r.run(10 * time.Millisecond)
			for id, claim := range r.claims.commands {
				require.NotEqual(t, fleet.Queued, claim.state, "seed %d, rover %d", seed, id.rover)
			}
		}
		assert.Greater(t, len(r.claims.commands), 15)
		require.NoError(t, r.close())
	}
}

func TestAHoldThatFollowsTheFleetHoldAtOnceOutlivesARestart(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.vehicle(1).reboot() // so that the fleet hold's command stays unstored for longer than the other
	r.run(bootTime - time.Second)
	r.holdAll()
	own := r.send(1, fleet.Order{Mode: fleet.ModeHold})
	r.untilCommand(own, fleet.Acknowledged, time.Minute)
	r.run(time.Minute)
	r.restartStation()
	r.untilHeld(1, 2)
}

func TestAReleasedRoverThatIsWiped(t *testing.T) {
	// Rover 3 never confirms, so every wave of the broadcast goes out.
	releasedAndWiped := func(t *testing.T, wait time.Duration) harness {
		r := settled(t, "rovers: 3")
		r.vehicle(3).switchOff()
		r.holdAll()
		r.untilHeld(1, 2)
		r.sendUntilTaken(1, resumeOrder)
		r.run(wait)
		r.vehicle(1).wipe()
		return r
	}
	t.Run("between two waves is held again, and raises an alarm", func(t *testing.T) {
		r := releasedAndWiped(t, 0)
		r.until(2*time.Minute, "the alarm is raised", func() bool { return r.hasAlarm(1, fleet.AlarmHeld) })
		assert.True(t, r.isHeld(1))
	})
	t.Run("later stays free, even if the station restarts", func(t *testing.T) {
		r := releasedAndWiped(t, 2*time.Minute)
		r.restartStation()
		r.run(5 * time.Minute)
		assert.False(t, r.isHeld(1))
		assert.True(t, r.isHeld(2))
	})
}

func TestRetiringTheOnlyMissingRoverSettlesTheHold(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.vehicle(2).die()
	r.holdAll()
	r.untilHeld(1)
	require.NoError(t, r.engine.Retire(2))
	hold, err := r.engine.AwaitHold(t.Context())
	require.NoError(t, err)
	assert.Empty(t, hold.Waiting)
	assert.ErrorContains(t, r.engine.Retire(2), "knows of no rover 2")
	r.restartStation()
	r.run(time.Minute)
	assert.Nil(t, r.shown(2))
	assert.Equal(t, []int{1}, r.fleetHold().Held)
}

func TestACommandReleasesACorruptRoverAfterARestartAndAClockSetBack(t *testing.T) {
	r := settled(t, "rovers: 2")
	r.vehicle(1).corruptSerials(false)
	r.run(time.Minute)
	r.holdAll()
	r.untilHeld(1, 2)
	r.restartStation()
	r.run(time.Minute)
	r.applyStationFault(fault{StationClock: true, By: -time.Hour})
	r.sendUntilTaken(1, resumeOrder)
	assert.Equal(t, []int{1}, r.engine.Snapshot().Hold.Released)
}

func TestTheHoldPassesSerialsThatAreAheadOrCorrupt(t *testing.T) {
	r := settled(t, "rovers: 4")
	r.applyStationFault(fault{StationClock: true, By: 24 * time.Hour})
	r.auditor.resumeAll()
	r.run(time.Minute)
	r.vehicle(4).corruptSerials(false)
	r.swapLaptop()
	r.run(time.Minute)
	r.holdAll()
	r.untilHeld(1, 2, 3, 4)
	assert.Less(t, r.hold.summary.LastSeconds, 10.0)
	assert.Empty(t, r.summary().Breaches)
}
