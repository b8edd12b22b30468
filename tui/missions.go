package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// missionsPane is the Missions tab: the queue, and the chosen mission's tasks and team.
type missionsPane struct {
	rows    []*mission.Mission
	cursor  draw.Cursor[uint32]
	detail  missionDetail
	sorting sorting[*mission.Mission]
}

// stateOrder lists what needs the operator first.
var stateOrder = []mission.State{
	mission.Overdue, mission.Unconfirmed, mission.Cancelling, mission.Assigned, mission.Queued, mission.Done, mission.Cancelled,
}

var missionOrders = []order[*mission.Mission]{
	{"state", func(a, b *mission.Mission) int {
		if a.State == mission.Queued && b.State == mission.Queued { // in the order that they will go
			return cmp.Or(cmp.Compare(b.Plan.Priority, a.Plan.Priority), cmp.Compare(a.ID, b.ID))
		}
		return cmp.Or(cmp.Compare(slices.Index(stateOrder, a.State), slices.Index(stateOrder, b.State)), cmp.Compare(b.ID, a.ID))
	}},
	by("id", func(m *mission.Mission) uint32 { return m.ID }),
	by("name", func(m *mission.Mission) string { return m.Plan.Name }),
	by("priority", func(m *mission.Mission) int { return -m.Plan.Priority }),
}

func finishedTasks(m *mission.Mission) (n int) {
	for task := range m.Progress {
		if m.Finished(task) {
			n++
		}
	}
	return n
}

func team(m *mission.Mission) string {
	return joined(m.Holders, " ", func(h mission.Holder) string { return number(h.Rover) })
}

func missionState(m *mission.Mission) draw.Span {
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
	if m.Pending && m.State != mission.Cancelling {
		return style.Text(string(m.State) + ", pending")
	}
	return style.Text(string(m.State))
}

func (p *missionsPane) track(s *fleet.Snapshot, f filter) {
	p.rows = p.rows[:0]
	for i := range s.Missions {
		m := &s.Missions[i]
		if f.passes(func() string {
			return strings.Join([]string{missionName(m.ID), m.Plan.Name, missionState(m).Text, team(m)}, " ")
		}) {
			p.rows = append(p.rows, m)
		}
	}
	p.sorting.sort(p.rows, missionOrders)
	draw.Track(&p.cursor, p.rows, func(m *mission.Mission) uint32 { return m.ID })
	p.cursor.Move(0)
}

// beside lays a list and its detail side by side, or one over the other if the area is narrow.
func beside(a draw.Area, hasDetail bool) (list, detail draw.Area) {
	switch {
	case !hasDetail:
		return a.CutBottom(0)
	case a.W >= 140:
		return a.CutRight(min(a.W*9/20, 84))
	}
	return a.CutBottom(min(a.H/2, 16))
}

func (p *missionsPane) draw(c *console, a draw.Area) {
	s := c.snap
	p.track(s, c.tab.filter)
	list, detail := beside(a, len(p.rows) > 0)
	empty := []draw.Span{draw.Strong.Text("There are no missions.")}
	if c.Controls != nil {
		empty = append(empty, draw.Span{}, draw.Dim.Text("m composes one, o loads a file, and t on the Map adds a task where you point."))
	}
	open := count(s.Missions, func(m *mission.Mission) bool { return !m.State.Over() })
	draw.Table[*mission.Mission, uint32]{
		Title: titled("Missions", fmt.Sprint(open, " open"), p.sorting.remark(missionOrders), c.tab.filter.remark()), Rows: p.rows, Cursor: &p.cursor, Focused: true,
		Empty: c.tab.filter.orElse(empty...),
		Columns: []draw.Column[*mission.Mission]{
			{Title: "id", Width: 5, Text: func(m *mission.Mission) draw.Span { return draw.Strong.Text(missionName(m.ID)) }},
			{Title: "name", Width: 12, Grow: 18, Text: func(m *mission.Mission) draw.Span { return draw.Plain.Text(m.Plan.Name) }},
			{Title: "state", Width: 17, Text: missionState},
			{Title: "pri", Width: 3, Right: true, Spare: 2, Text: func(m *mission.Mission) draw.Span { return draw.Plain.Textf("%d", m.Plan.Priority) }},
			{Title: " tasks", Width: 15, Spare: 1, Draw: func(a draw.Area, m *mission.Mission) {
				done, all := finishedTasks(m), len(m.Plan.Tasks)
				a.Sub(1, 0, 7, 1).Bar(float64(done)/float64(max(all, 1)), draw.Good)
				a.Print(9, 0, draw.Plain.Textf("%d/%d", done, all))
			}},
			{Title: "rovers", Width: 8, Grow: draw.Rest, Spare: 3, Text: func(m *mission.Mission) draw.Span { return draw.Plain.Text(team(m)) }},
		},
	}.Draw(list)
	if m := p.chosen(); m != nil {
		title := titled(missionName(m.ID)+" "+m.Plan.Name, fmt.Sprint("revision ", m.Revision))
		p.detail.draw(c, detail, title, missionFacts(s, m, detail.W-4), m)
	}
}

