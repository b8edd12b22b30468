package sim

import (
	"cmp"
	"io"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/sim/internal/lander"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/capture"
)

// StationOptions are the rest of what a simulation with a station of its own needs.
type StationOptions struct {
	Options
	Version string
	// Capture, if set, gets the run's capture.
	Capture io.Writer
	// Store is the station's. If it is nil, one is kept in memory.
	Store *store.Store
	// OnPanic is called if a Demo panics, before that ends the process.
	OnPanic func()
}

// simStation is a simulation with the real engine behind the station's radio.
type simStation struct {
	*simulation
	// laptop is the one in use, and spare the other if there has been a swap.
	*laptop
	spare *laptop
	// setAside are the data folders that a restored backup has replaced.
	setAside []laptop
	// ownStores are those that the run has opened, and must close.
	ownStores []*store.Store

	options  StationOptions
	capture  *capture.Writer
	engine   *station.Engine // nil while it restarts
	timer    *timer
	lander   *lander.Lander
	earth    *simEarth // nil without that link
	operator *operator
	auditor  *auditor
	hold     *holdRecord // nil until the fleet is held
	// listeners are told of each frame that the station transmits on the radio.
	listeners []func(raw []byte, f *codec.Frame)

	// These are written under the engine's lock.
	claims     claims
	captureErr error
}

func newSimStation(scenario Scenario, o StationOptions) (b *simStation, err error) {
	b = &simStation{
		options: o, laptop: newLaptop(o.Store), claims: claims{commands: map[commandID]commandClaim{}},
	}
	if b.simulation, err = newSimulation(scenario, o.Options, b.hear); err != nil {
		return nil, err
	}
	if o.Capture != nil {
		if b.capture, err = capture.NewWriter(o.Capture, capture.Fingerprint(b.key)); err != nil {
			return nil, err
		}
	}
	if b.store == nil {
		if b.store, _ = b.openStore(store.OpenMemory); b.store == nil {
			return nil, b.err
		}
	}
	if scenario.settings.Earth != nil {
		b.earth = startEarth(b)
	}
	b.auditor = startAuditor(b)
	b.timer = newTimer(b.scheduler, b.poll)
	b.startStation()
	b.operator = startOperator(b)
	b.scriptLander()
	if b.err != nil {
		return nil, cmp.Or(b.err, b.close())
	}
	return b, nil
}

func (b *simStation) startStation() {
	run := fleet.Run{
		Version: b.options.Version, Simulated: true, Link: "simulator", Radio: b.radio,
		Recording: b.capture != nil, Config: b.config,
	}
	if b.scenario.settings.Lander != nil {
		run.Bus = "simulator"
	}
	if b.earth != nil {
		run.EarthLink = "simulator"
	}
	engine, err := station.NewEngine(station.Setup{
		Run: run, Key: b.key, EarthRadio: earthRadio(), Store: b.store, Rand: b.newRand(), Now: b.scheduler.sharedNow,
		Record: b.record, OnEvent: b.observe,
	})
	if err != nil {
		b.fail(err)
		return
	}
	b.engine = engine
	if b.clockError != 0 {
		engine.SetClockOffset(b.clockError)
	}
	engine.PortChanged(capture.Radio, true, "")
	if b.earth != nil {
		engine.PortChanged(capture.Earth, true, "")
	}
	b.poll()
}

func (b *simStation) close() error {
	if b.engine != nil {
		b.engine.Stop()
	}
	if b.capture != nil {
		b.fail(cmp.Or(b.captureErr, b.capture.Flush()))
	}
	for _, db := range b.ownStores {
		b.fail(db.Close())
	}
	return b.err
}

func (b *simStation) hear(line []byte) {
	if b.engine != nil {
		b.engine.Hear(capture.Radio, line)
		b.poll()
	}
}

func (b *simStation) poll() {
	if b.engine == nil {
		return
	}
	out, deadline := b.engine.Poll()
	b.timer.wakeBy(deadline)
	for _, t := range out {
		switch {
		case t.Channel == capture.Radio:
			b.transmit(t.Data)
		case t.Channel == capture.Earth:
			b.earth.send(t.Data)
		case t.Channel == capture.Bus && b.lander != nil:
			b.lander.Hear(t.Data)
		}
	}
}

func (b *simStation) transmit(raw []byte) {
	b.stationRadio.send(raw)
	frame := codec.Reread(raw) // it is our own, so it needs no check
	for _, listen := range b.listeners {
		listen(raw, &frame)
	}
	if b.air.settings.Echo {
		b.scheduler.after(time.Millisecond, func() { b.hear(codec.AppendKISS(nil, raw)) })
	}
}

func (b *simStation) record(r capture.Record) {
	if b.capture != nil && b.captureErr == nil {
		b.captureErr = b.capture.Write(r)
	}
}

func (b *simStation) scriptLander() {
	settings := b.scenario.settings.Lander
	if settings == nil {
		return
	}
	random := b.newRand()
	var clock *timer
	clock = newTimer(b.scheduler, func() {
		for _, datagram := range b.lander.Step(b.scheduler.now()) {
			if b.engine != nil {
				b.engine.Hear(capture.Bus, datagram)
			}
		}
		clock.wakeBy(b.lander.Deadline())
	})
	b.scheduler.at(settings.At, func() {
		b.lander = lander.New(b.scheduler.now(), settings.options(), random)
		clock.wakeBy(b.lander.Deadline())
	})
}

func (l *landerSettings) options() lander.Options {
	return lander.Options{Height: l.Height, FailAfter: l.FailAfter}
}
