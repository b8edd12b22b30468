package sim

import (
	"bytes"
	"image/png"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// shortRange is three rovers by a station that cannot hear them at their tasks.
const shortRange = `
rovers: 3
air: {range: 100}
vehicle: {speed: 2}
place: [{rover: 1, east: 10}, {rover: 2, east: 20}, {rover: 3, east: -30}]
`

func holders(m mission.Mission) (rovers []codec.Name) {
	for _, h := range m.Holders {
		rovers = append(rovers, h.Rover)
	}
	return rovers
}

func TestDispatchGoesByPriorityNearnessAndCharge(t *testing.T) {
	r := settled(t, "{rovers: 3, place: [{rover: 1, east: 100}, {rover: 2, east: 200}, {rover: 3, east: 300, charge: 10}]}")
	site := []mission.Task{r.task(1, 400, 0)}
	low, middle := r.submit(mission.Plan{Priority: 1, Tasks: site}), r.submit(mission.Plan{Priority: 5, Tasks: site})
	high := r.submit(mission.Plan{Priority: 9, Tasks: site})
	r.run(10 * time.Second)
	assert.Equal(t, []codec.Name{2}, holders(r.mission(high)))
	assert.Equal(t, []codec.Name{1}, holders(r.mission(middle)))
	assert.Equal(t, mission.Queued, r.mission(low).State)
	assert.Contains(t, r.mission(low).Remark, "charge")

	named := r.submit(mission.Plan{Rovers: []int{3}, Tasks: site})
	r.untilMission(named, mission.Assigned, 10*time.Second)
	r.untilMission(low, mission.Done, time.Hour)
}

func TestNextMissionIsHandedOverInTheTurnRound(t *testing.T) {
	r := settled(t, "{rovers: 1, air: {range: 100}, vehicle: {speed: 50}, place: [{rover: 1, east: 0}]}")
	r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 3000, 0)}}), mission.Assigned, 10*time.Second)
	r.run(5 * time.Second)
	begins := r.watchAir(codec.TypeBegin)
	r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 0, 3000)}}), mission.Assigned, time.Hour)
	require.Len(t, *begins, 1)
	assert.Equal(t, codec.Name(1), (*begins)[0].Path.Author())
}

func TestRoverOutOfReachIsAwayAndRaisesNoAlarm(t *testing.T) {
	r := settled(t, shortRange)
	id := r.submit(mission.Plan{Rovers: []int{1}, Tasks: []mission.Task{r.task(1, 0, 1500), r.task(2, 100, 1500)}})
	r.run(10 * time.Minute)
	assert.Equal(t, fleet.Away, r.shown(1).State)
	r.untilMission(id, mission.Done, time.Hour)
	assert.Empty(t, r.engine.Snapshot().Alarms)
	assert.Equal(t, 4, r.summary().Results.Delivered)
}

func TestTeamSharesReadingsAndFinishesEarly(t *testing.T) {
	r := settled(t, shortRange)
	task := r.task(1, 0, 1000)
	task.Repetitions = 9
	id := r.submit(mission.Plan{Team: 3, Tasks: []mission.Task{task}})
	r.untilMission(id, mission.Done, time.Hour)
	r.run(10 * time.Minute)
	assert.LessOrEqual(t, len(r.ledger.taken), 12, "alone they would take 27")
	assert.True(t, r.mission(id).Closed())
}

func TestTeamCarriesOnWhenAPartnerDies(t *testing.T) {
	r := settled(t, shortRange)
	id := r.submit(mission.Plan{Rovers: []int{1, 2}, Tasks: []mission.Task{r.task(1, 0, 1000), r.task(1, 200, 1000)}})
	r.until(time.Hour, "the first task is over", func() bool { return len(r.vehicle(2).stored.Results) >= 3 })
	r.run(10 * time.Second) // they swap the last reading
	r.vehicle(2).die()
	r.untilMission(id, mission.Done, time.Hour)
	assert.Equal(t, uint16(1), r.mission(id).Revision)
	summary := r.summary()
	assert.Positive(t, summary.Results.Carried)
	assert.Zero(t, summary.Results.Lost)
}

func TestPassingRoverCarriesResultsHome(t *testing.T) {
	r := settled(t, shortRange)
	r.submit(mission.Plan{Rovers: []int{1}, Tasks: []mission.Task{r.task(1, 0, 1500), r.task(1, 0, 9000)}})
	r.until(time.Hour, "it has its first readings", func() bool { return len(r.ledger.taken) == 3 })
	r.vehicle(1).hardware.charge = 0 // it stands there, recharging
	r.submit(mission.Plan{Rovers: []int{2}, Tasks: []mission.Task{r.task(2, 20, 1800)}})
	r.run(45 * time.Minute)
	assert.Equal(t, 3, r.summary().Results.Carried)
}

