package frame

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// speeds are the steps of a simulation's or a replay's speed, in times real time.
var speeds = []float64{0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100, 300, 1000}

// clockBindings gives the keys that work the clock of a simulation or a replay.
func (m *Model) clockBindings() []keys.Binding {
	pause := keys.Bind("p", "pause", "pause, or go on", func() { m.changeClock(func() { m.Pace.SetPaused(!m.Pace.Paused()) }) })
	speed := keys.Pair("< >", "<", ">", "speed", "slower or faster, from 0.1 to 1000 times", func(step int) {
		at, _ := slices.BinarySearch(speeds, m.Pace.Speed())
		m.changeClock(func() { m.Pace.SetSpeed(speeds[min(max(at+step, 0), len(speeds)-1)]) })
	})
	p := m.Player
	if p == nil {
		return []keys.Binding{pause, speed}
	}
	pause.Label, pause.Help = "space", "pause, or go on; also p"
	seek := func(by time.Duration) func(int) {
		return func(step int) { m.changeClock(func() { p.SeekBy(time.Duration(step) * by) }) }
	}
	return []keys.Binding{
		pause.Or("space"), speed,
		keys.Pair("[ ]", "[ left", "] right", "seek", "back or forward 10 s; also ← →", seek(10*time.Second)),
		keys.Pair("{ }", "{", "}", "", "back or forward 10 min", seek(10*time.Minute)),
		keys.Pair(", .", ",", ".", "step", "back or forward one packet", func(step int) { m.changeClock(func() { p.Step(step) }) }),
		keys.Pair("N n", "N", "n", "alarm", "go to the last alarm, or the next", m.goToAlarm),
		keys.Bind("t", "go to", "go to a time", m.askForTime),
		keys.Pair("0 $", "0", "$", "", "go to the start, or to the end", func(step int) {
			if start := m.Timeline.Start; step < 0 {
				m.changeClock(func() { p.Seek(start) })
			} else {
				m.changeClock(p.GoToEnd)
			}
		}),
		keys.Bind("z", "skip gaps", "skip gaps, or play them", func() { m.changeClock(func() { p.SetSkipsGaps(!p.SkipsGaps()) }) }),
	}
}

// changeClock makes a change to the clock at once, and not in the background, so that quick keys take effect in their
// order.
func (m *Model) changeClock(change func()) {
	change()
	m.Refresh()
}

// goToAlarm seeks to the previous alarm for a step of -1, and to the next for 1.
func (m *Model) goToAlarm(step int) {
	jump, missing := m.Player.NextAlarm, "There is no later alarm."
	if step < 0 {
		jump, missing = m.Player.PreviousAlarm, "There is no earlier alarm."
	}
	m.changeClock(func() {
		if !jump() {
			m.Say(missing)
		}
	})
}

func (m *Model) askForTime() {
	target := widget.NewTextInput("time", format.Clock(m.Snap, m.Timeline.Position), "14:02:11 in UTC, 2030-05-17T14:02:11Z, +90s or -5m")
	m.Open(dialog.NewForm("Go to a time", "go", func() error {
		to, err := m.parseSeekTime(strings.TrimSpace(target.Value()))
		if err == nil {
			m.Back()
			m.changeClock(func() { m.Player.Seek(to) })
		}
		return err
	}, target))
}

// parseSeekTime reads where to seek to: a step from the present position, a full time, or a time of day.
func (m *Model) parseSeekTime(text string) (time.Time, error) {
	t := &m.Timeline
	if by, err := parse.Duration(text); err == nil {
		return t.Position.Add(by), nil
	}
	if instant, err := parse.Time(text); err == nil {
		return instant.Add(-m.Snap.ClockOffset), nil
	}
	for _, layout := range []string{time.TimeOnly, "15:04"} {
		clock, err := time.Parse(layout, text)
		if err != nil {
			continue
		}
		const day = 24 * time.Hour
		instant := m.Snap.TimeOfDay(t.Position).Truncate(day).Add(clock.Sub(clock.Truncate(day)) - m.Snap.ClockOffset)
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
