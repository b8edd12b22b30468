package station_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

var orderSeeds = flag.Uint64("order-seeds", 2, "how many worlds to give orders from Earth in")

func TestOrdersTakeEffectOnceAndInOrder(t *testing.T) {
	for seed := range *orderSeeds {
		if testing.Short() && seed > 0 {
			break
		}
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			h := newEarthHarness(t, seed, 20*time.Minute, 0.2)
			if seed%2 == 0 {
				h.settings.Earth.Windows = []config.Window{{Start: h.now, Length: 30 * time.Second, Every: 13 * time.Minute}}
				h.startStation()
				h.startEarth()
			}
			// requeues counts, for each mission, those that the operator made.
			requeues := map[uint32]int{}
			for step := range 25 {
				for range h.rand.IntN(4) {
					giveAnOrder(h, fmt.Sprint("step ", step))
				}
				switch missions := h.stationMissions(); h.rand.IntN(6) {
				case 0:
					h.startStation()
				case 1:
					h.startEarth()
				case 2:
					h.submitAtStation("the operator's")
				case 3:
					if len(missions) > 0 {
						id := missions[h.rand.IntN(len(missions))].ID
						_, err := h.engine.Requeue(id)
						require.NoError(t, err)
						requeues[id]++
					}
				}
				// Half of the steps are short, so that a restart comes in the middle of an exchange.
				h.run(time.Duration(h.rand.Int64N(int64([]time.Duration{3 * time.Second, 25 * time.Minute}[h.rand.IntN(2)]))))
			}
			for hours := 0; h.lastOrder().State == store.OrderWaiting; hours++ {
				require.Less(t, hours, 12, "an order still waits")
				h.run(time.Hour)
			}
			h.run(90 * time.Minute)
			h.playRecording()
			assertOrdersAccountForTheMissions(t, h, requeues)
		})
	}
}

func giveAnOrder(h *earthHarness, name string) {
	known := h.earthMissions()
	if choice := h.rand.IntN(3); choice > 0 && len(known) > 0 {
		h.orderChange([]store.OrderAction{store.OrderCancel, store.OrderRequeue}[choice-1], known[h.rand.IntN(len(known))].ID)
		return
	}
	plan := h.plan(name)
	for range h.rand.IntN(2) * 20 {
		task := plan.Tasks[len(plan.Tasks)-1]
		task.Site.Lat, task.Params = task.Site.Lat+10_000, ""
		for range 10 { // so that the order takes several frames
			task.Params += fmt.Sprintf("%x", h.rand.Uint64())
		}
		plan.Tasks = append(plan.Tasks, task)
	}
	h.orderSubmit(plan)
}

func assertOrdersAccountForTheMissions(t *testing.T, h *earthHarness, requeues map[uint32]int) {
	orders, missions := h.orders(h.earthStore), h.stationMissions()
	require.Equal(t, orders, h.orders(h.stationStore), "the station decided each order once, in order, and Earth knows how")
	assert.Len(t, h.notices, len(orders), "the operator was told of each once")
	var submitted []uint32
	for _, o := range orders {
		switch {
		case o.Action == store.OrderSubmit:
			require.Equal(t, store.OrderApplied, o.State, o.Reason)
			submitted = append(submitted, o.Missions...)
		case o.State == store.OrderRefused:
			assert.Contains(t, o.Reason, "has changed")
		case o.Action == store.OrderRequeue:
			requeues[o.Mission]++
		}
	}
	var fromEarth []uint32
	for _, m := range missions {
		assert.EqualValues(t, 1+requeues[m.ID], m.Revision, "mission %d", m.ID)
		if m.Plan.Name != "the operator's" {
			fromEarth = append(fromEarth, m.ID)
		}
	}
	assert.Equal(t, submitted, fromEarth)
	assert.Equal(t, missions, h.earthMissions())
}

func TestOrdersThatTheStationRefuses(t *testing.T) {
	h := newEarthHarness(t, 1, time.Second, 0)
	id := h.submitAtStation("delta")
	h.run(time.Minute)
	assertRefused := func(says string) {
		t.Helper()
		h.run(time.Minute)
		assert.Equal(t, store.OrderRefused, h.lastOrder().State)
		assert.Contains(t, h.lastOrder().Reason, says)
		assert.Contains(t, h.notices[len(h.notices)-1], says)
	}

	h.orderChange(store.OrderCancel, id)
	_, err := h.engine.Amend(id, h.plan("delta, again"))
	require.NoError(t, err)
	assertRefused("about revision 1, and it is now at revision 2")

	beyond := h.plan("beyond")
	beyond.OutsideFence = true
	h.orderSubmit(beyond)
	assertRefused("outside the fence")

	h.orderSubmit(h.plan("sound"), mission.Plan{Name: "empty"})
	assertRefused("task")

	h.settings.Earth.Orders = false
	h.startStation()
	h.orderSubmit(h.plan("unwanted"))
	assertRefused("earth.orders")
	h.settings.Earth.Orders = true
	h.startStation()
	h.playRecording()

	require.Len(t, h.stationMissions(), 1)
	assert.Equal(t, mission.Queued, h.stationMissions()[0].State)
}