func TestOverdueMissionStaysUntilItsRoverIsDead(t *testing.T) {
	r := settled(t, "{rovers: 2, place: [{rover: 1, east: 10}, {rover: 2, east: -200}]}")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 50, 0), r.task(1, 250, 0)}})
	r.until(time.Hour, "the first task is in", func() bool { return r.mission(id).Finished(0) })
	r.send(1, fleet.Order{Mode: fleet.ModeHold})
	r.untilMission(id, mission.Overdue, 2*time.Hour)
	r.run(time.Hour)
	assert.Equal(t, []codec.Name{1}, holders(r.mission(id)))

	r.vehicle(1).die()
	r.untilMission(id, mission.Done, time.Hour)
	m := r.mission(id)
	assert.Equal(t, []uint16{2, 1, 2}, []uint16{m.Revision, m.Progress[0].Revision, m.Progress[1].Revision})
	assert.Len(t, r.ledger.taken, 6, "the finished task is not done again")
	assert.True(t, r.hasAlarm(1, fleet.AlarmDead), "the one alarm names the cause")
}

func TestChangesArePendingUntilTheyReachTheRover(t *testing.T) {
	away := func(t *testing.T) (harness, uint32) {
		r := settled(t, shortRange)
		id := r.submit(mission.Plan{Rovers: []int{1}, Tasks: []mission.Task{r.task(1, 0, 80), r.task(1, 0, -80)}})
		r.untilMission(id, mission.Assigned, 10*time.Second)
		r.air.storm = 1
		return r, id
	}
	reach := func(t *testing.T, r harness, id uint32, pending mission.State) {
		r.run(20 * time.Second)
		assert.True(t, r.mission(id).Pending)
		assert.Equal(t, pending, r.mission(id).State)
		r.restartStation()
		r.air.storm = 0
		r.until(time.Minute, "it has arrived", func() bool { return r.engine != nil && !r.mission(id).Pending })
	}
	t.Run("amend", func(t *testing.T) {
		r, id := away(t)
		_, err := r.engine.Amend(id, mission.Plan{Name: "other", Tasks: []mission.Task{r.task(2, 50, 0)}})
		require.NoError(t, err)
		reach(t, r, id, mission.Assigned)
		r.untilMission(id, mission.Done, 10*time.Minute)
		last := r.ledger.taken[len(r.ledger.taken)-1]
		assert.Equal(t, []int{1, 2, 2}, []int{int(last.Rover), int(last.Revision), int(last.Experiment)})
	})
	t.Run("cancel", func(t *testing.T) {
		r, id := away(t)
		_, err := r.engine.Cancel(id)
		require.NoError(t, err)
		reach(t, r, id, mission.Cancelling)
		assert.Equal(t, mission.Cancelled, r.mission(id).State)
		r.run(10 * time.Minute)
		assert.Less(t, len(r.ledger.taken), 3)
		assert.Less(t, r.vehicle(1).hardware.position().distance(point{10, 0}), 1.01)
		assert.True(t, r.mission(id).Closed())
	})
	t.Run("requeue", func(t *testing.T) {
		r, id := away(t)
		_, err := r.engine.Requeue(id)
		require.NoError(t, err)
		reach(t, r, id, mission.Queued)
		r.untilMission(id, mission.Done, 20*time.Minute)
		assert.Equal(t, uint16(2), r.mission(id).Progress[0].Revision)
	})
}

func TestRoverWithNoMemoryForAMissionIsPassedOver(t *testing.T) {
	r := settled(t, "{rovers: 1, vehicle: {memory: 300}}")
	var tasks []mission.Task
	for i := range 20 {
		tasks = append(tasks, r.task(1, float64(30*i), 0))
	}
	large, small := r.submit(mission.Plan{Priority: 9, Tasks: tasks}), r.submit(mission.Plan{Tasks: tasks[:5]})
	r.untilMission(small, mission.Done, 2*time.Hour)
	assert.Equal(t, mission.Queued, r.mission(large).State)
	assert.Contains(t, r.mission(large).Remark, "no memory")
}

func TestFullRoverGoesHomeToUnloadAndCarriesOn(t *testing.T) {
	r := settled(t, "{rovers: 1, air: {range: 100}, vehicle: {speed: 5, memory: 12000}}")
	task := r.task(2, 0, 2000)
	task.Repetitions = 5
	id := r.submit(mission.Plan{Tasks: []mission.Task{task}})
	r.until(3*time.Hour, "it is done", func() bool {
		held := 0
		for _, result := range r.vehicle(1).stored.Results {
			held += result.Len()
		}
		require.LessOrEqual(t, held, 12000)
		return r.mission(id).State == mission.Done
	})
	assert.Empty(t, r.summary().Breaches)
}

