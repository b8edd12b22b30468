// Package missionform has the dialogs that compose, load, amend, cancel and requeue missions.
package missionform

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// An editor is the form for a mission's plan: the inputs of its head, then a row of inputs for each task.
type editor struct {
	dialog.Form
	rules      mission.Rules
	roverNames map[codec.Name]string
	// amends is the ID of the mission that it changes, or 0 for a new one.
	amends uint32

	name, rovers, team, priority, confidence, start, every, outside *widget.Input
	head                                                            []*widget.Input
	tasks                                                           []taskInputs
	scrolled                                                        int // how many rows are above the top of the box
}

type taskInputs struct {
	widget.PositionInputs
	experiment, params, repetitions *widget.Input
}

func (t taskInputs) row() []*widget.Input {
	return []*widget.Input{t.Lat, t.Lon, t.experiment, t.params, t.repetitions}
}

var taskColumns = [...]struct {
	title string
	width int
}{{"latitude", 13}, {"longitude", 13}, {"experiment", 16}, {"params", 12}, {"repeat", 7}}

// newEditor makes an editor that is filled in with a plan. It amends the mission with that ID, or makes a new one for
// 0.
func newEditor(c *ui.Console, plan mission.Plan, amends uint32) *editor {
	optional := func(n int) string {
		if n == 0 {
			return ""
		}
		return strconv.Itoa(n)
	}
	e := &editor{
		rules: c.Snap.Run.Config.Rules(), roverNames: c.Snap.Run.Config.RoverNames, amends: amends,
		name:       widget.NewTextInput("name", plan.Name, "What the team will call it."),
		rovers:     widget.NewTextInput("rovers", format.Join(plan.Rovers, ", ", strconv.Itoa), "Their numbers or names. Leave it empty, and the station picks.").WithPlaceholder("any"),
		team:       widget.NewTextInput("team size", "", "How many rovers go.").WithPlaceholder("as named, or 1"),
		priority:   widget.NewTextInput("priority", optional(plan.Priority), "From 1 to 9. Higher goes first.").WithPlaceholder(optional(mission.DefaultPriority)),
		confidence: widget.NewTextInput("confidence", "", "Sets the repetitions that are left empty.").WithPlaceholder(format.Percent(mission.DefaultConfidence)),
		start:      widget.NewTextInput("start", "", "A time with its zone, such as 2030-05-17 14:00Z.").WithPlaceholder("now"),
		every:      widget.NewTextInput("every", "", "How often it runs again, such as 6h.").WithPlaceholder("only once"),
		outside:    widget.NewChoiceInput("outside fence", widget.Refuse, widget.Refuse, widget.Allow),
	}
	if len(plan.Rovers) == 0 {
		e.team.SetValue(optional(plan.Team))
	}
	if plan.Confidence != 0 {
		e.confidence.SetValue(format.Decimal(plan.Confidence))
	}
	if !plan.Start.IsZero() {
		e.start.SetValue(plan.Start.UTC().Format(time.RFC3339Nano))
	}
	if plan.Every != 0 {
		e.every.SetValue(parse.FormatDuration(plan.Every))
	}
	if plan.OutsideFence {
		e.outside.SetValue(widget.Allow)
	}
	e.head = []*widget.Input{e.name, e.rovers, e.team, e.priority, e.confidence, e.start, e.every, e.outside}
	e.Form = dialog.Form{Title: "New mission", Verb: "review", Inputs: e.head, Submit: func() error { return reviewPlan(c, e) }}
	if amends != 0 {
		e.Title = "Amend " + format.MissionName(amends)
	}
	for _, task := range plan.Tasks {
		// What was worked out is worked out again, in case the confidence or the experiment changes.
		experiment, _ := e.rules.Catalogue.Find(task.Experiment)
		if worked, _, _ := mission.Repetitions(experiment.FaultRate, plan.Confidence); worked == task.Repetitions {
			task.Repetitions = 0
		}
		e.addTask(task)
	}
	e.SetFocus(0)
	return e
}

func (e *editor) addTask(task mission.Task) {
	if len(e.tasks) == mission.MaxTasks {
		e.Err = fmt.Errorf("a mission has at most %d tasks", mission.MaxTasks)
		return
	}
	catalogue := e.rules.Catalogue
	names := append(experimentNames(catalogue), waypoint)
	chosen := names[0]
	if experiment, known := catalogue.Find(task.Experiment); task.Waypoint {
		chosen = waypoint
	} else if known {
		chosen = experiment.Name
	}
	inputs := taskInputs{
		widget.NewPositionInputs(task.Site), widget.NewChoiceInput("", chosen, names...),
		widget.NewTextInput("", task.Params, "Passed to the experiment as it is."),
		widget.NewTextInput("", "", "How many readings. Empty: as many as the confidence needs.").WithPlaceholder("auto"),
	}
	if task.Repetitions > 0 {
		inputs.repetitions.SetValue(strconv.Itoa(task.Repetitions))
	}
	e.tasks = append(e.tasks, inputs)
	e.focusTask(len(e.tasks)-1, 0)
}

