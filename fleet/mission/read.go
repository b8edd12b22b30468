package mission

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxPlans   = 1000 // in one file
	maxRemarks = 20
	// farAway is the distance from the station, in metres, at which a task is more likely a slip than a plan.
	farAway = 100_000
)

// Overrides are what the operator says about a file.
type Overrides struct {
	// Rovers, unless empty, are the team of every mission, whatever the file says.
	Rovers []int
	// OutsideFence allows tasks outside the fence.
	OutsideFence bool
	// Name is for a mission that has none. By default such a mission is named after the file.
	Name string
	// Experiment, by name or type, is for the tasks that have none. By default they are waypoints.
	Experiment string
	// Sites chooses the shapes of a map file that give sites.
	Sites geofile.Selection
	// File settles what the file leaves open. Its Body and Near are taken from the rules.
	File geofile.Options
}

// Read reads the missions in a file, and checks their plans. It takes YAML, and every format that geofile reads.
// name is for messages. The remarks are about what was assumed or looks wrong. An error is a *textfile.Error.
func (r Rules) Read(name string, source io.Reader) (plans []Plan, remarks []string, err error) {
	return r.ReadWith(name, source, Overrides{})
}

// ReadWith is Read with overrides, which apply before the plans are checked.
// If the file is ambiguous, the error wraps a *geofile.AmbiguityError.
func (r Rules) ReadWith(name string, source io.Reader, overrides Overrides) (plans []Plan, remarks []string, err error) {
	in := reading{rules: r, overrides: overrides, file: textfile.File{Name: name}, routes: r.newRouter()}
	if overrides.Experiment != "" {
		if err := in.supplied.readExperiment(r.Catalogue, overrides.Experiment); err != nil {
			return nil, nil, in.file.Errorf(0, "%w", err)
		}
	}
	if err := in.readDrafts(source); err != nil {
		return nil, nil, err
	}
	if len(in.drafts) == 0 {
		return nil, nil, in.file.Errorf(0, "it holds no mission")
	}
	in.remarkOnUnusedOverrides()
	for _, d := range in.drafts {
		plan, err := in.check(d)
		if err != nil {
			return nil, nil, err
		}
		plans = append(plans, plan)
	}
	if in.moreRemarks > 0 {
		in.remarks = append(in.remarks, fmt.Sprintf("%s: and %d more remarks", name, in.moreRemarks))
	}
	return plans, in.remarks, nil
}

// reading is the state of one call of ReadWith.
type reading struct {
	rules     Rules
	overrides Overrides
	routes    router
	file      textfile.File
	drafts    []*draft
	// supplied has the overrides' experiment, and usedExperiment says that some task lacked one.
	supplied       taskDraft
	usedExperiment bool

	remarks     []string
	moreRemarks int
}

// draft is a plan that is not yet checked, with the lines that it came from.
type draft struct {
	Plan
	line      int
	taskLines []int
	// impliedWaypoints are the lines of the tasks that became waypoints for want of an experiment.
	impliedWaypoints []int
	statesFence      bool // a row has given outside_fence
}

// readDrafts decides the format. A title above a table may look like YAML, so only a key called tasks rules out a table.
func (in *reading) readDrafts(source io.Reader) error {
	raw, err := io.ReadAll(io.LimitReader(source, geofile.MaxBytes+1))
	if err != nil {
		return in.file.Errorf(0, "%w", err)
	}
	text, notText := textfile.Read(in.file.Name, bytes.NewReader(raw), geofile.MaxBytes)
	if notText != nil || !isYAML(text.Text) {
		options := in.overrides.File
		options.Body, options.Near = cmp.Or(in.rules.Body, geo.Mars), &in.rules.Station
		file, err := geofile.Read(in.file.Name, bytes.NewReader(raw), options)
		switch unknown := notText == nil && errors.Is(err, geofile.ErrUnknownFormat); {
		case err == nil, errors.As(err, new(*geofile.AmbiguityError)):
			return in.readSites(file, err)
		case unknown && userfile.Trim(text.Text) == "":
			return nil
		case notText != nil || !mayBeYAML(text.Text, unknown):
			return err
		}
	}
	if len(raw) > userfile.MaxBytes {
		return in.file.Errorf(0, "it is larger than the limit of %d KiB", userfile.MaxBytes>>10)
	}
	in.file, in.remarks = text, text.Remarks
	return in.readYAML()
}

func (in *reading) remarkOnUnusedOverrides() {
	if in.overrides.Name != "" && !slices.ContainsFunc(in.drafts, func(d *draft) bool { return d.Name == "" }) {
		in.remark(0, "the file names its missions, so the name %s is not used", textfile.Quote(in.overrides.Name))
	}
	if in.overrides.Experiment != "" && !in.usedExperiment {
		in.remark(0, "every task has its own experiment, so %s is not used", textfile.Quote(in.overrides.Experiment))
	}
}

