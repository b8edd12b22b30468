package geofile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// readRows reads a table that is already split into cells.
func (r *reader) readRows(rows []userfile.Row) error {
	from := func(line int) int {
		i, _ := slices.BinarySearchFunc(rows, line, func(row userfile.Row, line int) int { return row.Line - line })
		return i
	}
	top := rows[:min(from(maxTitleLines+1), maxTitleLines)]
	t, found := findTable(top, 0)
	if t.header.Line == 0 {
		for _, row := range rows[len(top):] {
			if slices.ContainsFunc(row.Cells, startsWithLat) && readHeader(row).certainty == byTitle {
				return r.lateHeader(row.Line)
			}
		}
		if err := r.findPartialHeader(top); err != nil {
			return err
		}
	}
	if !found {
		return r.unknownFormat(0)
	}
	return r.readTable(t, rows[from(t.firstLine):])
}

func startsWithLat(cell string) bool { return len(cell) >= 3 && strings.EqualFold(cell[:3], "lat") }

func (r *reader) lateHeader(line int) error {
	return r.errorf(line, "the header is further down than the limit of %d lines: remove what is above it", maxTitleLines)
}

// findPartialHeader says what a header lacks, or returns nil if no row looks like one.
func (r *reader) findPartialHeader(top []userfile.Row) error {
	for _, row := range top {
		if len(row.Cells) < 2 || isNote(row.Cells) {
			continue
		}
		var named [2]bool
		for _, title := range row.Cells {
			words := titleWords(title)
			if hasAny(words, []string{"easting", "northing", "utm"}) && hasOnly(words, []string{"easting", "northing", "utm", "m", "x", "y", "e", "n"}) {
				return r.errorf(row.Line, "%w: %s is not in degrees: %s", ErrUnknownFormat, textfile.Quote(title), projectedAdvice)
			}
			for a := range longitude + 1 {
				named[a] = named[a] || a.names(words) == byTitle
			}
		}
		if missing := slices.Index(named[:], false); missing >= 0 && named[1-missing] {
			for _, title := range row.Cells {
				if userfile.Nearest(title, axisWords[missing][:4]) != "" && axis(1-missing).names(titleWords(title)) == noPosition {
					return r.errorf(row.Line, "%w: unknown column %s: did you mean %s?", ErrUnknownFormat, textfile.Quote(title), axis(missing))
				}
			}
			return r.errorf(row.Line, "%w: the column %s is missing", ErrUnknownFormat, axis(missing))
		}
	}
	return nil
}

// tableReader reads the rows of one table.
type tableReader struct {
	*reader
	table
	// sided and inMinutes say whether any cell of an axis was so, and example is the first row's position as written.
	sided, inMinutes [2]bool
	example          [2]string
	// hasNumberedNames says that a first cell such as "#2 ridge" is a name, and does not comment its row out.
	hasNumberedNames bool
}

func (r *reader) readTable(t table, rows []userfile.Row) error {
	if t.clash[0] != t.clash[1] {
		return r.errorf(t.header.Line, "columns %d and %d are both %s: remove or rename one", min(t.clash[0], t.clash[1])+1, max(t.clash[0], t.clash[1])+1, t.twice)
	}
	in := &tableReader{reader: r, table: t}
	in.findUntitledParts(rows)
	in.noteColumns()
	if t.together != 0 && t.axes[latitude].degrees != 0 && t.axes[longitude].degrees != 0 {
		in.hasNumberedNames = hasAny(titleWords(cellAt(t.header, 0)), []string{"mission", "name"}) ||
			!slices.ContainsFunc(rows, func(row userfile.Row) bool { return !strings.HasPrefix(row.Cells[0], "#") })
	}
	ambiguity := in.settleOrder(rows)
	for i, row := range rows {
		if i == 0 && in.isUnitsRow(row) {
			continue
		}
		if err := in.readRow(row); err != nil {
			return err
		}
	}
	if ambiguity == nil {
		ambiguity = in.checkSides()
	}
	if ambiguity != nil {
		return r.errorf(0, "%w", ambiguity)
	}
	return nil
}

