// Package mapview draws the fleet on a map. The Map tab, the Fleet tab's overview and a mission's detail all use it.
package mapview

import (
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

const (
	trailLength = 30 * time.Minute
	// The scale is in metres to a dot.
	finestScale, coarsestScale = 0.05, 50_000.0
)

// A View draws the fleet true to scale, north up. Until the operator pans or zooms it, it keeps everything in sight.
type View struct {
	// Steered stops the view from fitting itself to the fleet, so that Centre stays where it is put.
	Steered bool
	Centre  codec.Location
	// Mission, if set, is the one mission to show, with its rovers.
	Mission              *mission.Mission
	HideHops, HideTrails bool
	// Subject, if set, is what the view keeps in sight, in place of the fleet.
	Subject []codec.Location
	// Bare leaves out the hops, the trails and the missions, for a caller that draws a plan of its own.
	Bare bool
	// Overlay, if set, draws the caller's own things. They lie over the tasks, and under the rovers.
	Overlay func()
	// Values are the judged readings, drawn as colours.
	Values Values
	// Area is where the map was last drawn, inside its panel.
	Area draw.Area

	body     geo.Body
	scale    float64 // in metres to a dot
	clusters []Cluster
	layers   layersCache
	ground   groundCache
	// missions are those that belong on this map, and missionsFrom says what they were worked out from.
	missions     []missionSites
	missionsFrom [2]*mission.Mission
}

// Project gives the point of the map's area at which a position is drawn.
func (v *View) Project(l codec.Location) draw.Point {
	east, north := v.body.Offset(v.Centre, l)
	return draw.Point{X: float64(v.Area.W*draw.DotsAcross)/2 + east/v.scale, Y: float64(v.Area.H*draw.DotsDown)/2 - north/v.scale}
}

// Locate gives the position in the middle of a cell.
func (v *View) Locate(x, y int) codec.Location {
	return v.locatePixel(float64(x)+0.5, (float64(y)+0.5)*draw.PixelsDown)
}

// locatePixel gives the position at a point that is measured in a picture's pixels.
func (v *View) locatePixel(x, y float64) codec.Location {
	return v.body.Move(v.Centre, (x-float64(v.Area.W)/2)*v.MetresPerCell(), (float64(v.Area.H*draw.PixelsDown)/2-y)*v.MetresPerCell())
}

// MetresPerCell gives the width of a cell on the ground, which is also the side of a picture's pixel.
func (v *View) MetresPerCell() float64 { return v.scale * draw.DotsAcross }

// Pan moves the map by so many cells.
func (v *View) Pan(right, down int) {
	v.Steered = true
	v.Centre = v.body.Move(v.Centre, float64(right*draw.DotsAcross)*v.scale, -float64(down*draw.DotsDown)*v.scale)
}

// fitSubject sets the centre and the scale so that the Subject fills the map.
func (v *View) fitSubject() {
	positions := v.Subject
	var box bounds
	for _, l := range positions {
		box.include(v.body.Offset(positions[0], l))
	}
	v.Centre = v.body.Move(positions[0], (box.west+box.east)/2, (box.south+box.north)/2)
	v.scale = min(max(1.2*v.scaleFor(box), finestScale), coarsestScale)
}

// bounds is a rectangle round an origin, in metres.
type bounds struct{ west, east, south, north float64 }

func (b *bounds) include(east, north float64) {
	*b = bounds{min(b.west, east), max(b.east, east), min(b.south, north), max(b.north, north)}
}

// scaleFor gives the scale at which a rectangle fits, with room for labels at its edges.
func (v *View) scaleFor(b bounds) float64 {
	return max((b.east-b.west)/float64(max(v.Area.W-10, 1)*draw.DotsAcross), (b.north-b.south)/float64(max(v.Area.H-2, 1)*draw.DotsDown))
}

// Zoom goes in for a step of -1, and out for 1. The anchor stays where it is on the screen.
func (v *View) Zoom(step int, anchor codec.Location) {
	const factor = 1.5
	scale := v.scale * factor
	if step < 0 {
		scale = v.scale / factor
	}
	scale = min(max(scale, finestScale), coarsestScale)
	east, north := v.body.Offset(anchor, v.Centre)
	v.Centre = v.body.Move(anchor, east*scale/v.scale, north*scale/v.scale)
	v.scale, v.Steered = scale, true
}

// shows reports whether a rover belongs on this map.
func (v *View) shows(r *fleet.Rover) bool {
	return v.Mission == nil || slices.ContainsFunc(v.Mission.Holders, func(h mission.Holder) bool { return h.Rover == r.Name })
}

// fit sets the centre and the scale so that everything is in sight. Both move only in steps, so that the map stands
// still while the rovers move on it.
func (v *View) fit(s *fleet.Snapshot) {
	origin := s.Run.Config.Site
	var positions []codec.Location
	for i := range s.Rovers {
		if r := &s.Rovers[i]; roster.HasPosition(r) && v.shows(r) {
			positions = append(positions, r.Location)
		}
	}
	// A log with no settings of its own has a station that is only assumed, and may be a world away.
	if s.Run.Started.IsZero() && len(positions) > 0 {
		origin = positions[0]
	}
	for _, m := range v.missions {
		if m.open {
			positions = append(positions, m.extremes[:]...)
		}
	}
	var box bounds
	include := func(l codec.Location) { box.include(v.body.Offset(origin, l)) }
	needed := func() float64 { return max(v.scaleFor(box), 0.5) }
	for _, l := range positions {
		include(l)
	}
	// The fence is taken in unless the fleet would be lost in it.
	if fence := s.Run.Config.Fence; len(fence) > 0 && v.Mission == nil && v.Area.H > 24 &&
		v.body.Distance(origin, fence[0]) < needed()*float64(v.Area.H*draw.DotsDown) {
		for _, corner := range fence {
			include(corner)
		}
	}
	const zoomStep = 1.15
	v.scale = math.Pow(zoomStep, math.Ceil(math.Log(needed())/math.Log(zoomStep)))
	snap := func(metres float64) float64 {
		return math.Round(metres/v.scale/draw.DotsDown) * v.scale * draw.DotsDown
	}
	v.Centre = v.body.Move(origin, snap((box.west+box.east)/2), snap((box.south+box.north)/2))
}

// Draw fills a panel with the map and its scale bar.
func (v *View) Draw(c *ui.Console, panel draw.Area, title draw.Line) {
	s := c.Snap
	v.body, v.Area = s.Run.Config.Body, panel.Panel(false, title...)
	v.updateMissions(s)
	switch {
	case v.Steered:
	case len(v.Subject) > 0:
		v.fitSubject()
	default:
		v.fit(s)
	}
	v.drawBaseMap(&c.BaseMap)
	if !v.HideHops && !v.Bare && v.Mission == nil {
		v.drawHops(s, c.Roster.Chosen())
	}
	if !v.HideTrails && !v.Bare {
		v.drawTrails(s)
	}
	legend := v.drawSites(s)
	if v.Overlay != nil {
		v.Overlay()
	}
	outOfSight, noFix := v.clusterRovers(s)
	for _, g := range v.clusters {
		v.Label(g.x, g.y, g.label(s, &c.Roster)...)
	}

	perCell := v.MetresPerCell()
	length := draw.RoundStep(perCell * 6)
	bar := draw.Line{draw.Plain.Text("├" + string(slices.Repeat([]rune{'─'}, max(int(math.Round(length/perCell))-1, 0))) + "┤ " + scaleText(length))}
	if outOfSight > 0 && !v.Bare {
		bar = append(draw.Line{draw.Warn.Textf("%d out of sight  ", outOfSight)}, bar...)
	}
	if noFix > 0 {
		bar = append(draw.Line{draw.Warn.Textf("%d with no fix  ", noFix)}, bar...)
	}
	if legend.Width()+bar.Width()+8 <= panel.W {
		panel.Legend(legend...)
	} else if len(legend) > 0 {
		v.Label(0, v.Area.H-1, legend...)
	}
	panel.Footnote(bar...)
}

// Label writes text on the map. It clears the cells behind it, so that it can be read over any colour.
func (v *View) Label(x, y int, text ...draw.Span) {
	if v.Area.Has(x, y) {
		v.Area.Sub(x, y, draw.Line(text).Width(), 1).Fill(' ', draw.Plain)
		v.Area.Print(x, y, text...)
	}
}

func scaleText(metres float64) string {
	if metres < 1 {
		return format.Decimal(math.Round(metres*100)) + " cm"
	}
	return format.Distance(metres)
}
