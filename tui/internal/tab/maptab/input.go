package maptab

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/commandform"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/missionform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	v, r := &p.view, &c.Roster
	can := c.Controls != nil && p.pointing && !p.area.active
	lat, lon := format.RoundToMetre(p.point).Degrees()
	return slices.Concat(
		[]keys.Binding{
			keys.Pair("←↑↓→", "up k", "down j", "point", "pick a point; also h j k l, or click", func(step int) { p.moveCrosshair(c, 0, step) }),
			keys.Pair("", "left h", "right l", "", "", func(step int) { p.moveCrosshair(c, 2*step, 0) }),
		},
		keys.When(p.area.active, p.areaBindings(c)...),
		keys.When(can && r.Targets() != nil, keys.Bind("enter", "navigate", "send the rover to the point", func() {
			commandform.Compose(c, r.Targets(), fleet.Order{Mode: codec.ModeNavigate.String(), Lat: &lat, Lon: &lon})
		})),
		keys.When(can, keys.Bind("t", "task", "add a task there, to a new mission", func() { missionform.AddTaskAt(c, format.RoundToMetre(p.point)) })),
		keys.When(c.Controls != nil && !p.area.active, keys.Bind("a", "survey", "draw an area, and plan its survey", func() { p.startArea(c) })),
		[]keys.Binding{
			keys.Pair("+ -", "+ =", "-", "zoom", "zoom in or out; also the wheel", func(step int) { p.view.Zoom(step, p.anchor(c)) }),
			keys.Pair("tab", "shift+tab", "tab", "rover", "choose the next rover, or click one", func(step int) {
				if i, _ := r.Cursor.Index(); len(r.Rows) > 0 {
					r.Cursor.Move((i+step+len(r.Rows))%len(r.Rows) - i)
				}
			}),
			keys.Bind("f", "follow", "follow the chosen rover", func() { p.following, v.Steered = !p.following, true }),
			keys.Bind("o", "overview", "show everything again", func() { p.following, v.Steered, v.Subject = false, false, nil }),
			keys.Pair("shift+←↑↓→", "shift+up K", "shift+down J", "", "pan; also H J K L, or drag", func(step int) { p.pan(0, step*v.Area.H/4) }),
			keys.Pair("", "shift+left H", "shift+right L", "", "", func(step int) { p.pan(step*v.Area.W/4, 0) }),
			keys.Bind("i", "", "hide or show the mesh's hops", func() { v.HideHops = !v.HideHops }),
			keys.Bind("e", "", "hide or show the trails", func() { v.HideTrails = !v.HideTrails }),
		},
		keys.When(c.BaseMap.Present(), keys.Bind("b", "base map", "hide or show the base map", c.BaseMap.Toggle)),
		keys.When(v.Values.Present(), keys.Bind("v", "values", "colour by another experiment, or by none", v.Values.Next)),
		keys.When(p.pointing && !p.area.active, keys.Bind("esc", "", "drop the point", func() { p.pointing = false })),
		keys.When(r.Targets() != nil && c.Controls != nil, keys.Bind("c", "command", "compose a command", func() { commandform.ChooseMode(c, r.Targets()) })),
	)
}

func (p *pane) handleMouse(c *ui.Console, at draw.Pointer) {
	switch at.Action {
	case draw.WheelUp:
		p.view.Zoom(-1, p.view.Locate(at.X, at.Y))
	case draw.WheelDown:
		p.view.Zoom(1, p.view.Locate(at.X, at.Y))
	case draw.Drag:
		if p.area.active { // the click has put down a corner, and this pulls out the next
			p.point = format.RoundToMetre(p.view.Locate(at.X, at.Y))
		} else {
			p.pan(p.dragFrom.X-at.X, p.dragFrom.Y-at.Y)
		}
	case draw.Click:
		g := p.view.ClusterAt(at.X, at.Y)
		if g == nil || len(g.Rovers) == 0 || p.area.active {
			p.point, p.pointing = format.RoundToMetre(p.view.Locate(at.X, at.Y)), true
			if p.area.active {
				p.area.add(p.point)
			}
			break
		}
		// Each click goes to the next of those that are there.
		chosen, _ := c.Roster.Cursor.Chosen()
		was := slices.IndexFunc(g.Rovers, func(r *fleet.Rover) bool { return r.Name == chosen })
		c.Roster.Cursor.Choose(g.Rovers[(was+1)%len(g.Rovers)].Name)
	}
	p.dragFrom = at
}

// pan moves the map by so many cells, and stops following a rover.
func (p *pane) pan(right, down int) {
	p.following = false
	p.view.Pan(right, down)
}

// anchor gives the position that zooming and pointing start from: the crosshair if it is in sight, or else the chosen
// rover if that is, or else the middle.
func (p *pane) anchor(c *ui.Console) codec.Location {
	inSight := func(l codec.Location) bool { return p.view.Area.Has(p.view.Project(l).Cell()) }
	if p.pointing && inSight(p.point) {
		return p.point
	} else if r := c.Roster.Chosen(); r != nil && roster.HasPosition(r.Rover) && inSight(r.Location) {
		return r.Location
	}
	return p.view.Centre
}

// moveCrosshair moves the crosshair by so many cells. At an edge it pans the map.
func (p *pane) moveCrosshair(c *ui.Console, right, down int) {
	x, y := p.view.Project(p.anchor(c)).Cell()
	p.point, p.pointing = p.view.Locate(x+right, y+down), true
	if !p.view.Area.Has(x+right, y+down) {
		p.pan(right, down)
	}
}
