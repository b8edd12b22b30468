package frame

import (
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// paceText says whether the clock is paused, and how fast it runs.
func (m *Model) paceText() draw.Line {
	switch {
	case m.Pace == nil:
		return nil
	case m.Pace.Paused():
		return draw.Line{draw.Warn.Text("‖ paused ")}
	case m.Timeline.Live:
		return draw.Line{draw.Good.Text("▶ now ")}
	}
	return draw.Line{draw.Other.Text("▶ " + format.Decimal(m.Pace.Speed()) + "× ")}
}

// drawTimeline draws a replay's bar, with its gaps, its alarms and the present position. A click on it seeks.
func (m *Model) drawTimeline(a draw.Area) {
	t, s := &m.Timeline, m.Snap
	after := draw.Line{draw.Dim.Text(" " + format.Clock(s, t.End) + " ")}
	if t.Loading {
		after = append(after, draw.Warn.Text("loading "+format.Percent(t.Loaded)+" "))
	} else if m.Player.SkipsGaps() {
		after = append(after, draw.Accent.Text("no gaps "))
	}
	a.Print(1, 0, m.paceText()...)
	left := a.Print(10, 0, draw.Plain.Text(format.Shorten(t.Name, a.W/6)+" "))
	if t.Start.IsZero() {
		a.Print(left, 0, draw.Dim.Text("has nothing to show yet"))
		return
	}
	left = a.Print(left, 0, draw.Dim.Text(format.Clock(s, t.Start)+" "))
	bar := a.Sub(left, 0, a.PrintRight(0, after...)-left, 1)
	length := float64(max(t.End.Sub(t.Start), 1))
	column := func(at time.Time) int { return int(float64(at.Sub(t.Start)) / length * float64(bar.W-1)) }
	here := column(t.Position)
	bar.Fill('─', draw.Rule)
	bar.Sub(0, 0, here, 1).Fill('━', draw.Accent)
	for _, gap := range t.Gaps {
		bar.Sub(column(gap.From), 0, column(gap.To)-column(gap.From), 1).Fill('░', draw.Rule)
	}
	for _, severity := range []fleet.Severity{fleet.Warning, fleet.Critical} {
		for _, mark := range t.Alarms {
			if mark.Severity == severity {
				bar.Set(column(mark.Time), 0, '▲', format.SeverityStyle(severity))
			}
		}
	}
	bar.Set(here, 0, '┃', draw.Strong)
	bar.OnPointer(func(p draw.Pointer) {
		if p.Action == draw.Click || p.Action == draw.Drag {
			m.changeClock(func() { m.Player.Seek(t.Start.Add(time.Duration(length * float64(p.X) / float64(max(bar.W-1, 1))))) })
		}
	})
}
