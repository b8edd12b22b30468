package rover

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

func TestMissionIsDrivenMeasuredAndDelivered(t *testing.T) {
	h := newHarness(t)
	h.instant = true
	require.True(t, h.assign(1, north(100), thermometer, 3).Accepted())
	assert.Equal(t, link.HasMission(), h.assign(1, north(200), thermometer, 1))
	h.untilDelivered()
	require.Len(t, h.results, 3)
	for _, result := range h.results {
		assert.Equal(t, north(100), result.Location)
		assert.Equal(t, codec.NumericData(21.5), result.Data)
	}
	assert.Equal(t, home, h.cart.senses.Location)
}

func TestRebootAtAnyMomentLosesAndRepeatsNoReading(t *testing.T) {
	for after := time.Duration(0); after < 30*time.Second; after += 1700 * time.Millisecond {
		h := newHarness(t)
		h.instant = true
		h.assign(1, north(100), thermometer, 3)
		h.run(after)
		h.boot(h.testRover)
		h.untilDelivered()
		distinct := map[codec.Identity]bool{}
		for _, result := range h.results {
			distinct[result.Identity] = true
		}
		assert.Len(t, distinct, 3, "after %v", after)
	}
}

func TestResultsWaitForTheStation(t *testing.T) {
	h := newHarness(t)
	h.instant = true
	h.assign(1, north(100), camera, 2)
	h.stationOff = true
	h.run(5 * time.Minute)
	assert.Len(t, h.memory.Results, 2)
	h.stationOff = false
	h.untilDelivered()
	assert.Len(t, h.results, 2)
}

func TestFullMemoryIsUploadedBeforeTheTaskGoesOn(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.Capacity = 5000 })
	h.instant = true
	h.assign(1, north(100), camera, 5)
	h.untilDelivered()
	assert.Len(t, h.results, 5)
}

// stopShort lets the vehicle stop that far before its target and say that it has arrived.
func (h *harness) stopShort(target, by float64) {
	h.until("it drives", func() bool { return h.wheels() == "drive" })
	h.cart.senses.Location, h.cart.senses.Arrived, h.instant = north(target-by), true, true
}

func TestVehiclesWordIsTakenForArrival(t *testing.T) {
	h := newHarness(t)
	h.assign(1, north(100), thermometer, 3)
	h.stopShort(100, 4)
	h.untilDelivered()
	require.Len(t, h.results, 3)
	assert.Equal(t, north(96), h.results[0].Location)
	assert.Empty(t, h.messages)
}

func TestArrivalTooFarOffIsReportedAndTheMissionGoesOn(t *testing.T) {
	h := newHarness(t)
	h.assign(1, north(100), thermometer, 3)
	h.stopShort(100, 14)
	h.untilDelivered()
	assert.Len(t, h.results, 3)
	assert.Equal(t, []string{"stopped 14.0 m from the target, too far: a reading counts only within 10 m"}, h.messages)
}

func TestWanderingFixDoesNotStartTheWheelsAtASite(t *testing.T) {
	h := newHarness(t)
	h.instant = true
	h.assign(1, north(100), thermometer, 9)
	h.until("it measures", func() bool { return h.count("measure") == 1 })
	h.calls, h.cart.senses.Location = nil, north(103)
	h.run(15 * time.Second)
	assert.Zero(t, h.count("drive"))

	h.cart.senses.Location = north(120)
	h.run(15 * time.Second)
	assert.Equal(t, 1, h.count("drive"), "carried off, it drives back")
}

func TestNoReadingBeginsWithoutAFix(t *testing.T) {
	h := newHarness(t)
	h.instant = true
	h.assign(1, north(100), thermometer, 3)
	h.until("it measures", func() bool { return h.count("measure") == 1 })
	h.cart.senses.NoFix, h.cart.senses.Location = true, codec.Location{}
	h.run(time.Minute)
	assert.Equal(t, 1, h.count("measure"))

	h.cart.senses.NoFix, h.cart.senses.Location = false, north(100)
	h.untilDelivered()
	require.Len(t, h.results, 3)
	for _, result := range h.results {
		assert.Equal(t, north(100), result.Location)
	}
}

func TestReadingMayGiveItsDataLater(t *testing.T) {
	ready := morning.Add(2 * time.Minute)
	h := newHarness(t, full(&fullCart{job: func(now time.Time) ([]byte, bool, error) { return []byte("photo"), now.After(ready), nil }}))
	h.instant = true
	h.assign(1, north(100), camera, 1)
	h.untilDelivered()
	require.Len(t, h.results, 1)
	assert.Equal(t, "photo", string(h.results[0].Data))
	assert.GreaterOrEqual(t, h.results[0].TimeMS, uint64(ready.UnixMilli()))
	assert.Equal(t, 1, h.count("measure"))
}

