package mapview

import (
	"math"
	"slices"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// surveySites is the number of tasks from which a mission is drawn as an area, and not as numbered places.
const surveySites = 10

// missionSites is what the map needs of one mission. It is worked out again only when a mission changes.
type missionSites struct {
	sites []site
	// open says that its unfinished tasks are still to be done, or that it is the map's one mission.
	open bool
	// spacing is the usual distance in metres from one site to the next, or 0 unless it is a survey.
	spacing float64
	// extremes are the sites furthest to the west, east, south and north.
	extremes [4]codec.Location
}

// A site is one task, with what has come of it.
type site struct {
	at               codec.Location
	experiment       uint8
	finished         bool
	agreed, disputed bool
	value            float64 // if agreed
	latest           int64   // the ID of its last result
}

// updateMissions brings v.missions up to date. A snapshot's missions are a new list whenever one of them changes.
func (v *View) updateMissions(s *fleet.Snapshot) {
	from := [2]*mission.Mission{v.Mission}
	if len(s.Missions) > 0 {
		from[1] = &s.Missions[0]
	}
	if from == v.missionsFrom || v.Bare {
		return
	}
	v.missionsFrom, v.missions = from, v.missions[:0]
	for i := range s.Missions {
		if m := &s.Missions[i]; len(m.Plan.Tasks) > 0 && (m == v.Mission || v.Mission == nil) {
			v.missions = append(v.missions, v.sitesOf(s, m))
		}
	}
	v.Values.update(v.missions)
}

func (v *View) sitesOf(s *fleet.Snapshot, m *mission.Mission) missionSites {
	first := m.Plan.Tasks[0].Site
	all := missionSites{open: m == v.Mission || !m.State.Over(), extremes: [4]codec.Location{first, first, first, first}}
	var legs []float64
	for i, task := range m.Plan.Tasks {
		one := site{at: task.Site, experiment: task.Experiment, finished: m.Finished(i)}
		if readings := m.Progress[i].Readings; one.finished && len(readings) > 0 {
			experiment, _ := s.Run.Config.Experiments.Find(task.Experiment)
			j := format.Judge(readings, task.Repetitions, experiment)
			one.agreed, one.disputed, one.value, one.latest = j.Agreed, j.Disputed, j.Value, readings[len(readings)-1].Result
		}
		all.sites = append(all.sites, one)
		e := &all.extremes
		for side, further := range [...]bool{one.at.Lon < e[0].Lon, one.at.Lon > e[1].Lon, one.at.Lat < e[2].Lat, one.at.Lat > e[3].Lat} {
			if further {
				e[side] = one.at
			}
		}
		if i > 0 && i%(len(m.Plan.Tasks)/32+1) == 0 {
			legs = append(legs, v.body.Distance(m.Plan.Tasks[i-1].Site, task.Site))
		}
	}
	// A survey's legs are nearly all alike. Scattered sites say nothing of the ground between them.
	slices.Sort(legs)
	if n := len(legs); n >= 3 && legs[n*2/3] < 1.5*legs[n/4] {
		all.spacing = legs[n/2]
	}
	return all
}

// drawSites marks the tasks, and colours those that have a value. It gives the legend for the colours.
func (v *View) drawSites(s *fleet.Snapshot) draw.Line {
	scale := v.Values.scale(s, v.missions)
	patches := hasPixels(v.Area.Look())
	if scale.shown && patches {
		v.drawPatches(scale)
	}
	v.drawFence(s.Run.Config.Fence) // over the patches, and under the marks
	var disputed []draw.Point
	for _, m := range v.missions {
		roomy := m.spacing == 0 || m.spacing > 3*v.MetresPerCell()
		for i, one := range m.sites {
			graded := scale.covers(one)
			if !m.open && !graded {
				continue
			}
			at := v.Project(one.at)
			x, y := at.Cell()
			mark := draw.Other.Text("◇")
			switch {
			case graded && one.disputed:
				disputed = append(disputed, at)
				continue
			case graded && patches && m.spacing > 0:
				if roomy {
					v.Area.Set(x, y, '·', draw.Strong)
				}
				continue
			case graded:
				mark = gradeMark(scale.grade(one.value), patches)
			case !roomy && !one.finished:
				if v.Area.Glyph(x, y) == ' ' || patches {
					v.Area.Dot(at, draw.Other)
				}
				continue
			case one.finished:
				mark.Text = "◆"
			}
			end := v.Area.Print(x, y, mark)
			if v.Mission != nil && len(m.sites) < surveySites && (patches || !graded) {
				v.Area.Print(end, y, draw.Other.Text(strconv.Itoa(i+1)))
			}
		}
	}
	for _, at := range disputed {
		x, y := at.Cell()
		v.Label(x, y, noMajority)
	}
	return scale.legend(patches, len(disputed) > 0)
}

// drawPatches colours the ground round the sites of each survey. A pixel takes the colour of its nearest site, and
// stays as it is while that site has no value.
func (v *View) drawPatches(scale valueScale) {
	const dotsPerPixel = draw.DotsAcross
	width, height := v.Area.W, v.Area.H*draw.PixelsDown
	type claim struct {
		nearness float64
		colour   draw.Colour
	}
	var claims []claim
	for _, m := range v.missions {
		if m.spacing == 0 || !slices.ContainsFunc(m.sites, scale.covers) {
			continue
		}
		if claims == nil {
			claims = make([]claim, width*height)
		}
		reach := max(0.75*m.spacing/v.MetresPerCell(), 0.75)
		for _, one := range m.sites {
			var colour draw.Colour
			if scale.covers(one) && one.agreed {
				_, colour = draw.Grade(scale.grade(one.value))
			}
			at := v.Project(one.at)
			midX, midY := at.X/dotsPerPixel, at.Y/dotsPerPixel
			for y := max(math.Floor(midY-reach), 0); y < min(midY+reach, float64(height)); y++ {
				for x := max(math.Floor(midX-reach), 0); x < min(midX+reach, float64(width)); x++ {
					nearness, c := 1-math.Hypot(x+0.5-midX, y+0.5-midY)/reach, &claims[int(y)*width+int(x)]
					if nearness > c.nearness || nearness == c.nearness && nearness > 0 && colour != 0 {
						*c = claim{nearness, colour}
					}
				}
			}
		}
	}
	for i, c := range claims {
		if x, y := i%width, i/width; c.colour != 0 {
			v.Area.Set(x, y/draw.PixelsDown, ' ', draw.Plain) // trails would hide half of each cell
			v.Area.SetPixel(x, y, v.overGround(c.colour, i))
		}
	}
}
