package tui

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// fleetPane is the Fleet tab: the rovers, the chosen one's detail, the outbox and the alarms.
type fleetPane struct {
	focus    fleetPanel
	outbox   outboxPanel
	alarms   alarmsPanel
	overview mapView
}

type fleetPanel int

const (
	inRovers fleetPanel = iota
	inOutbox
	inAlarms
	fleetPanels
)

func (p *fleetPane) draw(c *console, a draw.Area) {
	top, bottom := a.CutBottom(min(max(a.H/4+1, 4), 12))
	table, detail := top.CutRight(min(max(a.W*2/5, 36), 76))
	if a.W < 72 || c.roster.chosen() == nil {
		table = top
	} else {
		c.drawDetail(detail, c.roster.chosen())
	}
	const smallestMap = 9
	if needed := len(c.snap.Rovers) + 3; len(c.snap.Rovers) > 0 && table.H-needed >= smallestMap {
		var overview draw.Area
		table, overview = table.CutTop(needed)
		overview.OnClick(func() { c.goTo(mapTab) })
		p.overview.draw(c, overview, titled("Map"))
	}
	p.drawRovers(c, table)
	outbox, alarms := bottom.CutLeft(a.W / 2)
	p.outbox.draw(c, outbox, p.focus == inOutbox, func() { p.focus = inOutbox })
	p.alarms.draw(c, alarms, p.focus == inAlarms, func() { p.focus = inAlarms })
}

func (p *fleetPane) drawRovers(c *console, a draw.Area) {
	s, r := c.snap, &c.roster
	marks := ""
	if n := len(r.markedNames()); n > 0 {
		marks = fmt.Sprint(n, " marked")
	}
	empty := []draw.Span{draw.Strong.Text("No rover has been heard yet."), {}, draw.Dim.Text("Each appears with its first Status.")}
	if silence := s.Silence(); silence != fleet.NotSilent && c.Player == nil {
		empty[2] = draw.Warn.Text("The radio gives " + silence.String() + ".")
	} else if silence != fleet.NotSilent && silence != fleet.NoBytes {
		empty[2] = draw.Warn.Text("The log has " + silence.String() + ".")
	}
	draw.Table[*roverRow, codec.Name]{
		Title: titled("Fleet", marks, r.sorting.remark(roverOrders), r.filter.remark()), Columns: roverColumns(c, a.W), Rows: r.rows, Cursor: &r.cursor,
		Focused: p.focus == inRovers, Marked: true, Empty: r.filter.orElse(empty...), OnPoint: func() { p.focus = inRovers },
	}.Draw(a)
}

func roverColumns(c *console, width int) []draw.Column[*roverRow] {
	s := c.snap
	reading := func(title string, field codec.Field, spare int) draw.Column[*roverRow] {
		return draw.Column[*roverRow]{Title: title, Width: 7, Right: true, Spare: spare, Text: func(r *roverRow) draw.Span {
			return quantityOf(field).span(s, r.Rover)
		}}
	}
	nameWidth := 0
	for _, name := range s.Run.Config.RoverNames {
		nameWidth = max(nameWidth, draw.Width(name))
	}
	return []draw.Column[*roverRow]{
		{Title: "   rover", Width: 10, Grow: min(max(nameWidth-4, 0), width/8-2), Draw: func(a draw.Area, r *roverRow) {
			if c.roster.marked[r.Name] {
				a.Set(0, 0, '◆', draw.Accent)
			}
			a.Print(1, 0, alarmMark(r.alarm))
			a.Print(3, 0, draw.Strong.Text(number(r.Name)), draw.Plain.Text(" "+s.Run.Config.RoverNames[r.Name]))
		}},
		{Title: "state", Width: 5, Text: func(r *roverRow) draw.Span { return stateStyle(r.State).Text(string(r.State)) }},
		{Title: "heard", Width: 6, Right: true, Text: func(r *roverRow) draw.Span { return ageSpan(s, r.Rover) }},
		{Title: " charge", Width: 6 + min(width/11, 10), Draw: func(a draw.Area, r *roverRow) { drawCharge(a, s, r) }},
		reading("in °C", codec.FieldInternalTemp, 3),
		reading("out °C", codec.FieldAmbientTemp, 4),
		reading("wind", codec.FieldWind, 5),
		{Title: "hops", Width: 5, Right: true, Spare: 2, Text: func(r *roverRow) draw.Span {
			if r.State != fleet.Live || r.Path.Len() == 0 {
				return draw.Dim.Text(none)
			}
			return draw.Plain.Text(strconv.Itoa(r.Path.Len()))
		}},
		{Title: " job", Width: 1 + min(max(width/7, 4), 12), Grow: 4, Spare: 1, Text: func(r *roverRow) draw.Span {
			if r.mission == nil && r.Report.Progress.Activity == codec.ActivityIdle || r.State != fleet.Live {
				return draw.Dim.Text(" " + r.job())
			}
			return draw.Plain.Text(" " + r.job())
		}},
	}
}

// ageSpan is the age of a rover's readings. Its other packets do not make them any newer.
func ageSpan(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	if r.State == fleet.Live {
		return draw.Dim.Text(age(s, r.StatusAt))
	}
	return stateStyle(r.State).Text(age(s, r.StatusAt))
}

func drawCharge(a draw.Area, s *fleet.Snapshot, r *roverRow) {
	charge, valid := r.Report.Status.Value(codec.FieldCharge)
	text := quantityOf(codec.FieldCharge).span(s, r.Rover)
	if valid && r.HasStatus() {
		text.Text = fmt.Sprintf("%.0f%%", charge)
		style := text.Style
		if style == draw.Plain {
			style = draw.Good
		}
		a.Sub(1, 0, a.W-6, 1).Bar(charge/100, style)
	}
	a.PrintRight(0, text)
}

func (p *fleetPane) bindings(c *console) []binding {
	r := &c.roster
	var own []binding
	switch p.focus {
	case inOutbox:
		own = p.outbox.bindings(c)
	case inAlarms:
		own = p.alarms.bindings(c)
	default:
		own = moving(&r.cursor, "rover")
	}
	if p.focus != inRovers {
		own = append(own, bind("esc", "", "back to the rovers", func() { p.focus = inRovers }))
	}
	inList, some := p.focus == inRovers, r.chosen() != nil
	return slices.Concat(own,
		when(some && inList, c.commandBindings()...),
		when(c.Controls != nil && inList, bind("m", "mission", "give a mission", func() { c.editMission(r.targets()) })),
		when(inList, p.alarms.quickBindings(c)...),
		when(inList, p.outbox.quickBindings(c)...),
		when(some && inList, r.sorting.bindings(roverOrders)...),
		when(some && inList, bind("enter", "charts", "large charts", func() { c.open(&chartPage{}) })),
		when(some && inList, c.markBindings()...),
		c.filterBindings(),
		[]binding{pair("tab", "shift+tab", "tab", "panel", "go to the outbox, the alarms, the rovers", func(step int) {
			p.focus = (p.focus + fleetPanel(step) + fleetPanels) % fleetPanels
		})},
	)
}
