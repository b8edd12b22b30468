package parse

import (
	"fmt"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// timeSpellings turns the usual ways to write a time into the one that RFC 3339 has.
var timeSpellings = strings.NewReplacer(" UTC", "Z", "UTC", "Z", " Z", "Z", " +", "+", " -", "-", " ", "T")

// Time reads a date and time with its zone, such as 2027-03-01T14:00:00Z or 2027-03-01 16:00 +02:00, and returns it in
// UTC. It refuses one with no zone, since a laptop in the field is often set to the zone of home.
func Time(text string) (time.Time, error) {
	plain := timeSpellings.Replace(strings.ToUpper(normalize(text)))
	for _, clock := range []string{"15:04:05", "15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(time.DateOnly+"T"+clock+zone, plain); err == nil {
				return t.UTC(), nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%s is not a time with its zone: write it like 2027-03-01T14:00:00Z", textfile.Quote(text))
}
