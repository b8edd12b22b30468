package sim

import (
	"hash/crc32"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link"
)

// The states of the demo's soil probe.
const (
	probeStowed = iota
	probeDown
)

// addDemoDefinitions gives a config one packet and one action, so that a newcomer sees both.
func addDemoDefinitions(c *config.Config) {
	c.Packets = []channel.Packet{{Type: 130, Name: "soil", Every: 30 * time.Second, Fields: channel.Fields{
		{Name: "moisture", Bits: 10, Scale: 10, Unit: "%", Max: new(100.0)},
		{Name: "soil_temp", Bits: 12, Offset: 100, Scale: 10, Unit: "°C", Optional: true},
		{Name: "probe", Bits: 2, States: []channel.State{{Name: "stowed"}, {Name: "down"}, {Name: "jammed", Severity: "critical"}}},
		{Name: "lamp", Bits: 7, Unit: "%", Max: new(100.0)},
	}}}
	c.Actions = channel.Actions{{Number: 1, Name: "lights", Fields: channel.Fields{{Name: "level", Bits: 7, Unit: "%", Max: new(100.0)}}}}
	c.Limits = append(c.Limits, config.Limit{Field: "moisture", WarningLow: new(5.0), Persistence: 1})
}

// Channel implements rover.ChannelReader. It draws no random numbers, so a config's channels change nothing else in a run.
func (b *hardware) Channel(_ time.Time, name string) float64 {
	f, here := b.sim, b.position()
	now := f.scheduler.elapsed
	driving := now < b.arrives
	switch {
	case name == "heading":
		return b.heading
	case name == "speed" && driving:
		return f.scenario.settings.Vehicle.Speed
	case name == "speed":
		return 0
	case name == "voltage": // a battery of four lithium cells
		return 12.8 + 4*b.charge/100
	case name == "satellites":
		return math.Round(11 + 3*math.Sin(now.Seconds()/600+here.east/900))
	case name == "moisture":
		return 24 + 14*f.world.relief(here) - 3*f.world.sun(now)
	case name == "soil_temp" && driving: // it is measured by the probe
		return math.NaN()
	case name == "soil_temp":
		return -52 + 20*f.world.sun(now-f.world.day/8) + 2*f.world.relief(here)
	case name == "probe" && driving:
		return probeStowed
	case name == "probe":
		return probeDown
	case name == "lamp":
		return b.lamp
	}
	for i := range f.config.Packets {
		if fields := f.config.Packets[i].Fields; fields.Index(name) >= 0 {
			return wave(&fields[fields.Index(name)], now.Seconds()+here.east+here.north)
		}
	}
	return math.NaN()
}

// wave makes up a value for a channel that the simulator does not know: a slow swing about the middle of its range.
func wave(f *channel.Field, seconds float64) float64 {
	if len(f.States) > 0 {
		return 0
	}
	low, high := f.Range()
	if high-low > 1e6 { // a float or a counter, whose range says nothing of its values
		low = min(max(low, 0), high-100)
		high = low + 100
	}
	period := float64(30 + crc32.ChecksumIEEE([]byte(f.Name))%200)
	return low + (high-low)*(0.5+0.2*math.Sin(seconds/period))
}

// CanAct implements rover.Actor. A simulated rover takes every action that the config defines.
func (*hardware) CanAct(time.Time, string) link.Answer { return link.Accept() }

// Act implements rover.Actor. Only the demo's action has an effect: it sets the channel lamp.
func (b *hardware) Act(_ time.Time, name string, values channel.Values) rover.Job {
	if name == "lights" && len(values) > 0 {
		b.lamp = values[0].Number
	}
	return nil
}
