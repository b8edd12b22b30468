package mission

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// The defaults and limits of a plan.
const (
	DefaultPriority   = 5
	DefaultConfidence = 0.95
	// MaxTasks and maxReadings keep a mission within one record of a capture.
	MaxTasks    = 500
	maxReadings = 2500

	maxPriority = 9
	maxName     = 100
	minEvery    = time.Second
	maxEvery    = 366 * 24 * time.Hour
)

// Rules are what a plan must keep to, wherever it comes from.
type Rules struct {
	Catalogue Catalogue
	Body      geo.Body
	Fence     geo.Fence
	Station   codec.Location
	// RoverNames lets a file name its rovers as the config does. It may be nil.
	RoverNames map[codec.Name]string
	// SiteRadius is how near to its site, in metres, a reading must be taken. Zero means ArrivalRadius.
	SiteRadius float64
}

// TaskError is a fault in one task of a plan.
type TaskError struct {
	Task int // its index
	Err  error
}

func (e *TaskError) Error() string { return fmt.Sprintf("task %d: %v", e.Task+1, e.Err) }

func (e *TaskError) Unwrap() error { return e.Err }

// ErrOutsideFence is the fault of a task that needs the plan's OutsideFence.
var ErrOutsideFence = errors.New("outside the fence")

// Check returns a copy of the plan with defaults for what is zero, or its first fault. One in a task is a *TaskError.
func (r Rules) Check(p Plan) (Plan, error) {
	p.Name, p.Rovers, p.Tasks = strings.TrimSpace(p.Name), slices.Clone(p.Rovers), slices.Clone(p.Tasks)
	p.Priority, p.Confidence = cmp.Or(p.Priority, DefaultPriority), cmp.Or(p.Confidence, DefaultConfidence)
	p.Team = cmp.Or(p.Team, len(p.Rovers), 1)
	if err := p.checkHead(); err != nil {
		return Plan{}, err
	}
	readings := 0
	worked := map[uint8]int{} // repetitions by experiment
	for i := range p.Tasks {
		task := &p.Tasks[i]
		err := r.checkTask(*task, p.OutsideFence)
		if err == nil && task.Repetitions == 0 && !task.Waypoint {
			if worked[task.Experiment] == 0 {
				experiment, _ := r.Catalogue.Find(task.Experiment)
				worked[task.Experiment], _, err = Repetitions(experiment.FaultRate, p.Confidence)
			}
			task.Repetitions = worked[task.Experiment]
		}
		readings += task.Repetitions
		if err == nil && readings > maxReadings {
			err = fmt.Errorf("the mission now asks for %d readings, and the limit is %d: split it", readings, maxReadings)
		}
		if err != nil {
			return Plan{}, &TaskError{Task: i, Err: err}
		}
	}
	return p, nil
}

// Doubt says why a site that is allowed looks like a slip all the same, or is "".
func (r Rules) Doubt(site codec.Location) string {
	if metres := r.Body.Distance(r.Station, site); metres > farAway {
		return fmt.Sprintf("%v is %.0f km from the station: check the order and signs of lat and lon, and the station's place in the config", site, metres/1000)
	}
	return ""
}

func (p Plan) checkHead() error {
	switch {
	case p.Name == "":
		return errors.New("the mission has no name")
	case utf8.RuneCountInString(p.Name) > maxName:
		return fmt.Errorf("the name is longer than the limit of %d characters", maxName)
	case textfile.Printable(p.Name) != p.Name:
		return fmt.Errorf("the name %s has a line break or a control character", textfile.Quote(p.Name))
	case p.Priority < 1 || p.Priority > maxPriority:
		return fmt.Errorf("priority %d is out of range: 1 to %d", p.Priority, maxPriority)
	case !(p.Confidence > 0 && p.Confidence < 1):
		return fmt.Errorf("confidence %v is out of range: above 0 and below 1, like 0.95", p.Confidence)
	case p.Team < 1 || p.Team > int(codec.MaxRover):
		return fmt.Errorf("a team of %d is out of range: 1 to %d rovers", p.Team, codec.MaxRover)
	case len(p.Rovers) > 0 && len(p.Rovers) != p.Team:
		return fmt.Errorf("the team is of %d, but the rovers named are %d: name them all, or leave the size out", p.Team, len(p.Rovers))
	case p.Every != 0 && (p.Every < minEvery || p.Every > maxEvery):
		return fmt.Errorf("every %s is out of range: %s to %s", parse.FormatDuration(p.Every), parse.FormatDuration(minEvery), parse.FormatDuration(maxEvery))
	case !p.Start.IsZero() && (p.Start.Year() < 1970 || p.Start.Year() > 2200):
		return fmt.Errorf("start is in the year %d, which is out of range: 1970 to 2200", p.Start.Year())
	case len(p.Tasks) == 0:
		return errors.New("the mission has no tasks")
	case len(p.Tasks) > MaxTasks:
		return fmt.Errorf("the mission has %d tasks, and the limit is %d: split it", len(p.Tasks), MaxTasks)
	}
	for _, rover := range p.Rovers {
		if rover < 1 || rover > int(codec.MaxRover) {
			return fmt.Errorf("there is no rover %d: they are 1 to %d", rover, codec.MaxRover)
		}
	}
	return checkNamedOnce(p.Rovers)
}

func (r Rules) checkTask(task Task, outsideFence bool) error {
	_, known := r.Catalogue.Find(task.Experiment)
	switch {
	case task.Waypoint && task != Task{Site: task.Site, Waypoint: true}:
		return errors.New("it has no experiment, so it is a waypoint, which takes no params or repetitions")
	case !known && !task.Waypoint:
		return fmt.Errorf("unknown experiment type %d: add it to the experiments in the config", task.Experiment)
	case !task.Site.Valid():
		return fmt.Errorf("%v is no position: lat is from -90 to 90, and lon from -180 to 180", task.Site)
	case len(task.Params) > codec.MaxParams:
		return fmt.Errorf("params has %d bytes, and the limit is %d", len(task.Params), codec.MaxParams)
	case !utf8.ValidString(task.Params):
		return errors.New("params is not UTF-8 text")
	case task.Repetitions < 0 || task.Repetitions > maxRepetitions:
		return fmt.Errorf("repetitions %d is out of range: 1 to %d", task.Repetitions, maxRepetitions)
	case !outsideFence && !r.Fence.Contains(task.Site):
		return fmt.Errorf("%v is %w: move it, or allow that with outside_fence (--outside-fence)", task.Site, ErrOutsideFence)
	}
	return nil
}
