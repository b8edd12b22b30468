// Package sim simulates a fleet: the air, the ground, the weather, the sensors and a lander.
// Its rovers run the real rover's program and are on the far side of real bytes from the station.
// It runs in virtual time, where one seed gives one capture, byte for byte; or in real time, behind a port.
package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link"
)

// Options are what a simulation needs besides its scenario.
type Options struct {
	Seed uint64
	// Key is the demo key if nil.
	Key []byte
	// Config is the station's settings. If it is nil, the scenario supplies them.
	Config *config.Config
	// Radio is the default one if zero.
	Radio link.Radio
	// Start is when the run begins; if zero, a fixed time, so that its capture repeats.
	Start time.Time
}

// simulation is everything but the station: the air, and whoever else is on it.
type simulation struct {
	scenario Scenario
	config   config.Config
	key      []byte
	signer   *codec.Signer
	radio    link.Radio

	scheduler    *scheduler
	rand         *rand.Rand
	world        world
	air          *air
	stationRadio *radio // the station's
	vehicles     []*vehicle
	ledger       *ledger

	camera   camera
	deframer codec.Deframer
	err      error // the first that stopped something from starting
}

// newSimulation lays out a fleet. toStation takes the bytes that the station's radio hears, and must not keep them.
func newSimulation(scenario Scenario, o Options, toStation func(line []byte)) (*simulation, error) {
	s := &scenario.settings
	f := &simulation{
		scenario: scenario, key: o.Key, radio: cmp.Or(o.Radio, link.DefaultRadio()),
		scheduler: &scheduler{start: o.Start}, rand: rand.New(rand.NewPCG(o.Seed, 0x726f766572)),
	}
	if f.key == nil {
		f.key = config.DemoKey()
	}
	f.ledger = newLedger(f.scheduler)
	var err error
	if f.signer, err = codec.NewSigner(f.key); err != nil {
		return nil, err
	}
	if o.Start.IsZero() {
		f.scheduler.start = time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)
	}
	f.scheduler.set(0)
	f.config = scenario.config()
	if o.Config != nil {
		f.config = *o.Config
	}
	f.world = world{day: s.Day, phase: 2 * math.Pi * f.rand.Float64()}
	f.air = &air{scheduler: f.scheduler, rand: f.newRand(), settings: s.Air, byteRate: f.radio.ByteRate, topSpeed: s.Vehicle.Speed}
	var line []byte
	f.stationRadio = f.air.addRadio(func() point { return point{} }, func(frame, damaged []byte) {
		if frame == nil {
			toStation(damaged)
			return
		}
		line = codec.AppendKISS(line[:0], frame)
		toStation(line)
	})
	f.layOut()
	for _, v := range f.vehicles {
		if err := v.boot(); err != nil {
			return nil, err
		}
	}
	f.startForeignFleet()
	f.startNoise(toStation)
	return f, f.err
}

// newRand gives each part its own stream, so that one part's draws do not move another's.
func (f *simulation) newRand() *rand.Rand {
	return rand.New(rand.NewPCG(f.rand.Uint64(), f.rand.Uint64()))
}

func (f *simulation) fail(err error) { f.err = cmp.Or(f.err, err) }

func (f *simulation) locate(p point) codec.Location {
	return f.config.Body.Move(f.config.Site, p.east, p.north)
}

func (f *simulation) pointOf(l codec.Location) (p point) {
	p.east, p.north = f.config.Body.Offset(f.config.Site, l)
	return p
}

// vehicle returns nil for a rover that a smaller fleet does not have.
func (f *simulation) vehicle(name int) *vehicle {
	if name < 1 || name > len(f.vehicles) {
		return nil
	}
	return f.vehicles[name-1]
}

// layOut puts each rover that the scenario does not place at random, but within the hops that it allows.
func (f *simulation) layOut() {
	s := &f.scenario.settings
	type post struct {
		at   point
		hops int
	}
	posts := []post{{}}
	hopsTo := func(p point) int {
		const margin = 0.9
		hops := math.MaxInt
		for _, other := range posts {
			if p.distance(other.at) <= margin*s.Air.Range && other.hops < hops-1 {
				hops = other.hops + 1
			}
		}
		return hops
	}
	for name := 1; name <= s.Rovers; name++ {
		var at point
		radius := min(s.Layout.Radius, float64(s.Layout.Hops)*s.Air.Range)
		for at = randomPoint(f.rand, radius/10, radius); hopsTo(at) > s.Layout.Hops; {
			at = randomPoint(f.rand, 0, radius)
		}
		charge := 70 + 30*f.rand.Float64()
		if i := slices.IndexFunc(s.Place, func(p placement) bool { return p.Rover == name }); i >= 0 {
			placed := s.Place[i]
			if placed.East != nil || placed.North != nil {
				at = point{*cmp.Or(placed.East, new(0.0)), *cmp.Or(placed.North, new(0.0))}
			}
			charge = *cmp.Or(placed.Charge, &charge)
		}
		posts = append(posts, post{at, hopsTo(at)})
		f.addVehicle(codec.Name(name), at, charge)
	}
}

// reachable reports whether a frame from the station could get to a rover just now.
func (f *simulation) reachable(target *vehicle) bool {
	frontier, seen := []*radio{f.stationRadio}, f.stationRadio.bit
	for range codec.MaxPath {
		var next []*radio
		for _, from := range frontier {
			for _, v := range f.vehicles {
				if seen&v.radio.bit == 0 && !v.radio.off && f.air.inRange(from.position(), v.radio.position()) {
					next, seen = append(next, v.radio), seen|v.radio.bit
				}
			}
		}
		frontier = next
	}
	return seen&target.radio.bit != 0
}
