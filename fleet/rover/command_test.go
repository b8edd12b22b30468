package rover

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

func TestHoldReachesTheWheelsOfARoverThatIsNotDriving(t *testing.T) {
	h := newHarness(t)
	for range 2 {
		h.calls = nil
		assert.True(t, h.sendHold().Accepted())
		assert.Equal(t, []string{"stand"}, h.calls)
	}
}

func TestHoldPausesAMissionAndOutlivesAReboot(t *testing.T) {
	h := newHarness(t, full(&fullCart{}))
	h.assign(1, north(100), thermometer, 1)
	h.until("it drives", func() bool { return h.wheels() == "drive" })
	h.calls = nil
	h.sendHold()
	h.boot(h.testRover)
	h.run(time.Minute)
	assert.Equal(t, []string{"hold", "hold"}, h.calls)

	h.sendResume()
	assert.Equal(t, "drive", h.wheels())
	assert.Equal(t, north(100), h.target)
}

func TestHoldStopsTheWheelsWhenItCannotBeStored(t *testing.T) {
	h := newHarness(t)
	h.navigate(north(100))
	h.diskFull = true
	assert.Equal(t, link.Busy(), h.sendHold(), "what is not stored is not acknowledged")
	h.run(time.Minute)
	assert.Equal(t, "stand", h.wheels())

	h.diskFull = false
	h.navigate(north(50))
	assert.Equal(t, "drive", h.wheels())
}

func TestCommandThatCannotBeStoredIsNotObeyed(t *testing.T) {
	h := newHarness(t)
	h.diskFull = true
	assert.Equal(t, link.Busy(), h.navigate(north(100)))
	assert.Zero(t, h.count("drive"))
}

func TestCommandRunsOnceAndARecordingIsRefused(t *testing.T) {
	h := newHarness(t)
	hold := h.order(codec.ModeWaitTime, codec.FieldTime, 1<<48-1)
	h.send(hold)
	h.calls = nil
	assert.True(t, h.send(hold).Accepted())
	assert.Empty(t, h.calls)

	h.navigate(north(100))
	h.boot(h.testRover)
	assert.Equal(t, link.Answer{Declined: codec.TypeRefuse, Reason: codec.ReasonStaleSerial, Serial: h.serial}, h.send(hold))
	assert.Equal(t, "drive", h.wheels())
}

func TestInvalidCommandIsRefused(t *testing.T) {
	h := newHarness(t)
	assert.Equal(t, unsupported, h.navigate(codec.Location{Lat: math.MaxInt32}))
	assert.Zero(t, h.memory.CommandSerial)
}

func TestWaitEndsWhenItsConditionIsMet(t *testing.T) {
	for name, c := range map[string]struct {
		mode   codec.Mode
		field  codec.Field
		value  float64
		wheels string
		meet   func(h *harness)
	}{
		"recharge":      {codec.ModeRecharge, codec.FieldCharge, 90, "charge", func(h *harness) { h.cart.senses.Charge = 90 }},
		"light above":   {codec.ModeWaitLightAbove, codec.FieldLight, 500, "stand", func(h *harness) { h.cart.senses.Light = 501 }},
		"ambient below": {codec.ModeWaitAmbientBelow, codec.FieldAmbientTemp, -5, "stand", func(h *harness) { h.cart.senses.AmbientTemp = -6 }},
		"duration":      {codec.ModeWaitTime, codec.FieldWaitCondition, 60_000, "stand", func(h *harness) { h.run(30 * time.Second) }},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			h.calls = nil
			h.send(h.order(c.mode, c.field, c.value))
			h.run(30 * time.Second)
			assert.Equal(t, []string{c.wheels}, h.calls)
			assert.Equal(t, codec.ActivityCommand, h.lastReport().Progress.Activity)
			c.meet(h)
			h.run(4 * time.Second)
			assert.Equal(t, codec.ActivityIdle, h.lastReport().Progress.Activity)
			assert.Equal(t, "stand", h.wheels())
		})
	}
}

func TestWaitOnAnUnknownValueIsReportedOnce(t *testing.T) {
	h := newHarness(t)
	h.cart.senses.Charge = math.NaN()
	h.send(h.order(codec.ModeRecharge, codec.FieldCharge, 90))
	h.run(5 * time.Minute)
	assert.Equal(t, []string{"charge is unknown, so the command cannot end by itself: send resume to end it"}, h.messages)
}

func TestFlatBatteryStopsTheDriveUntilItHasRecovered(t *testing.T) {
	h := newHarness(t)
	h.navigate(north(100))
	for _, step := range []struct {
		charge float64
		wheels string
	}{{4, "charge"}, {20, "charge"}, {25, "drive"}} {
		h.cart.senses.Charge = step.charge
		h.run(3 * time.Second)
		assert.Equal(t, step.wheels, h.wheels(), "at %v%%", step.charge)
	}
}

func TestTrackerTakesNothingThatNeedsWheels(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.Tracker = true })
	assert.Equal(t, unsupported, h.navigate(north(100)))
	assert.Equal(t, unsupported, h.assign(1, north(100), thermometer, 1))
	assert.True(t, h.sendHold().Accepted())
	h.cart.senses.NoFix = true
	h.run(5 * time.Second)
	assert.True(t, h.lastReport().Tracker)
	assert.Empty(t, h.lastReport().Blocked)
	assert.Zero(t, h.count("drive"))
}

func TestBlockedRoverStandsAndSaysWhy(t *testing.T) {
	for reason, block := range map[string]func(*Senses){
		"bumper pressed":  func(s *Senses) { s.Blocked = "bumper pressed" },
		"no position fix": func(s *Senses) { s.NoFix = true },
	} {
		h := newHarness(t)
		h.navigate(north(100))
		free := h.cart.senses
		block(&h.cart.senses)
		h.run(5 * time.Second)
		assert.Equal(t, "stand", h.wheels())
		assert.Equal(t, reason, h.lastReport().Blocked)

		h.cart.senses = free
		h.run(5 * time.Second)
		assert.Equal(t, "drive", h.wheels())
		assert.Empty(t, h.lastReport().Blocked)
	}
}

func TestNoProgressRaisesBlockedUntilTheRoverMoves(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.StallAfter = 20 * time.Second })
	h.navigate(north(100))
	for metres := range 6 {
		h.cart.senses.Location = north(float64(metres))
		h.run(10 * time.Second)
		assert.Empty(t, h.lastReport().Blocked, "slow is not stalled")
	}
	h.run(20 * time.Second)
	assert.Equal(t, "no progress for 20 s", h.lastReport().Blocked)

	h.cart.senses.Location = north(-10)
	h.run(5 * time.Second)
	assert.Empty(t, h.lastReport().Blocked, "a detour is progress")
}
