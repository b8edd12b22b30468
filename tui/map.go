package tui

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// mapPane is the Map tab: a view that can be steered, and a point that can be picked in it.
type mapPane struct {
	view      mapView
	following bool
	// point is where the crosshair is. Until the operator moves it there is none.
	point    codec.Location
	pointing bool
	dragFrom draw.Pointer
}

func (p *mapPane) draw(c *console, a draw.Area) {
	chosen := c.roster.chosen()
	if a.W >= 120 {
		var side draw.Area
		a, side = a.CutRight(38)
		p.drawSide(c, side)
	}
	a, status := a.CutBottom(1)
	mode := ""
	if p.following && chosen != nil && located(chosen.Rover) {
		p.view.centre, mode = chosen.Location, "following "+called(c.snap, chosen.Name)
	}
	p.view.draw(c, a, titled("Map", "north is up", mode))
	if c.draft != nil {
		p.drawDraft(c.draft)
	}
	x, y := p.view.project(p.point).Cell()
	if p.pointing {
		p.view.area.Set(x, y, '✚', draw.Accent.Badge())
	}
	p.view.area.OnPointer(func(at draw.Pointer) { p.takePointer(c, at) })
	status.Sub(2, 0, status.W-3, 1).Print(0, 0, p.status(c, x, y)...)
}

func (p *mapPane) drawDraft(draft *missionEditor) {
	for i, task := range draft.tasks {
		var err error
		if site, _ := codec.NewLocation(task.read(&err)); err == nil {
			x, y := p.view.project(site).Cell()
			p.view.area.Print(x, y, draw.Accent.Textf("◇%d", i+1))
		}
	}
}

func (p *mapPane) status(c *console, x, y int) (line draw.Line) {
	s, chosen := c.snap, c.roster.chosen()
	if !p.pointing {
		if chosen != nil {
			line = draw.Line{stateMark(chosen.State), draw.Strong.Text(" " + called(s, chosen.Name) + "  "), ageSpan(s, chosen.Rover), draw.Dim.Text(" ago   ")}
		} else {
			line = draw.Line{draw.Plain.Text("No rover is listed yet.   ")}
		}
		return append(line, draw.Dim.Text("Arrows or a click pick a point."))
	}
	line = draw.Line{draw.Accent.Text("✚ "), draw.Plain.Text(position(p.point))}
	if chosen != nil && located(chosen.Rover) {
		line = append(line, draw.Dim.Text("  "+bearing(s, chosen.Location, p.point)+" of "+called(s, chosen.Name)))
	}
	if !s.Run.Config.Fence.Contains(p.point) {
		line = append(line, draw.Bad.Text("  ▲ outside the fence"))
	}
	if g := p.view.groupAt(x, y); g != nil && len(g.rovers) > 0 {
		line = append(line, draw.Plain.Text("  here: "+joined(g.rovers, " ", func(r *fleet.Rover) string { return number(r.Name) })))
	}
	return line
}

func (p *mapPane) drawSide(c *console, a draw.Area) {
	s := c.snap
	list, legend := a.CutBottom(6)
	key := func(mark draw.Span, meaning string) draw.Line {
		return draw.Line{mark, draw.Dim.Text(draw.Pad(" "+meaning, 10))}
	}
	legend.Panel(false, titled("Legend")...).Lines([]draw.Line{
		slices.Concat(key(stateMark(fleet.Live), "live"), key(stateMark(fleet.Stale), "silent"), key(stateMark(fleet.Dead), "dead")),
		slices.Concat(key(draw.Strong.Text("⌂"), "station"), key(draw.Other.Text("◇"), "task"), key(draw.Other.Text("◆"), "done")),
		slices.Concat(key(draw.Good.Text("⠒"), "trail"), key(draw.Rule.Text("⠂"), "hop"), key(draw.Warn.Text("⠒"), "fence")),
		{draw.Plain.Text("07+2"), draw.Dim.Text(" rover 7 and two more")},
	})
	draw.Table[*roverRow, codec.Name]{
		Title: titled("Rovers", c.roster.filter.remark()), Rows: c.roster.rows, Cursor: &c.roster.cursor, Marked: true,
		Empty: []draw.Span{draw.Dim.Text("None has been heard.")},
		Columns: []draw.Column[*roverRow]{
			{Title: "  rover", Width: 12, Grow: draw.Rest, Draw: func(a draw.Area, r *roverRow) {
				mark := stateMark(r.State)
				if c.roster.marked[r.Name] {
					mark = draw.Accent.Text("◆")
				}
				a.Print(0, 0, mark, draw.Plain.Text(" "+called(s, r.Name)))
			}},
			{Title: "heard", Width: 6, Right: true, Text: func(r *roverRow) draw.Span { return ageSpan(s, r.Rover) }},
			{Title: "from ⌂", Width: 11, Right: true, Text: func(r *roverRow) draw.Span {
				if !located(r.Rover) {
					return draw.Dim.Text(none)
				}
				return draw.Dim.Text(bearing(s, s.Run.Config.Site, r.Location))
			}},
		},
	}.Draw(list)
}

