package fleet_test

import (
	"encoding/json"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

// channelHarness is a State in a run whose config defines the packet soil, which rover 7 sends.
type channelHarness struct {
	*logtest.Maker
	*fleet.State
	config config.Config
	events []fleet.Event
}

func soilConfig(t *testing.T) config.Config {
	c, _, err := config.Load("config/testdata/channels.yaml")
	require.NoError(t, err)
	return c
}

func newChannelHarness(t *testing.T) *channelHarness {
	h := &channelHarness{Maker: logtest.NewMaker(logtest.Key), config: soilConfig(t)}
	h.State = fleet.NewState(h.Signer, func(e fleet.Event) { h.events = append(h.events, e) })
	h.Apply(h.Note(h.Run(h.config)))
	return h
}

func (h *channelHarness) pass(span time.Duration) {
	h.Now = h.Now.Add(span)
	h.Advance(h.Now)
}

// soil sends moisture, soil_temp, probe and current, a second from now.
func (h *channelHarness) soil(values ...float64) {
	h.pass(time.Second)
	packetType, args := h.config.Packets[0].Encode(values)
	h.Apply(h.Packet(7, codec.Station, packetType, args))
}

func (h *channelHarness) reading(name string) fleet.Reading {
	s := h.Snapshot()
	return s.Reading(s.Rover(7), s.Channels().Named(name))
}

// texts gives the events of one kind since it was last called.
func (h *channelHarness) texts(kind fleet.EventKind) (texts []string) {
	for _, e := range h.events {
		if e.Kind == kind {
			texts = append(texts, e.Text())
		}
	}
	h.events = nil
	return texts
}

func TestAPacketsFieldsBecomeChannels(t *testing.T) {
	h := newChannelHarness(t)
	h.soil(41.5, math.NaN(), 2, 1.5)
	text, err := json.Marshal(h.events[len(h.events)-1])
	require.NoError(t, err)
	assert.JSONEq(t, `{"event":"packet","time":"2030-05-17T09:00:01.000Z","rover":7,"type":130,"hex":"67fffe0000c03f",
		"name":"soil","values":{"moisture":41.5,"soil_temp":null,"probe":"down","current":1.5}}`, string(text))
	assert.Equal(t, fleet.Reading{Value: 41.5, At: h.Now}, h.reading("moisture"))
	assert.False(t, h.reading("soil_temp").Known())
	for entry := range h.Snapshot().Log.All() {
		assert.NotEqual(t, fleet.EventPacket, entry.Kind, "they would drown the rest of the log")
	}

	h.soil(math.NaN(), 3, 2, 1.5)
	assert.False(t, h.reading("moisture").Known(), "a Partial")
	assert.Equal(t, 3.0, h.reading("soil_temp").Value)
}

func TestAChannelGoesStaleByItsOwnPeriod(t *testing.T) {
	h := newChannelHarness(t)
	h.soil(41.5, 3, 2, 1.5)
	for range 8 {
		h.pass(10 * time.Second)
		h.Apply(h.Status(7, h.Report(nil)))
	}
	assert.False(t, h.reading("moisture").Stale)
	h.pass(10 * time.Second)
	assert.True(t, h.reading("moisture").Stale)
	assert.False(t, h.reading("charge").Stale)
	s := h.Snapshot()
	assert.Equal(t, []string{"moisture", "soil_temp", "probe", "current"}, s.ChannelInfo(s.Rover(7)).Stale)
}

func TestAShortPacketChangesNothingAndIsReportedOnce(t *testing.T) {
	h := newChannelHarness(t)
	h.soil(41.5, 3, 2, 1.5)
	was := h.reading("moisture")
	for range 3 {
		h.pass(time.Second)
		h.Apply(h.Packet(7, codec.Station, 130, []byte{0, 0, 0}))
	}
	assert.Equal(t, was, h.reading("moisture"))
	assert.Equal(t, []string{"packet soil is too short: it has 3 of the 7 bytes in its definition"}, h.texts(fleet.EventNotice))
}

func TestLimitsAndStatesRaiseAlarmsUnderTheChannelsName(t *testing.T) {
	h := newChannelHarness(t)
	h.soil(9.5, 3, 3, 1.5)
	assert.Equal(t, []string{"warning: moisture 9.5 % is below 10", "critical: probe is jammed"}, h.texts(fleet.EventAlarm))
	h.soil(math.NaN(), 3, math.NaN(), 1.5)
	assert.Empty(t, h.texts(fleet.EventAlarm))
	h.soil(10, 3, 0, 1.5)
	assert.Equal(t, []string{"alarm moisture cleared", "alarm probe cleared"}, h.texts(fleet.EventAlarm))
}

func TestAMissingThermometerRaisesNothing(t *testing.T) {
	h := newChannelHarness(t)
	h.config.Limits = []config.Limit{{Field: "ambient_temp", CriticalLow: new(5.0)}}
	h.Apply(h.Note(h.Run(h.config)))
	for range 3 {
		h.pass(10 * time.Second)
		report := h.Report(nil)
		report.SetUnknown(codec.FieldAmbientTemp)
		h.Apply(h.Status(7, report))
	}
	text, err := json.Marshal(h.events[len(h.events)-1])
	require.NoError(t, err)
	assert.Contains(t, string(text), `"ambient_temp":null`)
	assert.False(t, h.reading("ambient_temp").Known())
	assert.Empty(t, h.Snapshot().Alarms)
}

func TestNewSettingsEndOnlyTheAlarmsThatTheyChange(t *testing.T) {
	h := newChannelHarness(t)
	h.soil(9.5, 3, 3, 1.5)
	h.events = nil
	h.config.Limits = config.Default().Limits
	h.Apply(h.Note(fleet.Note{Config: &fleet.ConfigNote{Config: &h.config}}))
	assert.Equal(t, []string{"alarm moisture cleared"}, h.texts(fleet.EventAlarm))
	assert.Equal(t, 9.5, h.reading("moisture").Value)
	h.soil(9.5, 3, 0, 1.5)
	assert.Equal(t, []string{"alarm probe cleared"}, h.texts(fleet.EventAlarm))

	h.config.Packets[0].Fields = h.config.Packets[0].Fields[1:]
	h.Apply(h.Note(fleet.Note{Config: &fleet.ConfigNote{Config: &h.config}}))
	assert.False(t, h.reading("soil_temp").Known(), "the old packet's values do not belong to the new layout")
}

func TestALogIsDecodedAsOnTheDayUnlessItIsRedefined(t *testing.T) {
	today := soilConfig(t)
	today.Packets[0].Fields[0].Scale = 100
	for redefine, want := range map[bool]float64{false: 41.5, true: 4.15} {
		h := newChannelHarness(t)
		h.Assume(today)
		if redefine {
			h.Redefine(today)
		}
		h.State = fleet.Resume(h.Snapshot(), h.Signer, nil)
		h.Apply(h.Note(h.Run(h.config)))
		h.soil(41.5, 3, 2, 1.5)
		assert.Equal(t, want, h.reading("moisture").Value)
		assert.Equal(t, redefine, h.HasAlarm(7, "moisture"))
	}
}

func TestThinningKeepsTheExtremes(t *testing.T) {
	h := newChannelHarness(t)
	charge := channel.BuiltIn().Named("charge")
	var early *fleet.Snapshot
	var earlyPoints []fleet.Point
	for i := range 20 * 360 { // 20 hours
		level := 80.0
		if i >= 103 && i < 111 {
			level = 4
		}
		h.pass(10 * time.Second)
		h.Apply(h.Status(7, h.Report(logtest.Values{codec.FieldCharge: level})))
		if i < 111 || i%97 != 0 {
			continue
		}
		s := h.Snapshot()
		points := slices.Collect(s.Rover(7).Points(charge, time.Time{}))
		dip := slices.IndexFunc(points, func(p fleet.Point) bool { return p.Value == 4 })
		require.GreaterOrEqual(t, dip, 0, "after %d Status packets", i)
		require.WithinDuration(t, logtest.Start.Add(1040*time.Second), points[dip].Time, 10*time.Minute)
		require.True(t, slices.IsSortedFunc(points, func(a, b fleet.Point) int { return a.Time.Compare(b.Time) }))
		require.Less(t, len(points), 800)
		if early == nil {
			early, earlyPoints = s, points
		}
	}
	assert.Equal(t, earlyPoints, slices.Collect(early.Rover(7).Points(charge, time.Time{})), "a snapshot never changes")
}

// BenchmarkADayOfChannels folds a day of 50 rovers with 40 channels each, and reports the memory that the state then holds.
func BenchmarkADayOfChannels(b *testing.B) {
	const packets, fields, every = 5, 8, 30 * time.Second
	c := config.Default()
	for p := range packets {
		packet := channel.Packet{Type: codec.TypeOwner + codec.Type(p), Name: fmt.Sprint("packet", p), Every: every}
		for f := range fields {
			packet.Fields = append(packet.Fields, channel.Field{Name: fmt.Sprintf("channel%d_%d", p, f), Bits: 12, Scale: 10})
		}
		c.Packets = append(c.Packets, packet)
	}
	var memory runtime.MemStats
	for b.Loop() {
		m := logtest.NewMaker(logtest.Key)
		state := fleet.NewState(m.Signer, nil)
		state.Apply(m.Note(m.Run(c)))
		for round := range int(25 * time.Hour / every) {
			m.Now = m.Now.Add(every)
			for rover := codec.Name(1); rover <= codec.MaxRover; rover++ {
				state.Apply(m.Status(rover, m.Report(nil)))
				for _, p := range c.Packets {
					packetType, args := p.Encode(slices.Repeat([]float64{float64(round % 400)}, fields))
					state.Apply(m.Packet(rover, codec.Station, packetType, args))
				}
			}
			state.Snapshot()
		}
		runtime.GC()
		runtime.ReadMemStats(&memory)
		runtime.KeepAlive(state)
	}
	b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-held")
}
