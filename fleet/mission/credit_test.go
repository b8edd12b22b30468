package mission

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

func metresEast(metres float64) codec.Location {
	return geo.Mars.Move(codec.Location{Lat: 184_000_000, Lon: 776_000_000}, metres, 0)
}

func taskEast(metres float64, params string) Task {
	return Task{Site: metresEast(metres), Experiment: 1, Params: params, Repetitions: 1}
}

func TestAReadingCountsForTheNearestTaskWithItsParams(t *testing.T) {
	type reading struct {
		east   float64
		params string
	}
	for name, c := range map[string]struct {
		tasks    []Task
		radius   float64
		readings []reading
		want     []int // readings for each task
	}{
		"the nearest":                    {[]Task{taskEast(0, ""), taskEast(3, "")}, 0, []reading{{2.6, ""}}, []int{0, 1}},
		"a spare is not the neighbour's": {[]Task{taskEast(0, ""), taskEast(3, "")}, 0, []reading{{0, ""}, {0, ""}}, []int{2, 0}},
		"one site twice, in order":       {[]Task{taskEast(0, ""), taskEast(0.2, "")}, 0, []reading{{0.2, ""}}, []int{1, 0}},
		"and then the second":            {[]Task{taskEast(0, ""), taskEast(0.2, "")}, 0, []reading{{0, ""}, {0, ""}}, []int{1, 1}},
		"by params":                      {[]Task{taskEast(0, "wide"), taskEast(5, "zoom")}, 0, []reading{{0, "zoom"}, {0, "macro"}}, []int{0, 1}},
		"no params, and no doubt":        {[]Task{taskEast(0, "wide")}, 0, []reading{{0, ""}}, []int{1}},
		"no params, in doubt":            {[]Task{taskEast(0, "wide"), taskEast(0, "zoom")}, 0, []reading{{0, ""}}, []int{0, 0}},
		"the default radius":             {[]Task{taskEast(0, "")}, 0, []reading{{9.9, ""}, {10.1, ""}}, []int{1}},
		"a small radius":                 {[]Task{taskEast(0, "")}, 2, []reading{{1.9, ""}, {2.1, ""}}, []int{1}},
		"a large radius":                 {[]Task{taskEast(0, "")}, 30, []reading{{29, ""}, {31, ""}}, []int{1}},
	} {
		m := New(Plan{Team: 1, Tasks: c.tasks}, time.Time{})
		for _, r := range c.readings {
			id := codec.Identity{Experiment: 1, Params: r.params, Location: metresEast(r.east), Revision: 1, Rover: 1}
			m.CreditBy(Result{Identity: id}, Rules{Body: geo.Mars, SiteRadius: c.radius})
		}
		var got []int
		for _, progress := range m.Progress {
			got = append(got, len(progress.Readings))
		}
		assert.Equal(t, c.want, got, name)
	}
}

func TestARoverIsNotGivenWhatItCannotDo(t *testing.T) {
	waypoint := Task{Site: metresEast(50), Waypoint: true}
	released, bare := Needs{NearestSite: true}, Needs{NearestSite: true, Progress: true}
	for name, c := range map[string]struct {
		tasks []Task
		lacks Needs
		why   string
	}{
		"far apart":               {[]Task{taskEast(0, ""), taskEast(13, "")}, bare, ""},
		"close":                   {[]Task{taskEast(0, ""), taskEast(100, ""), taskEast(11, "")}, released, "within 12 m"},
		"close, with new rovers":  {[]Task{taskEast(0, ""), taskEast(1, "")}, Needs{}, ""},
		"other params":            {[]Task{taskEast(0, "wide"), taskEast(0, "zoom")}, released, "within 12 m"},
		"waypoints":               {[]Task{waypoint, waypoint}, released, ""},
		"waypoints need progress": {[]Task{waypoint}, bare, "reports its progress"},
	} {
		m := New(Plan{Team: 1, Tasks: c.tasks}, time.Time{})
		choices := Dispatch([]*Mission{&m}, []Candidate{{Rover: 4, Charge: 90, Lacks: c.lacks}}, 0, DefaultPolicy(), geo.Mars)
		require.Len(t, choices, 1)
		assert.Equal(t, c.why == "", len(choices[0].Rovers) == 1, name)
		assert.Contains(t, choices[0].Why, c.why, name)
	}
}

func TestTheNextRunKeepsToThePlansTimes(t *testing.T) {
	at := func(hours float64) time.Time {
		return time.Date(2030, 5, 17, 0, 0, 0, 0, time.UTC).Add(time.Duration(hours * float64(time.Hour)))
	}
	for name, c := range map[string]struct {
		start, began, next time.Time
		missed             int
	}{
		"on time":             {at(10), at(10), at(11), 0},
		"late":                {at(10), at(10.9), at(11), 0},
		"after three times":   {at(10), at(12.5), at(13), 2},
		"with no start":       {time.Time{}, at(8.3), at(9.25), 0},
		"from long ago":       {at(0).AddDate(-500, 0, 0), at(8.3), at(9), 0},
		"with the clock back": {at(10), at(3), at(11), 0},
	} {
		m := New(Plan{Start: c.start, Every: time.Hour, Tasks: []Task{taskEast(0, "")}}, at(8.25))
		m.ID, m.Began = 7, c.began
		next, missed := m.NextRun(at(20))
		assert.Equal(t, c.next, next.Plan.Start, name)
		assert.Equal(t, c.missed, missed, name)

		// Amending a run that waits, from the file that began the chain, adds no run.
		require.NoError(t, next.Amend(m.Plan, c.next.Add(-time.Minute)))
		assert.Equal(t, c.next, next.Plan.Start, name)
	}
}
