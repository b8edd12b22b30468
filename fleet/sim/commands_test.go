package sim

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestRoversObeyEveryMode(t *testing.T) {
	type check struct {
		order fleet.Order
		field codec.Field
		// The field's value when the command is done.
		least, most float64
	}
	for _, c := range []check{
		{fleet.Order{Mode: "recharge", Charge: new(70.0)}, codec.FieldCharge, 70, 71},
		{fleet.Order{Mode: "wait-light-above", Light: new(48000.0)}, codec.FieldLight, 48000, 49000},
		{fleet.Order{Mode: "wait-light-below", Light: new(3000.0)}, codec.FieldLight, 2000, 3000},
		{fleet.Order{Mode: "wait-ambient-above", Temp: new(-20.0)}, codec.FieldAmbientTemp, -20, -19},
		{fleet.Order{Mode: "wait-ambient-below", Temp: new(-80.0)}, codec.FieldAmbientTemp, -81, -80},
		{fleet.Order{Mode: "wait-internal-above", Temp: new(19.5)}, codec.FieldInternalTemp, 19.5, 20},
		{fleet.Order{Mode: "wait-internal-below", Temp: new(12.0)}, codec.FieldInternalTemp, 11.5, 12},
		{fleet.Order{Mode: "wait-wind-above", Wind: new(15.0)}, codec.FieldWind, 15, 15.5},
		{fleet.Order{Mode: "wait-wind-below", Wind: new(2.0)}, codec.FieldWind, 1.5, 2},
	} {
		t.Run(c.order.Mode, func(t *testing.T) {
			r := settled(t, "{rovers: 1, day: 2h, vehicle: {charge_time: 30m}, place: [{rover: 1, charge: 50}]}")
			serial := r.send(1, c.order)
			r.untilCommand(serial, fleet.Acknowledged, time.Second)
			assert.Greater(t, r.untilCommand(serial, fleet.Done, 2*time.Hour), 10*time.Second)
			value, _ := r.shown(1).Report.Status.Value(c.field)
			assert.GreaterOrEqual(t, value, c.least)
			assert.LessOrEqual(t, value, c.most)
		})
	}
	t.Run("navigate", func(t *testing.T) {
		r := settled(t, "{rovers: 1, place: [{rover: 1, east: 0, north: 100, charge: 50}]}")
		took := r.untilCommand(r.send(1, r.navigate(300, 100)), fleet.Done, time.Hour)
		assert.InDelta(t, 300, took.Seconds(), 3)
		assert.Less(t, r.pointOf(r.shown(1).Location).distance(point{300, 100}), 1.01)
		assert.InDelta(t, 48.5, r.vehicle(1).hardware.charge, 0.2, "driving drains it")
	})
	t.Run("wait-time", func(t *testing.T) {
		r := settled(t, "rovers: 1")
		took := r.untilCommand(r.send(1, fleet.Order{Mode: "wait-time", ForMS: new(int64(90_000))}), fleet.Done, 5*time.Minute)
		assert.InDelta(t, 90, took.Seconds(), 1)
		took = r.untilCommand(r.send(1, fleet.Order{Mode: "wait-time", Until: r.scheduler.now().Add(time.Minute)}), fleet.Done, 5*time.Minute)
		assert.InDelta(t, 60, took.Seconds(), 1)
	})
}

func TestHoldPausesAMissionThroughARebootUntilResume(t *testing.T) {
	r := settled(t, "{rovers: 1, place: [{rover: 1, east: 0, north: 0}]}")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 200, 0)}})
	r.run(time.Minute)
	hold := r.send(1, fleet.Order{Mode: fleet.ModeHold})
	r.run(time.Second)
	held := r.vehicle(1).hardware.position()
	r.vehicle(1).reboot()
	r.run(10 * time.Minute)
	assert.Equal(t, held, r.vehicle(1).hardware.position())
	assert.InDelta(t, 60, held.east, 5)

	r.untilCommand(r.send(1, fleet.Order{Mode: fleet.ModeResume}), fleet.Done, time.Second)
	assert.Equal(t, fleet.Superseded, r.commandState(hold))
	r.untilMission(id, mission.Done, 10*time.Minute)
}

