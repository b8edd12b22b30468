package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type alarmsCmd struct {
	List   alarmsListCmd   `cmd:"" default:"withargs" help:"List the alarms."`
	Ack    alarmsAckCmd    `cmd:"" help:"Acknowledge alarms."`
	Shelve alarmsShelveCmd `cmd:"" help:"Shelve alarms for a time."`
}

func (alarmsCmd) Help() string {
	return `Examples:

  roverdeck alarms --format jsonl
  roverdeck alarms ack charge --rover 7
  roverdeck alarms shelve wind --for 2h`
}

type alarmsListCmd struct{ formatFlag }

func (alarmsListCmd) Help() string { return "Example:\n\n  roverdeck alarms --format csv" }

var alarmColumns = []column[station.AlarmInfo]{
	{"raised", func(a station.AlarmInfo) cell { return timeCell(a.Raised) }},
	{"rover", func(a station.AlarmInfo) cell { return intCell(a.Rover) }},
	{"name", func(a station.AlarmInfo) cell { return textCell(a.Name) }},
	{"severity", func(a station.AlarmInfo) cell { return textCell(a.Severity) }},
	{"state", func(a station.AlarmInfo) cell { return textCell(a.State) }},
	{"count", func(a station.AlarmInfo) cell { return intCell(a.Count) }},
	{"text", func(a station.AlarmInfo) cell { return textCell(a.Text) }},
}

func dialForAlarms(e *env) (*station.Client, []station.AlarmInfo, error) {
	client, err := station.Dial(e.folder())
	if err != nil {
		return nil, nil, err
	}
	alarms, err := client.Alarms()
	return client, alarms, err
}

func (c alarmsListCmd) Run(e *env) error {
	switch _, alarms, err := dialForAlarms(e); {
	case err != nil:
		return err
	case c.Format == "jsonl":
		return printJSONLines(e, alarms)
	default:
		return list(e.stdout, c.Format, alarmColumns, alarms)
	}
}

// alarmChoice has the arguments that choose which alarms to act on.
type alarmChoice struct {
	Name  string    `arg:"" optional:"" help:"The alarm's name, such as charge or fence."`
	Rover roverFlag `placeholder:"3,7" help:"Only these rovers', by number or name; 0 or station is the station."`
	All   bool      `help:"Whatever their name."`
}

// rovers returns whose alarms were chosen, or nil for everybody's. The station counts as rover 0.
func (c alarmChoice) rovers(e *env, client *station.Client) ([]codec.Name, error) {
	if c.Rover == nil {
		return nil, nil
	}
	if slices.Contains(c.Rover, "") { // an unset variable in a script must not choose every alarm
		return nil, badInput(errors.New("--rover is empty: give a rover's number or name, or all"))
	}
	heard, err := client.Fleet()
	if err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(slices.Clone(c.Rover), func(text string) bool {
		number, err := parse.Whole[int](text)
		return err == nil && number == 0 || parse.Fold(text) == "station"
	})
	rovers, err := others.filter(e.roverNames(heard))
	if len(others) < len(c.Rover) && !slices.ContainsFunc(others, parse.IsAll) {
		rovers = append(rovers, codec.Station)
	}
	return rovers, err
}

// act acknowledges the chosen alarms, or shelves them if shelveFor is not zero. done is printed after each.
func (c alarmChoice) act(e *env, done string, shelveFor time.Duration) error {
	if c.Name == "" && c.Rover == nil && !c.All {
		return badInput(errors.New("name an alarm or a --rover, or give --all"))
	}
	client, alarms, err := dialForAlarms(e)
	if err != nil {
		return err
	}
	rovers, err := c.rovers(e, client)
	if err != nil {
		return err
	}
	found := false
	for _, a := range alarms {
		if c.Name != "" && a.Name != c.Name || rovers != nil && !slices.Contains(rovers, a.Rover) {
			continue
		}
		if c.Name == "" && a.State == fleet.AlarmShelved { // a shelved alarm is only changed if it is named
			continue
		}
		if err := client.ActOnAlarm(fleet.AlarmAction{Rover: a.Rover, Name: a.Name, ShelveFor: shelveFor}); err != nil {
			return err
		}
		found = true
		fmt.Fprintf(e.stdout, "rover %d: %s: %s\n", a.Rover, textfile.Printable(a.Name), done)
	}
	if !found && !c.All {
		return errors.New("there is no such alarm: `roverdeck alarms` lists them")
	}
	return nil
}

type alarmsAckCmd struct{ alarmChoice }

func (alarmsAckCmd) Help() string {
	return "Examples:\n\n  roverdeck alarms ack charge --rover 7\n  roverdeck alarms ack --all"
}

func (c alarmsAckCmd) Run(e *env) error { return c.act(e, "acknowledged", 0) }

type alarmsShelveCmd struct {
	alarmChoice
	For time.Duration `default:"30m" help:"How long."`
}

func (alarmsShelveCmd) Help() string { return "Example:\n\n  roverdeck alarms shelve wind --for 2h" }

func (c alarmsShelveCmd) Run(e *env) error {
	if c.For < time.Second {
		return badInput(fmt.Errorf("--for %s must be at least 1s", c.For))
	}
	return c.act(e, fmt.Sprint("shelved for ", c.For), c.For)
}
