package geofile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
)

const (
	maxTitleLines = 100 // how far down a table its header may be
	maxTitle      = 80  // bytes; a longer title names no position
)

// axis indexes what a latitude and a longitude each have.
type axis int

const (
	latitude axis = iota
	longitude
)

func (a axis) String() string { return [...]string{"lat", "lon"}[a] }

// certainty is how sure it is that the columns hold a position. The surest layout of a file wins.
type certainty int

const (
	noPosition  certainty = iota
	byValues              // there is no header, and the cells look like degrees
	byOneColumn           // position, WKT
	byXY                  // x and y
	byWord                // the title has other words too, as in "start lat"
	byTitle               // lat, Latitude (°N), decimalLatitude
)

// table says where the positions are in a table's rows.
type table struct {
	separator rune           // 0 in a workbook
	header    userfile.Row   // zero if there is none
	firstLine int            // of the rows
	skipped   []userfile.Row // the rows above those
	certainty certainty
	// planColumns counts the titles mission and experiment, which tell a table of tasks from another above it.
	planColumns int

	axes     [2]angleColumns
	together int  // the column that has both axes, or -1
	ordered  bool // the titles say which axis is which
	lonFirst bool // in the column that has both
	twice    axis // is named by the two columns in clash, unless those are equal
	clash    [2]int
}

// angleColumns are the columns that give one axis. One that the table lacks is -1.
type angleColumns struct {
	degrees, minutes, seconds, side int
	// titleSide is N, S, E or W if the title gives it, or else 0.
	titleSide rune
}

func degreesIn(column int) angleColumns {
	return angleColumns{degrees: column, minutes: -1, seconds: -1, side: -1}
}

func (t table) betterThan(other table) bool {
	return cmp.Or(cmp.Compare(t.certainty, other.certainty), t.planColumns-other.planColumns, other.firstLine-t.firstLine) > 0
}

// findTable finds the header among the top rows or, if there is none, the columns that look like positions.
func findTable(top []userfile.Row, separator rune) (best table, found bool) {
	for i, row := range top {
		t := readHeader(row)
		t.separator, t.skipped = separator, top[:i]
		if separator == ' ' { // a sentence may name both axes
			t.certainty = min(t.certainty, byOneColumn)
		}
		// Only a plain header is believed with no position below it.
		if t.betterThan(best) && (t.certainty == byTitle || slices.ContainsFunc(top[i+1:], t.hasPosition)) {
			best = t
		}
	}
	if best.certainty == noPosition {
		best = guessColumns(top, separator)
	}
	return best, best.certainty != noPosition
}

var (
	axisWords = [2][]string{
		{"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"}, //nolint:misspell // Italian
		{"lon", "long", "lng", "longitude", "longitud", "longitudine", "länge", "laenge", "längengrad"},
	}
	xyWords   = [2][]string{{"y"}, {"x"}}
	sideWords = [2][2][]string{{{"n", "north"}, {"s", "south"}}, {{"e", "east"}, {"w", "west"}}}
	// unitWords may stand beside an axis's name without changing its meaning.
	unitWords     = strings.Fields("deg degs degree degrees dd decimal dec dms ddm dm wgs gps coord coordinate point in o")
	minuteWords   = strings.Fields("min mins minute minutes")
	secondWords   = strings.Fields("sec secs second seconds")
	sideTitles    = strings.Fields("hem hemi hemisphere dir direction ref side ns ew")
	positionWords = strings.Fields("position pos location coordinates coords coordinate gps latlon latlng latlong lonlat wkt geometry geom")

	// keyWithNumber is text such as "lat: 18.4", which gives a value and so is no title.
	keyWithNumber = regexp.MustCompile(`[:=] *[-+]?\d+\.\d`)
	wordBoundary  = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	joinedUnit    = regexp.MustCompile(`^(?:gps|decimal|dec)?(lat|latitude|lon|long|longitude)(?:dd|deg)?$`)
)

// titleWords splits a title into its words, in lower case.
func titleWords(title string) []string {
	if len(title) > maxTitle || keyWithNumber.MatchString(title) {
		return nil
	}
	if folded := userfile.Fold(title); slices.Contains(axisWords[latitude], folded) || slices.Contains(axisWords[longitude], folded) {
		return []string{folded}
	}
	spaced := strings.ToLower(wordBoundary.ReplaceAllString(norm.NFKC.String(title), "$1 $2"))
	words := strings.FieldsFunc(spaced, func(r rune) bool { return !unicode.IsLetter(r) })
	for i, word := range words {
		words[i] = joinedUnit.ReplaceAllString(word, "$1")
	}
	return words
}

