package station

import (
	"github.com/roverdeck/roverdeck/fleet"
)

// newCaptureFile calls start, which must send the records that follow to a new file,
// and then repeats what that file needs to stand alone.
func (e *Engine) newCaptureFile(start func()) {
	e.lock()
	defer e.mu.Unlock()
	start()
	e.note(fleet.Note{Restated: true, Run: &e.setup.Run})
	e.note(fleet.Note{Restated: true, Clock: &fleet.ClockNote{Offset: e.offset}})
	recap := e.state.Recap()
	for _, note := range recap.Notes(false) {
		e.note(note)
	}
	known := e.state.Snapshot()
	if !known.RoutesAt.IsZero() {
		e.note(fleet.Note{Restated: true, Routes: &known.Routes})
	}
	if earth := known.Earth; earth.Known {
		e.note(fleet.Note{Restated: true, Earth: &fleet.EarthNote{
			Open: earth.Open, Changes: earth.Changes, Backlog: earth.Backlog, BacklogBytes: earth.BacklogBytes,
		}})
	}
	for _, port := range []*fleet.PortNote{e.ports.radioPort, e.ports.earthPort} {
		if port != nil {
			e.note(fleet.Note{Restated: true, Port: port})
		}
	}
	if trouble := e.disk.databaseTrouble; trouble != "" {
		e.note(fleet.Note{Restated: true, Disk: &fleet.DiskNote{What: "database", Error: trouble}})
	}
	e.restateStored()
	e.runParts(func(p part) func() { return p.restate })
}
