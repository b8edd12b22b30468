package draw

import (
	"math"
	"strconv"
)

// A Chart plots lines against a labelled scale.
type Chart struct {
	From, To float64 // the ends of the x axis
	// Steps are the distances that may lie between the x axis's ticks, in rising order. Tick labels one.
	Steps []float64
	Tick  func(x float64) string
	// Least is the smallest span of the y axis.
	Least float64
	// Ceiling, unless it is 0, is the most that the quantity can be.
	Ceiling float64
	// Levels, if there are any, name the values from 0 up. The traces then go from one to the next in steps.
	Levels []string
	Traces []Trace
	Limits []Limit
}

// A Trace is one line of a chart. Its label is written at its end, so that colour is not all that tells it apart.
type Trace struct {
	Label   string
	Style   Style
	Samples []Sample
}

// A Sample is a point of a trace. No line leads to one that is AfterGap.
type Sample struct {
	X, Y     float64
	AfterGap bool
}

// A Limit is a level line, which is shown if the traces come near it.
type Limit struct {
	Y     float64
	Label Span
}

// scale gives the ends of the y axis, and the step between its labels.
func (c *Chart) scale(rows int) (low, high, step float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, trace := range c.Traces {
		for _, s := range trace.Samples {
			low, high = min(low, s.Y), max(high, s.Y)
		}
	}
	if len(c.Levels) > 0 {
		high = max(high, float64(len(c.Levels)-1), 1)
		return min(low, 0), high, math.Ceil(high / float64(max(rows-1, 1)))
	}
	least := max(c.Least, math.Abs(low)/1e6) // a float32 has no more digits to show
	reach, lowest, highest := 2*max(high-low, least), low, high
	for _, limit := range c.Limits {
		if limit.Y >= lowest-reach && limit.Y <= highest+reach {
			low, high = min(low, limit.Y), max(high, limit.Y)
		}
	}
	if short := least - (high - low); short > 0 {
		low -= short / 2
		if lowest >= 0 {
			low = max(low, 0)
		}
		high = max(high, low+least)
		if c.Ceiling != 0 && high > c.Ceiling {
			low, high = min(low, c.Ceiling-least), max(highest, c.Ceiling)
		}
	}
	step = RoundStep((high - low) / float64(max((rows-1)/3, 2)))
	low = math.Floor(low/step) * step
	// Labels are a whole number of rows apart, so the top is where that leaves it.
	rowsPerStep := math.Floor(float64(rows-1) / ((high - low) / step))
	if rowsPerStep < 1 {
		return low, math.Ceil(high/step) * step, step
	}
	span := step * float64(rows-1) / rowsPerStep
	if top := math.Ceil(high/step) * step; c.Ceiling != 0 && low+span > c.Ceiling && top-span <= lowest {
		return top - span, top, step
	}
	return low, low + span, step
}

// Draw fills the area, or says that there is nothing to show.
func (c *Chart) Draw(a Area, empty string) {
	samples, margin := 0, 0
	for _, trace := range c.Traces {
		samples, margin = samples+len(trace.Samples), max(margin, Width(trace.Label))
	}
	if samples == 0 || a.H < 3 {
		a.Notice(Dim.Text(empty))
		return
	}
	body, ticks := a.CutBottom(1)
	low, high, step := c.scale(body.H)
	labelWidth := 7
	for _, label := range append([]string{c.label(low, step), c.label(high, step)}, c.Levels...) {
		labelWidth = max(labelWidth, min(Width(label)+1, a.W/4))
	}
	labels, body := body.CutLeft(labelWidth)
	plot, ends := body.CutRight(margin)
	// The lowest and highest values lie in the middle of their rows, level with their labels.
	project := func(x, y float64) Point {
		return Point{(x - c.From) / (c.To - c.From) * float64(plot.W*DotsAcross-1), DotsDown * (0.5 + (high-y)/(high-low)*float64(plot.H-1))}
	}

	labels.Sub(labelWidth-1, 0, 1, labels.H).Fill('│', Rule)
	for i := math.Ceil(low/step - 1e-6); i <= high/step+1e-6; i++ {
		value := i * step
		_, y := project(c.From, value).Cell()
		labels.PrintRight(y, Dim.Text(c.label(value, step)), Rule.Text("┤"))
	}
	c.drawTicks(ticks, labelWidth, plot.W)
	for _, limit := range c.Limits {
		if _, y := project(c.From, limit.Y).Cell(); limit.Y >= low && limit.Y <= high {
			plot.Row(y).Fill('┄', limit.Label.Style)
			plot.Print(1, y, Span{" " + limit.Label.Text + " ", limit.Label.Style})
		}
	}
	taken := make([]bool, ends.H)
	for _, trace := range c.Traces {
		var last Point
		for i, s := range trace.Samples {
			here := project(s.X, s.Y)
			if i == 0 || s.AfterGap {
				last = here
			}
			if len(c.Levels) > 0 {
				corner := Point{here.X, last.Y}
				plot.Stroke(last, corner, 1, trace.Style)
				last = corner
			}
			plot.Stroke(last, here, 1, trace.Style)
			last = here
		}
		if _, y := last.Cell(); len(trace.Samples) > 0 {
			ends.Print(0, takeNearestRow(taken, y), trace.Style.Text(trace.Label))
		}
	}
}

// label writes a value of the y axis, whose labels are a step apart.
func (c *Chart) label(value, step float64) string {
	switch {
	case value >= 0 && value < float64(len(c.Levels)):
		return c.Levels[int(value)]
	case math.Abs(value) >= 1e9:
		return strconv.FormatFloat(value, 'g', 7, 64)
	}
	return strconv.FormatFloat(value+0, 'f', max(int(-math.Floor(math.Log10(step))), 0), 64)
}

// takeNearestRow takes the free row that is nearest to y, or gives -1.
func takeNearestRow(taken []bool, y int) int {
	for away := range taken {
		for _, row := range [2]int{y - away, y + away} {
			if row >= 0 && row < len(taken) && !taken[row] {
				taken[row] = true
				return row
			}
		}
	}
	return -1
}

func (c *Chart) drawTicks(a Area, left, width int) {
	perCell := (c.To - c.From) / float64(max(width, 1))
	for _, step := range c.Steps {
		if step < perCell*float64(Width(c.Tick(c.From))+4) {
			continue
		}
		for x := math.Ceil(c.From/step) * step; x <= c.To; x += step {
			label := c.Tick(x)
			a.Print(min(left+int((x-c.From)/perCell)-Width(label)/2, a.W-Width(label)), 0, Dim.Text(label))
		}
		return
	}
}
