// Package parse reads what the operator types into a form.
package parse

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// Duration reads a length of time.
func Duration(text string) (time.Duration, error) {
	length, err := time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(strings.ToLower(text)))
	if err != nil || length < time.Millisecond {
		return 0, fmt.Errorf("%s is not a length of time, such as 90s, 10m or 1h30m", textfile.Quote(text))
	}
	return length, nil
}

// Time reads a date and time.
func Time(text string) (time.Time, error) {
	instant, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return instant, fmt.Errorf("%s is not a time with its zone, such as 2030-05-17T14:00:00Z", textfile.Quote(text))
	}
	return instant, nil
}

// Count reads a whole number from 1 up.
func Count(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%s is not a whole number from 1 up", textfile.Quote(text))
	}
	return n, nil
}

// Share reads a share, as 0.95 or as 95%.
func Share(text string) (float64, error) {
	text, isPercent := strings.CutSuffix(text, "%")
	share, err := textfile.ParseSmallNumber(text)
	if isPercent {
		share = math.Round(share*1e8) / 1e10
	}
	return share, err
}

// Level makes a reader for a value of a Status field. It allows the unit after the number, and refuses a value outside
// the field's range.
func Level(field codec.Field) func(string) (*float64, error) {
	return func(text string) (*float64, error) {
		value, err := textfile.ParseNumber(strings.TrimSuffix(text, format.ChannelOf(field).Unit))
		if err == nil {
			_, err = field.Encode(value)
		}
		return &value, err
	}
}

// Rovers reads a list of rovers.
func Rovers(text string) (rovers []int, err error) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		rover, err := Count(word)
		if err != nil {
			return nil, err
		}
		rovers = append(rovers, rover)
	}
	return rovers, nil
}

// Path does what a shell would have done with ~, and with the quotes round a file that was dropped on the terminal.
func Path(typed string) string {
	path := strings.Trim(typed, ` "'`)
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return home + path[1:]
	}
	return path
}
