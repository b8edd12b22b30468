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

// Desk is what can be done to a folder's missions, whether or not its station is running.
type Desk interface {
	Missions() ([]mission.Mission, error)
	Submit(plans []mission.Plan) ([]mission.Mission, error)
	Amend(id uint32, plan mission.Plan) (mission.Mission, error)
	Cancel(id uint32) (mission.Mission, error)
	Requeue(id uint32) (mission.Mission, error)
}

// AtDesk calls use with the station that runs in the folder or, if none does, with an engine that has no ports.
// What that one changes reaches the rovers when a station next runs.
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

func lockSoon(folder config.Folder) (unlock func() error, err error) {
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
