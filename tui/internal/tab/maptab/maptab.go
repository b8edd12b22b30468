// Package maptab is the Map tab: a map that can be panned and zoomed, and on which a point can be picked.
package maptab

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/basemap"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
	"github.com/roverdeck/roverdeck/tui/internal/widget/mapview"
)

// Tab declares the Map tab.
var Tab = &ui.Tab{
	Title: "Map", Key: "2", Help: "rovers, trails, hops, tasks and the fence",
	New: func() ui.Pane { return &pane{} },
}

// pane is the tab's state.
type pane struct {
	view      mapview.View
	following bool
	// point is where the crosshair is. Until the operator moves it there is none.
	point    codec.Location
	pointing bool
	dragFrom draw.Pointer
	area     areaSketch
}

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	if c.AreaToShow != nil { // a survey has been submitted
		p.view.Subject, p.view.Steered, c.AreaToShow = c.AreaToShow, false, nil
		p.area, p.pointing, p.following = areaSketch{}, false, false
	}
	chosen := c.Roster.Chosen()
	if a.W >= 120 {
		var side draw.Area
		a, side = a.CutRight(38)
		p.drawSidebar(c, side)
	}
	a, status := a.CutBottom(1)
	mode := ""
	if p.following && chosen != nil && roster.HasPosition(chosen.Rover) {
		p.view.Centre, mode = chosen.Location, "following "+format.RoverLabel(c.Snap, chosen.Name)
	}
	for _, fault := range c.BaseMap.Faults[:min(len(c.BaseMap.Faults), 2)] {
		a = widget.Banner(a, draw.Warn.Text(fault+" b tries again."))
	}
	p.view.Overlay = p.drawArea
	p.view.Draw(c, a, format.Title("Map", "north is up", mode, baseMapRemark(c)))
	if c.Draft != nil {
		p.drawDraft(c.Draft)
	}
	x, y := p.view.Project(p.point).Cell()
	if p.pointing {
		p.view.Area.Set(x, y, '✚', draw.Accent.Badge())
	}
	p.view.Area.OnPointer(func(at draw.Pointer) { p.handleMouse(c, at) })
	status.Sub(2, 0, status.W-3, 1).Print(0, 0, p.statusLine(c, x, y)...)
}

// baseMapRemark says why the base map is not in sight, if it should be.
func baseMapRemark(c *ui.Console) string {
	image, isImage := c.BaseMap.Ground.(*basemap.Image)
	switch s := c.Snap; {
	case c.BaseMap.Loading:
		return "reading the base map"
	case isImage && !image.Covers(s.Run.Config.Site) && !slices.ContainsFunc(s.Rovers, func(r fleet.Rover) bool { return image.Covers(r.Location) }):
		return "the base map is of another place"
	}
	return ""
}

// drawDraft numbers the tasks of the mission that is being composed.
func (p *pane) drawDraft(draft ui.MissionDraft) {
	for i, site := range draft.Sites() {
		x, y := p.view.Project(site).Cell()
		p.view.Area.Print(x, y, draw.Accent.Textf("◇%d", i+1))
	}
}

// statusLine gives the line under the map: the point that is picked, or else the chosen rover.
func (p *pane) statusLine(c *ui.Console, x, y int) (line draw.Line) {
	s, chosen := c.Snap, c.Roster.Chosen()
	if p.area.active {
		return p.areaAdvice()
	}
	if !p.pointing {
		if chosen != nil {
			line = draw.Line{format.PositionMark(chosen.Rover), draw.Strong.Text(" " + format.RoverLabel(s, chosen.Name) + "  "), format.Freshness(s, chosen.Rover), draw.Plain.Text("   ")}
			if !chosen.Located && chosen.HasStatus() {
				line = append(line, format.NoFix(s, chosen.Rover), draw.Plain.Text("   "))
			}
		} else {
			line = draw.Line{draw.Plain.Text("No rover is listed yet.   ")}
		}
		return append(line, draw.Dim.Text("Arrows or a click pick a point."))
	}
	line = draw.Line{draw.Accent.Text("✚ "), draw.Plain.Text(format.Position(p.point))}
	if chosen != nil && roster.HasPosition(chosen.Rover) {
		line = append(line, draw.Dim.Text("  "+format.Bearing(s, chosen.Location, p.point)+" of "+format.RoverLabel(s, chosen.Name)))
	}
	if !s.Run.Config.Fence.Contains(p.point) {
		line = append(line, draw.Bad.Text("  ▲ outside the fence"))
	}
	if g := p.view.ClusterAt(x, y); g != nil && len(g.Rovers) > 0 {
		line = append(line, draw.Plain.Text("  here: "+format.Join(g.Rovers, " ", func(r *fleet.Rover) string { return format.RoverNumber(r.Name) })))
	}
	return line
}

// drawSidebar draws the list of rovers and the legend.
func (p *pane) drawSidebar(c *ui.Console, a draw.Area) {
	s := c.Snap
	list, legend := a.CutBottom(6)
	if rows := len(c.Roster.Rows) + 3; len(s.Missions) > 0 && list.H-rows >= 6 {
		var missions draw.Area
		list, missions = list.CutTop(max(rows, 5))
		drawProgress(missions, s)
	}
	key := func(mark draw.Span, meaning string) draw.Line {
		return draw.Line{mark, draw.Dim.Text(draw.Pad(" "+meaning, 10))}
	}
	legend.Panel(false, format.Title("Legend")...).Lines([]draw.Line{
		slices.Concat(key(format.StateMark(fleet.Live), "live"), key(format.StateMark(fleet.Stale), "old fix"), key(format.StateMark(fleet.Dead), "dead")),
		slices.Concat(key(draw.Strong.Text("⌂"), "station"), key(draw.Other.Text("◇"), "task"), key(draw.Other.Text("◆"), "done")),
		slices.Concat(key(draw.Good.Text("⠒"), "trail"), key(draw.Rule.Text("⠂"), "hop"), key(draw.Warn.Text("⠒"), "fence")),
		append(key(draw.Good.Badge().Text("↗"), "heading"), draw.Plain.Text("07+2"), draw.Dim.Text(" 7 and two more")),
	})
	draw.Table[*roster.Row, codec.Name]{
		Title: format.Title("Rovers", c.Roster.Filter.Remark()), Rows: c.Roster.Rows, Cursor: &c.Roster.Cursor, Marked: true,
		Empty: []draw.Span{draw.Dim.Text("None has been heard.")},
		Columns: []draw.Column[*roster.Row]{
			{Title: "  rover", Width: 12, Grow: draw.Rest, Draw: func(a draw.Area, r *roster.Row) {
				mark := format.PositionMark(r.Rover)
				if c.Roster.Marked[r.Name] {
					mark = draw.Accent.Text("◆")
				}
				a.Print(0, 0, mark, draw.Plain.Text(" "+format.RoverLabel(s, r.Name)))
			}},
			{Title: "fix", Width: 6, Right: true, Text: func(r *roster.Row) draw.Span { return format.PositionAge(s, r.Rover) }},
			{Title: "from ⌂", Width: 11, Right: true, Text: func(r *roster.Row) draw.Span {
				if !roster.HasPosition(r.Rover) {
					return draw.Dim.Text(format.None)
				}
				return draw.Dim.Text(format.Bearing(s, s.Run.Config.Site, r.Location))
			}},
		},
	}.Draw(list)
}
