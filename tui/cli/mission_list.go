package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/station"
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
	{"finished", func(m mission.Mission) cell {
		finished := 0
		for task := range m.Plan.Tasks {
			if m.Finished(task) {
				finished++
			}
		}
		return intCell(finished)
	}},
	{"rovers", func(m mission.Mission) cell {
		var rovers []string
		for _, h := range m.Holders {
			rovers = append(rovers, fmt.Sprint(int(h.Rover)))
		}
		return cell{strings.Join(rovers, ", "), cellNumbers}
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
	var missions []mission.Mission
	if !e.neverUsed() {
		if err := station.AtDesk(e.folder(), settings, func(d station.Desk, _ bool) (err error) {
			missions, err = d.Missions()
			return err
		}); err != nil {
			return err
		}
	}
	if len(missions) == 0 && c.Format == "table" {
		fmt.Fprintf(e.stderr, "There are no missions in %s yet: roverdeck mission submit FILE queues one.\n", e.folder())
	}
	if c.Open {
		missions = slices.DeleteFunc(missions, func(m mission.Mission) bool { return m.State.Over() })
	}
	return list(e.stdout, c.Format, missionColumns, missions)
}