func TestPhotoIsAPNGWhoseUploadResumes(t *testing.T) {
	r := settled(t, "{rovers: 1, place: [{rover: 1, east: 10}]}")
	segments := r.watchAir(codec.TypeDataSegment)
	task := r.task(2, 10, 0)
	task.Params = "wide"
	r.submit(mission.Plan{Tasks: []mission.Task{task}})
	r.until(time.Minute, "it is half sent", func() bool { return len(*segments) >= 4 })
	photo := r.vehicle(1).stored.Results[0].Data
	r.air.storm = 1
	r.run(5 * time.Minute)
	broken := r.engine.Snapshot().Transfers
	*segments, r.air.storm = nil, 0

	upload := func(transfers []fleet.Transfer) fleet.Transfer {
		for _, transfer := range transfers {
			if transfer.Upload {
				return transfer
			}
		}
		return fleet.Transfer{}
	}
	r.until(5*time.Minute, "it is through", func() bool { return upload(r.engine.Snapshot().Transfers).Done })
	assert.Greater(t, upload(broken).Held, uint32(4000))
	assert.Equal(t, upload(broken).Held, (*segments)[0].Segment().Offset)
	assert.Equal(t, upload(broken).Held, upload(r.engine.Snapshot().Transfers).ResumedAt)
	picture, err := png.Decode(bytes.NewReader(photo))
	require.NoError(t, err)
	assert.Equal(t, 128, picture.Bounds().Dx())
}

// The station crashes after each frame in turn of a hand-over, a command and an upload.
func TestCrashAtAnyFrameLosesNothing(t *testing.T) {
	scenario := scenarioOf(t, "{rovers: 2, vehicle: {speed: 10, reading_time: 1s}, layout: {radius: 50}}")
	for crashAt := 1; ; crashAt++ {
		r := startTrial(t, scenario, 1)
		r.run(20 * time.Second)
		frames := 0
		r.air.tap = func([]byte) {
			if frames++; frames == crashAt {
				r.restartStation()
			}
		}
		id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 60, 0), r.task(2, 60, 40)}})
		serial := r.send(2, fleet.Order{Mode: fleet.ModeResume})
		r.until(time.Minute, "it crashes", func() bool { return r.engine == nil || r.mission(id).Closed() })
		if r.engine != nil {
			assert.Greater(t, crashAt, 50)
			require.NoError(t, r.close())
			return
		}
		r.run(time.Second)
		commands := r.watchAir(codec.TypeCommand)
		r.untilMission(id, mission.Done, 10*time.Minute)
		summary := r.summary()
		require.Empty(t, summary.Breaches, "crash at frame %d", crashAt)
		require.Equal(t, 4, summary.Results.Taken, "crash at frame %d: the mission is done once", crashAt)
		require.Empty(t, *commands, "crash at frame %d: command %d was sent again", crashAt, serial)
		require.NoError(t, r.close())
	}
}

func TestMajorityIsRightAsOftenAsPredicted(t *testing.T) {
	scenario := scenarioOf(t, `{rovers: 1, duration: 30m, vehicle: {speed: 50, reading_time: 1s, endurance: 1000000},
		missions: {open: 3, radius: 300, spread: 100}}`)
	tasks, right := 0, 0
	for seed := range seeds(40) {
		summary, err := Run(t.Context(), scenario, StationOptions{Options: Options{Seed: seed}})
		require.NoError(t, err)
		tasks, right = tasks+summary.Tasks.Numeric, right+summary.Tasks.RightMajority
	}
	share := float64(right) / float64(tasks)
	t.Logf("%d of %d tasks: %.2f%%", right, tasks, 100*share)
	assert.InDelta(t, 0.986, share, 3*math.Sqrt(0.986*0.014/float64(tasks)))
	assert.Less(t, right, tasks)
}

func TestCraterFinishesItsMissions(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes some seconds")
	}
	summary, err := Run(t.Context(), builtIn(t, "crater", Changes{}), StationOptions{Options: Options{Seed: 1}})
	require.NoError(t, err)
	assert.Empty(t, summary.Breaches)
	assert.Equal(t, summary.Missions.Submitted, summary.Missions.Done)
	assert.Greater(t, summary.Missions.Done, 50)
	assert.Positive(t, summary.Rovers.Died)
	assert.Positive(t, summary.Results.Carried)
	assert.Positive(t, summary.Results.Lost)
}
