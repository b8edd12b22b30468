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

// stationDowntime is how long a restart of the station takes.
const stationDowntime = 15 * time.Second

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

// base is a field with the real station's engine at its mast.
type base struct {
	*field
	options  StationOptions
	store    *store.Store
	capture  *capture.Writer
	engine   *station.Engine // nil while it restarts
	clock    *alarmClock
	lander   *lander.Lander
	operator *operator

	// These are written under the engine's lock.
	claims     claims
	captureErr error
}

// claims is what the station has told its operator.
type claims struct {
	commands    map[uint64]fleet.CommandState // by serial
	falseDeaths int
}

func newBase(scenario Scenario, o StationOptions) (b *base, err error) {
	b = &base{options: o, store: o.Store, claims: claims{commands: map[uint64]fleet.CommandState{}}}
	if b.field, err = newField(scenario, o.Options, b.hear); err != nil {
		return nil, err
	}
	if o.Capture != nil {
		if b.capture, err = capture.NewWriter(o.Capture, capture.Fingerprint(b.key)); err != nil {
			return nil, err
		}
	}
	if b.store == nil {
		if b.store, err = store.OpenMemory(); err != nil {
			return nil, err
		}
	}
	b.clock = newAlarmClock(b.agenda, b.poll)
	b.startStation()
	b.operator = startOperator(b)
	b.scriptLander()
	if b.err != nil {
		return nil, cmp.Or(b.err, b.close())
	}
	return b, nil
}

func (b *base) startStation() {
	run := fleet.Run{
		Version: b.options.Version, Simulated: true, Link: "simulator", Radio: b.radio,
		Recording: b.capture != nil, Config: b.config,
	}
	if b.scenario.settings.Lander != nil {
		run.Bus = "simulator"
	}
	engine, err := station.NewEngine(station.Setup{
		Run: run, Key: b.key, Store: b.store, Rand: b.newRand(), Now: b.agenda.sharedNow, Record: b.record, OnEvent: b.observe,
	})
	if b.fail(err); err == nil {
		b.engine = engine
		engine.PortChanged(capture.Radio, true, "")
		b.poll()
	}
}

// restartStation is a crash: the engine gets no chance to tidy up.
func (b *base) restartStation() {
	if b.engine != nil {
		b.engine = nil
		b.agenda.after(stationDowntime, b.startStation)
	}
}

func (b *base) close() error {
	if b.engine != nil {
		b.engine.Stop()
	}
	if b.capture != nil {
		b.fail(cmp.Or(b.captureErr, b.capture.Flush()))
	}
	if b.options.Store == nil {
		b.fail(b.store.Close())
	}
	return b.err
}

func (b *base) hear(line []byte) {
	if b.engine != nil {
		b.engine.Hear(capture.Radio, line)
		b.poll()
	}
}

func (b *base) poll() {
	if b.engine == nil {
		return
	}
	out, deadline := b.engine.Poll()
	b.clock.wakeBy(deadline)
	for _, t := range out {
		switch {
		case t.Channel == capture.Radio:
			b.mast.send(t.Data)
			if b.air.settings.Echo {
				b.agenda.after(time.Millisecond, func() { b.hear(codec.AppendKISS(nil, t.Data)) })
			}
		case t.Channel == capture.Bus && b.lander != nil:
			b.lander.Hear(t.Data)
		}
	}
}

func (b *base) record(r capture.Record) {
	if b.capture != nil && b.captureErr == nil {
		b.captureErr = b.capture.Write(r)
	}
}

func (b *base) observe(e fleet.Event) {
	switch {
	case e.Kind == fleet.EventCommand:
		b.claims.commands[e.Command.Serial] = e.Command.State
	case e.Kind == fleet.EventRover && e.State == string(fleet.Dead):
		if v := b.vehicle(int(e.Rover)); v != nil && b.reachable(v) {
			b.claims.falseDeaths++
		}
	}
}

func (b *base) scriptLander() {
	settings := b.scenario.settings.Lander
	if settings == nil {
		return
	}
	random := b.newRand()
	var clock *alarmClock
	clock = newAlarmClock(b.agenda, func() {
		for _, datagram := range b.lander.Step(b.agenda.now()) {
			if b.engine != nil {
				b.engine.Hear(capture.Bus, datagram)
			}
		}
		clock.wakeBy(b.lander.Deadline())
	})
	b.agenda.at(settings.At, func() {
		b.lander = lander.New(b.agenda.now(), settings.options(), random)
		clock.wakeBy(b.lander.Deadline())
	})
}

func (l *landerSettings) options() lander.Options {
	return lander.Options{Height: l.Height, FailAfter: l.FailAfter}
}