// noteColumns fills in the file's header, and remarks on what lies above the table.
func (in *tableReader) noteColumns() {
	in.HeaderLine, in.Columns = in.header.Line, slices.Clone(in.header.Cells)
	lat, lon := in.axes[latitude], in.axes[longitude]
	for _, used := range []int{in.together, lat.degrees, lat.minutes, lat.seconds, lat.side, lon.degrees, lon.minutes, lon.seconds, lon.side} {
		if used >= 0 && used < len(in.Columns) {
			in.Columns[used] = ""
		}
	}
	if in.certainty == byXY || in.certainty == byWord {
		in.remark(in.header.Line, "the columns %s and %s are taken as lat and lon",
			textfile.Quote(in.header.Cells[lat.degrees]), textfile.Quote(in.header.Cells[lon.degrees]))
	}
	for i, row := range in.skipped {
		switch {
		case isNote(row.Cells):
		case in.header.Line == 0:
			in.remark(row.Line, "the line holds no position, so it is left out")
		case guessColumns(in.skipped[i:i+1], in.separator).certainty != noPosition || in.parses(row):
			in.remark(row.Line, "the line has a position, but is above the header on line %d, so it is left out", in.header.Line)
		}
	}
}

// isUnitsRow reports whether a row gives units, as scientific data has under its header.
func (in *tableReader) isUnitsRow(row userfile.Row) bool {
	for a, columns := range in.axes {
		text := cellAt(row, columns.degrees)
		words := titleWords(text)
		if strings.ContainsAny(text, "0123456789") || text != "°" && len(words) == 0 || !hasOnly(words, unitWords, sideWords[a][0]) {
			return false
		}
	}
	return true
}

// spreadsheetError matches what a spreadsheet shows for a formula that failed, such as #N/A, #DIV/0! or #NAME?, in
// any language.
var spreadsheetError = regexp.MustCompile(`^(#[¡¿]?[\p{Lu}/0_]{3,}[!?]|#N/?[AVDB]|#Н/Д|Err:\d{3})$`)

// IsSpreadsheetError reports whether a cell holds what a spreadsheet shows for a formula that failed.
func IsSpreadsheetError(cell string) bool { return spreadsheetError.MatchString(cell) }

func firstFilled(cells []string) string {
	for _, cell := range cells {
		if cell != "" {
			return cell
		}
	}
	return ""
}

func isNote(cells []string) bool {
	first := firstFilled(cells)
	return strings.HasPrefix(first, "#") && !IsSpreadsheetError(first)
}

var numberedName = regexp.MustCompile(`^#\d`)

// skips reports whether a row is no site, and remarks on it if it looks like one.
func (in *tableReader) skips(row userfile.Row) bool {
	texts := in.texts(row)
	switch {
	case len(row.Cells) >= len(in.header.Cells) && in.header.Line > 0 && slices.EqualFunc(row.Cells[:len(in.header.Cells)], in.header.Cells, sameTitle):
		return true
	case !isNote(row.Cells), strings.HasPrefix(texts[latitude], "#") && strings.HasPrefix(texts[longitude], "#"): // ####, from a narrow column
		return false
	case !strings.ContainsAny(texts[latitude]+texts[longitude], "0123456789"):
		return true
	case !strings.HasPrefix(row.Cells[0], "#"), in.hasNumberedNames && numberedName.MatchString(row.Cells[0]):
		return false
	}
	if strings.ContainsAny(texts[latitude], "0123456789") && strings.ContainsAny(texts[longitude], "0123456789") {
		in.remark(row.Line, "the row starts with #, so it is left out")
	}
	return true
}

func sameTitle(a, b string) bool {
	if len(a) > maxTitle || len(b) > maxTitle {
		return a == b
	}
	return userfile.Fold(strings.Trim(a, "# :*")) == userfile.Fold(strings.Trim(b, "# :*"))
}

