package tui

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

const (
	trailLength = 30 * time.Minute
	// The scale is in metres to a dot.
	finestScale, coarsestScale = 0.05, 50_000.0
)

// mapView draws the fleet true to scale, north up. Until it is steered, it keeps everything in sight.
type mapView struct {
	steered bool
	body    geo.Body
	centre  codec.Location
	scale   float64
	area    draw.Area
	// subject, if set, is the one mission to show, with its rovers.
	subject *mission.Mission
	// noLinks and noTrails hide those layers.
	noLinks, noTrails bool
	groups            []group
}

func (v *mapView) project(l codec.Location) draw.Point {
	east, north := v.body.Offset(v.centre, l)
	return draw.Point{X: float64(v.area.W*draw.DotsAcross)/2 + east/v.scale, Y: float64(v.area.H*draw.DotsDown)/2 - north/v.scale}
}

// locate gives the place in the middle of a cell.
func (v *mapView) locate(x, y int) codec.Location {
	return v.body.Move(v.centre,
		(float64(x)+0.5-float64(v.area.W)/2)*draw.DotsAcross*v.scale, (float64(v.area.H)/2-float64(y)-0.5)*draw.DotsDown*v.scale)
}

func located(r *fleet.Rover) bool { return r.Located || r.Location != codec.Location{} }

func (v *mapView) shows(r *fleet.Rover) bool {
	return v.subject == nil || slices.ContainsFunc(v.subject.Holders, func(h mission.Holder) bool { return h.Rover == r.Name })
}

func (v *mapView) tasks(s *fleet.Snapshot, visit func(m *mission.Mission, task int)) {
	for i := range s.Missions {
		if m := &s.Missions[i]; m == v.subject || v.subject == nil && !m.State.Over() {
			for task := range m.Plan.Tasks {
				visit(m, task)
			}
		}
	}
}

// fit moves only in steps, so that the map stands still while the rovers move on it.
func (v *mapView) fit(s *fleet.Snapshot) {
	origin := s.Run.Config.Site
	var places []codec.Location
	for i := range s.Rovers {
		if r := &s.Rovers[i]; located(r) && v.shows(r) {
			places = append(places, r.Location)
		}
	}
	// A log with no settings of its own has a station that is only assumed, and may be a world away.
	if s.Run.Started.IsZero() && len(places) > 0 {
		origin = places[0]
	}
	v.tasks(s, func(m *mission.Mission, task int) { places = append(places, m.Plan.Tasks[task].Site) })
	var west, east, south, north float64
	stretch := func(l codec.Location) {
		x, y := v.body.Offset(origin, l)
		west, east, south, north = min(west, x), max(east, x), min(south, y), max(north, y)
	}
	needed := func() float64 {
		return max((east-west)/float64(max(v.area.W-10, 1)*draw.DotsAcross), (north-south)/float64(max(v.area.H-2, 1)*draw.DotsDown), 0.5)
	}
	for _, l := range places {
		stretch(l)
	}
	// The fence is taken in unless the fleet would be lost in it.
	if fence := s.Run.Config.Fence; len(fence) > 0 && v.subject == nil && v.area.H > 24 &&
		v.body.Distance(origin, fence[0]) < needed()*float64(v.area.H*draw.DotsDown) {
		for _, corner := range fence {
			stretch(corner)
		}
	}
	const zoomStep = 1.15
	v.scale = math.Pow(zoomStep, math.Ceil(math.Log(needed())/math.Log(zoomStep)))
	snap := func(metres float64) float64 {
		return math.Round(metres/v.scale/draw.DotsDown) * v.scale * draw.DotsDown
	}
	v.centre = v.body.Move(origin, snap((west+east)/2), snap((south+north)/2))
}