func TestCommandsAreHonestWithThirtyPercentLoss(t *testing.T) {
	scenario := scenarioOf(t, "{rovers: 2, air: {loss: 0.3, duplicates: 0.05, jitter: 100ms}}")
	outcomes := map[fleet.CommandState]int{}
	for seed := range seeds(1000) {
		r := startTrial(t, scenario, seed)
		random := r.newRand()
		for range 8 {
			order := fleet.Order{Mode: "wait-time", ForMS: new(int64(2000)), ExpireMS: 200 + random.Int64N(8000)}
			serial := r.send(codec.Name(1+random.IntN(2)), order)
			r.run(time.Duration(random.Int64N(int64(time.Second))))
			if random.IntN(5) == 0 {
				_ = r.engine.CancelCommand(serial) // it may be over already
			}
		}
		r.run(15 * time.Second)
		require.Empty(t, r.summary().Breaches, "seed %d", seed)
		for _, claim := range r.claims.commands {
			state := claim.state
			outcomes[state]++
		}
		require.NoError(t, r.close())
	}
	t.Log(outcomes)
	for _, state := range []fleet.CommandState{fleet.Done, fleet.Superseded, fleet.Unconfirmed, fleet.Expired, fleet.Cancelled} {
		assert.Positive(t, outcomes[state], "the seeds should reach %s", state)
	}
}

func TestNoiseEchoAndStrangersAreCountedAndChangeNothing(t *testing.T) {
	r := settled(t, "{rovers: 3, air: {other_fleet: 6, noise_every: 3s, echo: true}}")
	r.untilCommand(r.send(2, fleet.Order{Mode: fleet.ModeResume}), fleet.Done, 10*time.Second)
	r.run(30 * time.Minute)

	shown := r.engine.Snapshot()
	assert.Len(t, shown.Rovers, 3, "the other fleet's rovers 4 and 5 are not ours")
	for _, rover := range shown.Rovers {
		assert.Equal(t, fleet.Live, rover.State)
		assert.Equal(t, r.vehicle(int(rover.Name)).home, rover.Location)
	}
	assert.Empty(t, shown.Alarms)
	assert.Len(t, r.ledger.ran, 1)
	assert.Greater(t, shown.Traffic.Drops[codec.BadSignature], uint64(400))
	assert.Equal(t, shown.Traffic.FramesOut, shown.Traffic.Echoes)
	assert.Greater(t, shown.Traffic.NoiseBytes, uint64(10_000))
}

func TestPlayedBackCommandsAndAssignmentsNeverRunAgain(t *testing.T) {
	r := settled(t, "{rovers: 1, vehicle: {speed: 10}}")
	var recording [][]byte
	r.air.tap = func(frame []byte) {
		if header, _ := codec.DecodeHeader(frame); header.Path.Author() == codec.Station {
			recording = append(recording, frame)
		}
	}
	for range 2 {
		r.untilCommand(r.send(1, r.navigate(50, 50)), fleet.Done, time.Hour)
		r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 100, 0)}}), mission.Done, time.Hour)
		r.run(2 * time.Minute)
	}
	r.air.tap = nil
	refusals, taken := r.watchAir(codec.TypeRefuse), len(r.ledger.taken)
	for range 2 {
		for _, frame := range recording {
			r.stationRadio.send(frame)
			r.run(200 * time.Millisecond)
		}
		r.vehicle(1).reboot()
		r.run(time.Minute)
	}
	assert.Empty(t, r.summary().Breaches)
	assert.Len(t, r.ledger.taken, taken)
	assert.Len(t, *refusals, 4, "the first command and the first assignment, both times")
}

func TestStaleSerialMovesTheStationOn(t *testing.T) {
	r := settled(t, "rovers: 1")
	v := r.vehicle(1)
	v.stored.CommandSerial = uint64(r.scheduler.now().AddDate(1, 0, 0).UnixMilli())
	v.stored.AssignmentSerial = uint64(r.scheduler.now().AddDate(2, 0, 0).UnixMilli())
	v.reboot()
	r.run(10 * time.Second)
	r.untilCommand(r.send(1, fleet.Order{Mode: fleet.ModeResume}), fleet.Refused, 10*time.Second)
	assert.True(t, r.hasAlarm(1, "serial"))

	r.restartStation()
	r.run(time.Minute)
	r.untilCommand(r.send(1, fleet.Order{Mode: fleet.ModeResume}), fleet.Done, 10*time.Second)
	r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 0, 0)}}), mission.Done, time.Hour)
}

