package sim

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func (r harness) waypoint(east, north float64) mission.Task {
	return mission.Task{Site: r.locate(point{east, north}), Waypoint: true}
}

func (r harness) polygon(corners ...point) (ring geo.Fence) {
	for _, corner := range corners {
		ring = append(ring, r.locate(corner))
	}
	return ring
}

func (r harness) allMissions() []mission.Mission {
	missions, err := r.engine.Missions()
	require.NoError(r.tb, err)
	return missions
}

func TestAMissionOfWaypointsIsDoneWhenTheyArePassed(t *testing.T) {
	r := settled(t, "rovers: 1")
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.waypoint(100, 0), r.waypoint(100, 150)}})
	r.untilMission(id, mission.Assigned, time.Minute)
	r.until(time.Hour, "the first is passed", func() bool { return r.mission(id).Finished(0) })
	assert.False(t, r.mission(id).Finished(1))
	r.restartStation()
	r.untilMission(id, mission.Done, time.Hour)
	assert.Less(t, r.config.Body.Distance(r.shown(1).Location, r.locate(point{100, 150})), 50.0)
	assert.Empty(t, r.ledger.taken)
}

func TestCloseTasksEachGetTheirOwnReadings(t *testing.T) {
	for _, team := range []int{1, 3} {
		r := settled(t, "rovers: 3")
		tasks := []mission.Task{
			r.task(1, 60, 0), r.task(1, 60.2, 0), r.task(1, 64, 0), r.task(1, 64, 0), r.waypoint(90, 0), r.task(1, 60, 0),
		}
		tasks[3].Params = "deep"
		id := r.submit(mission.Plan{Team: team, Tasks: tasks})
		r.until(time.Hour, "it is at work", func() bool { return len(r.ledger.taken) >= 4 })
		r.vehicle(int(r.mission(id).Holders[0].Rover)).reboot()
		r.untilMission(id, mission.Done, time.Hour)
		if team == 1 {
			assert.Len(t, r.ledger.taken, 15)
		}
		for _, reading := range r.mission(id).Progress[3].Readings {
			result, _ := r.engine.Snapshot().Result(reading.Result)
			assert.Equal(t, "deep", result.Params)
		}
	}
}

func TestEveryLegStaysInsideAUShapedFence(t *testing.T) {
	r := settled(t, "{rovers: 1, place: [{rover: 1, east: 5}]}")
	r.config.Fence = r.polygon(
		point{-50, -50}, point{50, -50}, point{50, 200}, point{150, 200}, point{150, -50}, point{250, -50}, point{250, 300}, point{-50, 300})
	r.restartStation()
	r.run(time.Minute)
	id := r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 200, 0), r.waypoint(0, 100), r.task(1, 200, 50)}})
	r.until(3*time.Hour, "the rover is back", func() bool {
		require.False(t, r.shown(1).OutsideFence, "at %v", r.shown(1).Location)
		return r.mission(id).Closed()
	})
	assert.Equal(t, mission.Done, r.mission(id).State)
}

func TestARestartNeitherSkipsNorDoublesARun(t *testing.T) {
	const every, runs = 20 * time.Minute, 5
	for seed := range seeds(4) {
		r := startTrial(t, scenarioOf(t, "rovers: 2"), seed)
		r.run(30 * time.Second)
		start := r.engine.Snapshot().Now.Add(10 * time.Minute).Truncate(time.Second)
		r.submit(mission.Plan{Start: start, Every: every, Tasks: []mission.Task{r.task(1, 40, 0)}})
		for random := r.newRand(); r.scheduler.elapsed < runs*every; {
			r.restartStation()
			r.run(time.Duration(random.Int64N(int64(3 * time.Minute))))
		}
		r.run(time.Minute)

		missions := r.allMissions()
		require.Len(t, missions, runs+1, "seed %d", seed)
		for i, m := range missions[:runs] {
			assert.Equal(t, mission.Done, m.State)
			assert.WithinRange(t, m.Began, start.Add(time.Duration(i)*every), start.Add(time.Duration(i)*every+5*time.Minute))
		}
		assert.Len(t, r.ledger.taken, 3*runs)
		assert.Contains(t, missions[runs].Remark, "waits for its start")

		_, err := r.engine.Cancel(missions[runs].ID)
		require.NoError(t, err)
		r.run(2 * every)
		assert.Len(t, r.allMissions(), runs+1)
		require.NoError(t, r.close())
	}
}

// survey submits one of a square beside the station, and returns a test for its end.
func (r harness) survey(side float64, rovers int) (sites int, done func() bool) {
	area := geo.Polygon{Outer: r.polygon(point{-side / 2, -side / 2}, point{side / 2, -side / 2}, point{side / 2, side / 2}, point{-side / 2, side / 2})}
	survey, err := r.config.Rules().Survey(mission.Survey{
		Name: "survey", Areas: []geo.Polygon{area}, Spacing: 25, Task: mission.Task{Experiment: 1}, Rovers: rovers,
	}, r.config.Dispatch)
	require.NoError(r.tb, err)
	missions, err := r.engine.Submit(survey.Plans)
	require.NoError(r.tb, err)
	return survey.Sites, func() bool {
		for _, m := range missions {
			if r.mission(m.ID).State != mission.Done {
				return false
			}
		}
		return true
	}
}

func TestTheOthersTakeOverADeadRoversSites(t *testing.T) {
	r := settled(t, "rovers: 3")
	sites, done := r.survey(150, 3)
	r.until(time.Hour, "they are at work", func() bool { return len(r.ledger.taken) >= 30 })
	r.vehicle(2).die()
	r.until(5*time.Hour, "the survey is done", done)
	assert.LessOrEqual(t, len(r.ledger.taken), 3*(sites+1), "only the site at which it died is measured again")
}

func TestEightRoversSurveySixTimesAsFastAsOne(t *testing.T) {
	if testing.Short() {
		t.Skip("it simulates most of a day")
	}
	took := map[int]time.Duration{}
	for _, rovers := range []int{1, 8} {
		r := settled(t, "rovers: 8")
		sites, done := r.survey(500, rovers)
		start := r.scheduler.elapsed
		for !done() {
			require.Less(t, r.scheduler.elapsed, 72*time.Hour)
			r.run(time.Minute)
		}
		took[rovers] = r.scheduler.elapsed - start
		t.Logf("%d sites, %d rovers: %v", sites, rovers, took[rovers])
	}
	assert.GreaterOrEqual(t, took[1], 6*took[8])
}