func (v *mapView) draw(c *console, panel draw.Area, title draw.Line) {
	s := c.snap
	v.body, v.area = s.Run.Config.Body, panel.Panel(false, title...)
	if !v.steered {
		v.fit(s)
	}
	if !v.noLinks && v.subject == nil {
		v.drawLinks(s, c.roster.chosen())
	}
	v.drawFence(s.Run.Config.Fence)
	if !v.noTrails {
		v.drawTrails(s)
	}
	v.tasks(s, func(m *mission.Mission, task int) {
		x, y := v.project(m.Plan.Tasks[task].Site).Cell()
		mark := "◇"
		if m.Finished(task) {
			mark = "◆"
		}
		if v.subject != nil {
			mark += strconv.Itoa(task + 1)
		}
		v.area.Print(x, y, draw.Other.Text(mark))
	})
	outOfSight := v.gather(s)
	for _, g := range v.groups {
		v.area.Print(g.x, g.y, g.label(&c.roster)...)
	}

	perCell := v.scale * draw.DotsAcross
	length := draw.RoundStep(perCell * 6)
	bar := draw.Line{draw.Plain.Text("├" + string(slices.Repeat([]rune{'─'}, max(int(math.Round(length/perCell))-1, 0))) + "┤ " + scaleText(length))}
	if outOfSight > 0 {
		bar = append(draw.Line{draw.Warn.Textf("%d out of sight  ", outOfSight)}, bar...)
	}
	panel.Footnote(bar...)
}

func scaleText(metres float64) string {
	if metres < 1 {
		return decimal(math.Round(metres*100)) + " cm"
	}
	return distance(metres)
}

func (v *mapView) drawFence(fence geo.Fence) {
	// An edge is straight in latitude and longitude, which on the map is a curve.
	const pieces, halfTurn = 8, 180 * 10_000_000
	for i, from := range fence {
		to := fence[(i+1)%len(fence)]
		rise, run := int64(to.Lat)-int64(from.Lat), (int64(to.Lon)-int64(from.Lon)+3*halfTurn)%(2*halfTurn)-halfTurn
		last := v.project(from)
		for piece := int64(1); piece <= pieces; piece++ {
			next := v.project(codec.Location{
				Lat: int32(int64(from.Lat) + rise*piece/pieces), Lon: int32((int64(from.Lon)+run*piece/pieces+3*halfTurn)%(2*halfTurn) - halfTurn),
			})
			v.area.Stroke(last, next, 1, draw.Warn)
			last = next
		}
	}
}

// drawLinks shows the hops that are in use, and stresses those of the chosen rover.
func (v *mapView) drawLinks(s *fleet.Snapshot, chosen *roverRow) {
	next := relays(s)
	hop := func(name codec.Name, every int, style draw.Style) {
		r, to := s.Rover(name), s.Run.Config.Site
		if relay := s.Rover(next[name]); relay != nil && next[name] != codec.Station {
			if to = relay.Location; !located(relay) {
				return
			}
		}
		if r.State == fleet.Live && located(r) {
			v.area.Stroke(v.project(r.Location), v.project(to), every, style)
		}
	}
	for i := range s.Rovers {
		if name := s.Rovers[i].Name; name != codec.Station {
			hop(name, 3, draw.Rule)
		}
	}
	if chosen != nil && chosen.State == fleet.Live {
		for name := chosen.Name; name != codec.Station; name = next[name] {
			hop(name, 2, draw.Accent)
		}
	}
}

func (v *mapView) drawTrails(s *fleet.Snapshot) {
	// Positions closer than a dot are not worth the trigonometry.
	dot := int32(min(v.scale/v.body.Radius()*180/math.Pi*1e7, math.MaxInt32/2))
	near := func(a, b int32) bool { return a-b <= dot && b-a <= dot }
	for i := range s.Rovers {
		if !v.shows(&s.Rovers[i]) {
			continue
		}
		var last draw.Point
		var at codec.Location
		joins := false
		for sample := range s.Rovers[i].History.Since(s.Now.Add(-trailLength)) {
			joins = joins && !sample.AfterGap && sample.Location.Valid()
			if !sample.Location.Valid() || joins && near(at.Lat, sample.Location.Lat) && near(at.Lon, sample.Location.Lon) {
				continue
			}
			here := v.project(sample.Location)
			if joins {
				v.area.Stroke(last, here, 1, draw.Good)
			}
			last, at, joins = here, sample.Location, true
		}
	}
}
