package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/fleet/station"
)

type fleetCommands struct {
	List   fleetCmd       `cmd:"" default:"withargs" help:"List the rovers."`
	Retire fleetRetireCmd `cmd:"" help:"Forget a rover that is gone for good."`
}

func (fleetCommands) Help() string {
	return `Examples:

  roverdeck fleet
  roverdeck fleet --format jsonl
  roverdeck fleet retire 7`
}

type fleetRetireCmd struct {
	Rover string `arg:"" help:"Its number or name, or a list such as 3,7."`
}

func (fleetRetireCmd) Help() string {
	return `The station drops the rover and its alarms, and a fleet hold no longer waits for it. Its results are kept. If it is heard again, it is known again.

Example:

  roverdeck fleet retire 7`
}

func (c fleetRetireCmd) Run(e *env) error {
	client, err := station.Dial(e.folder())
	if err != nil {
		return err
	}
	heard, err := client.Fleet()
	if err != nil {
		return err
	}
	rovers, err := parse.Rovers(c.Rover, e.roverNames(heard))
	if err != nil {
		return badInput(err)
	}
	slices.Sort(rovers)
	for _, rover := range slices.Compact(rovers) {
		if err := client.Retire(rover); errors.Is(err, station.ErrNoRoute) {
			return errors.New("the running station is of an earlier release, which cannot retire a rover: restart it")
		} else if err != nil {
			return err
		}
		fmt.Fprintf(e.stdout, "rover %d: retired\n", rover)
	}
	return nil
}
