package station

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
)

const (
	// diskRetry is the rest between tries at saving what could not be saved.
	diskRetry = 5 * time.Second
	// These are how long after a failure the database is tried with a write of no other use. The longer is for trouble
	// that such a write may not meet, and outlasts the retries of real work, so that the alarm does not come and go.
	checkAfterLock, checkAfterFailure = 2 * time.Second, 3 * diskRetry
)

// disk is what could not be written, and why.
type disk struct {
	databaseTrouble, captureTrouble string // "" while all is well
	retryAt                         time.Time
	// checkAt is when to find out whether the database's trouble has passed, if nothing else has shown it by then.
	checkAt time.Time
	// strayLog is the last log of another database that the operator was told of.
	strayLog string
	// restoreAt is when to look for a staged backup again.
	restoreAt time.Time
	// restateWanted says that Station.Restate has been called, and has not been acted on.
	restateWanted bool
}

// withStore is the one way to the store, so that every failure raises the alarm.
func (c *core) withStore(use func(*store.Store) error) error {
	err := c.setup.StoreErr
	if c.setup.Store != nil {
		err = use(c.setup.Store)
	}
	c.noteDatabase(err)
	return err
}

// readStore is like withStore for work that only reads. It leaves the alarm alone, since a read shows nothing of writing.
func (c *core) readStore(use func(*store.Store) error) error {
	if c.setup.Store == nil {
		return c.withStore(use)
	}
	return use(c.setup.Store)
}

// noteDatabase raises the database's alarm, or with nil clears it.
func (c *core) noteDatabase(err error) {
	if errors.Is(err, store.ErrLocked) {
		c.disk.checkAt = c.setup.Now().Add(checkAfterLock)
	} else if err != nil {
		c.disk.checkAt = c.setup.Now().Add(checkAfterFailure)
	}
	c.noteDisk("database", &c.disk.databaseTrouble, err)
}

// checkDatabase clears the alarm once the trouble has passed, even if the station has nothing to write.
func (c *core) checkDatabase() {
	db := c.setup.Store
	if db == nil {
		return
	}
	if c.disk.databaseTrouble != "" && !c.now.Before(c.disk.checkAt) {
		c.noteDatabase(db.CheckWritable())
	}
	if moved := db.StrayLog(); moved != c.disk.strayLog && moved != "" {
		c.disk.strayLog = moved
		c.note(fleet.Note{Notice: &fleet.Notice{Text: "the database's write-ahead log belonged to another copy of it, and is now " + moved}})
	}
}

// noteDisk records a change between working and failing.
func (c *core) noteDisk(what string, trouble *string, err error) {
	if (err != nil) == (*trouble != "") {
		return
	}
	*trouble = ""
	if err != nil {
		*trouble = err.Error()
	}
	c.note(fleet.Note{Disk: &fleet.DiskNote{What: what, Error: *trouble}})
}

// captureTrouble says why recording fails, or with nil that it works.
func (e *Engine) captureTrouble(err error) {
	e.lock()
	defer e.mu.Unlock()
	e.noteDisk("capture", &e.disk.captureTrouble, err)
}

// retryDisk is called at each tick.
func (e *Engine) retryDisk() {
	e.checkDatabase()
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

// store returns the store for a long read, which must not hold the engine's lock, or else why there is none.
func (e *Engine) store() (*store.Store, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.setup.Store, e.setup.StoreErr
}

// loadState reads the JSON that saveState stored under a key. It is nil if there is none.
func (c *core) loadState(key string) (text []byte, err error) {
	err = c.readStore(func(s *store.Store) (err error) {
		text, err = s.LoadState(key)
		return err
	})
	return text, err
}

// saveState stores a value under a key, as JSON.
func saveState[T any](s *store.Store, key string, value *T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return s.SaveState(key, text)
}
