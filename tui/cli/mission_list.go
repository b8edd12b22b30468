package cli

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

type missionListCommand struct {
	formatFlag
	Open bool `help:"Leave out those that are done or cancelled."`
}

func (*missionListCommand) Help() string {
	return `Examples:

	roverdeck mission list --open
	roverdeck mission list --format jsonl | jq 'select(.state == "overdue") | .id'`
}

var missionColumns = []column[mission.Mission]{
	{"id", func(m mission.Mission) cell { return intCell(m.ID) }},
	{"revision", func(m mission.Mission) cell { return intCell(m.Revision) }},
	{"name", func(m mission.Mission) cell { return textCell(m.Plan.Name) }},
	{"state", func(m mission.Mission) cell { return textCell(m.State) }},
	{"pending", func(m mission.Mission) cell { return boolCell(m.Pending) }},
	{"priority", func(m mission.Mission) cell { return intCell(m.Plan.Priority) }},
	{"tasks", func(m mission.Mission) cell { return intCell(len(m.Plan.Tasks)) }},
	{"finished", func(m mission.Mission) cell { return intCell(finishedTasks(m)) }},
	{"rovers", func(m mission.Mission) cell {
		var rovers []int
		for _, h := range m.Holders {
			rovers = append(rovers, int(h.Rover))
		}
		return roversCell(rovers)
	}},
	{"submitted", func(m mission.Mission) cell { return timeCell(m.Submitted) }},
	{"due", func(m mission.Mission) cell { return timeCell(m.Due) }},
	{"remark", func(m mission.Mission) cell { return optionalCell(m.Remark) }},
}

func (c *missionListCommand) Run(e *env) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	missions, isEarth, err := e.allMissions(settings)
	switch {
	case err != nil:
		return err
	case len(missions) > 0 || c.Format != "table":
	case isEarth:
		fmt.Fprintf(e.stderr, "No station has forwarded a mission to %s yet.\n", e.folder())
	default:
		fmt.Fprintf(e.stderr, "There are no missions in %s yet: roverdeck mission submit FILE queues one.\n", e.folder())
	}
	if c.Open {
		missions = slices.DeleteFunc(missions, func(m mission.Mission) bool { return m.State.Over() })
	}
	return list(e.stdout, c.Format, missionColumnsFor(e, c.Format), missions)
}

// missionColumnsFor adds the number of Earth's order in JSON Lines and on a terminal, where a column that is blank
// changes nothing. People also get the tasks as one column, and the rovers that did a mission that is over.
func missionColumnsFor(e *env, format string) []column[mission.Mission] {
	if format != "jsonl" && !e.forPeople() {
		return missionColumns
	}
	columns := append(slices.Clone(missionColumns), column[mission.Mission]{"earth_order", func(m mission.Mission) cell {
		if m.EarthOrder == 0 {
			return cell{}
		}
		return intCell(m.EarthOrder)
	}})
	if !e.forPeople() {
		return columns
	}
	for i, c := range columns {
		switch c.name {
		case "tasks":
			columns[i].cell = func(m mission.Mission) cell {
				return cell{fmt.Sprint(finishedTasks(m), "/", len(m.Plan.Tasks)), cellNumber}
			}
		case "finished":
			columns[i].cell = func(mission.Mission) cell { return cell{} }
		case "rovers":
			columns[i].cell = func(m mission.Mission) cell {
				if len(m.Holders) == 0 && m.State.Over() {
					return roversCell(m.Crew)
				}
				return c.cell(m)
			}
		}
	}
	return columns
}

func finishedTasks(m mission.Mission) int { return format.FinishedTasks(&m) }

func roversCell(rovers []int) cell { return cell{format.Join(rovers, ", ", strconv.Itoa), cellNumbers} }
