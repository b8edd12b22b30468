package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/fleet/station"
)

// roverNames returns the rovers' names. Those that the running station shows come first, since the config may have
// been edited since it started. The config adds the rovers that have not been heard; a fault in it is ignored.
func (e *env) roverNames(heard []station.RoverInfo) map[codec.Name]string {
	names := map[codec.Name]string{}
	if settings, err := e.settings(); err == nil {
		maps.Copy(names, settings.RoverNames)
	}
	for _, r := range heard {
		if r.Name != "" {
			maps.DeleteFunc(names, func(_ codec.Name, name string) bool { return parse.Fold(name) == parse.Fold(r.Name) })
			names[r.Rover] = r.Name
		}
	}
	return names
}

// dialTargets connects to the running station, and returns the rovers that text means there: a list of numbers or
// names, or all for every rover that has been heard. It prints at once why an answer may be slow.
func dialTargets(e *env, text string) ([]codec.Name, *station.Client, error) {
	if _, notNumber := parse.Whole[int](text); notNumber == nil || errors.Is(notNumber, parse.ErrRange) {
		if _, err := parse.Rover(text, nil); err != nil { // this needs no station to tell
			return nil, nil, badInput(err)
		}
	}
	client, alarms, err := dialForAlarms(e)
	if err != nil {
		return nil, nil, err
	}
	heard, err := client.Fleet()
	if err != nil {
		return nil, nil, err
	}
	rovers, err := e.targets(text, heard)
	if err != nil {
		return nil, nil, badInput(err)
	}
	remarkOnDelays(e, rovers, heard, alarms)
	return rovers, client, nil
}

// targets returns each rover that text means, once.
func (e *env) targets(text string, heard []station.RoverInfo) (rovers []codec.Name, err error) {
	if parse.IsAll(text) {
		if len(heard) == 0 {
			return nil, errors.New("no rover has been heard yet: give a number")
		}
		return roversIn(heard), nil
	}
	rovers, err = parse.Rovers(text, e.roverNames(heard))
	slices.Sort(rovers)
	return slices.Compact(rovers), err
}

func roversIn(heard []station.RoverInfo) (rovers []codec.Name) {
	for _, r := range heard {
		rovers = append(rovers, r.Rover)
	}
	return rovers
}

// remarkOnDelays says if the radio's port is down, and which of the rovers are not live.
func remarkOnDelays(e *env, rovers []codec.Name, heard []station.RoverInfo, alarms []station.AlarmInfo) {
	for _, alarm := range alarms {
		if alarm.Name == fleet.AlarmPort && alarm.State != fleet.AlarmCleared {
			fmt.Fprintln(e.stderr, "roverdeck: waiting, since", alarm.Text)
		}
	}
	for _, rover := range rovers {
		i := slices.IndexFunc(heard, func(r station.RoverInfo) bool { return r.Rover == rover })
		if i < 0 {
			fmt.Fprintf(e.stderr, "roverdeck: rover %d is not yet heard; trying all the same\n", rover)
		} else if heard[i].State != fleet.Live {
			fmt.Fprintf(e.stderr, "roverdeck: rover %d is %s; trying all the same\n", rover, heard[i].State)
		}
	}
}
