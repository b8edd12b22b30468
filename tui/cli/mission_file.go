package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// missionFile is embedded in each command that reads one.
type missionFile struct {
	File         string    `arg:"" help:"Missions in YAML, or sites in CSV, xlsx, GeoJSON, KML, KMZ, GPX, .plan or .waypoints. - is standard input."`
	Name         string    `placeholder:"NAME" help:"For a mission that the file does not name (default: after the file)."`
	Experiment   string    `placeholder:"NAME" help:"For the sites that have none (default: they are waypoints)."`
	Rovers       roverFlag `placeholder:"3,7" help:"The rovers that go, by number or name, whatever the file says."`
	OutsideFence bool      `help:"Allow tasks outside the fence."`
	Sites        *string   `enum:"points,lines,corners" placeholder:"KIND" help:"Take only the file's points, its lines, or its polygons' corners."`
	positionFlags
}

// positionFlags settle what a file of positions leaves open.
type positionFlags struct {
	West     bool   `xor:"lon" group:"If the file is ambiguous" help:"Longitudes with no sign are west."`
	East     bool   `xor:"lon" group:"If the file is ambiguous" help:"Longitudes with no sign are east."`
	South    bool   `xor:"lat" group:"If the file is ambiguous" help:"Latitudes with no sign are south."`
	North    bool   `xor:"lat" group:"If the file is ambiguous" help:"Latitudes with no sign are north."`
	LonFirst bool   `xor:"order" group:"If the file is ambiguous" help:"The longitude comes first, where no header says."`
	LatFirst bool   `xor:"order" group:"If the file is ambiguous" help:"The latitude comes first, even in GeoJSON or KML."`
	Sheet    string `placeholder:"NAME" group:"If the file is ambiguous" help:"The workbook's sheet (default: the first with positions)."`
}

func (f positionFlags) options() geofile.Options {
	return geofile.Options{West: f.West, East: f.East, South: f.South, North: f.North, LonFirst: f.LonFirst, LatFirst: f.LatFirst, Sheet: f.Sheet}
}

// read returns the file's checked plans, and the settings by which they were checked. It prints the remarks.
func (f missionFile) read(e *env) ([]mission.Plan, config.Config, error) {
	settings, err := e.settings()
	if err != nil {
		return nil, settings, err
	}
	rules := settings.Rules()
	overrides := mission.Overrides{OutsideFence: f.OutsideFence, Name: f.Name, Experiment: f.Experiment, File: f.options()}
	if f.Sites != nil {
		overrides.Sites = geofile.Selection(*f.Sites)
	}
	if overrides.Rovers, err = rules.ParseTeam(f.Rovers...); err != nil {
		return nil, settings, badInput(fmt.Errorf("--rovers: %w", err))
	}
	plans, err := readInput(e, f.File, func(name string, source io.Reader) ([]mission.Plan, []string, error) {
		return rules.ReadWith(name, source, overrides)
	})
	for _, plan := range plans {
		if !plan.Start.IsZero() && plan.Every == 0 && time.Since(plan.Start) > time.Minute {
			fmt.Fprintf(e.stderr, "roverdeck: the start of %s, %s, is in the past by this computer's clock, so it does not wait\n",
				textfile.Quote(plan.Name), plan.Start.Format(time.RFC3339))
			break
		}
	}
	return plans, settings, err
}

// readInput hands a file, or standard input for "-", to read, and prints the remarks. It returns on an interrupt,
// since a keyboard or a pipe can keep read waiting for ever.
func readInput[T any](e *env, path string, read func(name string, source io.Reader) (T, []string, error)) (T, error) {
	type outcome struct {
		value   T
		remarks []string
		err     error
	}
	done := make(chan outcome, 1)
	go func() {
		var o outcome
		if path == "-" {
			o.value, o.remarks, o.err = read("standard input", e.stdin)
		} else if source, err := os.Open(path); err != nil {
			o.err = fmt.Errorf("cannot read the file: %w", err)
		} else {
			o.value, o.remarks, o.err = read(path, source)
			_ = source.Close()
		}
		done <- o
	}()
	select {
	case <-e.ctx.Done():
		return *new(T), e.ctx.Err()
	case o := <-done:
		for _, remark := range o.remarks {
			fmt.Fprintln(e.stderr, remark)
		}
		return o.value, badInput(o.err)
	}
}
