package maptab

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/missionform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// An areaSketch is the area to survey, while the operator draws it.
type areaSketch struct {
	active  bool
	corners []codec.Location
}

// add puts a corner at a position, unless there is one.
func (s *areaSketch) add(l codec.Location) {
	if !slices.Contains(s.corners, l) {
		s.corners = append(s.corners, l)
	}
}

// outline gives the polygon that the corners make with the crosshair. Two positions make a rectangle.
func (p *pane) outline() []codec.Location {
	sketch := areaSketch{corners: slices.Clone(p.area.corners)}
	if p.pointing && len(sketch.corners) > 0 {
		sketch.add(p.point)
	}
	if c := sketch.corners; len(c) == 2 && c[0].Lat != c[1].Lat && c[0].Lon != c[1].Lon {
		return []codec.Location{c[0], {Lat: c[0].Lat, Lon: c[1].Lon}, c[1], {Lat: c[1].Lat, Lon: c[0].Lon}}
	}
	return sketch.corners
}

func (p *pane) drawArea() {
	p.view.DrawRing(p.outline(), draw.Accent)
	for _, corner := range p.area.corners {
		x, y := p.view.Project(corner).Cell()
		p.view.Label(x, y, draw.Accent.Text("◆"))
	}
}

// areaAdvice says what to do next in drawing the area.
func (p *pane) areaAdvice() draw.Line {
	advice := "Move to a corner and press a, or click it."
	if len(p.outline()) >= 3 {
		advice = "Enter plans this area. For another shape, add corners with a or clicks."
	} else if len(p.area.corners) > 0 {
		advice = "Now move to the opposite corner, or click it."
	}
	return draw.Line{draw.Accent.Text("◆ "), draw.Plain.Text(advice)}
}

// startArea begins a sketch. If a point has been picked, that is its first corner.
func (p *pane) startArea(c *ui.Console) {
	p.area = areaSketch{active: true}
	if p.pointing {
		p.area.add(p.point)
	}
	p.view.Steered = true // the map must not move under the operator's hand
	p.moveCrosshair(c, 0, 0)
}

// areaBindings gives the keys in force while an area is drawn.
func (p *pane) areaBindings(c *ui.Console) []keys.Binding {
	return []keys.Binding{
		keys.Bind("a", "corner", "add a corner; also space, or click", func() { p.area.add(p.point) }).Or("space"),
		keys.Bind("enter", "plan", "plan the survey of this area", func() {
			if outline := p.outline(); len(outline) >= 3 {
				missionform.Survey(c, outline)
			} else {
				c.Say("An area needs two opposite corners, or three or more. It has " + format.Plural(len(outline), "corner") + ".")
			}
		}),
		keys.Bind("u", "undo", "go back to the corner before", func() {
			p.area.corners = p.area.corners[:max(len(p.area.corners)-1, 0)]
			if n := len(p.area.corners); n > 0 {
				p.point = p.area.corners[n-1]
			}
		}).Or("backspace"),
		keys.Bind("esc", "cancel", "drop the area", func() { p.area, p.pointing = areaSketch{}, false }),
	}
}
