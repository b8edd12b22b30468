package widget

import (
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// ChartSpans are the lengths of time that a history chart can show.
var ChartSpans = []time.Duration{
	time.Minute, 5 * time.Minute, 10 * time.Minute, 30 * time.Minute, time.Hour, 3 * time.Hour, 6 * time.Hour, 12 * time.Hour, 24 * time.Hour,
}

// TickSeconds are the distances that may lie between the ticks of a time axis.
var TickSeconds = []float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600}

// FittingSpan gives the shortest of ChartSpans that holds a rover's whole history, but no more than longest.
func FittingSpan(s *fleet.Snapshot, r *fleet.Rover, longest time.Duration) time.Duration {
	for oldest := range r.History.Since(time.Time{}) {
		if at, _ := slices.BinarySearch(ChartSpans, s.Now.Sub(oldest.Time())); at < len(ChartSpans) {
			return min(ChartSpans[at], longest)
		}
		break
	}
	return longest
}

// HistoryChart plots one channel of some rovers. It ends at the present, so a rover that has fallen silent leaves a gap
// at the right.
func HistoryChart(s *fleet.Snapshot, ch *channel.Channel, length time.Duration, rovers []*fleet.Rover) draw.Chart {
	seconds := func(t time.Time) float64 { return float64(s.TimeOfDay(t).UnixMilli()) / 1000 }
	layout, steps := "15:04", TickSeconds[slices.Index(TickSeconds, 60):]
	if length <= time.Minute {
		layout, steps = time.TimeOnly, TickSeconds
	}
	// It moves on by whole seconds, as ages do, and so is not redrawn for less.
	end := s.Now.Truncate(time.Second).Add(time.Second)
	chart := draw.Chart{
		From: seconds(end.Add(-length)), To: seconds(end), Least: ch.MinSpan, Steps: steps,
		Tick: func(x float64) string { return time.Unix(int64(x), 0).UTC().Format(layout) },
	}
	_, chart.Ceiling = ch.Range()
	for _, state := range ch.States {
		chart.Levels = append(chart.Levels, state.Name)
	}
	for b := range format.Limits(s, ch) {
		chart.Limits = append(chart.Limits, draw.Limit{Y: b.Value, Label: format.SeverityStyle(b.Severity).Textf("%s %s", b.Severity, format.Decimal(b.Value))})
	}
	for i, r := range rovers {
		trace, broken := draw.Trace{Style: draw.Series(i), Samples: make([]draw.Sample, 0, r.History.Recent().Len()+32)}, false
		if len(rovers) > 1 {
			trace.Label = format.RoverNumber(r.Name)
		}
		for point := range r.Points(ch, end.Add(-length)) {
			known := !math.IsNaN(point.Value)
			if known {
				trace.Samples = append(trace.Samples, draw.Sample{X: seconds(point.Time), Y: point.Value, AfterGap: point.AfterGap || broken})
			}
			broken = !known
		}
		chart.Traces = append(chart.Traces, trace)
	}
	return chart
}
