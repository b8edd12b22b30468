package tui

import (
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

var chartSpans = []time.Duration{
	time.Minute, 5 * time.Minute, 10 * time.Minute, 30 * time.Minute, time.Hour, 3 * time.Hour, 6 * time.Hour, 12 * time.Hour, 24 * time.Hour,
}

// tickSeconds are the distances between the ticks of a time axis.
var tickSeconds = []float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 12 * 3600}

// fittingSpan is the shortest that holds a rover's history, up to a limit.
func fittingSpan(s *fleet.Snapshot, r *fleet.Rover, longest time.Duration) time.Duration {
	for oldest := range r.History.Since(time.Time{}) {
		if at, _ := slices.BinarySearch(chartSpans, s.Now.Sub(oldest.Time())); at < len(chartSpans) {
			return min(chartSpans[at], longest)
		}
		break
	}
	return longest
}

// historyChart ends at now, so that a rover that has fallen silent leaves a gap there too.
func historyChart(s *fleet.Snapshot, q quantity, length time.Duration, rovers []*fleet.Rover) draw.Chart {
	seconds := func(t time.Time) float64 { return float64(s.TimeOfDay(t).UnixMilli()) / 1000 }
	layout, steps := "15:04", tickSeconds[slices.Index(tickSeconds, 60):]
	if length <= time.Minute {
		layout, steps = time.TimeOnly, tickSeconds
	}
	// It moves on by whole seconds, as ages do, and so is not redrawn for less.
	end := s.Now.Truncate(time.Second).Add(time.Second)
	chart := draw.Chart{
		From: seconds(end.Add(-length)), To: seconds(end), Least: q.least, Steps: steps,
		Tick: func(x float64) string { return time.Unix(int64(x), 0).UTC().Format(layout) },
	}
	_, chart.Ceiling = q.field.Range()
	for _, b := range q.bounds(s) {
		chart.Limits = append(chart.Limits, draw.Limit{Y: b.value, Label: severityStyle(b.severity).Textf("%s %s", b.severity, decimal(b.value))})
	}
	for i, r := range rovers {
		trace, broken := draw.Trace{Style: draw.Series(i)}, false
		if len(rovers) > 1 {
			trace.Label = number(r.Name)
		}
		for sample := range r.History.Since(end.Add(-length)) {
			value, valid := q.of(&sample)
			if valid {
				trace.Samples = append(trace.Samples, draw.Sample{X: seconds(sample.Time()), Y: value, AfterGap: sample.AfterGap || broken})
			}
			broken = !valid
		}
		chart.Traces = append(chart.Traces, trace)
	}
	return chart
}

// chartPage takes the Fleet tab's place with one large chart, of the chosen rover and those marked.
type chartPage struct {
	quantity int
	length   time.Duration // zero until the operator chooses
}

func (p *chartPage) span(c *console) time.Duration {
	if chosen := c.roster.chosen(); p.length == 0 && chosen != nil {
		return fittingSpan(c.snap, chosen.Rover, time.Hour)
	}
	return max(p.length, chartSpans[0])
}

func (p *chartPage) draw(c *console, body draw.Area) {
	s, q := c.snap, quantities[p.quantity]
	var rovers []*fleet.Rover
	chosen := c.roster.chosen()
	for _, name := range c.roster.markedNames() {
		rovers = append(rovers, s.Rover(name))
	}
	if chosen != nil && !c.roster.marked[chosen.Name] {
		rovers = append(rovers, chosen.Rover)
	}
	body.Fill(' ', draw.Plain)
	body.OnPointer(func(draw.Pointer) {})
	a := body.Panel(true, titled(strings.TrimSuffix(q.name+", "+q.unit, ", "), "last "+span(p.span(c)), "times in UTC")...)
	choices, a := a.CutTop(1)
	p.drawChoices(choices)
	a, legend := a.CutBottom(1)
	x := 0
	for i, r := range rovers {
		mark := "━ "
		if chosen != nil && r.Name == chosen.Name {
			mark = "▶ "
		}
		value := q.span(s, r)
		x = legend.Print(x, 0, draw.Series(i).Text(mark+called(s, r.Name)+" "), value, draw.Dim.Text(" ("), ageSpan(s, r), draw.Dim.Text(")")) + 3
	}
	chart := historyChart(s, q, p.span(c), rovers)
	chart.Draw(a, "There is no reading in this span: - widens it.")
}

func (p *chartPage) drawChoices(a draw.Area) {
	first, width := p.quantity+1, 0
	for first > 0 && width+len(quantities[first-1].name)+2 < a.W-4 {
		first--
		width += len(quantities[first].name) + 2
	}
	x := 0
	for i, q := range quantities[min(first, p.quantity):] {
		index, style := min(first, p.quantity)+i, draw.Dim
		if index == p.quantity {
			style = draw.Accent.Badge()
		}
		if x+len(q.name)+2 > a.W-2 {
			a.Print(x+1, 0, draw.Dim.Text("→"))
			return
		}
		end := a.Print(x, 0, style.Text(" "+q.name+" "))
		a.Sub(x, 0, end-x, 1).OnClick(func() { p.quantity = index })
		x = end
	}
}

func (p *chartPage) bindings(c *console) []binding {
	return slices.Concat([]binding{
		bind("esc", "back", "back to the fleet", c.back).or("enter q"),
		pair("←→", "left h shift+tab", "right l tab", "field", "another field", func(step int) {
			p.quantity = (p.quantity + step + len(quantities)) % len(quantities)
		}),
		pair("+ -", "+ =", "-", "span", "a shorter span, or a longer", func(step int) {
			p.length = chartSpans[min(max(slices.Index(chartSpans, p.span(c))+step, 0), len(chartSpans)-1)]
		}),
	}, moving(&c.roster.cursor, "rover"), slices.DeleteFunc(c.markBindings(), func(b binding) bool { return b.keys == "esc" }))
}
