// Package resultstab is the Results tab: readings by task, and the chosen task's readings one by one.
package resultstab

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/missionform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// Tab declares the Results tab.
var Tab = &ui.Tab{
	Title: "Results", Key: "4", Help: "readings, and whether they agree",
	New: func() ui.Pane { return &pane{} },
}

// pane is the tab's state.
type pane struct {
	rows      []*finding
	cursor    draw.Cursor[findingKey]
	detail    widget.MissionDetail
	sorting   listing.Sorting[*finding]
	builtFrom rowSource
	loader    photoLoader
}

// rowSource identifies what the rows were built from, so that they are built again only when it changes. A snapshot's
// missions are a new list whenever one of them changes.
type rowSource struct {
	results  int
	missions *mission.Mission
	run      time.Time
	filter   listing.Filter
	sorting  listing.Sorting[*finding]
}

var sortKeys = []listing.SortKey[*finding]{
	listing.By("time", func(f *finding) int64 { return -f.readings[len(f.readings)-1].Result }),
	listing.By("task", func(f *finding) int64 { return int64(f.mission)<<32 + int64(f.task) }),
	listing.By("experiment", func(f *finding) uint8 { return f.experiment }),
}

// update rebuilds the rows from a snapshot, if they could have changed.
func (p *pane) update(s *fleet.Snapshot, f listing.Filter) {
	basis := rowSource{results: s.ResultCount, run: s.Run.Started, filter: f, sorting: p.sorting}
	if len(s.Missions) > 0 {
		basis.missions = &s.Missions[0]
	}
	if basis != p.builtFrom {
		p.builtFrom, p.rows = basis, slices.DeleteFunc(gatherFindings(s), func(row *finding) bool {
			return !f.Matches(func() string {
				j := row.judge(s)
				return fmt.Sprintln(row.name(), row.missionTitle(s), s.Run.Config.Experiments.Name(row.experiment), j.Brief.Text, row.rovers())
			})
		})
		p.sorting.Sort(p.rows, sortKeys)
	}
	draw.Track(&p.cursor, p.rows, func(f *finding) findingKey { return f.findingKey })
}

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	s := c.Snap
	p.update(s, c.Tab.Filter)
	a, status := a.CutBottom(min(len(deliveries(s)), a.H/4))
	for y, line := range deliveries(s) {
		line(status.Sub(2, y, status.W-4, 1))
	}
	list, detail := widget.SplitListAndDetail(a, len(p.rows) > 0)
	columns := []draw.Column[*finding]{
		{Title: "task", Width: 7, Text: func(f *finding) draw.Span { return draw.Strong.Text(f.name()) }},
		{Title: "mission", Width: 10, Grow: 14, DropOrder: 1, Text: func(f *finding) draw.Span { return draw.Plain.Text(f.missionTitle(s)) }},
		{Title: "experiment", Width: 12, Text: func(f *finding) draw.Span { return draw.Plain.Text(s.Run.Config.Experiments.Name(f.experiment)) }},
		{Title: "value", Width: 11, Right: true, Text: func(f *finding) draw.Span { return f.judge(s).Brief }},
		{Title: " readings", Width: 16, DropOrder: 2, Draw: func(a draw.Area, f *finding) { a.Print(1, 0, f.judge(s).Agreement) }},
		{Title: "rovers", Width: 6, Grow: 6, DropOrder: 4, Text: func(f *finding) draw.Span { return draw.Plain.Text(f.rovers()) }},
	}
	if s.Earth.Known {
		columns = append(columns, draw.Column[*finding]{Title: "Earth", Width: 5, DropOrder: 3, Text: func(f *finding) draw.Span { return f.atEarth(s) }})
	}
	draw.Table[*finding, findingKey]{
		Title: format.Title("Results", fmt.Sprint(s.ResultCount, " stored"), p.sorting.Remark(sortKeys), c.Tab.Filter.Remark()), Columns: columns, Rows: p.rows, Cursor: &p.cursor, Focused: true,
		Empty: c.Tab.Filter.EmptyText(draw.Strong.Text("No result has come yet."), draw.Span{},
			draw.Dim.Text("Rovers bring them in when they are back from a mission. Missions (3) shows how far they are.")),
	}.Draw(list)
	if f := p.chosen(); f != nil {
		title := format.Title(f.name()+" "+s.Run.Config.Experiments.Name(f.experiment), format.Position(f.site))
		p.detail.Draw(c, detail, title, readingFacts(c, f, detail.W-4), s.Mission(f.mission))
	}
}

// deliveries are the lines under the results: uploads under way, and the link to Earth.
func deliveries(s *fleet.Snapshot) (lines []func(draw.Area)) {
	if s.Earth.Known {
		lines = append(lines, func(a draw.Area) { a.Print(0, 0, format.Labelled("Earth", 6, format.EarthStatus(s)...)...) })
	}
	for _, t := range s.Transfers {
		if t.Upload && !t.Done && t.Refusal == "" && len(lines) < 3 {
			lines = append(lines, func(a draw.Area) { widget.DrawTransfer(a, s, t) })
		}
	}
	return lines
}

func (p *pane) chosen() *finding {
	if i, ok := p.cursor.Index(); ok {
		return p.rows[i]
	}
	return nil
}

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	f := cmp.Or(p.chosen(), &finding{})
	m, can := c.Snap.Mission(f.mission), c.Controls != nil && len(p.rows) > 0
	return slices.Concat(
		keys.Movement(&p.cursor, "task"),
		keys.When(len(f.readings) > 0 && f.isFile(c.Snap), keys.Bind("enter", "photo", "look at its photo", func() { p.showPhotos(c, f) })),
		keys.When(can && c.Database != nil && c.Exporter != nil, keys.Bind("e", "export", "export the judged values, for a GIS", func() { askToExport(c) })),
		keys.When(can && m != nil, keys.Bind("r", "requeue", "queue its mission again", func() { missionform.AskToRequeue(c, m) })),
		keys.When(can,
			keys.Bind("w", "save files", "save its mission's results as files", func() { askToSave(c, f.mission) }),
			keys.Bind("W", "save all", "save every result as a file", func() { askToSave(c, 0) }),
		),
		keys.When(len(p.rows) > 0, keys.Pair("K J", "K", "J", "", "scroll its readings", p.detail.Move)),
		keys.When(len(p.rows) > 0, p.sorting.Bindings(sortKeys)...),
		dialog.FilterBindings(c),
	)
}
