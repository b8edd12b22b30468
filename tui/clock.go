package tui

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

var speeds = []float64{0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100, 300, 1000}

// timeBindings work the clock of a simulation or a replay.
func (c *console) timeBindings() []binding {
	pause := bind("p", "pause", "pause, or go on", func() { c.steer(func() { c.Pace.SetPaused(!c.Pace.Paused()) }) })
	speed := pair("< >", "<", ">", "speed", "slower or faster, from 0.1 to 1000 times", func(step int) {
		at, _ := slices.BinarySearch(speeds, c.Pace.Speed())
		c.steer(func() { c.Pace.SetSpeed(speeds[min(max(at+step, 0), len(speeds)-1)]) })
	})
	p := c.Player
	if p == nil {
		return []binding{pause, speed}
	}
	pause.label, pause.help = "space", "pause, or go on; also p"
	seek := func(by time.Duration) func(int) {
		return func(step int) { c.steer(func() { p.SeekBy(time.Duration(step) * by) }) }
	}
	return []binding{
		pause.or("space"), speed,
		pair("[ ]", "[ left", "] right", "seek", "back or forward 10 s; also ← →", seek(10*time.Second)),
		pair("{ }", "{", "}", "", "back or forward 10 min", seek(10*time.Minute)),
		pair(", .", ",", ".", "step", "back or forward one packet", func(step int) { c.steer(func() { p.Step(step) }) }),
		pair("N n", "N", "n", "alarm", "go to the last alarm, or the next", c.goToAlarm),
		bind("t", "go to", "go to a time", c.askForTime),
		pair("0 $", "0", "$", "", "go to the start, or to the end", func(step int) {
			if start := c.timeline.Start; step < 0 {
				c.steer(func() { p.Seek(start) })
			} else {
				c.steer(p.GoToEnd)
			}
		}),
		bind("z", "skip gaps", "skip gaps, or play them", func() { c.steer(func() { p.SetSkipsGaps(!p.SkipsGaps()) }) }),
	}
}

// steer changes the clock at once, and not by a command, so that quick keys take effect in their order.
func (c *console) steer(change func()) {
	change()
	c.glance()
}

func (c *console) goToAlarm(step int) {
	jump, missing := c.Player.NextAlarm, "There is no later alarm."
	if step < 0 {
		jump, missing = c.Player.PreviousAlarm, "There is no earlier alarm."
	}
	c.steer(func() {
		if !jump() {
			c.say(missing)
		}
	})
}

func (c *console) askForTime() {
	target := textField("time", clockTime(c.snap, c.timeline.Position), "14:02:11 in UTC, 2030-05-17T14:02:11Z, +90s or -5m")
	c.open(newForm("Go to a time", "go", func() error {
		to, err := c.parseTime(strings.TrimSpace(target.value()))
		if err == nil {
			c.back()
			c.steer(func() { c.Player.Seek(to) })
		}
		return err
	}, target))
}

func (c *console) parseTime(text string) (time.Time, error) {
	t := &c.timeline
	if by, err := time.ParseDuration(text); err == nil {
		return t.Position.Add(by), nil
	}
	if instant, err := time.Parse(time.RFC3339, text); err == nil {
		return instant.Add(-c.snap.ClockOffset), nil
	}
	for _, layout := range []string{time.TimeOnly, "15:04"} {
		clock, err := time.Parse(layout, text)
		if err != nil {
			continue
		}
		const day = 24 * time.Hour
		instant := c.snap.TimeOfDay(t.Position).Truncate(day).Add(clock.Sub(clock.Truncate(day)) - c.snap.ClockOffset)
		// A log that runs past midnight may hold that time only on the day before or after.
		for _, other := range []time.Time{instant, instant.Add(day), instant.Add(-day)} {
			if !other.Before(t.Start.Truncate(time.Second)) && !other.After(t.End) {
				return other, nil
			}
		}
		return instant, nil
	}
	return time.Time{}, errors.New("write a time such as 14:02:11, or a step such as +90s")
}

func (c *console) paceText() draw.Line {
	switch {
	case c.Pace == nil:
		return nil
	case c.Pace.Paused():
		return draw.Line{draw.Warn.Text("‖ paused ")}
	case c.timeline.Live:
		return draw.Line{draw.Good.Text("▶ now ")}
	}
	return draw.Line{draw.Other.Text("▶ " + decimal(c.Pace.Speed()) + "× ")}
}

func (c *console) drawTimeline(a draw.Area) {
	t, s := &c.timeline, c.snap
	after := draw.Line{draw.Dim.Text(" " + clockTime(s, t.End) + " ")}
	if t.Loading {
		after = append(after, draw.Warn.Text("loading "+percent(t.Loaded)+" "))
	} else if c.Player.SkipsGaps() {
		after = append(after, draw.Accent.Text("no gaps "))
	}
	a.Print(1, 0, c.paceText()...)
	left := a.Print(10, 0, draw.Plain.Text(shorten(t.Name, a.W/6)+" "))
	if t.Start.IsZero() {
		a.Print(left, 0, draw.Dim.Text("has nothing to show yet"))
		return
	}
	left = a.Print(left, 0, draw.Dim.Text(clockTime(s, t.Start)+" "))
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
				bar.Set(column(mark.Time), 0, '▲', severityStyle(severity))
			}
		}
	}
	bar.Set(here, 0, '┃', draw.Strong)
	bar.OnPointer(func(p draw.Pointer) {
		if p.Action == draw.Click || p.Action == draw.Drag {
			c.steer(func() { c.Player.Seek(t.Start.Add(time.Duration(length * float64(p.X) / float64(max(bar.W-1, 1))))) })
		}
	})
}
