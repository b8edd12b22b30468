package tui

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/link/textfile"
)

func parseLength(text string) (time.Duration, error) {
	length, err := time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(strings.ToLower(text)))
	if err != nil || length < time.Millisecond {
		return 0, fmt.Errorf("%s is not a length of time, such as 90s, 10m or 1h30m", textfile.Quote(text))
	}
	return length, nil
}

// lengthText is what parseLength reads, without the zeros of 1h0m0s.
func lengthText(length time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(length.String())
}

func parseInstant(text string) (time.Time, error) {
	instant, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return instant, fmt.Errorf("%s is not a time with its zone, such as 2030-05-17T14:00:00Z", textfile.Quote(text))
	}
	return instant, nil
}

func parseCount(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%s is not a whole number from 1 up", textfile.Quote(text))
	}
	return n, nil
}

// parseShare reads 0.95 or 95%.
func parseShare(text string) (float64, error) {
	text, isPercent := strings.CutSuffix(text, "%")
	share, err := textfile.ParseSmallNumber(text)
	if isPercent {
		share = math.Round(share*1e8) / 1e10
	}
	return share, err
}

// parseQuantity allows a unit after the number, and holds it to the field's range.
func parseQuantity(field codec.Field) func(string) (*float64, error) {
	return func(text string) (*float64, error) {
		value, err := textfile.ParseNumber(strings.TrimSuffix(text, quantityOf(field).unit))
		if err == nil {
			_, err = field.Encode(value)
		}
		return &value, err
	}
}

func parseRovers(text string) (rovers []int, err error) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		rover, err := parseCount(word)
		if err != nil {
			return nil, err
		}
		rovers = append(rovers, rover)
	}
	return rovers, nil
}

// placeFields are a latitude and a longitude.
type placeFields struct{ lat, lon *field }

func newPlaceFields(l codec.Location) placeFields {
	lat, lon := l.Degrees()
	const hint = "Degrees, such as 18.45 or 77.4 W. The Map tab picks a point."
	return placeFields{textField("latitude", decimal(lat), hint), textField("longitude", decimal(lon), hint)}
}

func (p placeFields) read(err *error) (lat, lon float64) {
	return read(p.lat, err, geo.ParseLatitude), read(p.lon, err, geo.ParseLongitude)
}

// tidy rounds a position to about a metre, for one that the operator did not type.
func tidy(l codec.Location) codec.Location {
	round := func(n int32) int32 { return int32(math.Round(float64(n)/100) * 100) }
	return codec.Location{Lat: round(l.Lat), Lon: round(l.Lon)}
}
