package strict

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// Day is the longest unit of a duration.
const Day = 24 * time.Hour

var amountWithUnit = regexp.MustCompile(`^([\d.,]+) ?([a-zµ]+) ?`)

// sum adds up amounts with their units, as in 1h 30m.
func sum(text string, unit func(string) float64) (total float64, ok bool) {
	if text = strings.ToLower(strings.Join(strings.Fields(text), " ")); text == "0" {
		return 0, true
	}
	for ok = text != ""; text != ""; {
		parts := amountWithUnit.FindStringSubmatch(text)
		if parts == nil {
			return 0, false
		}
		amount, err := textfile.ParseNumber(parts[1])
		if err != nil || unit(parts[2]) == 0 {
			return 0, false
		}
		total, text = total+math.Round(amount*unit(parts[2])), text[len(parts[0]):]
	}
	return total, ok
}

func nanosecondsIn(unit string) float64 {
	switch unit {
	case "ms":
		return float64(time.Millisecond)
	case "s", "sec", "secs", "second", "seconds":
		return float64(time.Second)
	case "m", "min", "mins", "minute", "minutes":
		return float64(time.Minute)
	case "h", "hr", "hrs", "hour", "hours":
		return float64(time.Hour)
	case "d", "day", "days":
		return float64(Day)
	}
	return 0
}

// Duration reads a time from low to high, like 90s or 1h30m, to the millisecond.
func Duration(to *time.Duration, low, high time.Duration) Reader {
	return named(func(name, text string) error {
		total, ok := sum(text, nanosecondsIn)
		switch {
		case !ok:
			return fmt.Errorf("%s %s is not a length of time: write it with its unit, like 90s, 5m or 1h30m", name, textfile.Quote(text))
		case total < float64(low) || total > float64(high):
			return fmt.Errorf("%s %s is out of range: %s to %s", name, textfile.Quote(text), FormatDuration(low), FormatDuration(high))
		}
		*to = time.Duration(total).Round(time.Millisecond)
		return nil
	})
}

// FormatDuration writes a time as Duration reads it, with no parts that are zero.
func FormatDuration(d time.Duration) (text string) {
	if d < time.Millisecond {
		return "0s"
	}
	for _, unit := range []string{"d", "h", "m", "s", "ms"} {
		if size := time.Duration(nanosecondsIn(unit)); d >= size {
			text, d = fmt.Sprintf("%s%d%s", text, d/size, unit), d%size
		}
	}
	return text
}

func bytesIn(unit string) float64 {
	switch unit {
	case "b":
		return 1
	case "kb":
		return 1e3
	case "mb":
		return 1e6
	case "gb":
		return 1e9
	case "k", "kib":
		return 1 << 10
	case "m", "mib":
		return 1 << 20
	case "g", "gib":
		return 1 << 30
	}
	return 0
}

// Size reads a number of bytes from low to high, like 4096, 500 MB or 256MiB.
func Size[N integer](to *N, low, high N) Reader {
	return named(func(name, text string) error {
		total, ok := sum(text, bytesIn)
		if !ok {
			total, ok = sum(text+"b", bytesIn)
		}
		switch {
		case !ok:
			return fmt.Errorf("%s %s is not a size: write it like 4096, 500MB or 256MiB", name, textfile.Quote(text))
		case total < float64(low) || total > float64(high):
			return fmt.Errorf("%s %s is out of range: %s to %s", name, textfile.Quote(text), FormatSize(int64(low)), FormatSize(int64(high)))
		}
		*to = N(total)
		return nil
	})
}

// FormatSize writes a number of bytes as Size reads it.
func FormatSize(bytes int64) string {
	for _, unit := range []string{"GiB", "MiB", "KiB", "GB", "MB"} {
		if size := int64(bytesIn(strings.ToLower(unit))); bytes > 0 && bytes%size == 0 {
			return fmt.Sprint(bytes/size, unit)
		}
	}
	return fmt.Sprint(bytes)
}

// Time reads a date and time with its zone, and stores it in UTC.
func Time(to *time.Time) Reader {
	return named(func(name, text string) error {
		plain := strings.ToUpper(strings.Join(strings.Fields(text), " "))
		plain = strings.NewReplacer(" UTC", "Z", "UTC", "Z", " Z", "Z", " +", "+", " -", "-", " ", "T").Replace(plain)
		for _, clock := range []string{"15:04:05", "15:04"} {
			for _, zone := range []string{"Z07:00", "Z0700", "Z07"} {
				if t, err := time.Parse(time.DateOnly+"T"+clock+zone, plain); err == nil && t.Year() >= 1970 && t.Year() < 2200 {
					*to = t.UTC()
					return nil
				}
			}
		}
		return fmt.Errorf("%s %s is not a time with its zone, from 1970 to 2199: write it like 2027-03-01T14:00:00Z", name, textfile.Quote(text))
	})
}
