// Package station is the ground station: the engine that joins the link, the fleet's state and the store,
// the runner that gives it ports and a clock, and its control API.
package station

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

// tickPeriod is how often the engine looks for what has become due with time alone.
const tickPeriod = time.Second

// Setup is what an Engine is made of.
type Setup struct {
	// Run describes the run, and holds the settings and the radio. Its Started is filled in.
	Run fleet.Run
	Key []byte
	// EarthRadio is the Earth link's, if Run names one.
	EarthRadio link.Radio
	// Store is nil if it could not be opened, and StoreErr then says why. Telemetry and commands still work.
	Store    *store.Store
	StoreErr error

	Rand *rand.Rand
	// Now is a clock that is never set. See Engine.SetClockOffset.
	Now func() time.Time

	// The rest may be nil. They are called under the engine's lock, so they must not block or call it.

	// Record takes every record of the capture, and must not keep its data.
	Record  func(capture.Record)
	OnEvent func(fleet.Event)
	// Wake says that the operator has done something, so Poll is due.
	Wake func()
}

// Transmission is a frame for the radio or the Earth link, ready for codec.AppendKISS, or a datagram for the bus.
type Transmission struct {
	Channel capture.Channel
	Data    []byte
}

// An Engine is a station without ports or goroutines: the same in the field and in the simulator.
// Its driver hands it what the ports deliver, and calls Poll after that and at Poll's deadline.
// It is safe for concurrent use.
type Engine struct {
	mu sync.Mutex
	core
	earth *earth.Forwarder // nil without that link

	serials    serials
	outbox     outbox
	hold       fleetHold
	queue      missionQueue
	fences     fences
	handOvers  handOvers
	dispatcher dispatcher
	reconciler reconciler
	uploads    uploads
	liveness   liveness

	proofs     proofs
	remembered remembered
	parts      []part

	out []Transmission
}

// NewEngine starts a run. Its ports are down until PortChanged says otherwise.
func NewEngine(setup Setup) (*Engine, error) {
	e := &Engine{core: core{setup: setup, now: setup.Now()}}
	e.setup.Run.Started, e.config, e.tickAt = e.now, &e.setup.Run.Config, e.now
	e.setup.Run.Proves = true
	if run, _ := json.Marshal(setup.Run); len(run) > capture.MaxData-1024 {
		return nil, fmt.Errorf("the settings come to %d kB, and a capture holds %d: shorten the config", len(run)>>10, capture.MaxData>>10-1)
	}
	signer, err := codec.NewSigner(setup.Key)
	if err != nil {
		return nil, err
	}
	e.ports.signer, e.state = signer, fleet.NewState(signer, setup.OnEvent)
	e.node, err = link.NewNode(e.now, e.linkConfig())
	if err != nil {
		return nil, err
	}
	e.node.SetPortUp(e.now, false)
	e.note(fleet.Note{Run: &e.setup.Run})
	e.assemble()
	e.load()
	if err := e.startForwarder(); err != nil {
		return nil, err
	}
	return e, nil
}

// Poll does what is due. It returns what to transmit, and when it is next due.
func (e *Engine) Poll() (out []Transmission, deadline time.Time) {
	e.lock()
	defer e.mu.Unlock()
	if e.stopped {
		return nil, e.now.Add(time.Hour)
	}
	e.pollNode()
	if !e.now.Before(e.tickAt) {
		e.tickAt = e.now.Add(tickPeriod)
		e.runParts(func(p part) func() { return p.tick })
		e.pollNode()
	}
	deadline = earliest(e.tickAt, e.pollEarth(), e.node.Deadline(), e.state.Deadline(), e.outbox.expiry)
	out, e.out = e.out, nil
	return out, deadline
}

func (e *Engine) pollNode() {
	e.outbox.expire()
	e.handOvers.withdrawOutdated()
	for again := true; again; {
		frames, events := e.node.Poll(e.now)
		for _, event := range events {
			e.handle(event)
		}
		e.transmit(capture.Radio, frames...)
		again = len(events) > 0
	}
}

// Snapshot is what is known now.
func (e *Engine) Snapshot() *fleet.Snapshot {
	e.lock()
	defer e.mu.Unlock()
	return e.state.Snapshot()
}

// Inspect lets read look at the state itself, which spares a frequent reader the cost of Snapshot.
// It runs under the engine's lock, so it must not block, call the engine, change the state or keep any part of it.
func (e *Engine) Inspect(read func(*fleet.State)) {
	e.lock()
	defer e.mu.Unlock()
	read(e.state)
}

// Tell records something that the operator should know.
func (e *Engine) Tell(notice fleet.Notice) {
	e.lock()
	defer e.mu.Unlock()
	e.note(fleet.Note{Notice: &notice})
}

// Stop ends the run: what is still in the outbox gets its honest outcome. The store stays open.
func (e *Engine) Stop() {
	e.lock()
	defer e.mu.Unlock()
	if !e.stopped {
		e.outbox.abandon()
		e.saveUnsaved()
		e.runParts(func(p part) func() { return p.stop })
		e.note(fleet.Note{Stop: true})
		e.stopped = true
		e.outbox.announce()
	}
}

// lock also brings the clock up to date.
func (e *Engine) lock() {
	e.mu.Lock()
	e.advance()
}

// earliest ignores zero times.
func earliest(first time.Time, others ...time.Time) time.Time {
	for _, t := range others {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}
