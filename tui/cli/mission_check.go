package cli

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/parse"
)

type missionCheckCommand struct {
	missionFile
	formatFlag
	PerTask bool `help:"With --format jsonl, give an object for each task, and not for each mission."`
}

func (*missionCheckCommand) Help() string {
	return `It shows the tasks, their repetitions with the confidence that these reach, the distance, and the instructions that a rover would get. It changes nothing. As csv it gives a row for each task, and as jsonl an object for each mission.

Examples:

	roverdeck mission check delta.yaml
	roverdeck mission check sites.gpx --experiment photo --format jsonl`
}

func (c *missionCheckCommand) Run(e *env) error {
	plans, settings, err := c.read(e)
	if err != nil {
		return err
	}
	rules := settings.Rules()
	if c.Format == "csv" || c.Format == "jsonl" && c.PerTask {
		columns := plannedTaskColumns
		if slices.ContainsFunc(plans, func(p mission.Plan) bool { return !p.Start.IsZero() || p.Every != 0 }) {
			columns = slices.Concat(columns, scheduleColumns)
		}
		return list(e.stdout, c.Format, columns, plannedTasks(rules, plans...))
	}
	for i, plan := range plans {
		if c.Format == "jsonl" {
			err = printCheckedMission(e.stdout, rules, settings.Dispatch, plan)
		} else {
			fmt.Fprint(e.stdout, strings.Repeat("\n", min(i, 1)))
			err = describePlan(e.stdout, rules, plan)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// plannedTask is a task with what is worked out for it.
type plannedTask struct {
	mission.Task
	plan     *mission.Plan
	number   int
	name     string  // of its experiment
	reached  float64 // the chance that most of its readings are good; NaN for a file
	lat, lon float64
	leg      float64 // metres from the task before, or from the station
}

func plannedTasks(rules mission.Rules, plans ...mission.Plan) (tasks []plannedTask) {
	for _, plan := range plans {
		legs := rules.Legs(plan, rules.Station)
		for i, task := range plan.Tasks {
			experiment, _ := rules.Catalogue.Find(task.Experiment)
			t := plannedTask{Task: task, plan: &plan, number: i + 1, name: experiment.Name, reached: math.NaN()}
			if task.Waypoint {
				t.name = "waypoint"
			} else if experiment.Numeric {
				t.reached = mission.Confidence(experiment.FaultRate, task.Repetitions)
			}
			t.lat, t.lon = task.Site.Degrees()
			t.leg = legs[i].Metres
			tasks = append(tasks, t)
		}
	}
	return tasks
}

var (
	taskFileColumns = []column[plannedTask]{
		{"task", func(t plannedTask) cell { return intCell(t.number) }},
		{"lat", func(t plannedTask) cell { return numberCell(&t.lat) }},
		{"lon", func(t plannedTask) cell { return numberCell(&t.lon) }},
		{"experiment", func(t plannedTask) cell { return textCell(t.name) }},
		{"params", func(t plannedTask) cell { return optionalCell(t.Params) }},
		{"repetitions", func(t plannedTask) cell {
			if t.Waypoint {
				return cell{}
			}
			return intCell(t.Repetitions)
		}},
	}
	taskReportColumns = slices.Concat(taskFileColumns, []column[plannedTask]{
		{"confidence", func(t plannedTask) cell { return optionalCell(chanceText(t.reached)) }},
		{"leg", func(t plannedTask) cell { return textCell(lengthText(t.leg)) }},
	})
	plannedTaskColumns = slices.Concat([]column[plannedTask]{
		{"mission", func(t plannedTask) cell { return textCell(t.plan.Name) }},
		{"priority", func(t plannedTask) cell { return intCell(t.plan.Priority) }},
		{"confidence", func(t plannedTask) cell { return numberCell(&t.plan.Confidence) }},
		{"rovers", func(t plannedTask) cell { return intCell(t.plan.Team) }},
		{"named_rovers", func(t plannedTask) cell { return optionalCell(roverNumbers(t.plan.Rovers)) }},
		{"outside_fence", func(t plannedTask) cell { return boolCell(t.plan.OutsideFence) }},
	}, taskFileColumns, []column[plannedTask]{
		{"reached", func(t plannedTask) cell { return numberCell(new(math.Round(t.reached*1e9) / 1e9)) }},
		{"leg_m", func(t plannedTask) cell { return numberCell(new(math.Round(t.leg))) }},
	})
	scheduleColumns = []column[plannedTask]{
		{"start", func(t plannedTask) cell { return timeCell(t.plan.Start) }},
		{"every", func(t plannedTask) cell {
			if t.plan.Every == 0 {
				return cell{}
			}
			return textCell(parse.FormatDuration(t.plan.Every))
		}},
	}
)

func describePlan(out io.Writer, rules mission.Rules, plan mission.Plan) error {
	team := "1 rover"
	switch {
	case len(plan.Rovers) == 1:
		team = "rover " + roverNumbers(plan.Rovers)
	case len(plan.Rovers) > 1:
		team = "rovers " + roverNumbers(plan.Rovers)
	case plan.Team > 1:
		team = fmt.Sprint(plan.Team, " rovers")
	}
	fmt.Fprintf(out, "%s: priority %d, %s, confidence %.10g%%, %s from the station and back",
		plan.Name, plan.Priority, team, plan.Confidence*100, lengthText(rules.Length(plan, rules.Station)))
	if plan.OutsideFence {
		fmt.Fprint(out, ", may leave the fence")
	}
	if !plan.Start.IsZero() {
		fmt.Fprint(out, ", from ", plan.Start.Format(time.RFC3339))
	}
	if plan.Every != 0 {
		fmt.Fprint(out, ", every ", parse.FormatDuration(plan.Every))
	}
	fmt.Fprint(out, "\n\n")
	if err := list(out, "table", taskReportColumns, plannedTasks(rules, plan)); err != nil {
		return err
	}
	fmt.Fprintln(out)
	instructions, tasks := rules.Instructions(plan, 0, 1, nil, rules.Station)
	return list(out, "table", []column[codec.Instruction]{
		{"instruction", func(in codec.Instruction) cell { return intCell(in.Number) }},
		{"action", func(in codec.Instruction) cell { return textCell(in.Action.String()) }},
		{"detail", func(in codec.Instruction) cell {
			if in.Action == codec.ActionTravel && tasks[in.Number-1] < 0 {
				return textCell("to " + in.Site.String() + ", to stay inside the fence")
			}
			return optionalCell(instructionDetail(in, rules.Catalogue))
		}},
	}, instructions)
}

func instructionDetail(in codec.Instruction, catalogue mission.Catalogue) string {
	switch in.Action {
	case codec.ActionTravel:
		return "to " + in.Site.String()
	case codec.ActionExperiment:
		detail := fmt.Sprintf("%d x %s (type %d)", in.Repetitions, catalogue.Name(in.Experiment), in.Experiment)
		if in.Params != "" {
			detail += ", params " + strconv.Quote(in.Params)
		}
		return detail
	}
	return ""
}

// chanceText writes a probability in percent, and never rounds it up to 100%.
func chanceText(chance float64) string {
	switch {
	case math.IsNaN(chance):
		return ""
	case chance > 0.9999 && chance < 1:
		return ">99.99%"
	}
	return fmt.Sprintf("%.2f%%", chance*100)
}

func lengthText(metres float64) string {
	if metres < 999.5 {
		return fmt.Sprintf("%.0f m", metres)
	}
	return fmt.Sprintf("%.2f km", metres/1000)
}

func roverNumbers(rovers []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(rovers), "[]"), " ", ",")
}
