package landertab

import (
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// freshFor is how long one of the lander's readings counts as live.
const freshFor = 3 * time.Second

// readingLines gives a line for each of the lander's readings. An old one is dim, and says how old it is.
func readingLines(s *fleet.Snapshot) []draw.Line {
	const label = 9
	l := &s.Lander
	reading := func(name string, value float64, unit string, at time.Time, style draw.Style) draw.Line {
		value = math.Round(value*100)/100 + 0 // never -0.00
		switch {
		case at.IsZero():
			return format.Labelled(name, label, draw.Dim.Textf("%8s", format.None))
		case s.Now.Sub(at) > freshFor:
			return format.Labelled(name, label, draw.Dim.Textf("%8.2f %-3s", value, unit), draw.Warn.Text(" "+format.Age(s, at)+" old"))
		}
		return format.Labelled(name, label, style.Textf("%8.2f", value), draw.Dim.Textf(" %-3s", unit))
	}
	var lines []draw.Line
	for i, head := range l.Heads {
		line := reading(fmt.Sprint("head ", i+1), head, "m", l.AltimeterAt, draw.Plain)
		if l.Disagrees[i] {
			line = format.Labelled(fmt.Sprint("head ", i+1), label, draw.Warn.Textf("%8.2f m   ▲ disagrees", head))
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
		format.Labelled("fastest", label, draw.Plain.Textf("%8.2f", l.FastestDescent), draw.Dim.Text(" m/s")),
		format.Labelled("engine", label, engine),
		format.Labelled("time", label, draw.Plain.Text(clock)),
	)
}

// descentChart plots the lander's height against mission time.
func descentChart(l *fleet.Lander) draw.Chart {
	chart := draw.Chart{Least: 1, Steps: widget.TickSeconds, Tick: func(x float64) string { return missionClock(time.Duration(x * float64(time.Second))) }}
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