// focusTask moves the focus to one input of a task.
func (e *editor) focusTask(task, column int) {
	e.Inputs = slices.Clone(e.head)
	for _, t := range e.tasks {
		e.Inputs = append(e.Inputs, t.row()...)
	}
	e.SetFocus(len(e.head) + task*len(taskColumns) + column)
}

// focusedTask gives the index of the task that has the focus, or -1 if the head has it.
func (e *editor) focusedTask() int {
	if e.Focus < len(e.head) {
		return -1
	}
	return (e.Focus - len(e.head)) / len(taskColumns)
}

func (e *editor) readRovers(text string) (numbers []int, err error) {
	rovers, err := parse.Rovers(text, e.roverNames)
	for _, rover := range rovers {
		numbers = append(numbers, int(rover))
	}
	return numbers, err
}

// plan reads the inputs, and checks the plan against the station's rules.
func (e *editor) plan() (mission.Plan, error) {
	var err error
	plan := mission.Plan{
		Name: e.name.Value(), Rovers: widget.ReadOptional(e.rovers, &err, e.readRovers), Team: widget.ReadOptional(e.team, &err, widget.Count),
		Priority: widget.ReadOptional(e.priority, &err, widget.Count), Confidence: widget.ReadOptional(e.confidence, &err, parse.Share),
		Start: widget.ReadOptional(e.start, &err, parse.Time), Every: widget.ReadOptional(e.every, &err, widget.PositiveDuration),
		OutsideFence: e.outside.Value() == widget.Allow,
	}
	for _, t := range e.tasks {
		task := taskFor(e.rules.Catalogue, t.experiment.Value(), t.params.Value())
		task.Site, _ = codec.NewLocation(t.Read(&err)) // those parsers keep to its range
		if !task.Waypoint {
			task.Repetitions = widget.ReadOptional(t.repetitions, &err, widget.Count)
		}
		plan.Tasks = append(plan.Tasks, task)
	}
	if err != nil {
		return plan, err
	}
	plan, err = e.rules.Check(plan)
	if fault, ok := errors.AsType[*mission.TaskError](err); ok && errors.Is(err, mission.ErrOutsideFence) {
		err = widget.InputError{Input: e.outside, Err: fmt.Errorf("task %d is outside the fence: move it, or allow it here", fault.Task+1)}
	} else if ok {
		err = widget.InputError{Input: e.tasks[fault.Task].Lat, Err: err}
	}
	return plan, err
}

// Bindings implements ui.Pane.
func (e *editor) Bindings(c *ui.Console) []keys.Binding {
	task := e.focusedTask()
	e.ExtraKeys = slices.Concat(
		[]keys.Binding{
			keys.Bind("ctrl+n", "add task", "", func() {
				var err error
				site, _ := codec.NewLocation(e.tasks[len(e.tasks)-1].Read(&err))
				e.addTask(mission.Task{Site: site})
			}),
			keys.Pair("", "up", "down", "", "", func(step int) {
				if next := e.Focus + step*len(taskColumns); task < 0 {
					e.SetFocus(max(e.Focus+step, 0))
				} else if next < len(e.Inputs) {
					e.SetFocus(max(next, len(e.head)-1))
				}
			}),
		},
		keys.When(task >= 0 && len(e.tasks) > 1, keys.Bind("ctrl+x", "drop task", "", func() {
			e.tasks = slices.Delete(e.tasks, task, task+1)
			e.focusTask(min(task, len(e.tasks)-1), 0)
		})),
		keys.When(c.Draft == e && (task < 0 || len(e.tasks) == 1), keys.Bind("ctrl+x", "discard", "", func() {
			c.Draft = nil
			c.Back()
		})),
	)
	return e.Form.Bindings(c)
}

// Draw implements ui.Pane.
func (e *editor) Draw(_ *ui.Console, body draw.Area) {
	_, inside := widget.Modal(body, widget.ModalWidth(body, 72), len(e.head)+2+len(e.tasks)+1+dialog.HintRows, draw.Strong.Text(e.Title))
	rows, _ := inside.CutBottom(1 + dialog.HintRows)
	// The head scrolls with the tasks, so that the focus is always in sight.
	line := e.Focus
	if e.focusedTask() >= 0 {
		line = len(e.head) + 2 + e.focusedTask()
	}
	e.scrolled = max(min(e.scrolled, line), line-rows.H+1, 0)
	for i := range e.head {
		e.DrawLabelled(rows.Row(i-e.scrolled), i)
	}
	x := 5
	for column, shape := range taskColumns {
		rows.Print(x, len(e.head)+1-e.scrolled, draw.Dim.Text(shape.title))
		for i := range e.tasks {
			if y := len(e.head) + 2 + i - e.scrolled; rows.Has(0, y) {
				rows.Sub(0, y, 4, 1).PrintRight(0, draw.Dim.Textf("%d", i+1))
				e.DrawInput(rows.Sub(x, y, shape.width, 1), len(e.head)+i*len(taskColumns)+column)
			}
		}
		x += shape.width + 1
	}
	if e.focusedTask() >= 0 {
		rows.Set(0, line-e.scrolled, '▶', draw.Accent)
	}
	e.DrawHint(inside)
}
