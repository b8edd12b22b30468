package sim

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

func TestRoverCountsMoreReadingsThanItCanHold(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 50}, vehicle: {memory: 4096, reading_time: 1s}}")
	task := r.task(1, 100, 0)
	task.Repetitions = 401
	r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{task}}), mission.Done, 2*time.Hour)
	r.run(10 * time.Minute)
	assert.Len(t, r.ledger.taken, 401)
}

func TestRoverDoesAMissionWhoseNumberANewDatabaseGivesAgain(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 50}}")
	plan := mission.Plan{Tasks: []mission.Task{r.task(1, 100, 0)}}
	first := r.submit(plan)
	r.untilMission(first, mission.Done, time.Hour)
	r.run(10 * time.Minute)
	r.swapLaptop()
	r.run(time.Minute)
	require.Equal(t, first, r.submit(plan))
	r.untilMission(first, mission.Done, time.Hour)
}

func TestQueuedMissionWaitsIfTheFenceHasMovedInsideIt(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 30}}")
	r.untilCommand(r.send(1, fleet.Order{Mode: "hold"}), fleet.Acknowledged, time.Minute)
	r.run(time.Minute)
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 300, 0)}})
	r.config.Fence = geo.Fence{r.locate(point{-99, -99}), r.locate(point{99, -99}), r.locate(point{99, 99}), r.locate(point{-99, 99})}
	r.restartStation()
	r.run(time.Minute)
	r.send(1, fleet.Order{Mode: "resume"})
	r.run(10 * time.Minute)
	assert.Equal(t, mission.Queued, r.mission(id).State)
	assert.Contains(t, r.mission(id).Remark, "outside the fence")
	_, err := r.engine.Amend(id, mission.Plan{Name: "nearer", Tasks: []mission.Task{r.task(1, 60, 0)}})
	require.NoError(t, err)
	r.untilMission(id, mission.Done, time.Hour)
}

func TestRoversMemoryOutlivesJSONWhateverACommandHolds(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 30}}")
	order := codec.Order{Serial: 1}
	for i := range order.Command {
		order.Command[i] = 0xFF
	}
	require.NoError(t, order.Command.Set(codec.FieldMode, float64(codec.ModeWaitTime)))
	header := codec.Header{NextHop: 1, Destination: 1, Path: codec.NewPath(codec.Station)}
	r.vehicle(1).receive(r.seal(codec.Frame{Header: header, Type: codec.TypeCommand, Args: order.Append(nil)}), nil)
	require.NotNil(t, r.vehicle(1).stored.Command)
	text, err := json.Marshal(r.vehicle(1).stored)
	require.NoError(t, err)
	var loaded rover.Memory
	require.NoError(t, json.Unmarshal(text, &loaded))
	assert.Equal(t, r.vehicle(1).stored, loaded)
}

func TestMissionThatItsRoverHasForgottenSaysSo(t *testing.T) {
	r := settled(t, "{rovers: 1, layout: {radius: 30}}")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 300, 0)}})
	r.untilMission(id, mission.Assigned, time.Minute)
	r.vehicle(1).stored.Queue = nil
	r.vehicle(1).reboot()
	r.run(time.Minute)
	assert.Contains(t, r.mission(id).Remark, "requeue")
}

func TestRoverThatNeverTakesTheFenceStillGetsWork(t *testing.T) {
	r := startTrial(t, scenarioOf(t, "{rovers: 1, fence_radius: 500, layout: {radius: 30}}"), 1)
	v := r.vehicle(1)
	v.radio.receive = func(frame, damaged []byte) {
		if f, _ := (*codec.Signer)(nil).Decode(frame); f.Type != codec.TypeSize || f.Size().Kind != codec.KindFence {
			v.receive(frame, damaged)
		}
	}
	r.run(30 * time.Second)
	r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 30, 0)}}), mission.Done, 20*time.Minute)
	assert.Empty(t, v.stored.Fence)
	require.NoError(t, r.close())
}
