package missionform

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
	"github.com/roverdeck/roverdeck/tui/internal/widget/mapview"
)

const (
	surveyFormWidth = 36
	// A new survey starts with a spacing that gives at most usualSites, and with at most usualRovers.
	usualSites, usualRovers = 150, 4
)

// A surveyForm plans the survey of an area. It shows the plan on a map beside its inputs, and plans again as they change.
type surveyForm struct {
	dialog.Form
	spacing, experiment, rovers, name, params, outside *widget.Input
	areas                                              []geo.Polygon
	remarks                                            []string // about the file that the areas came from
	view                                               mapview.View

	// plan, or else fault, is what came of the inputs when their values were plannedFor.
	plan       mission.SurveyPlan
	fault      error
	plannedFor string
	planning   bool
	// reviewWanted says that Enter was pressed before the plan was ready.
	reviewWanted bool
}

// Survey opens the form that plans the survey of a polygon.
func Survey(c *ui.Console, corners []codec.Location) {
	c.Open(newSurveyForm(c, []geo.Polygon{{Outer: corners}}, mission.Overrides{}))
}

func newSurveyForm(c *ui.Console, areas []geo.Polygon, given mission.Overrides) *surveyForm {
	s, settings := c.Snap, &c.Snap.Run.Config
	experiments := append(experimentNames(settings.Experiments), waypoint)
	able := listing.Count(s.Rovers, func(r *fleet.Rover) bool {
		return r.State == fleet.Live && !r.Report.Tracker && !slices.Contains(settings.Dispatch.Relays, int(r.Name))
	})
	spacing := max(draw.RoundStep(math.Sqrt(max(squareMetres(settings.Body, areas), 1)/usualSites)), 1)
	f := &surveyForm{
		areas:      areas,
		spacing:    widget.NewTextInput("spacing", format.Decimal(spacing)+" m", "From one site to the next, such as 25 m."),
		experiment: widget.NewChoiceInput("experiment", cmp.Or(given.Experiment, experiments[0]), experiments...),
		rovers:     widget.NewTextInput("rovers", strconv.Itoa(min(max(able, 1), usualRovers)), "How many share the work. The station picks idle ones."),
		name:       widget.NewTextInput("name", cmp.Or(given.Name, usualName(s)), "What the team will call it."),
		params:     widget.NewTextInput("params", "", "Passed to the experiment as it is."),
		outside:    widget.NewChoiceInput("outside fence", widget.Refuse, widget.Refuse, widget.Allow),
	}
	if given.OutsideFence {
		f.outside.SetValue(widget.Allow)
	}
	f.Form = *dialog.NewForm("Survey", "review", func() error { return f.review(c) }, f.spacing, f.experiment, f.rovers, f.name, f.params)
	if len(settings.Fence) > 0 {
		f.Inputs = append(f.Inputs, f.outside)
	}
	f.view = mapview.View{Bare: true, Subject: cornersOf(areas), Overlay: func() { f.drawPlan(c) }}
	f.replan(c)
	return f
}

func cornersOf(areas []geo.Polygon) (corners []codec.Location) {
	for _, area := range areas {
		corners = append(corners, area.Outer...)
	}
	return corners
}

// squareMetres gives the size of polygons, less their holes.
func squareMetres(body geo.Body, areas []geo.Polygon) (total float64) {
	enclosed := func(ring []codec.Location) (twice float64) {
		for i := 2; i < len(ring); i++ {
			east, north := body.Offset(ring[0], ring[i-1])
			nextEast, nextNorth := body.Offset(ring[0], ring[i])
			twice += east*nextNorth - nextEast*north
		}
		return math.Abs(twice)
	}
	for _, area := range areas {
		total += enclosed(area.Outer) / 2
		for _, hole := range area.Holes {
			total -= enclosed(hole) / 2
		}
	}
	return total
}

// values gives all that has been typed, to tell whether the plan is still that of the inputs.
func (f *surveyForm) values() string { return format.Join(f.Inputs, "\n", (*widget.Input).Value) }

// HandleText implements ui.TextReceiver.
func (f *surveyForm) HandleText(c *ui.Console, msg tea.Msg) {
	f.Form.HandleText(c, msg)
	f.reviewWanted = false
	f.replan(c)
}

// replan plans in the background, one plan at a time, until the plan is that of the inputs.
func (f *surveyForm) replan(c *ui.Console) {
	values, settings := f.values(), c.Snap.Run.Config
	if f.planning || values == f.plannedFor {
		return
	}
	var err error
	survey := mission.Survey{
		Name: f.name.Value(), Areas: f.areas, Spacing: widget.Read(f.spacing, &err, parse.Length), Rovers: widget.Read(f.rovers, &err, widget.Count),
		Task: taskFor(settings.Experiments, f.experiment.Value(), f.params.Value()), OutsideFence: f.outside.Value() == widget.Allow,
	}
	if err != nil {
		f.plan, f.fault, f.plannedFor = mission.SurveyPlan{}, err, values
		return
	}
	f.planning = true
	c.Background(func() ui.Callback {
		plan, err := settings.Rules().Survey(survey, settings.Dispatch)
		return func() {
			f.plan, f.fault, f.plannedFor, f.planning = plan, inFormTerms(err), values, false
			f.replan(c)
			if f.reviewWanted && c.Top() == f {
				f.Err = f.review(c)
			}
		}
	})
}

