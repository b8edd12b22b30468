package userfile

import (
	"errors"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// Day is the longest unit of a duration.
const Day = 24 * time.Hour

// Duration reads a length of time from low to high, like 90s or 1h30m, and rounds it to the millisecond.
func Duration(to *time.Duration, low, high time.Duration) Reader {
	return bounded(to, parse.Duration, low, high, FormatDuration).Then(func() error {
		*to = to.Round(time.Millisecond)
		return nil
	})
}

// FormatDuration writes a length of time as Duration reads it.
func FormatDuration(d time.Duration) string { return parse.FormatDuration(d) }

// Size reads a number of bytes from low to high, like 4096, 500 MB or 256MiB.
func Size[N parse.Integer](to *N, low, high N) Reader {
	var bytes int64
	return bounded(&bytes, parse.Size, int64(low), int64(high), FormatSize).Then(func() error {
		*to = N(bytes)
		return nil
	})
}

// FormatSize writes a number of bytes as Size reads it.
func FormatSize(bytes int64) string { return parse.FormatSize(bytes) }

// bounded stores what read makes of a single value, if that is from low to high. format writes the bounds in an error.
func bounded[N ~int64](to *N, read func(string) (N, error), low, high N, format func(N) string) Reader {
	return named(func(name, text string) error {
		value, err := read(text)
		switch {
		case errors.Is(err, parse.ErrRange), err == nil && (value < low || value > high):
			return fmt.Errorf("%s %s is out of range: %s to %s", name, textfile.Quote(text), format(low), format(high))
		case err != nil:
			return fmt.Errorf("%s %w", name, err)
		}
		*to = value
		return nil
	})
}

// Time reads a date and time with its zone, from 1970 to 2199, and stores it in UTC.
func Time(to *time.Time) Reader {
	return named(func(name, text string) error {
		t, err := parse.Time(text)
		if err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
		// The years are as they were typed, which may be up to a day from UTC.
		if t.Add(Day).Year() < 1970 || t.Add(-Day).Year() >= 2200 {
			return fmt.Errorf("%s %s is out of range: 1970 to 2199", name, textfile.Quote(text))
		}
		*to = t
		return nil
	})
}