func (p *mapPane) takePointer(c *console, at draw.Pointer) {
	switch at.Action {
	case draw.WheelUp:
		p.zoom(-1, p.view.locate(at.X, at.Y))
	case draw.WheelDown:
		p.zoom(1, p.view.locate(at.X, at.Y))
	case draw.Drag:
		p.pan(p.dragFrom.X-at.X, p.dragFrom.Y-at.Y)
	case draw.Click:
		g := p.view.groupAt(at.X, at.Y)
		if g == nil || len(g.rovers) == 0 {
			p.point, p.pointing = tidy(p.view.locate(at.X, at.Y)), true
			break
		}
		// Each click goes to the next of those that are there.
		chosen, _ := c.roster.cursor.Chosen()
		was := slices.IndexFunc(g.rovers, func(r *fleet.Rover) bool { return r.Name == chosen })
		c.roster.cursor.Choose(g.rovers[(was+1)%len(g.rovers)].Name)
	}
	p.dragFrom = at
}

func (p *mapPane) pan(cellsRight, cellsDown int) {
	v := &p.view
	v.steered, p.following = true, false
	v.centre = v.body.Move(v.centre, float64(cellsRight*draw.DotsAcross)*v.scale, -float64(cellsDown*draw.DotsDown)*v.scale)
}

// zoom goes in for -1 and out for 1, and keeps one place where it is on the screen.
func (p *mapPane) zoom(step int, about codec.Location) {
	const factor = 1.5
	v, scale := &p.view, p.view.scale*factor
	if step < 0 {
		scale = v.scale / factor
	}
	scale = min(max(scale, finestScale), coarsestScale)
	east, north := v.body.Offset(about, v.centre)
	v.centre = v.body.Move(about, east*scale/v.scale, north*scale/v.scale)
	v.scale, v.steered = scale, true
}

// focus is the crosshair if it is in sight, or else the chosen rover if that is, or else the middle.
func (p *mapPane) focus(c *console) codec.Location {
	inSight := func(l codec.Location) bool { return p.view.area.Has(p.view.project(l).Cell()) }
	if p.pointing && inSight(p.point) {
		return p.point
	} else if r := c.roster.chosen(); r != nil && located(r.Rover) && inSight(r.Location) {
		return r.Location
	}
	return p.view.centre
}

// nudge moves the crosshair by cells, and the view with it at an edge.
func (p *mapPane) nudge(c *console, right, down int) {
	x, y := p.view.project(p.focus(c)).Cell()
	p.point, p.pointing = p.view.locate(x+right, y+down), true
	if !p.view.area.Has(x+right, y+down) {
		p.pan(right, down)
	}
}

func (p *mapPane) bindings(c *console) []binding {
	v, r := &p.view, &c.roster
	can := c.Controls != nil && p.pointing
	lat, lon := tidy(p.point).Degrees()
	return slices.Concat(
		[]binding{
			pair("←↑↓→", "up k", "down j", "point", "pick a point; also h j k l, or click", func(step int) { p.nudge(c, 0, step) }),
			pair("", "left h", "right l", "", "", func(step int) { p.nudge(c, 2*step, 0) }),
		},
		when(can && r.targets() != nil, bind("enter", "navigate", "send the rover to the point", func() {
			c.compose(r.targets(), fleet.Order{Mode: codec.ModeNavigate.String(), Lat: &lat, Lon: &lon})
		})),
		when(can, bind("t", "task", "add a task there, to a new mission", func() { c.addTaskAt(tidy(p.point)) })),
		[]binding{
			pair("+ -", "+ =", "-", "zoom", "zoom in or out; also the wheel", func(step int) { p.zoom(step, p.focus(c)) }),
			pair("tab", "shift+tab", "tab", "rover", "choose the next rover, or click one", func(step int) {
				if i, _ := r.cursor.Index(); len(r.rows) > 0 {
					r.cursor.Move((i+step+len(r.rows))%len(r.rows) - i)
				}
			}),
			bind("f", "follow", "follow the chosen rover", func() { p.following, v.steered = !p.following, true }),
			bind("o", "overview", "show everything again", func() { p.following, v.steered = false, false }),
			pair("shift+←↑↓→", "shift+up K", "shift+down J", "", "pan; also H J K L, or drag", func(step int) { p.pan(0, step*v.area.H/4) }),
			pair("", "shift+left H", "shift+right L", "", "", func(step int) { p.pan(step*v.area.W/4, 0) }),
			bind("i", "", "hide or show the mesh's hops", func() { v.noLinks = !v.noLinks }),
			bind("e", "", "hide or show the trails", func() { v.noTrails = !v.noTrails }),
		},
		when(p.pointing, bind("esc", "", "drop the point", func() { p.pointing = false })),
		when(r.targets() != nil && c.Controls != nil, bind("c", "command", "compose a command", func() { c.chooseMode(r.targets()) })),
	)
}