// review asks whether to submit the plan, as soon as there is one.
func (f *surveyForm) review(c *ui.Console) error {
	f.reviewWanted = f.planning
	if f.planning {
		return nil
	}
	if f.fault != nil || len(f.plan.Plans) == 0 {
		return cmp.Or(f.fault, errors.New("the area holds no site"))
	}
	plan := f.plan
	c.Open(&dialog.Confirmation{
		Title: "Start this survey?", Verb: "submit",
		Facts: func(width int) []draw.Line {
			what := fmt.Sprintf("%s: %s every %s", f.name.Value(), f.experiment.Value(), strings.TrimSpace(f.spacing.Value()))
			return slices.Concat(format.LabelledText("survey", dialog.FactLabelWidth, draw.Strong.Text(what), width), f.facts(c.Snap, dialog.FactLabelWidth, width))
		},
		Accept: func() {
			submitPlans(c, plan.Plans, func(missions []mission.Mission) {
				c.MissionToShow, c.AreaToShow = missions[0].ID, cornersOf(f.areas)
				c.Say("Stored " + missionNames(missions) + ". The Map (2) fills in as results come.")
			})
		},
	})
	return nil
}

// facts describes the plan.
func (f *surveyForm) facts(s *fleet.Snapshot, labelWidth, width int) (lines []draw.Line) {
	add := func(label string, text draw.Span) {
		lines = append(lines, format.LabelledText(label, labelWidth, text, width)...)
	}
	add("area", draw.Plain.Text(format.Area(squareMetres(s.Run.Config.Body, f.areas))))
	add("sites", draw.Plain.Textf("%d, in %s", f.plan.Sites, format.Plural(len(f.plan.Plans), "mission")))
	add("time", draw.Strong.Text("about "+format.Duration(f.plan.Duration)))
	for _, remark := range slices.Concat(holdRemark(s), f.plan.Remarks, f.remarks) {
		lines = append(lines, draw.Wrap(draw.Warn.Text("▲ "+remark), width)...)
	}
	return lines
}

// Draw implements ui.Pane.
func (f *surveyForm) Draw(c *ui.Console, body draw.Area) {
	body.Fill(' ', draw.Plain)
	body.OnPointer(func(draw.Pointer) {})
	chart, panel := body.CutRight(max(surveyFormWidth, body.W/4))
	if chart.W >= 20 {
		f.view.Draw(c, chart, format.Title("Plan"))
	} else {
		panel = body
	}
	inside := panel.Panel(true, draw.Strong.Text(f.Title))
	for i := range f.Inputs {
		f.DrawLabelled(inside.Row(i), i)
	}
	_, rest := inside.CutTop(len(f.Inputs) + 1)
	switch {
	case f.planning:
		rest.Print(0, 0, draw.Dim.Text("planning…"))
	case f.fault != nil && f.Err == nil:
		rest.Lines(draw.Wrap(draw.Warn.Text("▲ "+f.fault.Error()), rest.W))
	case f.fault == nil:
		rest.Lines(f.facts(c.Snap, 7, rest.W))
	}
	f.DrawHint(inside)
}

// drawPlan draws the area, and each rover's way through its sites in a colour of its own.
func (f *surveyForm) drawPlan(c *ui.Console) {
	v := &f.view
	for _, area := range f.areas {
		for _, ring := range append([][]codec.Location{area.Outer}, area.Holes...) {
			v.DrawRing(ring, draw.Strong)
		}
	}
	for i, plan := range f.plan.Plans {
		var sites []codec.Location
		for _, task := range plan.Tasks {
			sites = append(sites, task.Site)
		}
		v.DrawLine(sites, draw.Series(i))
		roomy := len(sites) < 2 || c.Snap.Run.Config.Body.Distance(sites[0], sites[1]) > 3*v.MetresPerCell()
		for j := 0; roomy && j < len(sites); j++ {
			x, y := v.Project(sites[j]).Cell()
			v.Area.Set(x, y, '◇', draw.Series(i))
		}
	}
	for i, plan := range f.plan.Plans[:min(len(f.plan.Plans), 9)] { // where each starts
		x, y := v.Project(plan.Tasks[0].Site).Cell()
		v.Label(x, y, draw.Series(i).Badge().Textf("%d", i+1))
	}
}
