package cli

import (
	"errors"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/sim"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/tui"
)

type demoCmd struct {
	scenarioFlags
	lookFlags
}

func (demoCmd) Help() string {
	return `Nothing is kept unless --capture or --keep says where. With --keep, the subcommands work this station
if they are given that folder as --data.

Examples:

  roverdeck
  roverdeck --rovers 50 --loss 0.2
  roverdeck --scenario crater --capture crater.pcapng`
}

func (c demoCmd) Run(e *env) error {
	scenario, err := c.scenario("demo")
	if err != nil {
		return err
	}
	look := config.Default().Console
	if settings, err := e.settings(); err == nil { // a fault in a real station's config need not stop the demo
		look = settings.Console
	}
	options, err := c.consoleOptions(e, look, "`roverdeck sim` and `roverdeck station` run without one")
	if err != nil {
		return err
	}
	return c.withStationOptions(e, func(o sim.StationOptions) (err error) {
		o.Start, o.OnPanic = time.Now().Round(0).UTC(), options.Guard.Restore
		demo, err := sim.StartDemo(scenario, o)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, demo.Close()) }()
		if c.Keep != "" {
			stop, serveErr := station.ServeAPI(demo.Engine(), config.Folder(c.Keep))
			if serveErr != nil {
				return serveErr
			}
			defer func() { err = errors.Join(err, stop()) }()
		}
		options.Source, options.Controls, options.Pace, options.Terrain = demo.Engine(), demo.Engine(), demo, demo
		return tui.Run(e.ctx, options)
	})
}
