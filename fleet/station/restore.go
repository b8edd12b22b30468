package station

import (
	"errors"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// restorePoll is how often a running station looks for a backup that `roverdeck restore` has staged.
const restorePoll = time.Second

var errRestoring = errors.New("the database is being restored from a backup")

// Restate has the station soon record its whole present state again, as it does at the start of each capture file.
// A watcher can start from there when the beginning of the run is no longer to be had.
func (s *Station) Restate() {
	s.mu.Lock()
	s.disk.restateWanted = true
	s.mu.Unlock()
	s.wakeUp()
}

// serveRequests does what other goroutines and processes have asked of the station. Only its own goroutine may call it.
func (s *Station) serveRequests() {
	s.mu.Lock()
	restate, lookForBackup := s.disk.restateWanted, !s.now.Before(s.disk.restoreAt)
	s.disk.restateWanted = false
	if lookForBackup {
		s.disk.restoreAt = s.now.Add(restorePoll)
	}
	s.mu.Unlock()

	if lookForBackup && store.RestoreIsStaged(s.folder.Database()) {
		s.restore()
	}
	if restate {
		s.newCaptureFile(func() {})
	}
}

// restore puts the staged backup in the database's place, and goes on with it.
func (s *Station) restore() {
	s.dropStore(errRestoring)
	_ = s.closeStore() // everything in it has been committed
	kept, err := store.FinishRestore(s.folder.Database())
	text := "the database was restored from a backup"
	if err != nil {
		text = "the backup was not restored: " + err.Error()
	} else if kept != "" {
		text += ", and the one before is kept as " + kept
	}
	s.Tell(fleet.Notice{Text: text})

	s.db, err = store.Open(s.folder.Database())
	if err != nil {
		s.dropStore(err)
		return
	}
	s.replaceStore(s.db)
}

// dropStore saves what it can, and has the engine go on without a store for the reason given.
func (e *Engine) dropStore(reason error) {
	e.lock()
	defer e.mu.Unlock()
	e.saveUnsaved()
	e.setup.Store, e.setup.StoreErr, e.earth = nil, reason, nil
	if !errors.Is(reason, errRestoring) {
		e.noteDatabase(reason)
	}
}

// replaceStore is like takeStore for a database whose missions and results are not those that have been shown.
func (e *Engine) replaceStore(db *store.Store) {
	e.lock()
	e.note(fleet.Note{DatabaseReplaced: true})
	e.mu.Unlock()
	e.takeStore(db)
}
