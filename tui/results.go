package tui

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// resultsPane is the Results tab: readings by task, and the chosen task's one by one.
type resultsPane struct {
	rows    []*finding
	cursor  draw.Cursor[findingKey]
	detail  missionDetail
	sorting sorting[*finding]
	basis   resultsBasis
}

// resultsBasis is what the rows were gathered from. A snapshot's missions are a new list whenever one changes.
type resultsBasis struct {
	results  int
	missions *mission.Mission
	run      time.Time
	filter   filter
	sorting  sorting[*finding]
}

var findingOrders = []order[*finding]{
	by("time", func(f *finding) int64 { return -f.readings[len(f.readings)-1].Result }),
	by("task", func(f *finding) int64 { return int64(f.mission)<<32 + int64(f.task) }),
	by("experiment", func(f *finding) uint8 { return f.experiment }),
}

func (p *resultsPane) track(s *fleet.Snapshot, f filter) {
	basis := resultsBasis{results: s.ResultCount, run: s.Run.Started, filter: f, sorting: p.sorting}
	if len(s.Missions) > 0 {
		basis.missions = &s.Missions[0]
	}
	if basis != p.basis {
		p.basis, p.rows = basis, slices.DeleteFunc(gatherFindings(s), func(row *finding) bool {
			return !f.passes(func() string {
				j := row.judge(s)
				return fmt.Sprintln(row.name(), row.missionTitle(s), s.Run.Config.Experiments.Name(row.experiment), j.brief.Text, row.rovers())
			})
		})
		p.sorting.sort(p.rows, findingOrders)
	}
	draw.Track(&p.cursor, p.rows, func(f *finding) findingKey { return f.findingKey })
}

func (f *finding) judge(s *fleet.Snapshot) judgement {
	experiment, _ := s.Run.Config.Experiments.Find(f.experiment)
	return judge(f.readings, f.wanted, experiment)
}

func (f *finding) missionTitle(s *fleet.Snapshot) string {
	switch m := s.Mission(f.mission); {
	case m == nil:
		return "unknown mission"
	case f.task == 0:
		return fmt.Sprintf("%s, r%d", m.Plan.Name, f.revision)
	default:
		return m.Plan.Name
	}
}

func (f *finding) rovers() string {
	var names []codec.Name
	for _, reading := range f.readings {
		names = append(names, reading.Rover)
	}
	slices.Sort(names)
	return joined(slices.Compact(names), " ", number)
}

func (f *finding) atEarth(s *fleet.Snapshot) draw.Span {
	n := count(f.readings, func(reading *mission.Reading) bool {
		result, _ := s.Result(reading.Result)
		return result.AtEarth
	})
	if n == len(f.readings) {
		return draw.Good.Text("✓ all")
	}
	return draw.Dim.Textf("%d/%d", n, len(f.readings))
}

func (p *resultsPane) draw(c *console, a draw.Area) {
	s := c.snap
	p.track(s, c.tab.filter)
	a, status := a.CutBottom(min(len(deliveries(s)), a.H/4))
	for y, line := range deliveries(s) {
		line(status.Sub(2, y, status.W-4, 1))
	}
	list, detail := beside(a, len(p.rows) > 0)
	columns := []draw.Column[*finding]{
		{Title: "task", Width: 7, Text: func(f *finding) draw.Span { return draw.Strong.Text(f.name()) }},
		{Title: "mission", Width: 10, Grow: 14, Spare: 1, Text: func(f *finding) draw.Span { return draw.Plain.Text(f.missionTitle(s)) }},
		{Title: "experiment", Width: 12, Text: func(f *finding) draw.Span { return draw.Plain.Text(s.Run.Config.Experiments.Name(f.experiment)) }},
		{Title: "value", Width: 11, Right: true, Text: func(f *finding) draw.Span { return f.judge(s).brief }},
		{Title: " readings", Width: 16, Spare: 2, Draw: func(a draw.Area, f *finding) { a.Print(1, 0, f.judge(s).agreement) }},
		{Title: "rovers", Width: 6, Grow: 6, Spare: 4, Text: func(f *finding) draw.Span { return draw.Plain.Text(f.rovers()) }},
	}
	if s.Earth.Known {
		columns = append(columns, draw.Column[*finding]{Title: "Earth", Width: 5, Spare: 3, Text: func(f *finding) draw.Span { return f.atEarth(s) }})
	}
	draw.Table[*finding, findingKey]{
		Title: titled("Results", fmt.Sprint(s.ResultCount, " stored"), p.sorting.remark(findingOrders), c.tab.filter.remark()), Columns: columns, Rows: p.rows, Cursor: &p.cursor, Focused: true,
		Empty: c.tab.filter.orElse(draw.Strong.Text("No result has come yet."), draw.Span{},
			draw.Dim.Text("Rovers bring them in when they are back from a mission. Missions (3) shows how far they are.")),
	}.Draw(list)
	if f := p.chosen(); f != nil {
		title := titled(f.name()+" "+s.Run.Config.Experiments.Name(f.experiment), position(f.site))
		p.detail.draw(c, detail, title, readingFacts(c, f, detail.W-4), s.Mission(f.mission))
	}
}

