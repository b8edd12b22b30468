package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"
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
	// noLinks and noTrails hide those layers.
	noLinks, noTrails bool
	groups            []group
}

// A group is the rovers that share a label, because they share a spot.
type group struct {
	x, y    int
	station bool
	rovers  []*fleet.Rover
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

func openTasks(s *fleet.Snapshot, visit func(m *mission.Mission, task int)) {
	for i := range s.Missions {
		if m := &s.Missions[i]; m.State != mission.Done && m.State != mission.Cancelled {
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
		if r := &s.Rovers[i]; located(r) {
			places = append(places, r.Location)
		}
	}
	// A log with no settings of its own has a station that is only assumed, and may be a world away.
	if s.Run.Started.IsZero() && len(places) > 0 {
		origin = places[0]
	}
	openTasks(s, func(m *mission.Mission, task int) { places = append(places, m.Plan.Tasks[task].Site) })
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
	if fence := s.Run.Config.Fence; len(fence) > 0 && v.body.Distance(origin, fence[0]) < needed()*float64(v.area.H*draw.DotsDown) {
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
	if !v.noLinks {
		v.drawLinks(s, c.roster.chosen())
	}
	v.drawFence(s.Run.Config.Fence)
	if !v.noTrails {
		v.drawTrails(s)
	}
	openTasks(s, func(m *mission.Mission, task int) {
		x, y := v.project(m.Plan.Tasks[task].Site).Cell()
		if m.Finished(task) {
			v.area.Set(x, y, '◆', draw.Other)
		} else {
			v.area.Set(x, y, '◇', draw.Other)
		}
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

// gather puts rovers whose labels would overlap under one label. It gives the number that are off the map.
func (v *mapView) gather(s *fleet.Snapshot) (outOfSight int) {
	var singles []group
	if x, y := v.project(s.Run.Config.Site).Cell(); v.area.Has(x, y) {
		singles = append(singles, group{x: x, y: y, station: true})
	}
	for i := range s.Rovers {
		r := &s.Rovers[i]
		if x, y := v.project(r.Location).Cell(); located(r) && v.area.Has(x, y) {
			singles = append(singles, group{x: min(x, v.area.W-3), y: y, rovers: []*fleet.Rover{r}})
		} else {
			outOfSight++
		}
	}
	slices.SortStableFunc(singles, func(a, b group) int { return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.x, b.x)) })
	v.groups = v.groups[:0]
	for _, g := range singles {
		for n := len(v.groups); n > 0 && v.groups[n-1].y == g.y && g.x < v.groups[n-1].x+v.groups[n-1].width(); n-- {
			left := v.groups[n-1]
			g = group{left.x, g.y, left.station || g.station, append(left.rovers, g.rovers...)}
			g.x, v.groups = max(min(g.x, v.area.W-g.width()), 0), v.groups[:n-1]
		}
		v.groups = append(v.groups, g)
	}
	return outOfSight
}

func (g *group) width() (width int) {
	if g.station {
		width++
	}
	if len(g.rovers) > 0 {
		width += len("*07")
	}
	if len(g.rovers) > 1 {
		width += len(fmt.Sprint("+", len(g.rovers)-1))
	}
	return width
}

// label is a mark that tells the state, a rover's number, and how many more are there.
func (g *group) label(r *roster) (label draw.Line) {
	if g.station {
		label = draw.Line{draw.Strong.Text("⌂")}
	}
	if len(g.rovers) == 0 {
		return label
	}
	chosen, hasChosen := r.cursor.Chosen()
	rank := func(rover *fleet.Rover) int {
		if hasChosen && rover.Name == chosen {
			return math.MaxInt
		}
		return urgency(r.all[rover.Name].alarm)
	}
	lead := slices.MaxFunc(g.rovers, func(a, b *fleet.Rover) int { return cmp.Compare(rank(a), rank(b)) })
	mark, name := stateMark(lead.State), draw.Strong.Text(number(lead.Name))
	if alarm := r.all[lead.Name].alarm; alarm != nil && alarm.NeedsAttention() && lead.State == fleet.Live {
		mark = alarmMark(alarm)
	}
	if hasChosen && lead.Name == chosen {
		name.Style = draw.Accent.Badge()
	} else if lead.State != fleet.Live {
		name.Style = draw.Dim
	}
	if label = append(label, mark, name); len(g.rovers) > 1 {
		label = append(label, draw.Plain.Text(fmt.Sprint("+", len(g.rovers)-1)))
	}
	return label
}

func stateMark(state fleet.RoverState) draw.Span {
	switch state {
	case fleet.Live:
		return draw.Good.Text("●")
	case fleet.Dead:
		return draw.Bad.Text("✕")
	}
	return stateStyle(state).Text("○")
}

// groupAt is nil if no label is there.
func (v *mapView) groupAt(x, y int) *group {
	for i := range v.groups {
		if g := &v.groups[i]; g.y == y && x >= g.x && x < g.x+g.width() {
			return g
		}
	}
	return nil
}
