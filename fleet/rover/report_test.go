package rover

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/link"
)

func slowStatus(c *Config) {
	c.Timers = link.DefaultTimers()
	c.Timers.Status = 4 * time.Minute
}

func TestIdleRoversAlertDoesNotWaitForItsStatus(t *testing.T) {
	h := newHarness(t, slowStatus)
	h.until("the first Status", func() bool { return len(h.reports) > 0 })
	h.cart.senses.Alert = true
	assert.Less(t, h.until("the alert is heard", func() bool { return h.lastReport().Status.Alert() }), 3*time.Second)
}

func TestUnknownValuesAndAMissingFixAreNotReportedAsNumbers(t *testing.T) {
	h := newHarness(t)
	h.cart.senses.AmbientTemp, h.cart.senses.NoFix = math.NaN(), true
	h.run(15 * time.Second)
	_, known := h.lastReport().Value(codec.FieldAmbientTemp)
	assert.False(t, known)
	_, known = h.lastReport().Location()
	assert.False(t, known)
	charge, _ := h.lastReport().Value(codec.FieldCharge)
	assert.Equal(t, 80.0, charge)
}

func TestFenceAlertFollowsTheLastFix(t *testing.T) {
	h := newHarness(t)
	const side = 5000 // about 50 m
	fence := codec.AppendFence(nil, []codec.Location{
		{Lat: home.Lat - side, Lon: home.Lon - side}, {Lat: home.Lat - side, Lon: home.Lon + side},
		{Lat: home.Lat + side, Lon: home.Lon + side}, {Lat: home.Lat + side, Lon: home.Lon - side},
	})
	require.True(t, h.transfer(1, codec.KindFence, fence).Accepted())
	for _, step := range []struct {
		senses Senses
		alert  bool
	}{{Senses{NoFix: true}, false}, {Senses{Location: north(100)}, true}, {Senses{NoFix: true}, true}, {Senses{Location: home}, false}} {
		h.cart.senses = step.senses
		h.run(15 * time.Second)
		assert.Equal(t, step.alert, h.lastReport().Status.Alert(), "%+v", step.senses)
	}
	assert.Equal(t, codec.FenceTag(fence), h.lastReport().Progress.FenceTag)
}

func TestChannelsGoInStatusAndInTheOwnersPackets(t *testing.T) {
	soil := channel.Packet{Type: 130, Name: "soil", Every: 30 * time.Second, Fields: channel.Fields{{Name: "moisture", Bits: 10, Scale: 10}}}
	hardware := &fullCart{channels: map[string]float64{"heading": 90, "moisture": 41.5}}
	h := newHarness(t, full(hardware), func(c *Config) { c.Packets = []channel.Packet{soil} })
	var sent []string
	h.tap = func(f codec.Frame) {
		if content, ok := channel.ReadContent(f.Type, f.Args); ok {
			values, err := soil.Decode(nil, content)
			require.NoError(t, err)
			sent = append(sent, fmt.Sprint(values))
		}
	}
	h.run(5 * time.Minute)
	assert.InDelta(t, 10, len(sent), 1)
	assert.Equal(t, "[41.5]", sent[0])
	assert.Equal(t, 90.0, channel.StatusValues(nil, h.lastReport())[channel.BuiltIn().Named("heading").Index])

	sent, hardware.channels = nil, nil
	h.run(5 * time.Minute)
	assert.Equal(t, []string{"[NaN]"}, sent, "a packet with nothing in it goes once")
}

var lights = channel.Action{Number: 1, Name: "lights", Fields: channel.Fields{{Name: "level", Bits: 8}}}

func withLights(c *Config) { c.Actions = channel.Actions{lights} }

func (h *harness) act(serial uint64, number uint8, fields ...byte) link.Answer {
	return h.answer(h.station.Act(1, codec.ActionOrder{Serial: serial, Number: number, Fields: fields}))
}