func hasAny(words, wanted []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(wanted, word) })
}

func hasOnly(words []string, allowed ...[]string) bool {
	return !slices.ContainsFunc(words, func(word string) bool {
		return !slices.ContainsFunc(allowed, func(list []string) bool { return slices.Contains(list, word) })
	})
}

// names says how surely a title names the degrees of this axis.
func (a axis) names(words []string) certainty {
	sides := slices.Concat(sideWords[a][:]...)
	switch {
	case hasAny(words, axisWords[1-a]), hasAny(words, sideTitles), hasAny(words, []string{"rad", "radians"}):
		return noPosition
	case hasAny(words, axisWords[a]) && hasOnly(words, axisWords[a], unitWords, sides):
		return byTitle
	case hasAny(words, axisWords[a]):
		return byWord
	case hasAny(words, xyWords[a]) && hasOnly(words, xyWords[a], unitWords):
		return byXY
	}
	return noPosition
}

// readHeader returns the layout that a row would give as the header.
func readHeader(row userfile.Row) table {
	t := table{header: row, firstLine: row.Line + 1, together: -1, ordered: true, certainty: byTitle}
	titles := make([][]string, len(row.Cells))
	for i, title := range row.Cells {
		titles[i] = titleWords(title)
		if hasAny(titles[i], []string{"mission", "experiment"}) && hasOnly(titles[i], []string{"mission", "name", "experiment"}) {
			t.planColumns++
		}
	}
	for a := range longitude + 1 {
		t.certainty = min(t.certainty, t.findAxis(a, titles))
	}
	if t.certainty != noPosition {
		return t
	}
	for i, words := range titles {
		lat := slices.IndexFunc(words, func(word string) bool { return slices.Contains(axisWords[latitude], word) })
		lon := slices.IndexFunc(words, func(word string) bool { return slices.Contains(axisWords[longitude], word) })
		both := lat >= 0 && lon >= 0
		if (both || hasAny(words, positionWords)) && hasOnly(words, positionWords, unitWords, axisWords[latitude], axisWords[longitude]) {
			t.certainty, t.together, t.clash, t.axes = byOneColumn, i, [2]int{}, [2]angleColumns{degreesIn(-1), degreesIn(-1)}
			t.ordered = both || strings.HasPrefix(words[0], "lat") || words[0] == "lonlat"
			t.lonFirst = both && lon < lat || words[0] == "lonlat"
			break
		}
	}
	return t
}

func isDecimal(words []string) bool {
	return hasAny(words, []string{"dd", "dec", "decimal"}) && !hasAny(words, minuteWords)
}

// findAxis fills in the columns of one axis. Of two equal titles it takes the one that says decimal.
// Its minutes and seconds, if they have columns, follow its degrees.
func (t *table) findAxis(a axis, titles [][]string) (best certainty) {
	columns := degreesIn(-1)
	for i, words := range titles {
		if sure := a.names(words); sure > best || sure == best && sure != noPosition && isDecimal(words) && !isDecimal(titles[columns.degrees]) {
			best, columns.degrees = sure, i
		}
	}
	if best == noPosition {
		return best
	}
	next := columns.degrees + 1
	if next < len(titles) && hasAny(titles[next], minuteWords) && hasOnly(titles[next], minuteWords, axisWords[a], []string{"decimal", "dec"}) {
		columns.minutes, next = next, next+1
		if next < len(titles) && hasAny(titles[next], secondWords) && hasOnly(titles[next], secondWords, axisWords[a]) {
			columns.seconds, next = next, next+1
		}
	}
	bothSides := func(words []string) bool { return hasAny(words, sideWords[a][0]) && hasAny(words, sideWords[a][1]) }
	for i, words := range titles {
		initials := strings.Join(words, "")
		switch {
		case i >= columns.degrees && i < next:
		case initials == [...]string{"ns", "ew"}[a], hasAny(words, axisWords[a]) && (hasAny(words, sideTitles) || bothSides(words)),
			i == next && len(words) == 1 && strings.HasPrefix(words[0], "hem"):
			columns.side = i
		case a.names(words) == best && isDecimal(words) == isDecimal(titles[columns.degrees]):
			t.twice, t.clash = a, [2]int{columns.degrees, i}
		}
	}
	for side, words := range sideWords[a] {
		if title := titles[columns.degrees]; hasAny(title, words) && !bothSides(title) {
			columns.titleSide = rune(sideLetters[a][side])
		}
	}
	t.axes[a] = columns
	return best
}
