package format

import (
	"fmt"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
)

// Duration writes a length of time in at most six cells, such as 42 s or 1.5 h.
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	d = max(d, 0)
	switch {
	case d < 100*time.Second:
		return fmt.Sprintf("%d s", d/time.Second)
	case d < 100*time.Minute:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 2*day:
		return strings.Replace(fmt.Sprintf("%.1f h", d.Hours()), ".0", "", 1)
	}
	return fmt.Sprintf("%d d", min(d/day, 9999))
}

// ExactDuration writes a length of time so that a form reads it back unchanged, such as 1h30m.
func ExactDuration(length time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(length.String())
}

// Age writes how long ago t was, or "never" for the zero time.
func Age(s *fleet.Snapshot, t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return Duration(s.Now.Sub(t))
}

// Clock writes one of the snapshot's times as the time of day in UTC.
func Clock(s *fleet.Snapshot, t time.Time) string {
	return s.TimeOfDay(t).UTC().Format(time.TimeOnly)
}

// Latency writes a short time, such as a round trip. Zero is not known.
func Latency(d time.Duration) string {
	switch {
	case d <= 0:
		return None
	case d < time.Second:
		return fmt.Sprintf("%d ms", d.Milliseconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

// RateSpan is the time over which the figures for airtime and loss are taken.
const RateSpan = time.Minute
