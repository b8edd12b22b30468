package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// landerFresh is how long a reading of the lander's counts as live.
const landerFresh = 3 * time.Second

// landerPane is the Lander tab.
type landerPane struct{ cursor draw.Cursor[moonwire.Type] }

func missionClock(d time.Duration) string {
	seconds := int64(d / time.Second)
	return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}

func (p *landerPane) draw(c *console, a draw.Area) {
	s, l := c.snap, &c.snap.Lander
	if l.Messages == 0 {
		advice := "Start the console with --bus to listen to its MoonWire bus."
		if c.Player != nil {
			advice = "The log has no MoonWire message up to this point."
		} else if s.Run.Bus != "" {
			advice = "Listening on the bus at " + s.Run.Bus + "."
		}
		a.Panel(false, titled("Lander")...).Notice(draw.Strong.Text("Nothing has come from the lander."), draw.Span{}, draw.Dim.Text(advice))
		return
	}
	side, plot := a.CutLeft(min(max(a.W/4, 38), 48))
	readings := landerReadings(s)
	gauges, traffic := side.CutTop(len(readings) + 2)
	title := titled("Lander", "heard "+age(s, l.HeardAt)+" ago")
	if s.Now.Sub(l.HeardAt) > landerFresh {
		title[2] = draw.Warn.Text("silent for " + age(s, l.HeardAt))
	}
	gauges.Panel(false, title...).Lines(readings)
	p.drawTraffic(traffic, l)
	chart := descentChart(l)
	chart.Draw(plot.Panel(false, titled("Descent, m", "by mission time")...), "The altimeter has not been heard.")
}

func landerReadings(s *fleet.Snapshot) []draw.Line {
	const label = 9
	l := &s.Lander
	reading := func(name string, value float64, unit string, at time.Time, style draw.Style) draw.Line {
		value = math.Round(value*100)/100 + 0 // never -0.00
		switch {
		case at.IsZero():
			return labelled(name, label, draw.Dim.Textf("%8s", none))
		case s.Now.Sub(at) > landerFresh:
			return labelled(name, label, draw.Dim.Textf("%8.2f %-3s", value, unit), draw.Warn.Text(" "+age(s, at)+" old"))
		}
		return labelled(name, label, style.Textf("%8.2f", value), draw.Dim.Textf(" %-3s", unit))
	}
	var lines []draw.Line
	for i, head := range l.Heads {
		line := reading(fmt.Sprint("head ", i+1), head, "m", l.AltimeterAt, draw.Plain)
		if l.Disagrees[i] {
			line = labelled(fmt.Sprint("head ", i+1), label, draw.Warn.Textf("%8.2f m   ▲ disagrees", head))
		}
		lines = append(lines, line)
	}
	rateAt := l.AltimeterAt
	if !l.HasRate {
		rateAt = time.Time{}
	}
	engine, clock := draw.Plain.Text("no cut-off"), missionClock(l.MissionTime)
	if !l.CutoffAt.IsZero() {
		engine = draw.Good.Textf("cut off at %.2f m", l.CutoffMedian)
		clock += ", cut-off " + missionClock(l.CutoffTime)
	}
	return append(lines,
		reading("median", l.Median, "m", l.AltimeterAt, draw.Strong),
		reading("HEIGHT", l.Height, "m", l.HeightAt, draw.Plain),
		reading("descent", l.DescentRate, "m/s", rateAt, draw.Strong),
		labelled("fastest", label, draw.Plain.Textf("%8.2f", l.FastestDescent), draw.Dim.Text(" m/s")),
		labelled("engine", label, engine),
		labelled("time", label, draw.Plain.Text(clock)),
	)
}

