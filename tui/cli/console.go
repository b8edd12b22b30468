package cli

import (
	"cmp"

	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/port"
	"github.com/roverdeck/roverdeck/tui"
)

type consoleCmd struct {
	fieldFlags
	lookFlags
}

func (consoleCmd) Help() string {
	return `With no link here or in the config, it offers the serial ports that it finds.

Examples:

  roverdeck console --link /dev/ttyUSB0
  roverdeck console --link tcp://127.0.0.1:8001 --radio direwolf
  roverdeck console --link COM3 --bus --earth tcp://127.0.0.1:7400`
}

var whichPort = tui.Question{
	Title: "Which port is the radio on?",
	List: func() (choices []tui.Choice, err error) {
		devices, err := port.List()
		for _, d := range devices {
			choices = append(choices, tui.Choice{Name: d.Path, About: d.Description, Value: cmp.Or(d.Stable, d.Path)})
		}
		return choices, err
	},
	Empty: "No serial port was found.",
	Advice: []string{
		"Plug the radio in, and it will appear here.",
		"For a radio on the network, give --link tcp://HOST:PORT.", "With no radio at hand, the bare roverdeck runs a simulated fleet.",
	},
}

func (c consoleCmd) Run(e *env) error {
	settings, err := c.settings(e)
	if err != nil {
		return err
	}
	options, err := c.consoleOptions(e, settings.Console, "`roverdeck station` and `roverdeck sim` run without one")
	if err != nil {
		return err
	}
	if settings.Link.Address == "" {
		if settings.Link.Address, err = tui.Pick(e.ctx, options, whichPort); err != nil || settings.Link.Address == "" {
			return err
		}
	}
	return c.withStation(e, station.Options{Config: settings, OnPanic: options.Guard.Restore}, func(s *station.Station) error {
		options.Source, options.Controls = s, s
		return tui.Run(e.ctx, options)
	})
}
