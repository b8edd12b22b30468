package lander

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

const (
	gravity   = 3.71 // m/s², on Mars
	maxThrust = 3 * gravity
	// restHeight is what the altimeter reads when the legs are on the ground, in metres.
	restHeight = 0.36
	// touchdown is the estimated height at which the engine is told to stop.
	touchdown = 0.40
	headNoise = 0.02
)

// craft is the physical lander.
type craft struct {
	height, sinkRate float64 // m, m/s
	thrust           float64 // m/s²
	impact           float64 // the sink rate on reaching the ground
	down             time.Duration
}

func newCraft(height float64) *craft {
	return &craft{height: height, sinkRate: plannedRate(height), thrust: gravity}
}

// plannedRate is the sink rate to hold at a height: steady at first, slowing to a soft landing.
func plannedRate(height float64) float64 {
	const cruise, final, braking = 6, 0.3, 0.5
	return min(cruise, final+math.Sqrt(2*braking*max(height-1.5, 0)))
}

// fly moves the craft on by one tick.
func (c *craft) fly() {
	if c.down == 0 {
		c.sinkRate += (gravity - c.thrust) * tick.Seconds()
		if c.height -= c.sinkRate * tick.Seconds(); c.height > restHeight {
			return
		}
		c.height, c.sinkRate, c.impact = restHeight, 0, c.sinkRate
	}
	c.down += tick
}

func (c *craft) quiet() bool { return c.down > linger }

// altimeter measures the height with three independent heads.
type altimeter struct {
	craft     *craft
	random    *rand.Rand
	failAfter time.Duration
	failing   int
	heads     [3]float64
}

func (a *altimeter) tick(elapsed time.Duration) []moonwire.Message {
	for i := range a.heads {
		if stuck := i == a.failing && a.failAfter > 0 && elapsed >= a.failAfter; !stuck {
			a.heads[i] = min(max(a.craft.height+headNoise*a.random.NormFloat64(), 0), moonwire.MaxAltitude)
		}
	}
	message, _ := moonwire.NewAltimeter(uint32(elapsed.Milliseconds()), a.heads) // they are in range
	return []moonwire.Message{message}
}

func (*altimeter) hear(moonwire.Message) []moonwire.Message { return nil }

// estimator reports the median of the heads, so that one which fails is outvoted, and calls the cut-off at touchdown.
type estimator struct{ calledCutoff bool }

func (*estimator) tick(time.Duration) []moonwire.Message { return nil }

func (e *estimator) hear(m moonwire.Message) []moonwire.Message {
	heads, ok := m.Heads()
	if !ok {
		return nil
	}
	slices.Sort(heads[:])
	height, _ := moonwire.NewHeight(m.TimeMS, heads[1]) // any reading is in range
	if heads[1] > touchdown || e.calledCutoff {
		return []moonwire.Message{height}
	}
	e.calledCutoff = true
	return []moonwire.Message{height, {Type: moonwire.TypeCutoff, TimeMS: m.TimeMS}}
}

// engine throttles to the rate planned for the HEIGHT that it last heard, until it hears ENGINE_CUTOFF.
// It feels its own sink rate, as through an inertial unit.
type engine struct {
	craft *craft
	rate  float64 // 0 until a HEIGHT is heard
	off   bool
}

func (e *engine) tick(time.Duration) []moonwire.Message {
	const gain = 5 // per second
	if !e.off && e.rate > 0 {
		e.craft.thrust = min(max(gravity+gain*(e.craft.sinkRate-e.rate), 0), maxThrust)
	}
	return nil
}

func (e *engine) hear(m moonwire.Message) []moonwire.Message {
	if height, ok := m.Height(); ok {
		e.rate = plannedRate(height)
	}
	if m.IsCutoff() {
		e.off, e.craft.thrust = true, 0
	}
	return nil
}
