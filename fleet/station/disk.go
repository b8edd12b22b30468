package station

import (
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
)

const diskRetry = 5 * time.Second

// disk is what could not be written, and why.
type disk struct {
	databaseTrouble, captureTrouble string
	retryAt                         time.Time
}

// withStore is the one way to the store, so that every failure raises the alarm.
func (e *core) withStore(use func(*store.Store) error) error {
	err := e.setup.StoreErr
	if e.setup.Store != nil {
		err = use(e.setup.Store)
	}
	e.noteDatabase(err)
	return err
}

// readStore is withStore for what only reads: that it works does not show that writing does.
func (e *core) readStore(use func(*store.Store) error) error {
	if e.setup.Store == nil {
		return e.withStore(use)
	}
	return use(e.setup.Store)
}

func (e *core) noteDatabase(err error) { e.noteDisk("database", &e.disk.databaseTrouble, err) }

func (e *core) noteDisk(what string, trouble *string, err error) {
	if (err != nil) == (*trouble != "") {
		return
	}
	*trouble = ""
	if err != nil {
		*trouble = err.Error()
	}
	e.note(fleet.Note{Disk: &fleet.DiskNote{What: what, Error: *trouble}})
}

// captureTrouble says why recording fails, or with nil that it works.
func (e *Engine) captureTrouble(err error) {
	e.lock()
	defer e.mu.Unlock()
	e.noteDisk("capture", &e.disk.captureTrouble, err)
}

func (e *Engine) retryDisk() {
	if !e.now.Before(e.disk.retryAt) {
		e.saveUnsaved()
		// From the end of the try, or one that takes as long to fail would leave no time for the radio.
		e.disk.retryAt = e.setup.Now().Add(diskRetry)
	}
}

// takeStore gives an engine that has none a store.
func (e *Engine) takeStore(db *store.Store) {
	e.lock()
	defer e.mu.Unlock()
	e.setup.Store, e.setup.StoreErr = db, nil
	e.load()
	e.saveUnsaved()
	if err := e.startForwarder(); err != nil {
		e.note(fleet.Note{Notice: &fleet.Notice{Alarm: "earth", Text: "nothing is forwarded to Earth: " + err.Error()}})
	}
}

// store is for long reads, which must not hold the engine's lock.
func (e *Engine) store() (*store.Store, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.setup.Store, e.setup.StoreErr
}
