package mission

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/internal/plane"
	surveying "github.com/roverdeck/roverdeck/fleet/internal/survey"
)

const (
	maxSurveySites   = 15_000 // about what one mission file holds
	maxSurveyCorners = 5000
	minSpacing       = 1.0 // metres
	maxSpacing       = 100_000.0
	// maxMeanLeg, in spacings, is what a part's legs may come to on average before sites are added along the long ones.
	maxMeanLeg = 1.2
)

// Survey asks for the same task at evenly spaced sites all over an area.
type Survey struct {
	Name string
	// Areas may be concave and have holes. They must not overlap.
	Areas []geo.Polygon
	// Spacing is the distance between sites, in metres.
	Spacing float64
	// Task is what to do at each site. Its Site is ignored.
	Task Task
	// Rovers is how many share the work.
	Rovers       int
	OutsideFence bool
}

// SurveyPlan is a survey that is ready to submit.
type SurveyPlan struct {
	// Plans are checked. There is one for each rover, or several if a share is more than one mission may hold.
	Plans []Plan
	Sites int
	// Duration is the expected time until the last rover is back, without recharging.
	Duration time.Duration
	Remarks  []string
}

// Survey covers the areas with sites, so that no point of them is more than 1.5 spacings from one, and shares the sites
// in compact parts that take about the same time. The same request always gives the same plans.
func (r Rules) Survey(request Survey, policy Policy) (SurveyPlan, error) {
	s := &surveyor{Survey: request, rules: r, policy: policy, routes: r.newRouter()}
	if err := s.check(); err != nil {
		return SurveyPlan{}, err
	}
	sites, err := s.laySites()
	if err != nil {
		return SurveyPlan{}, err
	}
	perMission := min(MaxTasks, maxReadings/max(1, s.Task.Repetitions))
	rovers := min(s.Rovers, len(sites))
	rounds := (len(sites) + rovers*perMission - 1) / (rovers * perMission)
	if rovers*rounds > maxPlans {
		return SurveyPlan{}, fmt.Errorf("the survey needs more than the limit of %d missions: widen the spacing", maxPlans)
	}
	result := SurveyPlan{}
	finishes := make([]time.Duration, rovers)
	parts := s.balance(surveying.NewPlanner(sites, s.Spacing), min(len(sites), rovers*rounds), perMission)
	for i, part := range parts {
		plan, err := r.Check(s.plan(s.fillLongLegs(part, perMission), i, len(parts)))
		if err != nil {
			return SurveyPlan{}, err
		}
		result.Plans, result.Sites = append(result.Plans, plan), result.Sites+len(plan.Tasks)
		finishes[slices.Index(finishes, slices.Min(finishes))] += s.routes.expectedTime(plan, policy)
	}
	result.Duration, result.Remarks = slices.Max(finishes), s.remarks(result, perMission)
	return result, nil
}

// surveyor is the state of one call of Rules.Survey.
type surveyor struct {
	Survey
	rules      Rules
	policy     Policy
	routes     router
	projection plane.Projection
	region     plane.Region
}

// check also fills in the task's repetitions.
func (s *surveyor) check() error {
	corners := 0
	for _, area := range s.Areas {
		corners += area.Corners()
	}
	switch {
	case !(s.Spacing >= minSpacing && s.Spacing <= maxSpacing):
		return fmt.Errorf("a spacing of %v m is out of range: %v m to %v km", s.Spacing, minSpacing, maxSpacing/1000)
	case s.Rovers < 1 || s.Rovers > int(codec.MaxRover):
		return fmt.Errorf("%d rovers is out of range: 1 to %d", s.Rovers, codec.MaxRover)
	case len(s.Areas) == 0:
		return errors.New("there is no area to survey")
	case corners > maxSurveyCorners:
		return fmt.Errorf("the area has %d corners, and the limit is %d: simplify it", corners, maxSurveyCorners)
	}
	for _, area := range s.Areas {
		if err := area.Check(); err != nil {
			return err
		}
	}
	s.Name, s.Task.Site = cmp.Or(s.Name, "survey"), s.rules.Station
	sample, err := s.rules.Check(Plan{Name: s.Name, OutsideFence: true, Tasks: []Task{s.Task}})
	if fault, inTask := errors.AsType[*TaskError](err); inTask {
		return fault.Err
	} else if err != nil {
		return err
	}
	s.Task = sample.Tasks[0]
	return nil
}

