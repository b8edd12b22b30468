package linktab

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
)

// routeTree shows each rover under the device that relays for it.
type routeTree struct {
	rows   []routeRow
	cursor draw.Cursor[codec.Name]
}

type routeRow struct {
	*fleet.Rover
	branches string
}

// addRows adds a row for each rover that parent relays for, each followed by its own subtree.
func (t *routeTree) addRows(s *fleet.Snapshot, next *[codec.MaxRover + 1]codec.Name, parent codec.Name, trunk string) {
	var children []*fleet.Rover
	for i := range s.Rovers {
		if r := &s.Rovers[i]; r.Name != codec.Station && next[r.Name] == parent {
			children = append(children, r)
		}
	}
	for i, r := range children {
		branch, onward := "├ ", "│ "
		if i == len(children)-1 {
			branch, onward = "└ ", "  "
		}
		t.rows = append(t.rows, routeRow{r, trunk + branch})
		t.addRows(s, next, r.Name, trunk+onward)
	}
}

func (t *routeTree) draw(s *fleet.Snapshot, a draw.Area, focused bool, onPoint func()) {
	t.rows = t.rows[:0]
	t.addRows(s, new(roster.Relays(s)), codec.Station, "")
	draw.Track(&t.cursor, t.rows, func(row routeRow) codec.Name { return row.Name })
	surveyed := ""
	if !s.RoutesAt.IsZero() {
		surveyed = "found " + format.Age(s, s.RoutesAt) + " ago"
	}
	table := draw.Table[routeRow, codec.Name]{
		Title: format.Title("Routes", surveyed), Rows: t.rows, Cursor: &t.cursor, Focused: focused, OnPoint: onPoint,
		Empty: []draw.Span{draw.Dim.Text("No rover has been heard.")},
		Columns: []draw.Column[routeRow]{
			{Title: "⌂ station", Width: 14, Grow: draw.Rest, Draw: func(a draw.Area, row routeRow) {
				name := draw.Plain.Text(format.RoverLabel(s, row.Name))
				if row.State != fleet.Live {
					name = format.StateStyle(row.State).Text(format.RoverNumber(row.Name) + " " + string(row.State))
				}
				a.Print(0, 0, draw.Rule.Text(row.branches), name)
			}},
			{Title: "trip", Width: 6, Right: true, Text: func(row routeRow) draw.Span { return draw.Plain.Text(format.Latency(row.RoundTrip)) }},
			{Title: "retries", Width: 8, Right: true, DropOrder: 1, Text: func(row routeRow) draw.Span {
				return draw.Dim.Text(fmt.Sprint(row.Retries, "/", row.Requests))
			}},
			{Title: "missed", Width: 7, Right: true, DropOrder: 2, Text: func(row routeRow) draw.Span {
				return draw.Dim.Text(format.Percent(float64(row.Missed) / float64(max(row.Missed+row.Statuses, 1))))
			}},
		},
	}
	if slices.ContainsFunc(t.rows, func(row routeRow) bool { return !row.Signal.At.IsZero() }) {
		table.Columns = withSignal(s, table.Columns)
	}
	table.Draw(a)
}

// withSignal adds how well the station's radio last heard each rover directly. The other figures make room for it.
func withSignal(s *fleet.Snapshot, columns []draw.Column[routeRow]) []draw.Column[routeRow] {
	for i := range columns[1:] {
		columns[1+i].DropOrder += 2
	}
	column := func(title string, width, dropOrder int, text func(fleet.Signal) string) draw.Column[routeRow] {
		return draw.Column[routeRow]{Title: title, Width: width, Right: true, DropOrder: dropOrder, Text: func(row routeRow) draw.Span {
			switch signal := row.Signal; {
			case signal.At.IsZero():
				return draw.Dim.Text(format.None)
			case row.State != fleet.Live || s.Now.Sub(signal.At) > 3*row.Period: // old, so it must not look live
				return draw.Dim.Text(text(signal))
			default:
				return draw.Plain.Text(text(signal))
			}
		}}
	}
	return slices.Insert(columns, 1,
		column("dBm", 4, 0, func(signal fleet.Signal) string { return fmt.Sprint(signal.RSSI) }),
		column("SNR", 5, 0, func(signal fleet.Signal) string {
			if !signal.HasSNR {
				return format.None
			}
			return fmt.Sprintf("%.1f", signal.SNR)
		}),
		column("age", 6, 1, func(signal fleet.Signal) string { return format.Age(s, signal.At) }))
}
