package station

import (
	"github.com/roverdeck/roverdeck/link"
)

// A part is a piece of the engine with a job and state of its own. Each of its hooks may be nil.
// The engine calls them under its lock.
type part struct {
	// load is called when the engine has read the store: at the start of a run, or when the store opens later.
	load func()
	// tick is called about once a second.
	tick func()
	// handle is called with each event of the radio link.
	handle func(link.Event)
	// restate repeats what a new capture file needs in order to stand alone.
	restate func()
	// stop is called when the run ends in good order.
	stop func()
}

// assemble gives each part the others that it needs. Their hooks run in the order of the list at the end.
func (e *Engine) assemble() {
	c := &e.core
	e.serials = serials{core: c}
	e.outbox = outbox{core: c, serials: &e.serials, onChange: e.hold.commandChanged, changed: make(chan struct{})}
	e.hold = fleetHold{core: c, serials: &e.serials, outbox: &e.outbox}
	e.queue = missionQueue{core: c}
	e.fences = fences{core: c}
	e.handOvers = handOvers{core: c, serials: &e.serials, hold: &e.hold, queue: &e.queue, fences: &e.fences, assign: e.dispatcher.assign}
	e.dispatcher = dispatcher{core: c, outbox: &e.outbox, hold: &e.hold, queue: &e.queue, handOvers: &e.handOvers}
	e.reconciler = reconciler{core: c, serials: &e.serials, outbox: &e.outbox, hold: &e.hold, fences: &e.fences, handOvers: &e.handOvers}
	e.liveness = liveness{core: c, handOvers: &e.handOvers}
	e.uploads = uploads{core: c, queue: &e.queue, onStored: e.kickEarth}
	e.parts = []part{
		{tick: e.reportNoise},
		{tick: e.retryDisk},
		e.outbox.part(),
		e.hold.part(),
		e.liveness.part(),
		e.reconciler.part(),
		e.dispatcher.part(),
		e.handOvers.part(),
		e.air.part(e),
		e.proofs.part(e),
		e.remembered.part(e),
	}
}

// handle passes an event of the radio link to every part that takes them.
func (e *Engine) handle(event link.Event) {
	for _, p := range e.parts {
		if p.handle != nil {
			p.handle(event)
		}
	}
}

// runParts calls one hook of each part that has it.
func (e *Engine) runParts(hook func(part) func()) {
	for _, p := range e.parts {
		if run := hook(p); run != nil {
			run()
		}
	}
}

// fenceChanged hands the config's fence to every rover again, and checks the open missions against it.
func (e *Engine) fenceChanged() {
	e.fences.plan()
	e.queue.fenceChanged()
}
