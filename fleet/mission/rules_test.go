package mission

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

func site(lat, lon float64) codec.Location {
	return codec.Location{Lat: int32(math.Round(lat * 1e7)), Lon: int32(math.Round(lon * 1e7))}
}

func jezero() Rules {
	return Rules{Catalogue: DefaultCatalogue(), Body: geo.Mars, Station: site(18.38, 77.58)}
}

func fenced() Rules {
	rules := jezero()
	rules.Fence = geo.Fence{site(18.2, 77.4), site(18.2, 77.8), site(18.6, 77.8), site(18.6, 77.4)}
	return rules
}

func twoTasks() Plan {
	return Plan{Name: " a ", Tasks: []Task{{Site: site(18.4, 77.5), Experiment: 1}, {Site: site(18.4, 77.5), Experiment: 2}}}
}

func TestCheckFillsInDefaultsOnACopy(t *testing.T) {
	plan := twoTasks()
	checked, err := fenced().Check(plan)
	require.NoError(t, err)
	assert.Equal(t, twoTasks(), plan)
	plan.Name, plan.Priority, plan.Confidence, plan.Team = "a", 5, 0.95, 1
	plan.Tasks[0].Repetitions, plan.Tasks[1].Repetitions = 3, 1
	assert.Equal(t, plan, checked)
}

func TestCheckRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*Plan){
		"has no name":                       func(p *Plan) { p.Name = " " },
		"longer than the limit of 100":      func(p *Plan) { p.Name = strings.Repeat("é", 101) },
		"control character":                 func(p *Plan) { p.Name = "a\x1b[2J" },
		"priority 10":                       func(p *Plan) { p.Priority = 10 },
		"confidence NaN":                    func(p *Plan) { p.Confidence = math.NaN() },
		"a team of 51":                      func(p *Plan) { p.Team = 51 },
		"the rovers named are 1":            func(p *Plan) { p.Team, p.Rovers = 2, []int{1} },
		"there is no rover 0":               func(p *Plan) { p.Rovers = []int{0} },
		"rover 3 is named twice":            func(p *Plan) { p.Rovers = []int{3, 3} },
		"every 1ms is out of range":         func(p *Plan) { p.Every = time.Millisecond },
		"start is in the year 9999":         func(p *Plan) { p.Start = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC) },
		"task 1: it has no experiment":      func(p *Plan) { p.Tasks[0] = Task{Waypoint: true, Params: "wide"} },
		"has no tasks":                      func(p *Plan) { p.Tasks = nil },
		"has 501 tasks":                     func(p *Plan) { p.Tasks = make([]Task, 501) },
		"task 2: unknown experiment":        func(p *Plan) { p.Tasks[1].Experiment = 9 },
		"task 1: 91, 0 is no position":      func(p *Plan) { p.Tasks[0].Site = site(91, 0) },
		"task 1: params has 256 bytes":      func(p *Plan) { p.Tasks[0].Params = strings.Repeat("é", 128) },
		"task 1: params is not UTF-8":       func(p *Plan) { p.Tasks[0].Params = "\xff" },
		"task 1: repetitions 1000":          func(p *Plan) { p.Tasks[0].Repetitions = 1000 },
		"task 2: 0, 0 is outside the fence": func(p *Plan) { p.Tasks[1].Site = site(0, 0) },
	} {
		plan := twoTasks()
		spoil(&plan)
		_, err := fenced().Check(plan)
		assert.ErrorContains(t, err, want)
	}
}

func TestTasksMayBeAsCloseAsTheyLike(t *testing.T) {
	photo := Task{Site: site(18.4, 77.5), Experiment: 2}
	_, err := jezero().Check(Plan{Name: "a", Tasks: []Task{photo, {Site: site(18.40001, 77.5), Experiment: 2}, photo}})
	assert.NoError(t, err)
}
