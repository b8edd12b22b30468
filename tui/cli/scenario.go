package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/sim"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// scenarioFlags are the flags that sim and demo share.
type scenarioFlags struct {
	Scenario string         `placeholder:"NAME|FILE" help:"A scenario file, or one of ${scenarios}."`
	Rovers   *int           `placeholder:"N" help:"How many rovers, 1 to 50."`
	Duration *time.Duration `placeholder:"2h" help:"How long, in simulated time."`
	Seed     uint64         `default:"1" placeholder:"N" help:"The same seed gives the same run."`
	Loss     *float64       `type:"share" placeholder:"10%" help:"The share of frames that each receiver misses."`
	Capture  string         `placeholder:"FILE" help:"Write the run's capture there."`
	Keep     string         `placeholder:"DIR" help:"Keep the run's database in this new data folder, for results and mission list."`
}

func (f scenarioFlags) scenario(fallback string) (sim.Scenario, error) {
	if f.Scenario != "" {
		fallback = f.Scenario
	}
	scenario, err := sim.LoadScenario(fallback)
	if err == nil {
		scenario, err = scenario.With(sim.Changes{Rovers: f.Rovers, Duration: f.Duration, Loss: f.Loss})
	}
	return scenario, badInput(err)
}

// withStationOptions opens what a simulated station writes to, for as long as use runs.
// It leaves the data folder alone: a simulated mission in a real station's queue would go out to real rovers.
func (f scenarioFlags) withStationOptions(e *env, use func(sim.StationOptions) error) (err error) {
	options := sim.StationOptions{Options: sim.Options{Seed: f.Seed}}
	options.Version, _ = version()
	if e.KeyFile != "" {
		if options.Key, err = e.existingKey(); err != nil {
			return err
		}
	}
	if e.Config != "" {
		settings, err := e.settings()
		if err != nil {
			return err
		}
		options.Config = &settings
	}
	if f.Keep != "" {
		folder := config.Folder(f.Keep)
		if _, err := os.Stat(folder.Database()); err == nil {
			return badInput(fmt.Errorf("--keep: %s already has a database: name a new folder", folder))
		}
		unlock, lockErr := folder.Lock()
		if lockErr != nil {
			return lockErr
		}
		defer func() { err = errors.Join(err, unlock()) }()
		if options.Store, err = store.Open(folder.Database()); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, options.Store.Close()) }()
	}
	if f.Capture != "" {
		file, createErr := createCapture(f.Capture)
		if createErr != nil {
			return createErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		options.Capture = file
	}
	return use(options)
}

// createCapture replaces an earlier simulation's capture, but no other file, since a user who wants to watch a
// capture may well type --capture.
func createCapture(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		old, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = old.Close() }()
		start, _ := io.ReadAll(io.LimitReader(old, 4096)) // what cannot be read is refused too
		if !bytes.Contains(start, []byte(`"simulated":true`)) {
			return nil, badInput(fmt.Errorf("--capture would overwrite %s, which is no simulation's: name a new file, or watch it with `roverdeck replay`", path))
		}
	}
	return os.Create(path)
}
