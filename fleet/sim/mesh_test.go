package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func TestAirIsHalfDuplexAndCollides(t *testing.T) {
	// Radios 0 and 2 cannot hear each other, and 1 hears both.
	heard := func(second int, after time.Duration) (got []string) {
		a := &air{scheduler: &scheduler{}, rand: rand.New(rand.NewPCG(1, 1)), settings: airSettings{Range: 100}, byteRate: 1000}
		for i := range 3 {
			a.addRadio(func() point { return point{east: 90 * float64(i)} }, func(frame, _ []byte) {
				got = append(got, fmt.Sprintf("%d hears %s", i, frame))
			})
		}
		a.radios[0].send([]byte("first"))
		a.scheduler.after(after, func() { a.radios[second].send([]byte("second")) })
		a.scheduler.runUntil(time.Second)
		return got
	}
	assert.Empty(t, heard(2, 5*time.Millisecond), "hidden from each other, they collide")
	assert.Equal(t, []string{"1 hears first", "1 hears second"}, heard(2, 10*time.Millisecond))
	assert.Equal(t, []string{"1 hears first", "0 hears second", "2 hears second"}, heard(1, 5*time.Millisecond), "it waits for the carrier")
	assert.Equal(t, []string{"2 hears second"}, heard(1, 0), "neither hears while it transmits")
}

func TestFenceAlertGoesRoundADeadRelay(t *testing.T) {
	// Rover 4 is three hops out, behind 3, which reaches the station by 1 or by 2.
	scenario := scenarioOf(t, `
rovers: 4
fence_radius: 1310
air: {range: 500, loss: 0.1}
vehicle: {speed: 5}
place:
  - {rover: 1, east: 400, north: 150}
  - {rover: 2, east: 400, north: -150}
  - {rover: 3, east: 800}
  - {rover: 4, east: 1200}
`)
	var delays []time.Duration
	for seed := range seeds(100) {
		r := startTrial(t, scenario, seed)
		far := r.vehicle(4)
		r.until(20*time.Minute, "rover 4 has the fence", func() bool { return len(far.stored.Fence) > 0 })
		// Just after a discovery, no other is due for five minutes.
		r.run(2 * time.Minute)
		rounds := r.watchAir(codec.TypeDiscover)
		r.until(6*time.Minute, "a discovery starts", func() bool { return len(*rounds) > 0 })
		r.run(30 * time.Second)

		order := r.navigate(1250, 0)
		order.OutsideFence = true
		r.send(4, order)
		r.until(time.Minute, "it is at the fence", func() bool { return far.hardware.position().east > 1205 })
		statuses := r.watchAir(codec.TypeStatus)
		relay := r.shown(4).Path.Transmitter()
		r.vehicle(int(relay)).die()
		*rounds = nil
		r.until(time.Minute, "it crosses", func() bool { return !r.config.Fence.Contains(far.hardware.locate()) })
		delays = append(delays, r.until(25*time.Second, "the alarm is raised", func() bool { return r.hasAlarm(4, "fence") }))
		require.True(t, r.shown(4).Report.Status.Alert())
		require.NotEmpty(t, *statuses)
		require.Empty(t, *rounds, "seed %d", seed)
		r.untilCommand(r.send(4, r.navigate(1200, 0)), fleet.Done, time.Minute)
		require.NotEqual(t, relay, r.shown(4).Path.Transmitter(), "seed %d", seed)
		require.NoError(t, r.close())
	}
	slices.Sort(delays)
	t.Logf("from crossing to alarm, over %d seeds: median %v, worst %v", len(delays), delays[len(delays)/2], delays[len(delays)-1])
}

func TestTargetOutsideTheFenceNeedsAnOverride(t *testing.T) {
	r := settled(t, "{rovers: 1, fence_radius: 500}")
	_, err := r.engine.Send([]codec.Name{1}, r.navigate(600, 0))
	require.ErrorContains(t, err, "outside the fence")
	_, err = r.engine.Submit([]mission.Plan{{Name: "far", Tasks: []mission.Task{r.task(1, 600, 0)}}})
	require.ErrorContains(t, err, "fence")
}

func TestFenceIsTakenBackWhenTheConfigDropsIt(t *testing.T) {
	r := settled(t, "{rovers: 2, fence_radius: 500}")
	assert.Equal(t, r.config.Fence, r.vehicle(2).stored.Fence)
	r.config.Fence = nil
	r.restartStation()
	r.run(time.Minute)
	assert.Empty(t, r.vehicle(2).stored.Fence)
}

func TestFiftyRoversOverThreeHopsDoNotCongest(t *testing.T) {
	span := 24 * time.Hour
	if testing.Short() {
		span = 20 * time.Minute
	}
	r := startTrial(t, builtIn(t, "mesh", Changes{}), 1)
	mostSilent := 0
	for range span / (30 * time.Second) {
		r.run(30 * time.Second)
		rovers := r.engine.Snapshot().Rovers
		mostSilent = max(mostSilent, len(slices.DeleteFunc(slices.Clone(rovers), func(r fleet.Rover) bool { return r.State == fleet.Live })))
	}
	assert.LessOrEqual(t, mostSilent, 6, "the channel never collapses, even for a minute")
	summary := r.summary()
	t.Logf("%+v", summary)
	assert.Empty(t, summary.Breaches)
	assert.Less(t, summary.Air.InUse, 0.4)
	assert.GreaterOrEqual(t, summary.Commands.Acknowledged*100, summary.Commands.Issued*99)
	assert.Zero(t, summary.Rovers.WronglyDead)
	assert.True(t, slices.ContainsFunc(r.engine.Snapshot().Routes.Paths, func(p []int) bool { return len(p) == 3 }))
	require.NoError(t, r.close())
}
