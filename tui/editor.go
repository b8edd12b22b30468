package tui

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// missionEditor is a form for a plan: its head, then a row for each task.
type missionEditor struct {
	form
	rules mission.Rules
	// amends is the ID of the mission that it changes, or 0 for a new one.
	amends uint32

	name, rovers, team, priority, confidence, outside *field
	head                                              []*field
	tasks                                             []taskFields
	top                                               int
}

type taskFields struct {
	placeFields
	experiment, params, repetitions *field
}

func (t taskFields) row() []*field {
	return []*field{t.lat, t.lon, t.experiment, t.params, t.repetitions}
}

var taskColumns = [...]struct {
	title string
	width int
}{{"latitude", 13}, {"longitude", 13}, {"experiment", 16}, {"params", 12}, {"repeat", 7}}

func (c *console) newEditor(plan mission.Plan, amends uint32) *missionEditor {
	optional := func(n int) string {
		if n == 0 {
			return ""
		}
		return strconv.Itoa(n)
	}
	e := &missionEditor{
		rules: c.snap.Run.Config.Rules(), amends: amends,
		name:       textField("name", plan.Name, "What the team will call it."),
		rovers:     textField("rovers", joined(plan.Rovers, ", ", strconv.Itoa), "Their numbers. Leave it empty, and the station picks.").orElse("any"),
		team:       textField("team size", "", "How many rovers go.").orElse("as named, or 1"),
		priority:   textField("priority", optional(plan.Priority), "From 1 to 9. Higher goes first.").orElse(optional(mission.DefaultPriority)),
		confidence: textField("confidence", "", "Sets the repetitions that are left empty.").orElse(percent(mission.DefaultConfidence)),
		outside:    choiceField("outside fence", refuse, refuse, allow),
	}
	if len(plan.Rovers) == 0 {
		e.team.input.SetValue(optional(plan.Team))
	}
	if plan.Confidence != 0 {
		e.confidence.input.SetValue(decimal(plan.Confidence))
	}
	if plan.OutsideFence {
		e.outside.input.SetValue(allow)
	}
	e.head = []*field{e.name, e.rovers, e.team, e.priority, e.confidence, e.outside}
	e.form = form{title: "New mission", verb: "review", submit: func() error { return c.reviewPlan(e) }}
	if amends != 0 {
		e.title = "Amend " + missionName(amends)
	}
	for _, task := range plan.Tasks {
		// What was worked out is worked out again, in case the confidence or the experiment changes.
		experiment, _ := e.rules.Catalogue.Find(task.Experiment)
		if worked, _, _ := mission.Repetitions(experiment.FaultRate, plan.Confidence); worked == task.Repetitions {
			task.Repetitions = 0
		}
		e.addTask(task)
	}
	e.goTo(0)
	return e
}

// editMission opens the draft, or starts one with a task where the first of the rovers is.
func (c *console) editMission(rovers []codec.Name) {
	if c.draft == nil {
		site := c.snap.Run.Config.Site
		if len(rovers) > 0 && c.snap.Rover(rovers[0]).Located {
			site = tidy(c.snap.Rover(rovers[0]).Location)
		}
		c.draft = c.newEditor(mission.Plan{Name: "survey " + clockTime(c.snap, c.snap.Now)[:5], Tasks: []mission.Task{{Site: site}}}, 0)
	}
	if rovers != nil {
		c.draft.rovers.input.SetValue(joined(rovers, ", ", func(name codec.Name) string { return fmt.Sprint(uint8(name)) }))
	}
	c.open(c.draft)
}

// addTaskAt adds to the draft, or starts one.
func (c *console) addTaskAt(site codec.Location) {
	fresh := c.draft == nil
	if c.editMission(nil); fresh {
		c.draft.tasks = nil
	}
	c.draft.addTask(mission.Task{Site: site})
}

func (e *missionEditor) addTask(task mission.Task) {
	if len(e.tasks) == mission.MaxTasks {
		e.err = fmt.Errorf("a mission has at most %d tasks", mission.MaxTasks)
		return
	}
	catalogue := e.rules.Catalogue
	names := []string{}
	for _, experiment := range catalogue {
		names = append(names, experiment.Name)
	}
	if _, known := catalogue.Find(task.Experiment); !known && len(catalogue) > 0 {
		task.Experiment = catalogue[0].Type
	}
	fields := taskFields{
		newPlaceFields(task.Site), choiceField("", catalogue.Name(task.Experiment), names...),
		textField("", task.Params, "Passed to the experiment as it is."),
		textField("", "", "How many readings. Empty: as many as the confidence needs.").orElse("auto"),
	}
	if task.Repetitions > 0 {
		fields.repetitions.input.SetValue(strconv.Itoa(task.Repetitions))
	}
	e.tasks = append(e.tasks, fields)
	e.goToTask(len(e.tasks)-1, 0)
}