func (in *tableReader) readRow(row userfile.Row) error {
	if in.skips(row) {
		return nil
	}
	if in.spillsOver(row) {
		return in.errorf(row.Line, "the row has %d cells, and the header %d: put quotes round a name or a number that has %q in it",
			len(row.Cells), len(in.header.Cells), in.separator)
	}
	if in.texts(row) == [2]string{} && cellAt(row, in.together) == "" && in.planColumns == 0 { // such as a heading, or a footnote
		in.remark(row.Line, "the row has no position, so it is left out")
		return nil
	}
	shape := in.describe(row)
	if text := cellAt(row, in.together); wktStart.MatchString(text) {
		in.sided = [2]bool{true, true}
		return in.readWKT(text, shape)
	}
	var degrees [2]float64
	for a, text := range in.texts(row) {
		var err error
		if degrees[a], err = in.readAngle(axis(a), text, row); err != nil {
			return err
		}
	}
	point, err := in.exactLocation(row.Line, degrees[latitude], degrees[longitude])
	if err != nil {
		return err
	}
	shape.Points = []codec.Location{point}
	return in.add(shape)
}

var nameTitles = strings.Fields("name site point label station waypoint id")

// describe returns a shape with a row's name and attributes.
func (in *tableReader) describe(row userfile.Row) Shape {
	shape := Shape{Line: row.Line}
	for i, title := range in.Columns[:min(len(in.Columns), len(row.Cells))] {
		if title != "" && row.Cells[i] != "" {
			shape.Attributes = append(shape.Attributes, Attribute{title, row.Cells[i]})
			if shape.Name == "" && hasAny(strings.Fields(strings.ToLower(title[:min(len(title), maxTitle)])), nameTitles) {
				shape.Name = row.Cells[i]
			}
		}
	}
	if in.header.Line == 0 {
		if in.axes[latitude].degrees > 0 {
			shape.Name = row.Cells[0]
		}
		if others := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" }); len(others) > 2 && len(in.Shapes) == 0 {
			in.remark(row.Line, "there is no header, so only columns %d and %d are used", in.axes[latitude].degrees+1, in.axes[longitude].degrees+1)
		}
	}
	return shape
}

// readAngle reads one axis. A cell with no sign or side of its own takes that of the options, or else of its title.
func (in *tableReader) readAngle(a axis, text string, row userfile.Row) (float64, error) {
	value, err := parseAngle(a, text)
	switch {
	case err == nil:
	case text == "" && cellAt(row, in.together) != "":
		return 0, in.errorf(row.Line, "%s is not a position: write it like 18.45, -77.4", textfile.Quote(cellAt(row, in.together)))
	case readHeader(row).certainty >= byWord:
		return 0, in.errorf(row.Line, "a second table starts here, with other columns: give it a file of its own")
	case text == "":
		return 0, in.errorf(row.Line, "%s is empty: a row is a site, and needs lat and lon; start a note with #", a)
	default:
		return 0, in.errorf(row.Line, "%w", err)
	}
	if in.example[a] == "" {
		in.example[a] = text
	}
	negative, positive := [...]bool{in.options.South, in.options.West}[a], [...]bool{in.options.North, in.options.East}[a]
	titleSide := in.axes[a].titleSide
	in.sided[a] = in.sided[a] || value.sided || negative || positive || titleSide != 0
	in.inMinutes[a] = in.inMinutes[a] || value.inMinutes
	negativeTitle := titleSide == rune(sideLetters[a][1]) && !positive
	switch hasMinus := value.sided && math.Signbit(value.degrees) && !strings.ContainsAny(text, "SsWw"); {
	case hasMinus && negativeTitle && !negative:
		return 0, in.errorf(row.Line, "%s has a minus, and its column's title says %c, so its side is unclear: add %s to take the minus as that side",
			textfile.Quote(text), titleSide, [...]Choice{chooseSouth, chooseWest}[a].Flag)
	case !value.sided && (negative || negativeTitle):
		return 0 - value.degrees, nil
	}
	return value.degrees, nil
}

var splitDecimal = regexp.MustCompile(`^[^.,]+,\d+$`)

// spillsOver allows empty cells past the header's, unless a decimal comma may be what pushed them there.
func (in *tableReader) spillsOver(row userfile.Row) bool {
	if in.separator == 0 || in.header.Line == 0 || len(row.Cells) <= len(in.header.Cells) {
		return false
	}
	split := func(at int) bool {
		return in.separator == ',' && splitDecimal.MatchString(cellAt(row, at)+","+cellAt(row, at+1))
	}
	return firstFilled(row.Cells[len(in.header.Cells):]) != "" && readHeader(row).certainty < byWord ||
		split(in.axes[latitude].degrees) || split(in.axes[longitude].degrees)
}