// project flattens the areas, with x along the direction that most of their outline follows.
func (s *surveyor) project() error {
	var rings [][]codec.Location
	for _, area := range s.Areas {
		rings = append(rings, area.Rings()...)
	}
	corners := slices.Concat(rings...)
	flat := plane.NewProjection(s.rules.Body, corners)
	const maxStretch = 0.025
	if slices.ContainsFunc(rings, plane.CirclesPole) || slices.ContainsFunc(corners, func(l codec.Location) bool { return math.Abs(flat.Stretch(l)-1) > maxStretch }) {
		return errors.New("the area is too large, or too near a pole, for one flat grid: split it")
	}
	var direction plane.Point // of four times each edge's angle, since a grid is the same after a quarter turn
	for _, edge := range flat.Region(rings...) {
		along := edge.To.Sub(edge.From)
		sin, cos := math.Sincos(4 * math.Atan2(along.Y, along.X))
		direction = direction.Add(plane.Point{X: cos, Y: sin}.Scale(along.Dot(along)))
	}
	sin, cos := math.Sincos(math.Atan2(direction.Y, direction.X) / 4)
	s.projection = flat.Along(plane.Point{X: cos, Y: sin})
	s.region = s.projection.Region(rings...)
	return s.checkOverlap()
}

// checkOverlap refuses areas that overlap, and holes that do, since the region counts their common part the wrong way.
func (s *surveyor) checkOverlap() error {
	const offset = 0.05 // metres
	for _, edge := range s.region {
		along := edge.To.Sub(edge.From).Unit()
		for _, fraction := range []float64{0.02, 0.5, 0.98} {
			for _, side := range []float64{offset, -offset} {
				p := edge.From.Towards(edge.To, fraction).Add(plane.Point{X: -along.Y, Y: along.X}.Scale(side))
				if s.region.Contains(p) != s.inArea(p) && s.region.Clearance(p) > offset/2 {
					return fmt.Errorf("two polygons or holes overlap, or a hole crosses the outline, near %v: join them", s.projection.Location(p))
				}
			}
		}
	}
	if len(s.region) == 0 {
		return errors.New("the area encloses nothing")
	}
	return nil
}

// inArea judges the position that a point becomes once it is rounded.
func (s *surveyor) inArea(p plane.Point) bool {
	site := s.projection.Location(p)
	return slices.ContainsFunc(s.Areas, func(area geo.Polygon) bool { return area.Contains(site) })
}

func (s *surveyor) laySites() ([]plane.Point, error) {
	if err := s.project(); err != nil {
		return nil, err
	}
	sites, err := surveying.Sites(s.region, s.Spacing, maxSurveySites, s.inArea)
	switch {
	case err != nil:
		return nil, fmt.Errorf("at a spacing of %v m, the area needs more than the limit of %d sites: widen the spacing, or split the area", s.Spacing, maxSurveySites)
	case len(sites) == 0:
		return nil, errors.New("the area is too thin to hold a site")
	}
	outside := 0
	for _, site := range sites {
		if !s.allowedByFence(site) {
			outside++
		}
	}
	if outside > 0 {
		return nil, fmt.Errorf("%d of the %d sites are %w: make the area smaller, or allow that with --outside-fence", outside, len(sites), ErrOutsideFence)
	}
	return sites, nil
}

func (s *surveyor) allowedByFence(p plane.Point) bool {
	return s.OutsideFence || s.rules.Fence.Contains(s.projection.Location(p))
}

