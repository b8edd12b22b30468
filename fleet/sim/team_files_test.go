package sim

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

func TestTeamSharesTheWorkOnFiles(t *testing.T) {
	const photo = 2
	for name, north := range map[string]float64{"in the station's reach": 60, "out of its reach": 1000} {
		t.Run(name, func(t *testing.T) {
			r := settled(t, shortRange)
			first, second := r.task(photo, 0, north), r.task(photo, 40, north)
			first.Repetitions, second.Repetitions = 3, 9
			id := r.submit(mission.Plan{Team: 3, Tasks: []mission.Task{first, second}})
			r.untilMission(id, mission.Done, 2*time.Hour)
			r.run(20 * time.Minute)

			photos := map[bool]int{}
			for _, taken := range r.ledger.taken {
				photos[r.config.Body.Distance(taken.Location, first.Site) < 10]++
			}
			assert.LessOrEqual(t, photos[true], 3, "alone they would take 9")
			assert.LessOrEqual(t, photos[false], 10, "alone they would take 27")
			assert.True(t, r.mission(id).Closed())
			assert.Zero(t, r.summary().Results.Lost)
		})
	}
}

func TestTeamFinishesWhenAMateDiesWithItsTalliedFile(t *testing.T) {
	const photo = 2
	r := settled(t, shortRange)
	task := r.task(photo, 0, 60)
	task.Repetitions = 3
	id := r.submit(mission.Plan{Rovers: []int{1, 2}, Tasks: []mission.Task{task}})
	r.until(time.Hour, "rover 1 counts rover 2's photo", func() bool {
		for _, known := range r.vehicle(1).stored.Known {
			if known.Rover == 2 {
				return true
			}
		}
		return false
	})
	r.vehicle(2).die()
	r.untilMission(id, mission.Done, 2*time.Hour)
	assert.Equal(t, uint16(2), r.mission(id).Revision, "the station saw that a photo was missing")
}