// NameAfterFile returns the name of a mission that has none: that of its file, without folder and extension.
func NameAfterFile(file string) string {
	base := path.Base(strings.ReplaceAll(file, `\`, "/"))
	name := []rune(strings.Join(strings.Fields(textfile.Printable(strings.TrimSuffix(base, path.Ext(base)))), " "))
	return cmp.Or(string(name[:min(len(name), maxName)]), "mission")
}

func (in *reading) remark(line int, format string, args ...any) {
	if len(in.remarks) >= maxRemarks {
		in.moreRemarks++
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

func (in *reading) check(d *draft) (Plan, error) {
	d.Name = cmp.Or(d.Name, in.overrides.Name, NameAfterFile(in.file.Name))
	d.OutsideFence = d.OutsideFence || in.overrides.OutsideFence
	if len(in.overrides.Rovers) > 0 {
		d.Rovers, d.Team = in.overrides.Rovers, 0
	}
	plan, err := in.rules.Check(d.Plan)
	if fault, inTask := errors.AsType[*TaskError](err); inTask {
		return plan, in.file.Errorf(d.taskLines[fault.Task], "%w", err)
	} else if err != nil {
		return plan, in.file.Errorf(d.line, "%w", err)
	}
	in.remarkOnPlan(d, plan)
	return plan, nil
}

// headFields are the keys, or columns, that are about a whole mission, but for its name.
func (p *Plan) headFields(names map[codec.Name]string) userfile.Fields {
	named := userfile.Rovers(&p.Rovers, &names).Then(func() error { return checkNamedOnce(p.Rovers) })
	return userfile.Fields{
		userfile.Key("priority", userfile.Int(&p.Priority, 1, maxPriority)),
		userfile.Key("confidence", userfile.Share(&p.Confidence).Then(func() error {
			_, _, err := Repetitions(0, p.Confidence)
			return err
		})),
		userfile.Key("rovers", p.teamReader(named), "team"),
		userfile.Key("named_rovers", named).SuggestedFor("rover"),
		userfile.Key("outside_fence", userfile.Bool(&p.OutsideFence)),
		userfile.Key("start", userfile.Parsed(&p.Start, parse.Time)),
		userfile.Key("every", userfile.Duration(&p.Every, minEvery, maxEvery)),
	}
}

// teamReader reads the size of the team, or passes a list of its rovers to named.
func (p *Plan) teamReader(named userfile.Reader) userfile.Reader {
	return func(v userfile.Value) error {
		if v.IsList() {
			return named.Read(v)
		}
		if err := userfile.Int(&p.Team, 1, int(codec.MaxRover))(v); err != nil {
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
	lat, lon      float64
	hasExperiment bool // or is said to be a waypoint
}

// workFields are the keys, or columns, that say what to do at a site. The experiment comes first.
func (t *taskDraft) workFields(catalogue Catalogue) userfile.Fields {
	return userfile.Fields{
		userfile.Key("experiment", userfile.Scalar(func(text string) error { return t.readExperiment(catalogue, text) })),
		userfile.Key("params", userfile.Text(&t.Params, codec.MaxParams), "parameters"),
		userfile.Key("repetitions", userfile.Int(&t.Repetitions, 1, maxRepetitions), "reps"),
	}
}

// readExperiment also takes the words waypoint and none, unless the catalogue has an experiment of that name.
func (t *taskDraft) readExperiment(catalogue Catalogue, text string) (err error) {
	t.hasExperiment = true
	t.Experiment, err = catalogue.Parse(text)
	if word := userfile.Fold(text); err != nil && (word == "waypoint" || word == "none") {
		t.Waypoint, err = true, nil
	}
	return err
}

func (in *reading) addTask(d *draft, t taskDraft, line int) (err error) {
	if t.Site, err = codec.NewLocation(t.lat, t.lon); err != nil {
		return in.file.Errorf(line, "%w", err)
	}
	if len(d.Tasks) == MaxTasks {
		return in.file.Errorf(line, "the mission has more than the limit of %d tasks: split it", MaxTasks)
	}
	switch {
	case t.hasExperiment:
	case in.supplied.hasExperiment:
		t.Experiment, t.Waypoint, in.usedExperiment = in.supplied.Experiment, in.supplied.Waypoint, true
	default:
		t.Waypoint, d.impliedWaypoints = true, append(d.impliedWaypoints, line)
	}
	d.Tasks, d.taskLines = append(d.Tasks, t.Task), append(d.taskLines, line)
	return nil
}
