package missionform

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// The choices of what to take from a file, besides those of geofile.Selection.
const (
	takeWhatItHas = "what it has"
	takeArea      = "area to survey"
)

// A loader is the form that loads missions, or an area to survey, from a file.
type loader struct {
	dialog.Form
	path, name, experiment, take, positions, sheet, outside *widget.Input
}

// A loadRequest is what the operator has said about a file.
type loadRequest struct {
	path, take string
	rules      mission.Rules
	overrides  mission.Overrides
}

// loaded is what a file gave: either plans, or areas to survey.
type loaded struct {
	plans   []mission.Plan
	areas   []geo.Polygon
	remarks []string
}

// AskForFile opens the form that loads missions from a file.
func AskForFile(c *ui.Console) {
	settings := &c.Snap.Run.Config
	l := &loader{
		path:       widget.NewTextInput("file", "", "YAML, CSV, xlsx, GeoJSON, KML, KMZ, GPX, .plan, .waypoints or .poly."),
		experiment: widget.NewChoiceInput("experiment", waypoint, append([]string{waypoint}, experimentNames(settings.Experiments)...)...),
		name:       widget.NewTextInput("name", "", "For a mission that has none in the file.").WithPlaceholder("the file's"),
		take:       widget.NewChoiceInput("take", takeWhatItHas, takeWhatItHas, string(geofile.Points), string(geofile.Lines), string(geofile.Corners), takeArea),
		positions:  widget.NewChoiceInput("positions", "as written", "as written", "south", "west", "south and west", "longitude first", "latitude first"),
		sheet:      widget.NewTextInput("sheet", "", "Of a workbook.").WithPlaceholder("the first with positions"),
		outside:    widget.NewChoiceInput("outside fence", widget.Refuse, widget.Refuse, widget.Allow),
	}
	l.experiment.Hint = "For the sites that have none in the file. ← → or space to choose."
	l.positions.Hint = "The side of those that have no sign, or their order. ← → or space to choose."
	l.Form = *dialog.NewForm("Load missions", "read", func() error { return l.submit(c) }, l.path, l.experiment, l.name, l.take, l.positions, l.sheet, l.outside)
	c.Open(l)
}

func (l *loader) submit(c *ui.Console) error {
	if l.path.Empty() {
		return widget.InputError{Input: l.path, Err: errors.New("name a file")}
	}
	positions := l.positions.Value()
	request := loadRequest{path: widget.Path(l.path.Value()), take: l.take.Value(), rules: c.Snap.Run.Config.Rules(), overrides: mission.Overrides{
		Name: strings.TrimSpace(l.name.Value()), OutsideFence: l.outside.Value() == widget.Allow, File: geofile.Options{
			Sheet: strings.TrimSpace(l.sheet.Value()), South: strings.Contains(positions, "south"), West: strings.Contains(positions, "west"),
			LonFirst: strings.Contains(positions, "longitude"), LatFirst: strings.Contains(positions, "latitude"),
		},
	}}
	if l.experiment.Value() != waypoint {
		request.overrides.Experiment = l.experiment.Value()
	}
	l.load(c, request)
	return nil
}

// load reads the file in the background, and then shows what it gave, or asks what it leaves open.
func (l *loader) load(c *ui.Console, request loadRequest) {
	c.Background(func() ui.Callback {
		found, err := request.read()
		for i, remark := range found.remarks {
			found.remarks[i] = flagsAsInputs.Replace(remark)
		}
		return func() {
			switch ambiguity, isAmbiguous := errors.AsType[*geofile.AmbiguityError](err); {
			case c.Top() != l:
			case isAmbiguous:
				l.askWhich(c, request, ambiguity)
			case err != nil:
				l.Err = inFormTerms(err)
			case found.areas != nil:
				survey := newSurveyForm(c, found.areas, request.overrides)
				survey.remarks = found.remarks
				c.Open(survey)
			default:
				confirmPlans(c, found.plans, found.remarks)
			}
		}
	})
}

// askWhich offers the ways in which an ambiguous file can be read.
func (l *loader) askWhich(c *ui.Console, request loadRequest, ambiguity *geofile.AmbiguityError) {
	menu := &dialog.Menu{Title: "How is " + filepath.Base(request.path) + " meant?", Introduction: ambiguity.Cause}
	for i, choice := range ambiguity.Choices {
		menu.Items = append(menu.Items, dialog.MenuItem{Key: fmt.Sprint(i + 1), Name: choice.Label, Choose: func() {
			choice.Apply(&request.overrides.File)
			c.Back()
			l.load(c, request)
		}})
	}
	c.Open(menu)
}

// read reads the file. One that holds only polygons is an area to survey, unless the operator asked for its corners.
func (r loadRequest) read() (found loaded, err error) {
	data, err := readFile(r.path)
	if err != nil {
		return found, err
	}
	name, options := filepath.Base(r.path), r.overrides.File
	if r.take != takeArea {
		if r.take != takeWhatItHas {
			r.overrides.Sites = geofile.Selection(r.take)
		}
		found.plans, found.remarks, err = r.rules.ReadWith(name, bytes.NewReader(data), r.overrides)
		if err == nil || r.take != takeWhatItHas {
			return found, err
		}
	}
	options.Body, options.Near = r.rules.Body, &r.rules.Station
	file, shapesErr := geofile.Read(name, bytes.NewReader(data), options)
	hasSites := slices.ContainsFunc(file.Shapes, func(shape geofile.Shape) bool { return shape.Kind != geofile.Polygon })
	switch {
	case r.take != takeArea && (hasSites || len(file.Shapes) == 0):
		return found, err
	case shapesErr != nil:
		return found, shapesErr
	}
	found.areas, found.remarks, err = file.Areas()
	return found, err
}

// readFile reads one byte more than the readers take, so that they can refuse a file that is too large.
func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, geofile.MaxBytes+1))
}

// flagsAsInputs turns the advice that names a subcommand's flags into advice that names the forms' inputs.
var flagsAsInputs = strings.NewReplacer(
	"outside_fence (--outside-fence)", `"outside fence"`, "--outside-fence", `"outside fence"`, "--sheet", `"sheet"`, "--experiment", `"experiment"`,
	"add --sites", `set "take" to`, "--sites", `"take"`, "add --south", `set "positions" to south`,
	"add --lon-first", `set "positions" to longitude first`, "add --lat-first", `set "positions" to latitude first`,
)

func inFormTerms(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(flagsAsInputs.Replace(err.Error()))
}
