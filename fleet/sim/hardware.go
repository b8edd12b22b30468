package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

// Shares of the rate at which a rover charges in full sun with its panels out.
const (
	trickleShare = 0.2 // from a heat source, day and night
	parkedShare  = 0.3 // with its panels folded
	idleShare    = 0.08
)

// hardware is a rover's hardware. It outlives reboots.
type hardware struct {
	sim  *simulation
	rand *rand.Rand

	from, to         point // the leg being driven; equal when it stands
	leaves, arrives  time.Duration
	location         codec.Location // of to
	charging         bool
	charge, warmth   float64
	hours            float64
	heading          float64 // of the last leg, in degrees clockwise from north
	lamp             float64 // as the demo's action last set it
	updated          time.Duration
	subsystem, fault int // a scripted fault, which sets the alert bit
}

func (b *hardware) position() point {
	now := b.sim.scheduler.elapsed
	if now >= b.arrives {
		return b.to
	}
	done := float64(now-b.leaves) / float64(b.arrives-b.leaves)
	return point{b.from.east + float64(done*(b.to.east-b.from.east)), b.from.north + float64(done*(b.to.north-b.from.north))}
}

func (b *hardware) locate() codec.Location {
	if b.sim.scheduler.elapsed >= b.arrives {
		return b.location
	}
	return b.sim.locate(b.position())
}

// update brings charge and temperature up to now. A rover senses every few seconds, which is often enough.
func (b *hardware) update() weather {
	f, now := b.sim, b.sim.scheduler.elapsed
	weather := f.world.weatherAt(now, b.position(), f.air.storm > 0)
	vehicle := &f.scenario.settings.Vehicle
	seconds, driven := (now - b.updated).Seconds(), max(0, min(now, b.arrives)-b.updated).Seconds()
	b.updated = now

	sun := weather.sun
	if !b.charging {
		sun *= parkedShare
	}
	gained := (seconds - driven) * (trickleShare - idleShare + sun) / vehicle.ChargeTime.Seconds()
	b.charge = min(max(b.charge+100*(gained-driven*vehicle.Speed/vehicle.Endurance), 0), 100)

	const settlingSeconds = 240
	target := 24 + weather.temperature/6
	if driven > 0 {
		target += 12
	}
	b.warmth += (target - b.warmth) * min(1, seconds/settlingSeconds)
	b.hours += seconds / 3600
	return weather
}

func (b *hardware) Sense(time.Time) rover.Senses {
	weather := b.update()
	return rover.Senses{
		Location: b.locate(), Elevation: 110 + 35*b.sim.world.relief(b.position()),
		Light: weather.light, Wind: weather.wind, AmbientTemp: weather.temperature, InternalTemp: b.warmth,
		Charge: b.charge, Hours: b.hours, Subsystem: uint16(b.subsystem), SubsystemCode: uint8(b.fault), Alert: b.fault != 0,
	}
}

func (b *hardware) DriveTo(now time.Time, target codec.Location) {
	b.Stand(now, false)
	b.to, b.location = b.sim.pointOf(target), target
	b.heading = math.Mod(math.Atan2(b.to.east-b.from.east, b.to.north-b.from.north)*180/math.Pi+360, 360)
	b.arrives = b.leaves + time.Duration(b.from.distance(b.to)/b.sim.scenario.settings.Vehicle.Speed*float64(time.Second))
}

func (b *hardware) Stand(_ time.Time, charge bool) {
	b.update()
	here, now := b.position(), b.sim.scheduler.elapsed
	b.location = b.locate()
	b.from, b.to, b.leaves, b.arrives, b.charging = here, here, now, now, charge
}

func (b *hardware) Measure(_ time.Time, experimentType uint8, params string) ([]byte, time.Duration, bool) {
	f := b.sim
	takes := f.scenario.settings.Vehicle.ReadingTime
	experiment, known := f.config.Experiments.Find(experimentType)
	switch {
	case !known:
		return nil, 0, false
	case !experiment.Numeric:
		return f.camera.photo(b.rand, params, b.update().sun), takes, true
	case b.rand.Float64() < experiment.FaultRate:
		return codec.NumericData(experiment.Min + b.rand.Float64()*(experiment.Max-experiment.Min)), takes, true
	}
	return codec.NumericData(f.world.truth(experiment, b.position()) + (2*b.rand.Float64()-1)*experiment.Tolerance), takes, true
}