func (p *landerPane) drawTraffic(a draw.Area, l *fleet.Lander) {
	// What is known, or is wrong, comes before a lander's many other types.
	types := slices.SortedStableFunc(slices.Values(l.Types), func(a, b fleet.TypeCount) int {
		return trueFirst(a.Name != "" || a.Malformed > 0, b.Name != "" || b.Malformed > 0)
	})
	draw.Track(&p.cursor, types, func(t fleet.TypeCount) moonwire.Type { return t.Type })
	remark := ""
	if l.Unreadable > 0 {
		remark = fmt.Sprint(l.Unreadable, " unreadable")
	}
	draw.Table[fleet.TypeCount, moonwire.Type]{
		Title: titled("Messages", fmt.Sprint(l.Messages), remark), Rows: types, Cursor: &p.cursor, Focused: true,
		Columns: []draw.Column[fleet.TypeCount]{
			{Title: "type", Width: 4, Text: func(t fleet.TypeCount) draw.Span { return draw.Plain.Textf("%04X", uint16(t.Type)) }},
			{Width: 15, Grow: draw.Rest, Text: func(t fleet.TypeCount) draw.Span {
				if t.Malformed > 0 {
					return draw.Warn.Textf("▲ %d malformed", t.Malformed)
				}
				return draw.Dim.Text(cmp.Or(t.Name, "unknown"))
			}},
			{Title: "count", Width: 7, Right: true, Text: func(t fleet.TypeCount) draw.Span { return draw.Plain.Textf("%d", t.Count) }},
		},
	}.Draw(a)
}

func descentChart(l *fleet.Lander) draw.Chart {
	chart := draw.Chart{Least: 1, Steps: tickSeconds, Tick: func(x float64) string { return missionClock(time.Duration(x * float64(time.Second))) }}
	trace := func(label string, style draw.Style, value func(*fleet.DescentPoint) (float64, bool)) {
		t := draw.Trace{Label: " " + label, Style: style}
		for point := range l.Plot.All() {
			if y, known := value(&point); known {
				t.Samples = append(t.Samples, draw.Sample{X: point.MissionTime.Seconds(), Y: y, AfterGap: point.AfterGap})
			}
		}
		chart.Traces = append(chart.Traces, t)
	}
	for i, disagrees := range l.Disagrees {
		if disagrees {
			trace(fmt.Sprint("head ", i+1), draw.Warn, func(p *fleet.DescentPoint) (float64, bool) { return p.Heads[i], true })
		}
	}
	trace("HEIGHT", draw.Other, func(p *fleet.DescentPoint) (float64, bool) { return p.Height, p.HasHeight })
	trace("median", draw.Accent, func(p *fleet.DescentPoint) (float64, bool) { return p.Median, true })
	if n := l.Plot.Len(); n > 0 {
		// A lander that has come to rest would otherwise squeeze its descent into a corner.
		moving := n - 1
		for moving > 0 && max(l.Plot.At(moving-1).Median-l.Median, l.Median-l.Plot.At(moving-1).Median) < 0.2 {
			moving--
		}
		chart.From = l.Plot.At(0).MissionTime.Seconds()
		chart.To = max(l.Plot.At(min(moving+1, n-1)).MissionTime.Seconds(), chart.From+10)
	}
	return chart
}

func (p *landerPane) bindings(c *console) []binding {
	return append(when(c.snap.Lander.Messages > 0, moving(&p.cursor, "type")...),
		when(c.Controls != nil && c.snap.Run.Bus != "", bind("X", "cut the engine", "send ENGINE_CUTOFF; it asks first", c.askToCutEngine))...)
}

func (c *console) askToCutEngine() {
	c.open(&confirmation{
		title: "Send ENGINE_CUTOFF to the lander?", verb: "cut the engine",
		facts: func(width int) []draw.Line {
			return append(draw.Wrap(draw.Bad.Text("▲ It will fall from where it is. This cannot be taken back."), width), landerReadings(c.snap)[3:6]...)
		},
		accept: func() { c.attempt(func() (string, error) { return "ENGINE_CUTOFF was sent.", c.Controls.CutEngine() }) },
	})
}
