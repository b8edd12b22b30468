package tui

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// logPane is the Log tab: events and alarms, newest first.
type logPane struct {
	rows   []fleet.LogEntry
	cursor draw.Cursor[fleet.LogEntry]
}

func logText(e fleet.LogEntry) draw.Span {
	if e.Severity != "" {
		return severityStyle(e.Severity).Text("▲ " + e.Text)
	}
	return draw.Plain.Text(e.Text)
}

func logRover(s *fleet.Snapshot, e fleet.LogEntry) string {
	if e.Rover == codec.Station {
		return ""
	}
	return called(s, e.Rover)
}

func (p *logPane) draw(c *console, a draw.Area) {
	s, f := c.snap, c.tab.filter
	p.rows = p.rows[:0]
	add := func(e fleet.LogEntry) bool {
		if f.passes(func() string { return fmt.Sprintln(clockTime(s, e.Time), e.Kind, logRover(s, e), e.Text) }) {
			p.rows = append(p.rows, e)
		}
		return true
	}
	s.Log.Backward()(add)
	for _, warning := range c.timeline.Warnings {
		add(fleet.LogEntry{Time: c.timeline.Start, Kind: "replay", Severity: fleet.Warning, Text: warning})
	}
	draw.Track(&p.cursor, p.rows, func(e fleet.LogEntry) fleet.LogEntry { return e })
	if i, _ := p.cursor.Index(); i == 0 { // at the top it follows what is new
		p.cursor.Release()
	}
	draw.Table[fleet.LogEntry, fleet.LogEntry]{
		Title: titled("Log", f.remark()), Rows: p.rows, Cursor: &p.cursor, Focused: true,
		Empty: f.orElse(draw.Dim.Text("Nothing has happened yet. Alarms, commands, missions and results are all told here.")),
		Columns: []draw.Column[fleet.LogEntry]{
			{Title: "UTC", Width: 8, Text: func(e fleet.LogEntry) draw.Span { return draw.Dim.Text(clockTime(s, e.Time)) }},
			{Title: "event", Width: 8, Spare: 1, Text: func(e fleet.LogEntry) draw.Span { return draw.Dim.Text(string(e.Kind)) }},
			{Title: "rover", Width: min(a.W/8, 16), Text: func(e fleet.LogEntry) draw.Span { return draw.Strong.Text(logRover(s, e)) }},
			{Width: 55, Grow: draw.Rest, Text: logText},
		},
	}.Draw(a)
}

func (p *logPane) bindings(c *console) []binding {
	i, ok := p.cursor.Index()
	return slices.Concat(
		moving(&p.cursor, "entry"), c.filterBindings(),
		[]binding{bind("a", "alarms only", "only the alarms", func() { c.tab.filter = filter(fleet.EventAlarm) })},
		when(ok, bind("enter", "read", "the whole entry", func() {
			e := p.rows[i]
			title := titled(string(e.Kind), clockTime(c.snap, e.Time)+" UTC", logRover(c.snap, e))
			c.open(&reader{title: title, width: 72, lines: func(width int) []draw.Line { return draw.Wrap(logText(e), width) }})
		})),
	)
}
