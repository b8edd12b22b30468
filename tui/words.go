package tui

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// none stands for a value that is not known.
const none = "–"

// span writes a length of time in at most six cells.
func span(d time.Duration) string {
	const day = 24 * time.Hour
	switch d = max(d, 0); {
	case d < 100*time.Second:
		return fmt.Sprintf("%d s", d/time.Second)
	case d < 100*time.Minute:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 2*day:
		return strings.Replace(fmt.Sprintf("%.1f h", d.Hours()), ".0", "", 1)
	}
	return fmt.Sprintf("%d d", min(d/day, 9999))
}

func age(s *fleet.Snapshot, t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return span(s.Now.Sub(t))
}

func clockTime(s *fleet.Snapshot, t time.Time) string {
	return s.TimeOfDay(t).UTC().Format(time.TimeOnly)
}

// moment writes a short time, such as a round trip.
func moment(d time.Duration) string {
	switch {
	case d <= 0:
		return none
	case d < time.Second:
		return fmt.Sprintf("%d ms", d.Milliseconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func distance(metres float64) string {
	if metres < 1000 {
		return fmt.Sprintf("%.0f m", metres)
	}
	return strconv.FormatFloat(math.Round(metres/10)/100, 'f', -1, 64) + " km"
}

func size(bytes float64) string {
	switch {
	case bytes < 1e3:
		return fmt.Sprintf("%.0f B", bytes)
	case bytes < 1e6:
		return fmt.Sprintf("%.1f kB", bytes/1e3)
	}
	return fmt.Sprintf("%.1f MB", bytes/1e6)
}

func decimal(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func position(l codec.Location) string {
	lat, lon := l.Degrees()
	side := func(degrees float64, positive, negative string) string {
		if degrees < 0 {
			positive = negative
		}
		return fmt.Sprintf("%.4f %s", math.Abs(degrees), positive)
	}
	return side(lat, "N", "S") + "  " + side(lon, "E", "W")
}

// bearing says how far, and which way, one place is from another.
func bearing(s *fleet.Snapshot, from, to codec.Location) string {
	east, north := s.Run.Config.Body.Offset(from, to)
	metres := math.Hypot(east, north)
	if metres < 0.5 {
		return "0 m"
	}
	point := int(math.Round(math.Atan2(east, north)/(math.Pi/4))+8) % 8
	return distance(metres) + " " + [...]string{"N", "NE", "E", "SE", "S", "SW", "W", "NW"}[point]
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

func number(name codec.Name) string { return fmt.Sprintf("%02d", name) }

// called is a rover's number, then its name if it has one.
func called(s *fleet.Snapshot, name codec.Name) string {
	return strings.TrimSpace(number(name) + " " + s.Run.Config.RoverNames[name])
}

func joined[T any](items []T, between string, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, between)
}

func count[T any](items []T, counts func(*T) bool) (n int) {
	for i := range items {
		if counts(&items[i]) {
			n++
		}
	}
	return n
}

// labelled is a line of a list of facts.
func labelled(label string, width int, value ...draw.Span) draw.Line {
	return append(draw.Line{draw.Dim.Text(draw.Pad(label, width))}, value...)
}

// labelledText is labelled for a value that may take several lines.
func labelledText(label string, width int, value draw.Span, room int) []draw.Line {
	lines := draw.Wrap(value, room-width)
	for i, line := range lines {
		lines[i], label = labelled(label, width, line...), ""
	}
	return lines
}

func stateStyle(state fleet.RoverState) draw.Style {
	switch state {
	case fleet.Live:
		return draw.Good
	case fleet.Stale:
		return draw.Warn
	case fleet.Dead:
		return draw.Bad
	}
	return draw.Other
}

func severityStyle(severity fleet.Severity) draw.Style {
	if severity == fleet.Critical {
		return draw.Bad
	}
	return draw.Warn
}
