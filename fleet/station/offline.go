package station

import (
	"errors"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// A folder's lock may be held for a moment by a subcommand, or by a station whose socket is not up yet.
const lockTries, lockPause = 20, 50 * time.Millisecond

// Desk lists and changes the missions of a data folder. Both Client and Engine implement it.
type Desk interface {
	Missions() ([]mission.Mission, error)
	Submit(plans []mission.Plan) ([]mission.Mission, error)
	Amend(id uint32, plan mission.Plan) (mission.Mission, error)
	Cancel(id uint32) (mission.Mission, error)
	Requeue(id uint32) (mission.Mission, error)
}

// AtDesk gives access to a folder's missions, whether or not its station is running. It calls use with a client of the
// station or, if none runs, with an engine that has no ports. What that engine changes reaches the rovers when a station next runs.
func AtDesk(folder config.Folder, settings config.Config, use func(d Desk, running bool) error) error {
	for try := 1; ; try++ {
		client, err := Dial(folder)
		if err == nil {
			return use(client, true)
		} else if !errors.Is(err, ErrNotRunning) {
			return err
		}
		unlock, err := folder.Lock()
		if err == nil {
			return errors.Join(offline(folder, settings, use), unlock())
		} else if try == lockTries {
			return err
		}
		time.Sleep(lockPause)
	}
}

// offline calls use with an engine on the folder's database. The caller must hold the folder's lock.
func offline(folder config.Folder, settings config.Config, use func(Desk, bool) error) error {
	db, err := store.Open(folder.Database())
	if err != nil {
		return err
	}
	// It never transmits, so any key will do.
	engine, err := NewEngine(Setup{
		Run: fleet.Run{Config: settings}, Key: config.DemoKey(), Store: db, Rand: newRand(),
		Now: func() time.Time { return time.Now().Round(0).UTC() },
	})
	if err == nil {
		err = use(engine, false)
	}
	return errors.Join(err, db.Close())
}

// lockWithRetry locks the folder. It waits a moment for a subcommand that holds the lock, but not for a running station.
func lockWithRetry(folder config.Folder) (unlock func() error, err error) {
	for try := 1; ; try++ {
		if unlock, err = folder.Lock(); err == nil || try == lockTries {
			return unlock, err
		}
		if _, dialErr := Dial(folder); dialErr == nil {
			return nil, err
		}
		time.Sleep(lockPause)
	}
}
