package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// dialFor finds the running station, and the rovers that a number, a name or "all" means there.
// It says at once why an answer may be slow.
func dialFor(e *env, name string) ([]codec.Name, *station.Client, error) {
	number, err := strconv.Atoi(name)
	if isNumber := !errors.Is(err, strconv.ErrSyntax); isNumber && (number < 1 || number > int(codec.MaxRover)) {
		return nil, nil, badInput(fmt.Errorf("%s is not a rover: they are 1 to %d", name, codec.MaxRover))
	}
	client, alarms, err := dialForAlarms(e)
	if err != nil {
		return nil, nil, err
	}
	heard, err := client.Fleet()
	if err != nil {
		return nil, nil, err
	}
	meant := slices.DeleteFunc(slices.Clone(heard), func(r station.RoverInfo) bool {
		return int(r.Rover) != number && (number != 0 || name == "" || !strings.EqualFold(r.Name, name))
	})
	switch {
	case len(meant) > 0:
	case number != 0:
		meant = []station.RoverInfo{{Rover: codec.Name(number), State: "not yet heard"}}
	case name == "all" && len(heard) > 0:
		meant = heard
	default:
		return nil, nil, badInput(fmt.Errorf("no rover that has been heard is called %q: give a number", name))
	}
	for _, alarm := range alarms {
		if alarm.Name == fleet.AlarmPort && alarm.State != fleet.AlarmCleared {
			fmt.Fprintln(e.stderr, "roverdeck: waiting, since", textfile.Printable(alarm.Text))
		}
	}
	var rovers []codec.Name
	for _, r := range meant {
		if rovers = append(rovers, r.Rover); r.State != fleet.Live {
			fmt.Fprintf(e.stderr, "roverdeck: rover %d is %s; trying all the same\n", r.Rover, r.State)
		}
	}
	return rovers, client, nil
}
