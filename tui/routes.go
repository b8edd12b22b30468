package tui

import (
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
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

// relays gives, for each rover, the next device on the way to the station: as its last packet came, or else as discovered.
func relays(s *fleet.Snapshot) (next [codec.MaxRover + 1]codec.Name) {
	for _, path := range s.Routes.Paths {
		if n := len(path); n > 1 && path[n-1] > 0 && path[n-1] < len(next) {
			next[path[n-1]] = codec.Name(path[n-2])
		}
	}
	for i := range s.Rovers {
		if path := s.Rovers[i].Path.Names(); len(path) > 0 {
			next[s.Rovers[i].Name] = append(path, codec.Station)[1]
		}
	}
	// Routes of different ages may lead in a circle, or through a rover that was never heard.
	for name := range next {
		at := next[name]
		for hops := 0; hops < codec.MaxPath && at != codec.Station && s.Rover(at) != nil; hops++ {
			at = next[at]
		}
		if at != codec.Station {
			next[name] = codec.Station
		}
	}
	return next
}

func (t *routeTree) grow(s *fleet.Snapshot, next *[codec.MaxRover + 1]codec.Name, parent codec.Name, trunk string) {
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
		t.grow(s, next, r.Name, trunk+onward)
	}
}

func (t *routeTree) draw(s *fleet.Snapshot, a draw.Area, focused bool, onPoint func()) {
	t.rows = t.rows[:0]
	t.grow(s, new(relays(s)), codec.Station, "")
	draw.Track(&t.cursor, t.rows, func(row routeRow) codec.Name { return row.Name })
	surveyed := ""
	if !s.RoutesAt.IsZero() {
		surveyed = "found " + age(s, s.RoutesAt) + " ago"
	}
	draw.Table[routeRow, codec.Name]{
		Title: titled("Routes", surveyed), Rows: t.rows, Cursor: &t.cursor, Focused: focused, OnPoint: onPoint,
		Empty: []draw.Span{draw.Dim.Text("No rover has been heard.")},
		Columns: []draw.Column[routeRow]{
			{Title: "⌂ station", Width: 14, Grow: draw.Rest, Draw: func(a draw.Area, row routeRow) {
				name := draw.Plain.Text(called(s, row.Name))
				if row.State != fleet.Live {
					name = stateStyle(row.State).Text(number(row.Name) + " " + string(row.State))
				}
				a.Print(0, 0, draw.Rule.Text(row.branches), name)
			}},
			{Title: "trip", Width: 6, Right: true, Text: func(row routeRow) draw.Span { return draw.Plain.Text(moment(row.RoundTrip)) }},
			{Title: "retries", Width: 8, Right: true, Spare: 1, Text: func(row routeRow) draw.Span {
				return draw.Dim.Text(fmt.Sprint(row.Retries, "/", row.Requests))
			}},
			{Title: "missed", Width: 7, Right: true, Spare: 2, Text: func(row routeRow) draw.Span {
				return draw.Dim.Text(percent(float64(row.Missed) / float64(max(row.Missed+row.Statuses, 1))))
			}},
		},
	}.Draw(a)
}
