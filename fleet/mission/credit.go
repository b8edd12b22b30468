package mission

import (
	"cmp"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

const (
	// spareReadings is how many readings past its repetitions a task lists. The rest are still stored.
	spareReadings = 16
	// stopsWithin is how near to a site, in metres, a rover takes itself to be there.
	// So where a reading was taken cannot tell apart two sites whose distances from it differ by less.
	stopsWithin = 1.0
)

// TaskFor returns the index of the task that a reading answers, or -1 if it answers none. That is the nearest task with
// its experiment and params, within the site radius. Of those that are equally near, it is the first that lacks readings.
// Stations and rovers must count by this same rule, or a rover would leave a task that the station thinks unfinished.
func (r Rules) TaskFor(reading codec.Identity, tasks []Task, lacks func(task int) bool) int {
	type candidate struct {
		task   int
		metres float64
	}
	var alike, unlike []candidate
	for i, task := range tasks {
		if task.Waypoint || task.Experiment != reading.Experiment {
			continue
		}
		switch metres := r.Body.Distance(task.Site, reading.Location); {
		case metres > cmp.Or(r.SiteRadius, ArrivalRadius):
		case task.Params == reading.Params:
			alike = append(alike, candidate{i, metres})
		default:
			unlike = append(unlike, candidate{i, metres})
		}
	}
	if len(alike) == 0 {
		// Firmware need not repeat the params in a result, as long as that leaves no doubt.
		if reading.Params == "" && len(unlike) == 1 {
			return unlike[0].task
		}
		return -1
	}
	nearest := slices.MinFunc(alike, func(a, b candidate) int { return cmp.Compare(a.metres, b.metres) })
	for _, c := range alike {
		if c.metres <= nearest.metres+stopsWithin && lacks(c.task) {
			return c.task
		}
	}
	return nearest.task
}

// Credit is CreditBy with the default site radius.
func (m *Mission) Credit(result Result, body geo.Body) bool {
	return m.CreditBy(result, Rules{Body: body})
}

// CreditBy counts a new result towards the task that it answers, and reports whether there is one.
func (m *Mission) CreditBy(result Result, rules Rules) bool {
	if result.Mission != m.ID {
		return false
	}
	// The rover knew only of the tasks of its own revision.
	var indexes []int
	var tasks []Task
	for i, task := range m.Plan.Tasks {
		if m.Progress[i].Revision == result.Revision {
			indexes, tasks = append(indexes, i), append(tasks, task)
		}
	}
	found := rules.TaskFor(result.Identity, tasks, func(i int) bool { return !m.Finished(indexes[i]) })
	if found < 0 {
		return false
	}
	progress := &m.Progress[indexes[found]]
	if len(progress.Readings) >= tasks[found].Repetitions+spareReadings {
		return false
	}
	progress.Readings = append(progress.Readings, Reading{Result: result.ID, Rover: result.Rover, Value: result.Value})
	if result.Rover.IsRover() {
		m.addToCrew(result.Rover)
	}
	return true
}

// PassWaypoints marks the waypoints that a holder has passed, given the instruction that its Status shows, which is zero
// at the end. tasks is the task of each of its instructions, from Compile. It reports whether any was new.
func (m *Mission) PassWaypoints(tasks []int, instruction uint16) (changed bool) {
	if instruction != 0 {
		tasks = tasks[:min(int(instruction)-1, len(tasks))]
	}
	for _, task := range tasks {
		if task >= 0 && m.Plan.Tasks[task].Waypoint && !m.Progress[task].Passed {
			m.Progress[task].Passed, changed = true, true
		}
	}
	return changed
}

// Needs is what a rover must be able to do for a mission, beyond what every rover can.
type Needs struct {
	// Progress is needed for waypoints, since nothing else tells the station that one has been passed.
	Progress bool
	// NearestSite is needed for tasks that are close together. A rover of the first release counts every reading within
	// 10 m towards its task, whatever the params, so it would skip the second of them.
	NearestSite bool
}

// Needs says what a rover must be able to do for the tasks of the present revision.
func (m *Mission) Needs(body geo.Body) (needs Needs) {
	var tasks []Task
	for i, task := range m.Plan.Tasks {
		switch {
		case m.Progress[i].Revision != m.Revision:
		case task.Waypoint:
			needs.Progress = true
		default:
			tasks = append(tasks, task)
		}
	}
	// In order of latitude, each task need only be compared with the few that follow it.
	const apart = ArrivalRadius + 2*stopsWithin
	band := apart / body.Radius() * 180 / math.Pi * 1e7
	slices.SortFunc(tasks, func(a, b Task) int { return cmp.Compare(a.Site.Lat, b.Site.Lat) })
	for i, a := range tasks {
		for _, b := range tasks[i+1:] {
			if float64(b.Site.Lat)-float64(a.Site.Lat) > band {
				break
			}
			if a.Experiment == b.Experiment && body.Distance(a.Site, b.Site) <= apart {
				needs.NearestSite = true
				return needs
			}
		}
	}
	return needs
}