func TestPortDownBlamesNoRoverAndSendsNothingLate(t *testing.T) {
	r := settled(t, "rovers: 3")
	r.engine.PortChanged(capture.Radio, false, "unplugged")
	r.stationRadio.off = true
	serial := r.send(1, fleet.Order{Mode: fleet.ModeHold})
	r.run(time.Hour)
	assert.Equal(t, fleet.Expired, r.commandState(serial))
	assert.Equal(t, fleet.Stale, r.shown(1).State)

	r.engine.PortChanged(capture.Radio, true, "")
	r.stationRadio.off = false
	r.run(2 * time.Minute)
	assert.Empty(t, r.ledger.ran)
	assert.Equal(t, fleet.Live, r.shown(1).State)
	assert.Len(t, r.engine.Snapshot().Alarms, 1, "only the port's")
}

func TestSilentRoverIsDeadUntilHeard(t *testing.T) {
	r := settled(t, "rovers: 3")
	r.vehicle(2).switchOff()
	assert.Greater(t, r.until(3*time.Minute, "it is dead", func() bool { return r.shown(2).State == fleet.Dead }), 45*time.Second)
	require.NoError(t, r.vehicle(2).boot())
	r.run(10 * time.Second)
	assert.Equal(t, fleet.Live, r.shown(2).State)
}

func TestMessageIsNotDeliveredAgainAfterAReboot(t *testing.T) {
	r := settled(t, "rovers: 1")
	r.air.tap = func([]byte) {
		if len(r.ledger.messages) > 0 {
			r.air.tap, r.air.storm = nil, 1 // the Ack is lost
			r.scheduler.after(0, r.vehicle(1).reboot)
		}
	}
	_, err := r.engine.SendMessage(1, []byte("hello"))
	require.NoError(t, err)
	r.run(2 * time.Second)
	r.air.storm = 0
	r.run(time.Minute)
	assert.Equal(t, fleet.Acknowledged, r.engine.Snapshot().Messages[0].State)
	assert.Empty(t, r.summary().Breaches)
}

func TestMessagesGoBothWays(t *testing.T) {
	r := settled(t, "{rovers: 2, place: [{rover: 1, east: 400}, {rover: 2, east: 800}]}")
	_, err := r.engine.SendMessage(2, []byte("down"))
	require.NoError(t, err)
	require.NoError(t, r.vehicle(2).program.Message(codec.Station, []byte("up")))
	r.vehicle(2).poll()
	r.run(10 * time.Second)
	assert.Equal(t, map[string]bool{"down": true}, r.ledger.messages)
	messages := r.engine.Snapshot().Messages
	require.Len(t, messages, 2)
	assert.Equal(t, fleet.Acknowledged, messages[0].State)
	assert.Equal(t, fleet.Received, messages[1].State)
	assert.EqualValues(t, 2, messages[1].Rover)
	assert.Equal(t, "up", string(messages[1].Data))
}

func TestARoverWithErasedSerialsSpoilsNothingForTheRest(t *testing.T) {
	r := settled(t, "rovers: 2")
	v := r.vehicle(1)
	v.stored.CommandSerial, v.stored.AssignmentSerial = math.MaxUint64, math.MaxUint64
	v.reboot()
	r.run(10 * time.Second)
	r.untilCommand(r.send(1, fleet.Order{Mode: fleet.ModeResume}), fleet.Refused, 10*time.Second)
	assert.True(t, r.hasAlarm(1, "serial"))
	first, second := r.send(2, fleet.Order{Mode: fleet.ModeHold}), r.send(2, fleet.Order{Mode: fleet.ModeResume})
	assert.Less(t, first, second)
	r.untilCommand(second, fleet.Done, time.Minute)
	at := v.hardware.position()
	r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, at.east, at.north)}}), mission.Done, time.Hour)
}
