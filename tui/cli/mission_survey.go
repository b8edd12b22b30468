package cli

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/parse"
)

type missionSurveyCommand struct {
	File         string  `arg:"" help:"The area: a polygon in GeoJSON, KML, KMZ, .plan, .waypoints or .poly, or a list of its corners. - is standard input."`
	Spacing      float64 `required:"" type:"length" placeholder:"25m" help:"The distance between sites."`
	Experiment   string  `placeholder:"NAME" help:"What to do at each site (default: only drive there)."`
	Params       string  `placeholder:"TEXT" help:"The experiment's parameters."`
	Repetitions  int     `placeholder:"N" help:"Readings at each site (default: worked out)."`
	Rovers       int     `default:"1" placeholder:"N" help:"How many rovers share the work."`
	Name         string  `placeholder:"NAME" help:"What the missions are called (default: after the file)."`
	OutsideFence bool    `help:"Allow sites outside the fence."`
	positionFlags
}

func (*missionSurveyCommand) Help() string {
	return `It covers the area with sites, and shares them among the rovers in compact parts of about equal time. It prints a mission file with one mission for each rover, and changes nothing. The expected time goes to standard error.

Examples:

	roverdeck mission survey field.geojson --spacing 25m --experiment thermometer --rovers 4 > survey.yaml
	roverdeck mission survey field.kml --spacing 50m --experiment photo | roverdeck mission submit -`
}

func (c *missionSurveyCommand) Run(e *env) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	rules := settings.Rules()
	request := mission.Survey{
		Name: cmp.Or(c.Name, mission.NameAfterFile(c.File)), Spacing: c.Spacing, Rovers: c.Rovers, OutsideFence: c.OutsideFence,
		Task: mission.Task{Waypoint: c.Experiment == "", Params: c.Params, Repetitions: c.Repetitions},
	}
	if c.File == "-" {
		request.Name = c.Name
	}
	if c.Experiment != "" {
		if request.Task.Experiment, err = rules.Catalogue.Parse(c.Experiment); err != nil {
			return badInput(fmt.Errorf("--experiment: %w", err))
		}
	}
	if request.Areas, err = c.readAreas(e, settings); err != nil {
		return err
	}
	planned, err := rules.Survey(request, settings.Dispatch)
	if err != nil {
		return badInput(err)
	}
	for _, remark := range planned.Remarks {
		fmt.Fprintln(e.stderr, "roverdeck:", remark)
	}
	expected := planned.Duration
	if expected > time.Hour {
		expected = expected.Round(time.Minute)
	}
	summary := fmt.Sprintf("Sites: %d, %.6g m apart. Missions: %d. Expected time: %s, without recharging.\n",
		planned.Sites, c.Spacing, len(planned.Plans), parse.FormatDuration(expected))
	fmt.Fprint(e.stderr, summary)
	_, err = e.stdout.Write(rules.AppendFile([]byte("# "+summary), planned.Plans...))
	return err
}

func (c *missionSurveyCommand) readAreas(e *env, settings config.Config) ([]geo.Polygon, error) {
	options := c.options()
	options.Body, options.Near = settings.Body, &settings.Site
	return readInput(e, c.File, func(name string, source io.Reader) ([]geo.Polygon, []string, error) {
		file, err := geofile.Read(name, source, options)
		if err != nil {
			return nil, nil, err
		}
		return file.Areas()
	})
}