func TestAnOrderRaisesAnAlarmAndLeavesAFleetHoldStanding(t *testing.T) {
	h := newEarthHarness(t, 1, time.Second, 0)
	_, err := h.engine.HoldAll()
	require.NoError(t, err)
	h.orderSubmit(h.plan("delta"))
	h.run(time.Minute)
	assert.Equal(t, store.OrderApplied, h.lastOrder().State)
	assert.Contains(t, h.lastOrder().Reason, "fleet hold")
	shown := h.engine.Snapshot()
	assert.True(t, shown.Hold.Standing)
	assert.Equal(t, 1, shown.Mission(1).EarthOrder)
	assert.True(t, slices.ContainsFunc(shown.Alarms, func(a fleet.Alarm) bool { return a.Name == fleet.AlarmEarthOrder }))
}

func TestARecordingDoesNothingToABackupOrASecondLaptop(t *testing.T) {
	h := newEarthHarness(t, 1, time.Second, 0)
	h.submitAtStation("before")
	h.run(time.Minute)
	backup := h.opened(h.stationStore.Copy())
	h.orderSubmit(h.plan("after"))
	h.orderChange(store.OrderCancel, 1)
	h.run(time.Minute)
	require.Len(t, h.stationMissions(), 2)

	for _, other := range []*store.Store{backup, h.opened(store.OpenMemory())} {
		h.stationStore = other
		want := h.stationMissions()
		h.startStation()
		h.playRecording()
		h.run(time.Minute)
		h.playRecording()
		assert.Equal(t, want, h.stationMissions())
	}
	h.orderSubmit(h.plan("for the second laptop"))
	h.run(time.Minute)
	assert.Equal(t, store.OrderApplied, h.lastOrder().State)
}

func TestAnOrderThatAReplacedStationMayHaveAppliedIsNotAppliedAgain(t *testing.T) {
	h := newEarthHarness(t, 1, time.Minute, 0)
	h.run(5 * time.Minute)
	backup := h.opened(h.stationStore.Copy())
	h.orderSubmit(h.plan("delta"))
	h.run(90 * time.Second)
	require.Len(t, h.stationMissions(), 1)

	h.toEarth, h.stationStore = nil, backup
	h.startStation()
	h.run(10 * time.Minute)
	assert.Empty(t, h.stationMissions())
	assert.Equal(t, store.OrderRefused, h.lastOrder().State)
	assert.Contains(t, h.lastOrder().Reason, "may have applied")
}

func TestAnEarthThatIsWipedOrRestoredGetsEveryMissionAgain(t *testing.T) {
	h := newEarthHarness(t, 1, time.Second, 0.2)
	h.orderSubmit(h.plan("once"))
	backup := h.opened(h.earthStore.Copy())
	for range 40 {
		h.submitAtStation("delta")
	}
	h.run(10 * time.Minute)
	for _, replacement := range []*store.Store{h.opened(store.OpenMemory()), backup} {
		h.earthStore = replacement
		h.startEarth()
		h.run(10 * time.Minute)
		assert.Len(t, h.earthMissions(), 41)
		assert.Equal(t, h.stationMissions(), h.earthMissions())
	}
	assert.Equal(t, store.OrderApplied, h.lastOrder().State, "the backup's order is answered, and not applied again")

	h.recording = nil
	h.run(time.Hour)
	assert.Empty(t, h.recording, "with nothing to say, the link is silent")
}

func TestEarthFollowsALaptopWhoseClockIsBehind(t *testing.T) {
	h := newEarthHarness(t, 1, time.Second, 0)
	id := h.submitAtStation("delta")
	backup := h.opened(h.stationStore.Copy())
	h.run(time.Minute)

	h.stationStore, h.stationAhead = backup, -24*time.Hour
	h.startStation()
	_, err := h.engine.Cancel(id)
	require.NoError(t, err)
	h.run(time.Minute)
	assert.Equal(t, mission.Cancelled, h.earthMissions()[0].State)
}
