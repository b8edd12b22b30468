package parse

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/roverdeck/roverdeck/link/textfile"
)

var amountWithUnit = regexp.MustCompile(`^([\d.,]+) ?([a-zµμ]+) ?`)

// sum adds up the amounts in normalized text, as in "1h 30m". unitSize returns 0 for a unit that it does not know.
func sum(text string, unitSize func(string) float64) (total float64, ok bool) {
	if text == "0" {
		return 0, true
	}
	for ok = text != ""; text != ""; {
		parts := amountWithUnit.FindStringSubmatch(text)
		if parts == nil {
			return 0, false
		}
		amount, err := textfile.ParseNumber(parts[1])
		size := unitSize(parts[2])
		if err != nil || size == 0 {
			return 0, false
		}
		total, text = total+math.Round(amount*size), text[len(parts[0]):]
	}
	return total, ok
}

func nanosecondsIn(unit string) float64 {
	switch unit {
	case "ns":
		return 1
	case "us", "µs", "μs":
		return float64(time.Microsecond)
	case "ms":
		return float64(time.Millisecond)
	case "s", "sec", "secs", "second", "seconds":
		return float64(time.Second)
	case "m", "min", "mins", "minute", "minutes":
		return float64(time.Minute)
	case "h", "hr", "hrs", "hour", "hours":
		return float64(time.Hour)
	case "d", "day", "days":
		return float64(24 * time.Hour)
	}
	return 0
}

// Duration reads a length of time with its units, such as 90s, 10 min, 1h30m or 2d. It may have a sign, so a caller
// that needs a positive one must check.
func Duration(text string) (time.Duration, error) {
	plain := normalize(text)
	if exact, err := time.ParseDuration(plain); err == nil {
		return exact, nil
	}
	amounts, negative := strings.CutPrefix(plain, "-")
	if !negative {
		amounts = strings.TrimPrefix(amounts, "+")
	}
	total, ok := sum(strings.TrimSpace(amounts), nanosecondsIn)
	switch {
	case !ok:
		return 0, fmt.Errorf("%s is not a length of time: write it with its unit, like 90s, 5m or 1h30m", textfile.Quote(text))
	case total >= math.MaxInt64:
		return 0, fmt.Errorf("%s is %w", textfile.Quote(text), ErrRange)
	case negative:
		return -time.Duration(total), nil
	}
	return time.Duration(total), nil
}

// FormatDuration writes a length of time as Duration reads it, to the millisecond, and leaves out parts that are zero.
func FormatDuration(d time.Duration) (text string) {
	if d.Abs() < time.Millisecond {
		return "0s"
	}
	if d < 0 {
		text, d = "-", d.Abs()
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
	case "k", "m", "g", "t", "p", "e": // a letter alone is binary, as for dd; humanize would take it as decimal
		unit += "ib"
	case "byte", "bytes":
		unit = "b"
	}
	size, _ := humanize.ParseBytes("1" + unit) // 0 for an unknown unit
	return float64(size)
}

// Size reads a number of bytes, such as 4096, 500 MB or 256MiB.
func Size(text string) (int64, error) {
	if bytes, err := Whole[int64](text); err == nil && bytes >= 0 {
		return bytes, nil
	}
	plain := normalize(text)
	total, ok := sum(plain, bytesIn)
	if !ok {
		total, ok = sum(plain+"b", bytesIn)
	}
	switch {
	case !ok:
		return 0, fmt.Errorf("%s is not a size: write it like 4096, 500MB or 256MiB", textfile.Quote(text))
	case total >= math.MaxInt64:
		return 0, fmt.Errorf("%s is %w", textfile.Quote(text), ErrRange)
	}
	return int64(total), nil
}

// FormatSize writes a number of bytes exactly, as Size reads it. For a rounded size, use humanize.IBytes.
func FormatSize(bytes int64) string {
	for _, unit := range []string{"GiB", "MiB", "KiB", "GB", "MB"} {
		if size := int64(bytesIn(strings.ToLower(unit))); bytes > 0 && bytes%size == 0 {
			return fmt.Sprint(bytes/size, unit)
		}
	}
	return fmt.Sprint(bytes)
}

// Length reads a distance in metres, such as 25, 25m, 0.5 km or 80 ft. A number with no unit is metres.
func Length(text string) (float64, error) {
	plain := normalize(text)
	digits := strings.TrimRight(plain, "abcdefghijklmnopqrstuvwxyz")
	size := 0.0
	switch plain[len(digits):] {
	case "", "m", "metre", "metres", "meter", "meters":
		size = 1
	case "cm":
		size = 0.01
	case "km":
		size = 1000
	case "ft", "foot", "feet":
		size = 0.3048
	}
	if _, err := textfile.ParseSmallNumber(digits); err != nil || size == 0 {
		return 0, fmt.Errorf("%s is not a distance: write it like 25m or 0.5km", textfile.Quote(text))
	}
	amount, err := textfile.ParseNumber(digits)
	return amount * size, err
}
