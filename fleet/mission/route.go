package mission

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/plane"
)

// router keeps legs inside the fence. Make one for all the legs of a plan, since it caches what it works out.
type router struct {
	Rules
	projection plane.Projection
	inside     *plane.Router // nil if there is no fence, or it goes round a pole
}

func (r Rules) newRouter() router {
	if len(r.Fence) < 3 || plane.CirclesPole(r.Fence) {
		return router{Rules: r}
	}
	projection := plane.NewProjection(r.Body, r.Fence)
	return router{Rules: r, projection: projection, inside: plane.NewRouter(projection.Region(r.Fence))}
}

// detour is Rules.Detour. found is false if both ends are inside the fence, and no way between them is.
func (r router) detour(from, to codec.Location) (corners []codec.Location, found bool) {
	if r.inside == nil || !r.Fence.Contains(from) || !r.Fence.Contains(to) {
		return nil, true
	}
	turns, found := r.inside.Route(r.projection.Point(from), r.projection.Point(to))
	for _, turn := range turns {
		corners = append(corners, r.projection.Location(turn))
	}
	return corners, found
}

// Detour returns the positions to drive through so that a leg stays inside the fence. There are none if the straight
// leg does, or if either end is outside.
func (r Rules) Detour(from, to codec.Location) []codec.Location {
	corners, _ := r.newRouter().detour(from, to)
	return corners
}

// Instructions is Plan.Instructions for a rover that starts at from, with further travels that keep each leg inside
// the fence. tasks has the index of each instruction's task, or -1 for a detour and the return.
func (r Rules) Instructions(p Plan, id uint32, revision uint16, skip func(task int) bool, from codec.Location) (instructions []codec.Instruction, tasks []int) {
	direct, directTasks := p.instructions(id, revision, skip)
	routes := r.newRouter()
	spare := math.MaxUint16 - len(direct) // an assignment holds no more
	for i, in := range direct {
		if in.Action != codec.ActionExperiment {
			to := in.Site
			if in.Action == codec.ActionReturn {
				to = r.Station
			}
			corners, _ := routes.detour(from, to)
			for _, corner := range corners[:min(len(corners), spare)] {
				instructions = append(instructions, codec.Instruction{Action: codec.ActionTravel, Site: corner, Mission: id, Revision: revision})
				tasks, spare = append(tasks, -1), spare-1
			}
			from = to
		}
		instructions, tasks = append(instructions, in), append(tasks, directTasks[i])
	}
	for i := range instructions {
		instructions[i].Number = uint16(i + 1)
	}
	return instructions, tasks
}

// Leg is the way to one task, or home.
type Leg struct {
	To codec.Location
	// Detour has the positions to drive through first, to stay inside the fence.
	Detour []codec.Location
	// Metres is its length, and Added is how much of that the detour adds.
	Metres, Added float64
	// Blocked says that the leg leaves the fence although both its ends are inside, because no way round was found.
	Blocked bool
}

// Legs returns the leg to each task for a rover that starts at from, and then the leg home.
func (r Rules) Legs(p Plan, from codec.Location) []Leg { return r.newRouter().legs(p, from) }

func (r router) legs(p Plan, from codec.Location) []Leg {
	legs := make([]Leg, len(p.Tasks)+1)
	for i := range legs {
		leg := Leg{To: r.Station}
		if i < len(p.Tasks) {
			leg.To = p.Tasks[i].Site
		}
		corners, found := r.detour(from, leg.To)
		straight := r.Body.Distance(from, leg.To)
		for _, corner := range corners {
			leg.Metres, from = leg.Metres+r.Body.Distance(from, corner), corner
		}
		leg.Metres += r.Body.Distance(from, leg.To)
		leg.Detour, leg.Blocked, leg.Added = corners, !found, leg.Metres-straight
		legs[i], from = leg, leg.To
	}
	return legs
}

// Path returns every position that a rover drives through, from its start to the station.
func (r Rules) Path(p Plan, from codec.Location) []codec.Location {
	path := []codec.Location{from}
	for _, leg := range r.Legs(p, from) {
		path = append(append(path, leg.Detour...), leg.To)
	}
	return path
}

// Length returns the length of the Path in metres.
func (r Rules) Length(p Plan, from codec.Location) float64 { return totalLength(r.Legs(p, from)) }

func totalLength(legs []Leg) (metres float64) {
	for _, leg := range legs {
		metres += leg.Metres
	}
	return metres
}

// ExpectedTime returns how long one rover needs for a checked plan, from the station and back, without recharging.
func (r Rules) ExpectedTime(p Plan, policy Policy) time.Duration {
	return r.newRouter().expectedTime(p, policy)
}

func (r router) expectedTime(p Plan, policy Policy) time.Duration {
	const longest = 100 * 365 * 24 * 3600 // seconds; a time.Duration holds little more
	seconds := totalLength(r.legs(p, r.Station)) / policy.Speed
	for _, task := range p.Tasks {
		seconds += float64(task.Repetitions) * policy.ReadingTime.Seconds()
	}
	return time.Duration(math.Round(min(seconds, longest))) * time.Second
}
