// Package logtab is the Log tab: events and alarms, the newest first.
package logtab

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// Tab declares the Log tab.
var Tab = &ui.Tab{
	Title: "Log", Key: "7", Help: "everything that has happened",
	New: func() ui.Pane { return &pane{} },
}

// pane is the tab's state.
type pane struct {
	rows   []fleet.LogEntry
	cursor draw.Cursor[fleet.LogEntry]
}

func logText(e fleet.LogEntry) draw.Span {
	if e.Severity != "" {
		return format.SeverityStyle(e.Severity).Text("▲ " + e.Text)
	}
	return draw.Plain.Text(e.Text)
}

func logRover(s *fleet.Snapshot, e fleet.LogEntry) string {
	if e.Rover == codec.Station {
		return ""
	}
	return format.RoverLabel(s, e.Rover)
}

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	s, f := c.Snap, c.Tab.Filter
	p.rows = p.rows[:0]
	add := func(e fleet.LogEntry) bool {
		if f.Matches(func() string { return fmt.Sprintln(format.Clock(s, e.Time), e.Kind, logRover(s, e), e.Text) }) {
			p.rows = append(p.rows, e)
		}
		return true
	}
	s.Log.Backward()(add)
	for _, warning := range c.Timeline.Warnings {
		add(fleet.LogEntry{Time: c.Timeline.Start, Kind: "replay", Severity: fleet.Warning, Text: warning})
	}
	draw.Track(&p.cursor, p.rows, func(e fleet.LogEntry) fleet.LogEntry { return e })
	if i, _ := p.cursor.Index(); i == 0 { // at the top it follows what is new
		p.cursor.Release()
	}
	draw.Table[fleet.LogEntry, fleet.LogEntry]{
		Title: format.Title("Log", f.Remark()), Rows: p.rows, Cursor: &p.cursor, Focused: true,
		Empty: f.EmptyText(draw.Dim.Text("Nothing has happened yet. Alarms, commands, missions and results are all told here.")),
		Columns: []draw.Column[fleet.LogEntry]{
			{Title: "UTC", Width: 8, Text: func(e fleet.LogEntry) draw.Span { return draw.Dim.Text(format.Clock(s, e.Time)) }},
			{Title: "event", Width: 8, DropOrder: 1, Text: func(e fleet.LogEntry) draw.Span { return draw.Dim.Text(string(e.Kind)) }},
			{Title: "rover", Width: min(a.W/8, 16), Text: func(e fleet.LogEntry) draw.Span { return draw.Strong.Text(logRover(s, e)) }},
			{Width: 55, Grow: draw.Rest, Text: logText},
		},
	}.Draw(a)
}

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	i, ok := p.cursor.Index()
	return slices.Concat(
		keys.Movement(&p.cursor, "entry"), dialog.FilterBindings(c),
		[]keys.Binding{keys.Bind("a", "alarms only", "only the alarms", func() { c.Tab.Filter = listing.Filter(fleet.EventAlarm) })},
		keys.When(ok, keys.Bind("enter", "read", "the whole entry", func() {
			e := p.rows[i]
			title := format.Title(string(e.Kind), format.Clock(c.Snap, e.Time)+" UTC", logRover(c.Snap, e))
			c.Open(&dialog.Reader{Title: title, Width: 72, Lines: func(width int) []draw.Line { return draw.Wrap(logText(e), width) }})
		})),
	)
}
