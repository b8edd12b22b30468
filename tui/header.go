package tui

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// rateSpan is what the air and loss figures are taken over.
const rateSpan = time.Minute

// A headline is a part of the header. Those with the highest spare go first when room is short.
type headline struct {
	spare int
	text  draw.Line
}

func (c *console) drawHeader(a draw.Area) {
	s, rates := c.snap, c.snap.Rates(rateSpan)
	lossStyle := draw.Plain
	if rates.Loss >= 0.2 {
		lossStyle = draw.Warn
	}
	clock := s.TimeOfDay(s.Now).UTC()
	parts := []headline{
		{7, draw.Line{draw.Strong.Text("roverdeck")}},
		{0, draw.Line{c.origin()}},
		{1, c.linkState()},
		{6, draw.Line{draw.Dim.Text("air "), draw.Plain.Text(percent(rates.Airtime))}},
		{5, draw.Line{draw.Dim.Text("loss "), lossStyle.Text(percent(rates.Loss))}},
		{2, census(s.Rovers, a.W)},
		{1, alarmCount(s.Alarms)},
		{4, c.outgoing()},
		{8, c.earthState()},
		{4, c.recording()},
		{9, draw.Line{draw.Dim.Text(clock.Format(time.DateOnly))}},
		{3, draw.Line{draw.Plain.Text(clock.Format(time.TimeOnly)), draw.Dim.Text(" UTC")}},
	}
	if s.Now.IsZero() {
		parts = parts[:2]
	}
	const rightmost, gap = 3, 2
	right := min(rightmost, len(parts)-2)
	width := func(parts []headline) (total int) {
		for _, p := range parts {
			if len(p.text) > 0 {
				total += p.text.Width() + gap
			}
		}
		return total
	}
	for width(parts) > a.W {
		sparest := slices.MaxFunc(parts, func(a, b headline) int { return cmp.Compare(a.spare, b.spare) }).spare
		if sparest == 0 {
			break
		}
		parts[slices.IndexFunc(parts, func(p headline) bool { return p.spare == sparest })] = headline{}
	}
	x := 1
	for i, p := range parts {
		if i == len(parts)-right {
			x = a.W + 1 - width(parts[i:])
		}
		if len(p.text) > 0 {
			x = a.Print(x, 0, p.text...) + gap
		}
	}
}

// origin says, in words and on every screen, where what is shown comes from.
func (c *console) origin() draw.Span {
	simulated := ""
	if c.snap.Run.Simulated {
		simulated = "OF SIM "
	}
	switch t := &c.timeline; {
	case t.Following && t.Live:
		return draw.Accent.Badge().Text(" WATCHING ")
	case c.Player != nil:
		return draw.Warn.Badge().Text(" REPLAY " + simulated)
	case c.snap.Run.Simulated:
		return draw.Other.Badge().Text(" SIMULATED ")
	}
	return draw.Good.Badge().Text(" LIVE ")
}

func (c *console) linkState() draw.Line {
	run := &c.snap.Run
	name := strings.TrimPrefix(run.Link, "tcp://")
	if !strings.HasPrefix(name, "/dev/pts/") {
		name = filepath.Base(name)
	}
	if name = shorten(strings.TrimPrefix(name, "/dev/"), 21); run.Simulated {
		name = "radio"
	} else if run.Baud > 0 && c.width >= 100 {
		name += fmt.Sprint(" ", run.Baud)
	}
	switch {
	case run.Link == "" && !run.Simulated:
		return nil
	case c.snap.Port.Down:
		return draw.Line{draw.Bad.Text("✕ " + name + " down")}
	case c.snap.Port.Since.IsZero():
		return draw.Line{draw.Dim.Text("○ " + name)}
	}
	return draw.Line{draw.Good.Text("● "), draw.Plain.Text(name)}
}

func census(rovers []fleet.Rover, width int) draw.Line {
	line := draw.Line{draw.Plain.Text(plural(len(rovers), "rover"))}
	for _, state := range []fleet.RoverState{fleet.Stale, fleet.Away, fleet.Dead} {
		if n := count(rovers, func(r *fleet.Rover) bool { return r.State == state }); n > 0 {
			line = append(line, draw.Dim.Text(", "), stateStyle(state).Textf("%d %s", n, state))
		}
	}
	if width < 100 && len(line) > 3 {
		return line[2:] // those that are not live matter more than the total
	}
	return line
}

func alarmCount(alarms []fleet.Alarm) draw.Line {
	fresh := count(alarms, (*fleet.Alarm).NeedsAttention)
	style := draw.Warn
	if slices.ContainsFunc(alarms, func(a fleet.Alarm) bool { return a.NeedsAttention() && a.Severity == fleet.Critical }) {
		style = draw.Bad
	}
	switch {
	case fresh > 0:
		return draw.Line{style.Text("▲ " + plural(fresh, "alarm"))}
	case len(alarms) > 0:
		return draw.Line{draw.Dim.Textf("△ %d known", len(alarms))}
	}
	return draw.Line{draw.Dim.Text("no alarms")}
}

func (c *console) outgoing() draw.Line {
	if n := count(c.snap.Commands, func(c *fleet.Command) bool { return c.State.InFlight() }); n > 0 {
		return draw.Line{draw.Accent.Textf("↑ %d going out", n)}
	}
	return nil
}

func (c *console) earthState() draw.Line {
	if !c.snap.Earth.Known {
		return nil
	}
	return draw.Line{draw.Dim.Text("Earth "), draw.Plain.Textf("%d waiting", c.snap.Earth.Backlog)}
}

func (c *console) recording() draw.Line {
	switch {
	case c.Player != nil || !c.snap.Run.Recording:
		return nil
	case c.snap.CaptureError != "":
		return draw.Line{draw.Bad.Text("✕ NO REC")}
	}
	return draw.Line{draw.Bad.Text("●"), draw.Dim.Text(" REC")}
}