func (e *missionEditor) goToTask(task, column int) {
	e.fields = slices.Clone(e.head)
	for _, t := range e.tasks {
		e.fields = append(e.fields, t.row()...)
	}
	e.goTo(len(e.head) + task*len(taskColumns) + column)
}

// task is the index of the task that has the focus, or -1.
func (e *missionEditor) task() int {
	if e.focus < len(e.head) {
		return -1
	}
	return (e.focus - len(e.head)) / len(taskColumns)
}

func (e *missionEditor) plan() (mission.Plan, error) {
	var err error
	plan := mission.Plan{
		Name: e.name.value(), Rovers: readOptional(e.rovers, &err, parseRovers), Team: readOptional(e.team, &err, parseCount),
		Priority: readOptional(e.priority, &err, parseCount), Confidence: readOptional(e.confidence, &err, parseShare),
		OutsideFence: e.outside.value() == allow,
	}
	for _, t := range e.tasks {
		task := mission.Task{Params: t.params.value()}
		task.Site, _ = codec.NewLocation(t.read(&err)) // those parsers keep to its range
		task.Repetitions = readOptional(t.repetitions, &err, parseCount)
		if i := slices.Index(t.experiment.choices, t.experiment.value()); i >= 0 {
			task.Experiment = e.rules.Catalogue[i].Type
		}
		plan.Tasks = append(plan.Tasks, task)
	}
	if err != nil {
		return plan, err
	}
	plan, err = e.rules.Check(plan)
	if fault, ok := errors.AsType[*mission.TaskError](err); ok && errors.Is(err, mission.ErrOutsideFence) {
		err = fieldError{e.outside, fmt.Errorf("task %d is outside the fence: move it, or allow it here", fault.Task+1)}
	} else if ok {
		err = fieldError{e.tasks[fault.Task].lat, err}
	}
	return plan, err
}

func (e *missionEditor) bindings(c *console) []binding {
	task := e.task()
	e.more = slices.Concat(
		[]binding{
			bind("ctrl+n", "add task", "", func() {
				var err error
				site, _ := codec.NewLocation(e.tasks[len(e.tasks)-1].read(&err))
				e.addTask(mission.Task{Site: site})
			}),
			pair("", "up", "down", "", "", func(step int) {
				if next := e.focus + step*len(taskColumns); task < 0 {
					e.goTo(max(e.focus+step, 0))
				} else if next < len(e.fields) {
					e.goTo(max(next, len(e.head)-1))
				}
			}),
		},
		when(task >= 0 && len(e.tasks) > 1, bind("ctrl+x", "drop task", "", func() {
			e.tasks = slices.Delete(e.tasks, task, task+1)
			e.goToTask(min(task, len(e.tasks)-1), 0)
		})),
		when(e == c.draft && (task < 0 || len(e.tasks) == 1), bind("ctrl+x", "discard", "", func() {
			c.draft = nil
			c.back()
		})),
	)
	return e.form.bindings(c)
}

func (e *missionEditor) draw(_ *console, body draw.Area) {
	_, inside := modal(body, modalWidth(body, 72), len(e.head)+2+len(e.tasks)+1+adviceRows, draw.Strong.Text(e.title))
	rows, _ := inside.CutBottom(1 + adviceRows)
	// The head scrolls with the tasks, so that the focus is always in sight.
	line := e.focus
	if e.task() >= 0 {
		line = len(e.head) + 2 + e.task()
	}
	e.top = max(min(e.top, line), line-rows.H+1, 0)
	for i := range e.head {
		e.drawLabelled(rows.Row(i-e.top), i)
	}
	x := 5
	for column, shape := range taskColumns {
		rows.Print(x, len(e.head)+1-e.top, draw.Dim.Text(shape.title))
		for i := range e.tasks {
			if y := len(e.head) + 2 + i - e.top; rows.Has(0, y) {
				rows.Sub(0, y, 4, 1).PrintRight(0, draw.Dim.Textf("%d", i+1))
				e.drawField(rows.Sub(x, y, shape.width, 1), len(e.head)+i*len(taskColumns)+column)
			}
		}
		x += shape.width + 1
	}
	if e.task() >= 0 {
		rows.Set(0, line-e.top, '▶', draw.Accent)
	}
	e.drawAdvice(inside)
}