// missionDetail is facts about a mission, over a map of it if there is room.
type missionDetail struct {
	scroll
	view mapView
}

func (d *missionDetail) draw(c *console, panel draw.Area, title draw.Line, facts []draw.Line, m *mission.Mission) {
	const smallestMap, usualFacts = 12, 10
	if rows := max(len(facts)+2, usualFacts); m != nil && panel.H-rows >= smallestMap {
		var below draw.Area
		panel, below = panel.CutTop(rows)
		d.view.subject = m
		d.view.draw(c, below, titled("Map of "+missionName(m.ID)))
	}
	d.show(panel, panel.Panel(false, title...), facts)
}

func (p *missionsPane) chosen() *mission.Mission {
	if i, ok := p.cursor.Index(); ok {
		return p.rows[i]
	}
	return nil
}

func missionFacts(s *fleet.Snapshot, m *mission.Mission, width int) (lines []draw.Line) {
	const label = 8
	settings := &s.Run.Config
	state := missionState(m)
	if !m.Due.IsZero() && m.State != mission.Done {
		state.Text += ", due back by " + clockTime(s, m.Due)
	}
	lines = append(lines, labelled("state", label, state))
	if m.Remark != "" {
		lines = append(lines, labelledText("", label, draw.Warn.Text(m.Remark), width)...)
	}
	way := distance(m.Plan.Distance(settings.Body, settings.Site, settings.Site))
	lines = append(lines, labelled("way", label, draw.Plain.Textf("%s from the station and back, for %s", way, plural(m.Plan.Team, "rover"))))
	for _, h := range m.Holders {
		lines = append(lines, labelled("rover", label, draw.Plain.Text(called(s, h.Rover)+"  "), holderState(s, h)))
	}
	for i, task := range m.Plan.Tasks {
		experiment, _ := settings.Experiments.Find(task.Experiment)
		readings := m.Progress[i].Readings
		mark := draw.Dim.Text("◇ ")
		if m.Finished(i) {
			mark = draw.Good.Text("◆ ")
		}
		name := shorten(strings.TrimSpace(settings.Experiments.Name(task.Experiment)+" "+task.Params), 14)
		lines = append(lines, labelled("task "+strconv.Itoa(i+1), label, mark, draw.Plain.Text(draw.Pad(name, 15)),
			draw.Dim.Text(position(task.Site)+"  "), draw.Plain.Textf("%d/%d  ", len(readings), task.Repetitions),
			judge(readings, task.Repetitions, experiment).brief))
	}
	return lines
}

func holderState(s *fleet.Snapshot, h mission.Holder) draw.Span {
	switch r := s.Rover(h.Rover); {
	case !h.Confirmed:
		return handOver(h)
	case h.Back:
		return draw.Dim.Text("is back")
	case h.Recalled:
		return draw.Dim.Text("is coming back")
	case r == nil || !r.HasStatus():
		return draw.Dim.Text("holds it")
	case r.State != fleet.Live:
		return stateStyle(r.State).Textf("holds it; %s, last heard %s ago", r.State, age(s, r.StatusAt))
	case r.Report.HasProgress && r.Report.Progress.Instruction > 0:
		return draw.Dim.Textf("%s, at instruction %d", r.Report.Progress.Activity, r.Report.Progress.Instruction)
	}
	return draw.Dim.Text("holds it")
}

func (p *missionsPane) bindings(c *console) []binding {
	m, can := p.chosen(), c.Controls != nil
	return slices.Concat(
		moving(&p.cursor, "mission"),
		when(can,
			bind("m", "new", "compose a mission", func() { c.editMission(nil) }),
			bind("o", "load", "load missions from a file", c.askForMissionFile),
		),
		when(can && m != nil,
			bind("e", "amend", "amend it", func() { c.open(c.newEditor(m.Plan, m.ID)) }),
			bind("x", "cancel", "cancel it", func() { c.askToCancel(m) }),
			bind("r", "requeue", "queue it again", func() { c.askToRequeue(m) }),
		),
		when(m != nil,
			bind("enter", "results", "its results", func() {
				c.goTo(resultsTab)
				c.tab.filter = filter(missionName(m.ID) + "/")
			}),
			pair("K J", "K", "J", "", "scroll its tasks", p.detail.Move),
		),
		when(m != nil, p.sorting.bindings(missionOrders)...),
		c.filterBindings(),
	)
}
