package geofile

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// sideLetters are each axis's positive and negative sides.
var sideLetters = [2]string{"NS", "EW"}

// angle is a latitude or a longitude from a cell.
type angle struct {
	degrees float64
	// sided says that the cell has a sign or a side, and inMinutes that it is not in decimal degrees.
	sided, inMinutes bool
}

var (
	// unmarkedMinutes is degrees, minutes and perhaps seconds with no marks: 33 15.5, 33:15:30, 33-15.5N or "33, 15.5".
	// Only a cell that is known to hold one angle can be read so. A bare comma is a decimal comma, unless a point follows.
	unmarkedMinutes = regexp.MustCompile(`^([NSEWnsew]? ?[-+−]?\d{1,3})(?:[ :-]+(\d{1,2}(?:[.,]\d+)?)(?:[ :-]+(\d{1,2}(?:[.,]\d+)?))?|, *(\d{1,2}\.\d+))'?( ?[NSEWnsew])?$`)
	minutesMark     = regexp.MustCompile(`[°º˚] *\d`)
	signOrSide      = regexp.MustCompile(`(?i)^[-+−–]|^[NSEW]|[NSEW]$|north|south|east|west`)
)

func parseAngle(a axis, text string) (angle, error) {
	const longest = 200 // bytes; a workbook can repeat a huge cell in every row
	if len(text) > longest {
		return angle{}, fmt.Errorf("%s is too long to be a position", textfile.Quote(text))
	}
	plain := text
	if parts := unmarkedMinutes.FindStringSubmatch(text); parts != nil {
		plain = parts[1] + "°" + parts[2] + parts[4] + "'" + parts[3] + parts[5]
	}
	read := geo.ParseLatitude
	if a == longitude {
		read = geo.ParseLongitude
	}
	degrees, err := read(plain)
	if value, notNumber := textfile.ParseNumber(text); err != nil && notNumber == nil && (value > 1000 || value < -1000) {
		err = fmt.Errorf("%w: %s", err, projectedAdvice)
	}
	return angle{degrees: degrees, sided: signOrSide.MatchString(plain), inMinutes: minutesMark.MatchString(plain)}, err
}

func cellAt(row userfile.Row, column int) string {
	if column < 0 || column >= len(row.Cells) {
		return ""
	}
	return row.Cells[column]
}

// text joins the cells of one axis.
func (c angleColumns) text(row userfile.Row) string {
	text := cellAt(row, c.degrees)
	if minutes := cellAt(row, c.minutes); minutes != "" && text != "" {
		text = strings.TrimSuffix(text, "°") + "°" + strings.TrimRight(minutes, "'′") + "'" + cellAt(row, c.seconds)
	}
	if side := cellAt(row, c.side); side != "" && text != "" {
		text += " " + side
	}
	return text
}

var sidedPair = regexp.MustCompile(`(?i)^(\d.*[NS])[ ,;]*(\d.*[EW])$|^([NS].*?)[ ,;]+([EW].*)$`)

// splitPosition splits a cell that holds both axes. Both parts are empty if it cannot be split.
func splitPosition(text string) (first, second string) {
	text = strings.Trim(text, "()[] ")
	if parts := sidedPair.FindStringSubmatch(text); parts != nil {
		return parts[1] + parts[3], parts[2] + parts[4]
	}
	for _, separator := range []string{";", ", ", "/", " ", ","} {
		if parts := strings.Split(text, separator); len(parts) == 2 && (separator != "," || strings.Contains(text, ".")) {
			return userfile.Trim(parts[0]), userfile.Trim(parts[1])
		}
	}
	return "", ""
}

// texts returns a row's latitude and longitude as they are written.
func (t table) texts(row userfile.Row) [2]string {
	first, second := t.axes[latitude].text(row), t.axes[longitude].text(row)
	if t.together >= 0 {
		first, second = splitPosition(cellAt(row, t.together))
	}
	if t.lonFirst {
		return [2]string{second, first}
	}
	return [2]string{first, second}
}

func (t table) parses(row userfile.Row) bool {
	for a, text := range t.texts(row) {
		if _, err := parseAngle(axis(a), text); err != nil {
			return false
		}
	}
	return true
}

// hasPosition reports whether a row holds a position, in either order unless the titles give one.
func (t table) hasPosition(row userfile.Row) bool {
	swapped := t
	swapped.lonFirst = !t.lonFirst
	return wktStart.MatchString(cellAt(row, t.together)) || t.parses(row) || !t.ordered && swapped.parses(row)
}

var (
	wktStart    = regexp.MustCompile(`(?i)^(?:SRID=\d+; *)?(MULTI)?(POINT|LINESTRING|POLYGON) *(?:ZM|Z|M)? *(\(.*)`)
	wktPosition = regexp.MustCompile(`([^\s(),]+)\s+([^\s(),]+)[^(),]*`)
)

// readWKT reads a geometry in Well-Known Text, by rewriting its coordinates as GeoJSON's.
func (r *reader) readWKT(text string, shape Shape) error {
	parts := wktStart.FindStringSubmatch(strings.Join(strings.Fields(text), " "))
	kind := map[string]string{"POINT": "Point", "LINESTRING": "LineString", "POLYGON": "Polygon"}[strings.ToUpper(parts[2])]
	if parts[1] != "" || kind == "Point" {
		kind = "Multi" + kind
	}
	coordinates := wktPosition.ReplaceAllString(parts[3], "[$1,$2]")
	if kind == "MultiPoint" { // its points may or may not have brackets of their own
		coordinates = "(" + strings.NewReplacer("(", "", ")", "").Replace(coordinates) + ")"
	}
	return r.readGeometry(kind, []byte(strings.NewReplacer("(", "[", ")", "]").Replace(coordinates)), shape)
}
