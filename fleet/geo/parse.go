package geo

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// ParseLatitude reads degrees north as people type them: 18.45, −18,45, 18.45° N, S 18°27'00", N18° 24.000, 18 22 51 N.
func ParseLatitude(text string) (float64, error) {
	degrees, err := parseAngle("latitude", text, "NORTH", "SOUTH")
	if err == nil && math.Abs(degrees) > 90 {
		return 0, fmt.Errorf("latitude %v is out of range: -90 to 90", degrees)
	}
	return degrees, err
}

// ParseLongitude reads degrees east in the same forms, also from 0 to 360, and gives them from -180 to 180.
func ParseLongitude(text string) (float64, error) {
	degrees, err := parseAngle("longitude", text, "EAST", "WEST")
	// Maps of Mars also count up to 360° W, but nothing counts down to -360.
	lowest := -180.0
	if strings.ContainsAny(text, "Ww") {
		lowest = -360
	}
	switch {
	case err != nil:
		return 0, err
	case degrees < lowest || degrees > 360:
		return 0, fmt.Errorf("longitude %v is out of range: -180 to 180, or 0 to 360", degrees)
	case math.Abs(degrees) > 180:
		// Rounding keeps the decimal that was typed: 282.6 is -77.4, not -77.39999999999998.
		return math.Round((degrees-math.Copysign(360, degrees))*1e10) / 1e10, nil
	}
	return degrees, nil
}

var (
	angleMarks = strings.NewReplacer("º", "°", "˚", "°", "DEGREES", "°", "DEG", "°", "′", "'", "’", "'", "″", `"`, "”", `"`, "''", `"`)
	// Both forms capture a side, degrees, minutes, seconds and a side again. The last mark may be left out.
	markedAngle = regexp.MustCompile(`^([A-Z]*) ?([^ °'"A-Z]+(?:E[+-]?\d+)?) ?(?:°|° ?([\d.,]+) ?(?:'(?: ?([\d.,]+) ?"?)?)?)? ?([A-Z]*)$`)
	spacedAngle = regexp.MustCompile(`^([A-Z]*) ?(\d+) ([\d.,]+)(?: ([\d.,]+))? ?([A-Z]*)$`)
)

// splitAngle returns the parts of an angle, or nil. Numbers with only spaces between them need a side, such as N,
// because "18 24" may as well be a latitude and a longitude.
func splitAngle(text string) []string {
	if parts := spacedAngle.FindStringSubmatch(text); parts != nil && parts[1]+parts[5] != "" {
		return parts
	}
	return markedAngle.FindStringSubmatch(text)
}

// parseAngle reads degrees. positive and negative are the names of the two sides, in capitals.
func parseAngle(what, text, positive, negative string) (float64, error) {
	malformed := fmt.Errorf("%s is not a %s: write degrees, like -18.45 or 18.45° %c", textfile.Quote(text), what, negative[0])
	parts := splitAngle(angleMarks.Replace(strings.ToUpper(strings.Join(strings.Fields(text), " "))))
	if parts == nil {
		return 0, malformed
	}
	degrees, err := textfile.ParseSmallNumber(parts[2])
	if err != nil {
		return 0, malformed
	}
	last, unit := degrees, 1.0
	for _, part := range parts[3:5] {
		if part == "" {
			break
		}
		value, err := textfile.ParseSmallNumber(part)
		if err != nil || value >= 60 || last != math.Trunc(last) {
			return 0, malformed
		}
		last, unit = value, unit*60
		degrees += math.Copysign(value/unit, degrees)
	}
	switch side := parts[1] + parts[5]; {
	case side == "":
		return degrees, nil
	case side != positive && side != positive[:1] && side != negative && side != negative[:1]:
		return 0, malformed
	case math.Signbit(degrees):
		return 0, fmt.Errorf("%s %s has both a minus and a side: write one of them", what, textfile.Quote(text))
	case side[0] == negative[0]:
		return 0 - degrees, nil
	}
	return degrees, nil
}