func TestFailedReadingIsReportedAndThenSkipped(t *testing.T) {
	gives := func(data []byte, err error) func(*Config) {
		return full(&fullCart{job: func(time.Time) ([]byte, bool, error) { return data, true, err }})
	}
	for name, c := range map[string]struct {
		change   func(*Config)
		tries    int
		messages []string
	}{
		"no instrument": {func(*Config) {}, 1, []string{"mission 1: a reading is skipped: the rover has no such instrument"}},
		"error":         {gives(nil, errors.New("lens cap")), 3, []string{"mission 1: a reading failed: lens cap", "mission 1: a reading is skipped: lens cap"}},
		"too large":     {gives(make([]byte, 70_000), nil), 1, []string{"mission 1: a reading is skipped: its 70027 bytes do not fit the rover's memory of 65536"}},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t, c.change)
			h.instant = true
			h.assign(1, north(100), 99, 5)
			h.untilDelivered()
			assert.Equal(t, c.tries, h.count("measure"))
			assert.Equal(t, c.messages, h.messages)
			assert.Empty(t, h.results)
		})
	}
}

func TestWipedRoverWithAnUnsetClockRepeatsNoIdentity(t *testing.T) {
	seen := map[codec.Identity]bool{}
	for life := range uint64(3) {
		h := newHarnessAt(t, time.UnixMilli(0))
		h.instant, h.boots = true, 10*life // each boot has its own random seed
		h.boot(h.testRover)
		h.assign(1, north(100), thermometer, 3)
		h.untilDelivered()
		for _, result := range h.results {
			seen[result.Identity] = true
			assert.Equal(t, 1970, time.UnixMilli(int64(result.TimeMS)).UTC().Year(), "the stamp does not pretend to be a real time")
		}
	}
	assert.Len(t, seen, 9)
}

// team puts two rovers on one task, and lets them reach its site together.
func (h *harness) team(experiment uint8, repetitions uint16) (mate *testRover) {
	mate = h.addRover()
	h.assign(1, north(100), experiment, repetitions)
	h.assign(2, north(100), experiment, repetitions)
	for _, r := range h.rovers {
		r.instant, r.cart.senses.Location = true, north(100)
	}
	return mate
}

func TestTeamCountsEachOthersResults(t *testing.T) {
	for _, experiment := range []uint8{thermometer, camera} {
		h := newHarness(t)
		mate := h.team(experiment, 6)
		h.untilDelivered()
		assert.InDelta(t, 6.5, h.count("measure")+mate.count("measure"), 0.5, "alone they would take 12")
		assert.Empty(t, h.memory.Known, "a finished mission's tally is forgotten")
	}
}

func TestTallyOutlivesARebootButNotANewAssignment(t *testing.T) {
	h := newHarness(t)
	h.team(camera, 50)
	h.until("each knows of the other's photo", func() bool { return len(h.memory.Known) >= 2 })
	task := h.memory.Queue[0]
	before := h.readingsFor(task)
	h.boot(h.testRover)
	assert.Equal(t, before, h.readingsFor(task))

	h.rovers = h.rovers[:1]
	task.Revision++
	content, err := codec.Assignment{Serial: h.nextSerial(), Instructions: []codec.Instruction{task}}.Append(nil)
	require.NoError(t, err)
	h.until("it is free to talk", func() bool { return !h.node.Engaged() })
	require.True(t, host{h.Rover}.Store(codec.Station, codec.KindReplacement, content).Accepted())
	assert.Empty(t, h.memory.Known)
}

func TestPeerThatRefusesATallyIsOfferedNoOther(t *testing.T) {
	h := newHarness(t)
	h.instant = true
	h.assign(1, north(100), camera, 50)
	h.until("it has a photo", func() bool { return len(h.memory.Known) > 0 })
	kind, content, _ := host{h.Rover}.Offer(2, 0)
	require.Equal(t, codec.KindTally, kind)
	assert.Len(t, content, 27)

	h.handleSent(link.Sent{Peer: 2, Size: codec.SizeOf(kind, content), Answered: true, Answer: unsupported})
	assert.Nil(t, h.offerTally(2))
	assert.NotNil(t, h.offerTally(3))
	assert.False(t, h.share.declined, "the refusal is no reason to avoid that peer")
}

func TestTransfersFromTheWrongSenderOrWithBadContentAreRefused(t *testing.T) {
	h := newHarness(t)
	receiver := host{h.Rover}
	for kind, from := range map[codec.Kind]codec.Name{
		codec.KindResults: codec.Station, codec.KindTally: codec.Station, codec.KindAssignment: 2, codec.KindFence: 2,
	} {
		assert.Equal(t, unsupported, receiver.Admit(from, codec.Size{Kind: kind}), kind)
		assert.Equal(t, unsupported, receiver.Store(2-from, kind, []byte{1, 2, 3}), kind)
	}
}
