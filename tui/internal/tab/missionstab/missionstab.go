// Package missionstab is the Missions tab: the queue, and the chosen mission's tasks and rovers.
package missionstab

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/missionform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/tab/resultstab"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// Tab declares the Missions tab.
var Tab = &ui.Tab{
	Title: "Missions", Key: "3", Help: "the queue, and each mission's tasks",
	New: func() ui.Pane { return &pane{} },
}

// pane is the tab's state.
type pane struct {
	rows    []*mission.Mission
	cursor  draw.Cursor[uint32]
	detail  widget.MissionDetail
	sorting listing.Sorting[*mission.Mission]

	// tasks and length describe the mission tasksOf. A survey has thousands of tasks, so they are kept until it changes.
	tasksOf *mission.Mission
	tasks   []draw.Line
	length  float64 // in metres
}

// stateOrder lists what needs the operator first.
var stateOrder = []mission.State{
	mission.Overdue, mission.Unconfirmed, mission.Cancelling, mission.Assigned, mission.Queued, mission.Done, mission.Cancelled,
}

var sortKeys = []listing.SortKey[*mission.Mission]{
	{Name: "state", Compare: func(a, b *mission.Mission) int {
		if a.State == mission.Queued && b.State == mission.Queued { // in the order that they will go
			return cmp.Or(cmp.Compare(b.Plan.Priority, a.Plan.Priority), cmp.Compare(a.ID, b.ID))
		}
		return cmp.Or(cmp.Compare(slices.Index(stateOrder, a.State), slices.Index(stateOrder, b.State)), cmp.Compare(b.ID, a.ID))
	}},
	listing.By("id", func(m *mission.Mission) uint32 { return m.ID }),
	listing.By("name", func(m *mission.Mission) string { return m.Plan.Name }),
	listing.By("priority", func(m *mission.Mission) int { return -m.Plan.Priority }),
}

func missionState(s *fleet.Snapshot, m *mission.Mission) draw.Span {
	style := draw.Dim
	switch m.State {
	case mission.Overdue, mission.Unconfirmed:
		style = draw.Warn
	case mission.Assigned, mission.Cancelling:
		style = draw.Accent
	case mission.Queued:
		style = draw.Plain
	case mission.Done:
		style = draw.Good
	}
	if wait := m.Plan.Start.Sub(s.TimeOfDay(s.Now)); m.State == mission.Queued && wait > 0 {
		return style.Text("starts in " + format.Duration(wait))
	}
	if m.Pending && m.State != mission.Cancelling {
		return style.Text(string(m.State) + ", pending")
	}
	return style.Text(string(m.State))
}

// origin says that a mission was made or last changed from Earth, if it was.
func origin(m *mission.Mission) string {
	if m.EarthOrder == 0 {
		return ""
	}
	return fmt.Sprint("from Earth, by order ", m.EarthOrder)
}

// update rebuilds the rows from a snapshot.
func (p *pane) update(s *fleet.Snapshot, f listing.Filter) {
	p.rows = p.rows[:0]
	for i := range s.Missions {
		m := &s.Missions[i]
		if f.Matches(func() string {
			return strings.Join([]string{format.MissionName(m.ID), m.Plan.Name, origin(m), missionState(s, m).Text, format.MissionCrew(m)}, " ")
		}) {
			p.rows = append(p.rows, m)
		}
	}
	p.sorting.Sort(p.rows, sortKeys)
	draw.Track(&p.cursor, p.rows, func(m *mission.Mission) uint32 { return m.ID })
	p.cursor.Move(0)
}

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	s := c.Snap
	if c.MissionToShow != 0 {
		p.cursor.Choose(c.MissionToShow)
		c.MissionToShow = 0
	}
	p.update(s, c.Tab.Filter)
	list, detail := widget.SplitListAndDetail(a, len(p.rows) > 0)
	empty := []draw.Span{draw.Strong.Text("There are no missions.")}
	if c.Controls != nil {
		empty = append(empty, draw.Span{}, draw.Dim.Text("m composes one, o loads a file, and on the Map a surveys an area."))
	}
	open := listing.Count(s.Missions, func(m *mission.Mission) bool { return !m.State.Over() })
	draw.Table[*mission.Mission, uint32]{
		Title: format.Title("Missions", fmt.Sprint(open, " open"), p.sorting.Remark(sortKeys), c.Tab.Filter.Remark()), Rows: p.rows, Cursor: &p.cursor, Focused: true,
		Empty: c.Tab.Filter.EmptyText(empty...),
		Columns: []draw.Column[*mission.Mission]{
			{Title: "id", Width: 5, Text: func(m *mission.Mission) draw.Span { return draw.Strong.Text(format.MissionName(m.ID)) }},
			{Title: "name", Width: 12, Grow: 18, Draw: func(a draw.Area, m *mission.Mission) {
				if m.EarthOrder != 0 {
					a, _ = a.CutLeft(a.PrintRight(0, draw.Other.Text(" Earth")))
				}
				a.Print(0, 0, draw.Plain.Text(m.Plan.Name))
			}},
			{Title: "state", Width: 17, Text: func(m *mission.Mission) draw.Span { return missionState(s, m) }},
			{Title: "pri", Width: 3, Right: true, DropOrder: 2, Text: func(m *mission.Mission) draw.Span { return draw.Plain.Textf("%d", m.Plan.Priority) }},
			{Title: " tasks", Width: 16, DropOrder: 1, Draw: func(a draw.Area, m *mission.Mission) {
				done, all := format.FinishedTasks(m), len(m.Plan.Tasks)
				a.Sub(1, 0, 7, 1).Bar(float64(done)/float64(max(all, 1)), draw.Good)
				a.Print(9, 0, draw.Plain.Textf("%d/%d", done, all))
			}},
			{Title: "rovers", Width: 8, Grow: draw.Rest, DropOrder: 3, Text: func(m *mission.Mission) draw.Span { return draw.Plain.Text(format.MissionCrew(m)) }},
		},
	}.Draw(list)
	if m := p.chosen(); m != nil {
		title := format.Title(format.MissionName(m.ID)+" "+m.Plan.Name, fmt.Sprint("revision ", m.Revision), origin(m))
		p.detail.Draw(c, detail, title, p.missionFacts(s, m, detail.W-4), m)
	}
}

func (p *pane) chosen() *mission.Mission {
	if i, ok := p.cursor.Index(); ok {
		return p.rows[i]
	}
	return nil
}

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	m, can := p.chosen(), c.Controls != nil
	return slices.Concat(
		keys.Movement(&p.cursor, "mission"),
		keys.When(can,
			keys.Bind("m", "new", "compose a mission", func() { missionform.Edit(c, nil) }),
			keys.Bind("o", "load", "load missions from a file", func() { missionform.AskForFile(c) }),
		),
		keys.When(can && m != nil,
			keys.Bind("e", "amend", "amend it", func() { missionform.Amend(c, m) }),
			keys.Bind("x", "cancel", "cancel it", func() { missionform.AskToCancel(c, m) }),
			keys.Bind("r", "requeue", "queue it again", func() { missionform.AskToRequeue(c, m) }),
		),
		keys.When(m != nil,
			keys.Bind("enter", "results", "its results", func() {
				c.GoTo(resultstab.Tab)
				c.Tab.Filter = listing.Filter(format.MissionName(m.ID) + "/")
			}),
			keys.Pair("K J", "K", "J", "", "scroll its tasks", p.detail.Move),
		),
		keys.When(m != nil, p.sorting.Bindings(sortKeys)...),
		dialog.FilterBindings(c),
	)
}
