package mission

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/internal/strict"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxPlans   = 1000 // in one file
	maxRemarks = 20
	// farAway is the distance from the station, in metres, at which a task is more likely a slip than a plan.
	farAway = 100_000
)

// Overrides are what the operator says of every mission in a file, whatever the file says.
type Overrides struct {
	// Rovers, unless empty, are the team.
	Rovers []int
	// OutsideFence allows tasks outside the fence.
	OutsideFence bool
}

// Read reads a mission file, in YAML or CSV, and checks its plans. name is for messages.
// The remarks are about what was assumed or looks wrong. An error is a *textfile.Error.
func (r Rules) Read(name string, source io.Reader) (plans []Plan, remarks []string, err error) {
	return r.ReadWith(name, source, Overrides{})
}

// ReadWith is Read with overrides, which apply before the plans are checked.
func (r Rules) ReadWith(name string, source io.Reader, overrides Overrides) (plans []Plan, remarks []string, err error) {
	file, err := textfile.Read(name, source, strict.MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	in := reading{rules: r, file: file, remarks: file.Remarks}
	if isYAML(file.Text) {
		err = in.readYAML()
	} else {
		err = in.readCSV()
	}
	if err != nil {
		return nil, nil, err
	}
	if len(in.drafts) == 0 {
		return nil, nil, file.Errorf(0, "it holds no mission")
	}
	for _, d := range in.drafts {
		plan, err := in.check(d, overrides)
		if err != nil {
			return nil, nil, err
		}
		plans = append(plans, plan)
	}
	if in.unsaid > 0 {
		in.remarks = append(in.remarks, fmt.Sprintf("%s: and %d more remarks", name, in.unsaid))
	}
	return plans, in.remarks, nil
}

// reading is one file on its way to plans.
type reading struct {
	rules   Rules
	file    textfile.File
	drafts  []*draft
	remarks []string
	unsaid  int
}

// draft is a plan that is not yet checked, with the lines that it came from.
type draft struct {
	Plan
	line      int
	taskLines []int
}

func (in *reading) remark(line int, format string, args ...any) {
	if len(in.remarks) == maxRemarks {
		in.unsaid++
		return
	}
	in.remarks = append(in.remarks, in.file.Errorf(line, format, args...).Error())
}

func (in *reading) newDraft(line int) (*draft, error) {
	if len(in.drafts) == maxPlans {
		return nil, in.file.Errorf(line, "the file has more than the limit of %d missions: split it", maxPlans)
	}
	d := &draft{line: line}
	in.drafts = append(in.drafts, d)
	return d, nil
}

func (in *reading) check(d *draft, overrides Overrides) (Plan, error) {
	d.OutsideFence = d.OutsideFence || overrides.OutsideFence
	if len(overrides.Rovers) > 0 {
		d.Rovers, d.Team = overrides.Rovers, 0
	}
	plan, err := in.rules.Check(d.Plan)
	if fault, inTask := errors.AsType[*TaskError](err); inTask {
		return plan, in.file.Errorf(d.taskLines[fault.Task], "%w", err)
	} else if err != nil {
		return plan, in.file.Errorf(d.line, "%w", err)
	}
	for i, task := range plan.Tasks {
		if doubt := in.rules.Doubt(task.Site); doubt != "" {
			in.remark(d.taskLines[i], "%s", doubt)
			break
		}
	}
	return plan, nil
}

// headFields are the keys, or columns, that are about a whole mission, but for its name.
func (p *Plan) headFields(names map[codec.Name]string) strict.Fields {
	named := strict.Rovers(&p.Rovers, &names).Then(func() error { return checkNamedOnce(p.Rovers) })
	return strict.Fields{
		strict.Key("priority", strict.Int(&p.Priority, 1, maxPriority)),
		strict.Key("confidence", strict.Share(&p.Confidence).Then(func() error {
			_, _, err := Repetitions(0, p.Confidence)
			return err
		})),
		strict.Key("rovers", p.teamReader(named), "team"),
		strict.Key("named_rovers", named),
		strict.Key("outside_fence", strict.Bool(&p.OutsideFence)),
	}
}

// teamReader reads the size of the team, or passes a list of its rovers to named.
func (p *Plan) teamReader(named strict.Reader) strict.Reader {
	return func(v strict.Value) error {
		if v.IsList() {
			return named.Read(v)
		}
		if err := strict.Int(&p.Team, 1, int(codec.MaxRover))(v); err != nil {
			return fmt.Errorf("%w (it is the size of the team; named_rovers says which)", err)
		}
		return nil
	}
}

// ParseRovers reads a team by its rovers' numbers, as in 3,7. Rules.ParseTeam takes their names too.
func ParseRovers(text string) (rovers []int, err error) { return Rules{}.ParseTeam(text) }

// ParseTeam reads a team from lists of rovers, by number or by name. No rover may be in it twice.
func (r Rules) ParseTeam(lists ...string) (team []int, err error) {
	for _, list := range lists {
		rovers, err := parse.Rovers(list, r.RoverNames)
		if err != nil {
			return nil, err
		}
		for _, rover := range rovers {
			team = append(team, int(rover))
		}
	}
	if err := checkNamedOnce(team); err != nil {
		return nil, err
	}
	return team, nil
}

func checkNamedOnce(rovers []int) error {
	for i, rover := range rovers {
		if slices.Contains(rovers[:i], rover) {
			return fmt.Errorf("rover %d is named twice", rover)
		}
	}
	return nil
}

// taskDraft is a task while its position is still in parts.
type taskDraft struct {
	Task
	lat, lon float64
}

func (t *taskDraft) fields(catalogue Catalogue) strict.Fields {
	return strict.Fields{
		strict.Key("lat", strict.Parsed(&t.lat, geo.ParseLatitude), "latitude").Required(),
		strict.Key("lon", strict.Parsed(&t.lon, geo.ParseLongitude), "longitude", "long", "lng").Required(),
		strict.Key("experiment", strict.Parsed(&t.Experiment, catalogue.Parse)).Required(),
		strict.Key("params", strict.Text(&t.Params, codec.MaxParams), "parameters"),
		strict.Key("repetitions", strict.Int(&t.Repetitions, 1, maxRepetitions), "reps"),
	}
}

func (in *reading) addTask(d *draft, t taskDraft, line int) (err error) {
	if t.Site, err = codec.NewLocation(t.lat, t.lon); err != nil {
		return in.file.Errorf(line, "%w", err)
	}
	if len(d.Tasks) == MaxTasks {
		return in.file.Errorf(line, "the mission has more than the limit of %d tasks: split it", MaxTasks)
	}
	d.Tasks, d.taskLines = append(d.Tasks, t.Task), append(d.taskLines, line)
	return nil
}
