package station

import (
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// storedState is what an engine needs from the store in order to go on where the last run left off.
type storedState struct {
	serial   uint64
	missions []mission.Mission
	commands []fleet.Command
	hold     []byte
}

func (st *storedState) read(s *store.Store) (err error) {
	if err = s.Hasten(); err != nil {
		return err
	}
	if st.serial, err = s.LastSerial(); err != nil {
		return err
	}
	if st.missions, err = s.OpenMissions(); err != nil {
		return err
	}
	if st.commands, err = s.RecentCommands(maxFinished); err != nil {
		return err
	}
	st.hold, err = s.LoadState(holdKey)
	return err
}

// load takes up what the store holds: at the start of a run, when the store opens later, or when another replaces it.
// The missions are the store's from then on. This run's commands, serials and fleet hold stay.
func (e *Engine) load() {
	var stored storedState
	if err := e.withStore(stored.read); err != nil {
		// Dispatch from half of what is stored could hand a mission out twice.
		e.setup.Store, e.setup.StoreErr, stored = nil, err, storedState{}
	}
	e.serials.load(stored.serial)
	e.queue.load(stored.missions)
	e.handOvers.load()
	e.outbox.load(stored.commands)
	e.fences.plan()
	e.restateStored()
	e.runParts(func(p part) func() { return p.load })
	e.hold.load(stored.hold)
}

// restateStored repeats the missions, results and commands, for a run or a capture file that is starting.
func (e *Engine) restateStored() {
	e.queue.restate()
	e.uploads.restate()
	e.outbox.restate()
}

// saveUnsaved stores what has changed while the store was failing. It stops at the first failure, since each costs time.
func (e *Engine) saveUnsaved() {
	if e.setup.Store != nil && e.hold.saveUnsaved() && e.queue.saveUnsaved() {
		e.outbox.saveUnsaved()
	}
}