// balance shares the sites equally, and then moves some from the parts with a long way to drive to the others.
func (s *surveyor) balance(planner *surveying.Planner, count, perMission int) (best [][]plane.Point) {
	const tries, evenEnough = 4, 1.02
	perSite := s.Spacing/s.policy.Speed + float64(s.Task.Repetitions)*s.policy.ReadingTime.Seconds()
	weights, shortest := slices.Repeat([]float64{1}, count), math.Inf(1)
	for range tries {
		parts := planner.Share(weights, perMission)
		seconds, mean := make([]float64, count), 0.0
		for i, part := range parts {
			seconds[i] = s.routes.expectedTime(s.plan(part, i, count), s.policy).Seconds()
			mean += seconds[i] / float64(count)
		}
		longest := slices.Max(seconds)
		if longest < shortest && !slices.ContainsFunc(parts, func(part []plane.Point) bool { return len(part) > perMission }) {
			best, shortest = parts, longest
		}
		if longest <= evenEnough*slices.Min(seconds) {
			break
		}
		for i, part := range parts {
			weights[i] = max(1, min(float64(len(part))+(mean-seconds[i])/perSite, float64(perMission)))
		}
	}
	return best
}

// fillLongLegs adds sites along the legs of a part whose sites lie far apart, as in a branching area. The rover passes
// them anyway.
func (s *surveyor) fillLongLegs(part []plane.Point, most int) []plane.Point {
	length := 0.0
	for i := 1; i < len(part); i++ {
		length += part[i-1].Distance(part[i]) / s.Spacing
	}
	for _, step := range []float64{maxMeanLeg, maxMeanLeg / 2} {
		for i := 1; i < len(part) && length > maxMeanLeg*float64(len(part)-1); i++ {
			from, to := part[i-1], part[i]
			pieces := math.Ceil(from.Distance(to) / s.Spacing / step)
			for piece := 1.0; piece < pieces && len(part) < most; piece++ {
				site := from.Towards(to, piece/pieces)
				crowded := slices.ContainsFunc(part, func(other plane.Point) bool { return other.Distance(site) < s.Spacing/4 })
				if !crowded && s.inArea(site) && s.allowedByFence(site) {
					part, i = slices.Insert(part, i, site), i+1
				}
			}
		}
	}
	return part
}

// plan returns the mission for one part. It starts at the end that is nearer to the station.
func (s *surveyor) plan(part []plane.Point, index, count int) Plan {
	plan := Plan{Name: s.Name, OutsideFence: s.OutsideFence, Tasks: slices.Repeat([]Task{s.Task}, len(part))}
	if count > 1 {
		suffix, name := fmt.Sprintf(" %d/%d", index+1, count), []rune(s.Name)
		plan.Name = string(name[:min(len(name), maxName-len(suffix))]) + suffix
	}
	for i, site := range part {
		plan.Tasks[i].Site = s.projection.Location(site)
	}
	away := func(task Task) float64 { return s.rules.Body.Distance(s.rules.Station, task.Site) }
	if away(plan.Tasks[len(part)-1]) < away(plan.Tasks[0]) {
		slices.Reverse(plan.Tasks)
	}
	return plan
}

func (s *surveyor) remarks(result SurveyPlan, perMission int) (remarks []string) {
	switch missions := len(result.Plans); {
	case missions < s.Rovers:
		remarks = append(remarks, fmt.Sprintf("the area holds too few sites for %d rovers, so it is planned for %d", s.Rovers, missions))
	case missions > s.Rovers:
		remarks = append(remarks, fmt.Sprintf("a mission holds at most %d such tasks, so the rovers share %d missions, and come home after each", perMission, missions))
	}
	if doubt := s.rules.Doubt(result.Plans[0].Tasks[0].Site); doubt != "" {
		remarks = append(remarks, doubt)
	}
	routed, leaving := 0, 0
	for _, plan := range result.Plans {
		for i, leg := range s.routes.legs(plan, s.rules.Station) {
			if len(leg.Detour) > 0 {
				routed++
			} else if i > 0 && i < len(plan.Tasks) && !s.region.Holds(s.projection.Point(plan.Tasks[i-1].Site), s.projection.Point(leg.To)) {
				leaving++
			}
		}
	}
	if routed > 0 {
		remarks = append(remarks, fmt.Sprint("legs that would leave the fence are routed inside it: ", routed))
	}
	if leaving > 0 {
		remarks = append(remarks, fmt.Sprintf("legs between sites that cross ground outside the area: %d; only the fence keeps rovers off such ground", leaving))
	}
	return remarks
}
