package frame

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// A headerPart is one item of the top line. When room is short, those with the highest dropOrder are left out first.
type headerPart struct {
	dropOrder int
	text      draw.Line
}

// drawHeader writes the top line, with as many of its parts as fit.
func (m *Model) drawHeader(a draw.Area) {
	s, rates := m.Snap, m.Snap.Rates(format.RateSpan)
	lossStyle := draw.Plain
	if rates.Loss >= 0.2 {
		lossStyle = draw.Warn
	}
	clock := s.TimeOfDay(s.Now).UTC()
	hold, _ := holdState(s.Hold, m.holdRoom())
	parts := []headerPart{
		{7, draw.Line{draw.Strong.Text("roverdeck")}},
		{0, draw.Line{m.sourceBadge()}},
		{0, hold},
		{1, m.portState()},
		{6, draw.Line{draw.Dim.Text("air "), draw.Plain.Text(format.Percent(rates.Airtime))}},
		{5, draw.Line{draw.Dim.Text("loss "), lossStyle.Text(format.Percent(rates.Loss))}},
		{2, stateCounts(s.Rovers, a.W)},
		{1, alarmCount(s.Alarms)},
		{4, m.commandsInFlight()},
		{8, m.earthState()},
		{4, m.recordingState()},
		{9, draw.Line{draw.Dim.Text(clock.Format(time.DateOnly))}},
		{3, draw.Line{draw.Plain.Text(clock.Format(time.TimeOnly)), draw.Dim.Text(" UTC")}},
	}
	if s.Now.IsZero() {
		parts = parts[:2]
	}
	const rightmost, gap = 3, 2
	right := min(rightmost, len(parts)-2)
	width := func(parts []headerPart) (total int) {
		for _, p := range parts {
			if len(p.text) > 0 {
				total += p.text.Width() + gap
			}
		}
		return total
	}
	for width(parts) > a.W {
		next := slices.MaxFunc(parts, func(a, b headerPart) int { return cmp.Compare(a.dropOrder, b.dropOrder) }).dropOrder
		if next == 0 {
			break
		}
		parts[slices.IndexFunc(parts, func(p headerPart) bool { return p.dropOrder == next })] = headerPart{}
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

// sourceBadge says where the data comes from. It is on every screen, so that live, simulated and replayed data cannot
// be confused.
func (m *Model) sourceBadge() draw.Span {
	simulated := ""
	if m.Snap.Run.Simulated {
		simulated = "OF SIM "
	}
	switch t := &m.Timeline; {
	case t.Following && t.Live:
		return draw.Accent.Badge().Text(" WATCHING ")
	case m.Player != nil:
		return draw.Warn.Badge().Text(" REPLAY " + simulated)
	case m.Snap.Run.Simulated:
		return draw.Other.Badge().Text(" SIMULATED ")
	}
	return draw.Good.Badge().Text(" LIVE ")
}

// portState names the radio's port, and says whether it is up.
func (m *Model) portState() draw.Line {
	run := &m.Snap.Run
	name := strings.TrimPrefix(run.Link, "tcp://")
	if !strings.HasPrefix(name, "/dev/pts/") {
		name = filepath.Base(name)
	}
	name = format.Shorten(strings.TrimPrefix(name, "/dev/"), 21)
	if run.Simulated {
		name = "radio"
	} else if run.Baud > 0 && m.Width >= 100 {
		name += fmt.Sprint(" ", run.Baud)
	}
	switch {
	case run.Link == "" && !run.Simulated:
		return nil
	case m.Snap.Port.Down:
		return draw.Line{draw.Bad.Text("✕ " + name + " down")}
	case m.Snap.Port.Since.IsZero():
		return draw.Line{draw.Dim.Text("○ " + name)}
	}
	return draw.Line{draw.Good.Text("● "), draw.Plain.Text(name)}
}

// stateCounts says how many rovers there are, and how many of them are not live.
func stateCounts(rovers []fleet.Rover, width int) draw.Line {
	line := draw.Line{draw.Plain.Text(format.Plural(len(rovers), "rover"))}
	for _, state := range []fleet.RoverState{fleet.Stale, fleet.Away, fleet.Dead} {
		if n := listing.Count(rovers, func(r *fleet.Rover) bool { return r.State == state }); n > 0 {
			line = append(line, draw.Dim.Text(", "), format.StateStyle(state).Textf("%d %s", n, state))
		}
	}
	if width < 100 && len(line) > 3 {
		return line[2:] // those that are not live matter more than the total
	}
	return line
}

// alarmCount says how many alarms need attention or, if none does, how many are known.
func alarmCount(alarms []fleet.Alarm) draw.Line {
	fresh := listing.Count(alarms, (*fleet.Alarm).NeedsAttention)
	style := draw.Warn
	if slices.ContainsFunc(alarms, func(a fleet.Alarm) bool { return a.NeedsAttention() && a.Severity == fleet.Critical }) {
		style = draw.Bad
	}
	switch {
	case fresh > 0:
		return draw.Line{style.Text("▲ " + format.Plural(fresh, "alarm"))}
	case len(alarms) > 0:
		return draw.Line{draw.Dim.Textf("△ %d known", len(alarms))}
	}
	return draw.Line{draw.Dim.Text("no alarms")}
}

func (m *Model) commandsInFlight() draw.Line {
	if n := listing.Count(m.Snap.Commands, func(c *fleet.Command) bool { return c.State.InFlight() }); n > 0 {
		return draw.Line{draw.Accent.Textf("↑ %d going out", n)}
	}
	return nil
}

func (m *Model) earthState() draw.Line {
	if !m.Snap.Earth.Known {
		return nil
	}
	return draw.Line{draw.Dim.Text("Earth "), draw.Plain.Textf("%d waiting", m.Snap.Earth.Backlog)}
}

func (m *Model) recordingState() draw.Line {
	switch {
	case m.Player != nil || !m.Snap.Run.Recording:
		return nil
	case m.Snap.CaptureError != "":
		return draw.Line{draw.Bad.Text("✕ NO REC")}
	}
	return draw.Line{draw.Bad.Text("●"), draw.Dim.Text(" REC")}
}