// deliveries are the lines under the results: uploads under way, and the link to Earth.
func deliveries(s *fleet.Snapshot) (lines []func(draw.Area)) {
	if s.Earth.Known {
		lines = append(lines, func(a draw.Area) { a.Print(0, 0, labelled("Earth", 6, earthLine(s)...)...) })
	}
	for _, t := range s.Transfers {
		if t.Upload && !t.Done && t.Refusal == "" && len(lines) < 3 {
			lines = append(lines, func(a draw.Area) { drawTransfer(a, s, t) })
		}
	}
	return lines
}

func (p *resultsPane) chosen() *finding {
	if i, ok := p.cursor.Index(); ok {
		return p.rows[i]
	}
	return nil
}

func readingFacts(c *console, f *finding, width int) (lines []draw.Line) {
	s, j := c.snap, f.judge(c.snap)
	experiment, _ := s.Run.Config.Experiments.Find(f.experiment)
	switch {
	case j.disputed && f.task > 0 && c.Controls != nil:
		lines = draw.Wrap(draw.Warn.Text("▲ No majority agrees. r requeues the mission's doubtful tasks."), width)
	case j.Agreed && len(f.readings) >= f.wanted:
		lines = []draw.Line{{j.brief, draw.Dim.Text(" ± " + decimal(experiment.Tolerance) + "   "), j.agreement}}
	}
	if f.task == 0 {
		lines = append(lines, draw.Wrap(draw.Dim.Text("These count for no task of a current mission. They are kept all the same."), width)...)
	}
	lines = append(lines, draw.Line{draw.Dim.Text("    reading           taken     by  carried by")})
	for i, reading := range f.readings {
		result, known := s.Result(reading.Result)
		value, remark := draw.Plain.Text(size(float64(result.Size))), draw.Plain.Text(draw.Pad("", 11))
		if reading.Value != nil {
			value.Text = measured(*reading.Value, experiment)
		}
		if slices.Contains(j.Outliers, i) {
			value.Style, remark = draw.Warn, draw.Warn.Text(draw.Pad(" ✕ outlier", 11))
		}
		value.Text = draw.Pad("", 11-draw.Width(value.Text)) + value.Text
		line := draw.Line{value, remark}
		if known {
			taken := time.UnixMilli(int64(result.TimeMS)).UTC().Format(time.TimeOnly)
			line = append(line, draw.Dim.Text(taken+"  "), draw.Plain.Text(number(reading.Rover)+"  "+number(result.Carrier)))
		}
		if result.AtEarth {
			line = append(line, draw.Good.Text("   ✓ at Earth"))
		}
		lines = append(lines, line)
	}
	return lines
}

func (p *resultsPane) bindings(c *console) []binding {
	f := cmp.Or(p.chosen(), &finding{})
	m, can := c.snap.Mission(f.mission), c.Controls != nil && len(p.rows) > 0
	return slices.Concat(
		moving(&p.cursor, "task"),
		when(can && m != nil, bind("r", "requeue", "queue its mission again", func() { c.askToRequeue(m) })),
		when(can,
			bind("w", "save files", "save its mission's results as files", func() { c.askToSave(f.mission) }),
			bind("W", "save all", "save every result as a file", func() { c.askToSave(0) }),
		),
		when(len(p.rows) > 0, pair("K J", "K", "J", "", "scroll its readings", p.detail.Move)),
		when(len(p.rows) > 0, p.sorting.bindings(findingOrders)...),
		c.filterBindings(),
	)
}