func TestActionRunsOnceAndLeavesAHoldInForce(t *testing.T) {
	hardware := &fullCart{}
	h := newHarness(t, full(hardware), withLights)
	h.sendHold()
	assert.True(t, h.act(5, 1, 80).Accepted())
	h.run(5 * time.Second)
	assert.Equal(t, codec.ActionProgress{Serial: 5, State: codec.ActionDone}, h.lastReport().Action)
	h.boot(h.testRover)
	assert.True(t, h.act(5, 1, 80).Accepted())
	assert.Equal(t, codec.ReasonStaleSerial, h.act(4, 1, 10).Reason)

	assert.Equal(t, []channel.Values{{{Name: "level", Number: 80}}}, hardware.acted)
	assert.Equal(t, "hold", h.wheels())
	h.run(3 * time.Minute)
	assert.Equal(t, codec.ActivityCommand, h.lastReport().Progress.Activity)
	assert.Zero(t, h.lastReport().Action, "the outcome is not repeated for ever")
}

func TestActionThatCannotBeTakenIsRefusedAndLeavesNoTrace(t *testing.T) {
	assert.Equal(t, unsupported, newHarness(t, withLights).act(5, 1, 80), "the hardware is no Actor")

	hardware := &fullCart{}
	h := newHarness(t, full(hardware), withLights)
	assert.Equal(t, unsupported, h.act(5, 2, 80), "an unknown number")
	assert.Equal(t, unsupported, h.act(5, 1), "too few bytes")
	hardware.canAct = link.Busy()
	assert.Equal(t, link.Busy(), h.act(5, 1, 80))
	hardware.canAct, h.diskFull = link.Accept(), true
	assert.Equal(t, link.Busy(), h.act(5, 1, 80))
	assert.Empty(t, hardware.acted)
	assert.Zero(t, h.memory.ActionSerial)
}

func TestActionThatFailsOrIsInterruptedSaysSo(t *testing.T) {
	var fault error
	hardware := &fullCart{job: func(time.Time) ([]byte, bool, error) { return nil, false, fault }}
	h := newHarness(t, full(hardware), withLights)
	h.act(5, 1, 80)
	h.run(15 * time.Second)
	assert.Equal(t, codec.ActionRunning, h.lastReport().Action.State)
	fault = errors.New("bulb blown")
	h.run(5 * time.Second)
	assert.Equal(t, codec.ActionFailed, h.lastReport().Action.State)

	fault = nil
	h.act(6, 1, 80)
	h.boot(h.testRover)
	h.run(15 * time.Second)
	assert.Equal(t, codec.ActionProgress{Serial: 6, State: codec.ActionFailed}, h.lastReport().Action)
	assert.Len(t, hardware.acted, 2)
	assert.Equal(t, []string{"action lights failed: bulb blown", "the rover restarted during an action, which may not have finished"}, h.messages)
}

func TestFloodOfRemarksIsPacedAndDoesNotCrowdOutAWarning(t *testing.T) {
	h := newHarness(t)
	for i := range 1000 {
		h.Say(fmt.Sprint("remark ", i))
		if i == 500 {
			h.Warn("a fault")
		}
	}
	h.run(time.Minute)
	assert.Equal(t, "a fault", h.messages[0])
	assert.LessOrEqual(t, len(h.messages), messageBurst+6)
	h.run(5 * time.Minute)
	assert.Equal(t, []string{"remark 999", "985 messages were dropped to save airtime"}, h.messages[maxOutbox-1:])
}

func TestWarningWaitsForTheStationAndIsCutToTheRadio(t *testing.T) {
	h := newHarness(t, func(c *Config) {
		c.Radio = link.DefaultRadio()
		c.Radio.MaxFrame = 140
	})
	h.stationOff = true
	text := strings.Repeat("é", 100)
	h.Warn(text)
	h.run(10 * time.Minute)
	h.Warn(text)
	h.stationOff = false
	h.run(2 * time.Minute)
	require.Len(t, h.messages, 1)
	assert.True(t, utf8.ValidString(h.messages[0]))
	assert.InDelta(t, 85, len(h.messages[0]), 15)
}
