package station

import "github.com/roverdeck/roverdeck/link"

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

// runParts calls one hook of each part that has it.
func (e *Engine) runParts(hook func(part) func()) {
	for _, p := range e.parts {
		if run := hook(p); run != nil {
			run()
		}
	}
}
