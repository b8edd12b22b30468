package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/station"
)

type fleetCmd struct{ formatFlag }

func (fleetCmd) Help() string {
	return `The table has the main columns; csv and jsonl have every status field, and the latest value of every channel.

Examples:

  roverdeck fleet
  roverdeck fleet --format jsonl | jq 'select(.charge < 20)'`
}

func statusColumn(name string, value func(station.RoverInfo) *json.Number) column[station.RoverInfo] {
	return column[station.RoverInfo]{name, func(r station.RoverInfo) cell {
		if value(r) == nil {
			return cell{}
		}
		return cell{value(r).String(), cellNumber}
	}}
}

var roverColumns = []column[station.RoverInfo]{
	{"time", func(r station.RoverInfo) cell {
		if r.Time == nil {
			return cell{}
		}
		return timeCell(*r.Time)
	}},
	{"rover", func(r station.RoverInfo) cell { return intCell(r.Rover) }},
	{"name", func(r station.RoverInfo) cell { return textCell(r.Name) }},
	{"state", func(r station.RoverInfo) cell { return textCell(r.State) }},
	{"age_s", func(r station.RoverInfo) cell { return numberCell(r.Age) }},
	statusColumn("charge", func(r station.RoverInfo) *json.Number { return r.Charge }),
	{"lat", func(r station.RoverInfo) cell { return numberCell(r.Lat) }},
	{"lon", func(r station.RoverInfo) cell { return numberCell(r.Lon) }},
	{"hops", func(r station.RoverInfo) cell { return intCell(r.Hops) }},
	{"activity", func(r station.RoverInfo) cell {
		if r.Blocked != "" {
			return textCell("blocked: " + r.Blocked)
		}
		return textCell(r.Activity)
	}},
	{"mission", func(r station.RoverInfo) cell { return intCell(r.Mission) }},
	{"results_waiting", func(r station.RoverInfo) cell { return intCell(r.ResultsWaiting) }},
	statusColumn("time_ms", func(r station.RoverInfo) *json.Number { return r.TimeMS }),
	statusColumn("light", func(r station.RoverInfo) *json.Number { return r.Light }),
	statusColumn("wind", func(r station.RoverInfo) *json.Number { return r.Wind }),
	statusColumn("elevation", func(r station.RoverInfo) *json.Number { return r.Elevation }),
	statusColumn("internal_temp", func(r station.RoverInfo) *json.Number { return r.InternalTemp }),
	statusColumn("ambient_temp", func(r station.RoverInfo) *json.Number { return r.AmbientTemp }),
	statusColumn("subsystem", func(r station.RoverInfo) *json.Number { return r.Subsystem }),
	statusColumn("subsystem_code", func(r station.RoverInfo) *json.Number { return r.SubsystemCode }),
	statusColumn("hours", func(r station.RoverInfo) *json.Number { return r.Hours }),
	{"alert", func(r station.RoverInfo) cell { return boolCell(r.Alert) }},
	{"position_age_s", func(r station.RoverInfo) cell { return numberCell(r.PositionAge) }},
	{"clock_error_s", func(r station.RoverInfo) cell { return numberCell(r.ClockError) }},
}

// channelColumns gives a column for each channel that any of the rovers has sent. Its name has a prefix,
// since a channel may be called as another column is.
func channelColumns(rovers []station.RoverInfo) (columns []column[station.RoverInfo]) {
	cells := map[string]*[codec.MaxRover + 1]cell{}
	for _, r := range rovers {
		if r.ChannelInfo == nil || r.Rover > codec.MaxRover {
			continue
		}
		for _, v := range r.Channels {
			if cells[v.Name] == nil {
				byRover := new([codec.MaxRover + 1]cell)
				cells[v.Name] = byRover
				columns = append(columns, column[station.RoverInfo]{"channels." + v.Name, func(r station.RoverInfo) cell {
					return byRover[min(r.Rover, codec.MaxRover)]
				}})
			}
			cells[v.Name][r.Rover] = cmp.Or(optionalCell(v.State), numberCell(&v.Number))
		}
	}
	return columns
}

func (c fleetCmd) Run(e *env) error {
	client, err := station.Dial(e.folder())
	if err != nil {
		return err
	}
	rovers, err := client.Fleet()
	switch {
	case err != nil:
		return err
	case c.Format == "jsonl":
		return printJSONLines(e, rovers)
	case c.Format == "csv":
		return list(e.stdout, c.Format, slices.Concat(roverColumns, channelColumns(rovers)), rovers)
	case len(rovers) == 0:
		fmt.Fprintln(e.stderr, "No rover has been heard yet.")
	}
	main := slices.IndexFunc(roverColumns, func(c column[station.RoverInfo]) bool { return c.name == "results_waiting" })
	return list(e.stdout, c.Format, roverColumns[1:main], rovers)
}

// printJSONLines gives rows just as the control API does, with null for what is unknown or invalid.
func printJSONLines[Row any](e *env, rows []Row) error {
	out := json.NewEncoder(e.stdout)
	for _, row := range rows {
		if err := out.Encode(row); err != nil {
			return err
		}
	}
	return nil
}
