package station

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// recapKey is where the store keeps a fleet.Recap, as JSON with its times by the time of day.
	recapKey = "recap"
	// savePerRover spaces out the saves that only bring readings up to date: a second for each rover past smallFleet.
	// So a large fleet writes no more to the disk than a small one.
	savePerRover = time.Second
	smallFleet   = 4
	// longestRetry is longer than a rover goes on sending a Message that is not acked.
	longestRetry = 10 * time.Minute
)

// remembered stores what the operator needs after a restart: the rovers, the alarms and the Messages from rovers.
//
// Nothing is saved until the store's own copy has been read, or a store that opens late would lose it.
// A Message is saved before its Ack goes out, and any other notable change by the next tick.
type remembered struct {
	*core
	loaded bool
	// notable and routine are the fleet's counts of changes, as of the last save.
	notable, routine uint64
	// unsaved says that the store lacks something that those counts do not show.
	unsaved bool
	// routineAt is the earliest time for a routine save, and retryAt for any save after a failure.
	routineAt, retryAt time.Time
}

func (r *remembered) part(e *Engine) part {
	r.core = &e.core
	return part{load: r.load, tick: r.saveIfDue, handle: r.handle, stop: r.save}
}

// load restores what the last run knew. When a backup replaces the store, what this run knows stands instead.
func (r *remembered) load() {
	if r.loaded {
		r.unsaved = true
		return
	}
	text, err := r.loadState(recapKey)
	r.loaded = err == nil
	if text == nil {
		return
	}
	var stored fleet.Recap
	if err := json.Unmarshal(text, &stored); err != nil {
		r.note(fleet.Note{Notice: &fleet.Notice{Text: fmt.Sprint("the last run's rovers, alarms and Messages could not be read: ", err)}})
		return
	}
	stored.Shift(-r.offset)
	for _, note := range stored.Notes(true) {
		r.note(note)
	}
}

func (r *remembered) handle(event link.Event) {
	message, ok := event.(link.MessageReceived)
	if !ok {
		return
	}
	// The link delivers a Message once, but the rover sends it again if a restart lost the Ack.
	if slices.ContainsFunc(r.state.Recap().Messages, func(m fleet.Message) bool {
		same := m.Rover == message.Peer && m.PacketID == message.ID && bytes.Equal(m.Data, message.Data)
		return same && r.now.Sub(m.At) < longestRetry
	}) {
		return
	}
	r.note(fleet.Note{Message: &fleet.Message{Rover: message.Peer, State: fleet.Received, Data: message.Data, PacketID: message.ID}})
	r.saveIfDue()
}

func (r *remembered) saveIfDue() {
	if r.now.Before(r.retryAt) {
		return
	}
	if !r.loaded && r.setup.Store != nil {
		r.retryAt = r.now.Add(diskRetry)
		r.load()
	}
	notable, routine := r.state.RecapChanges()
	if r.unsaved || notable != r.notable || routine != r.routine && !r.now.Before(r.routineAt) {
		r.save()
	}
}

func (r *remembered) save() {
	if !r.loaded || r.setup.Store == nil {
		return
	}
	r.notable, r.routine = r.state.RecapChanges()
	stored := r.state.Recap()
	stored.Shift(r.offset)
	// A small write that works shows little about the failure of a large one, so it clears no alarm.
	err := saveState(r.setup.Store, recapKey, &stored)
	r.unsaved, r.routineAt = err != nil, r.now.Add(time.Duration(len(stored.Rovers)-smallFleet)*savePerRover)
	if err != nil {
		r.noteDatabase(err)
		r.retryAt = r.setup.Now().Add(diskRetry)
	}
}

// MarkRead records that the operator has read the Messages from rovers, up to the one with that Number.
func (e *Engine) MarkRead(through uint64) error {
	e.lock()
	defer e.mu.Unlock()
	e.note(fleet.Note{Read: &fleet.ReadNote{Through: through}})
	e.tickSoon()
	return nil
}
