package geofile

import (
	"errors"
	"regexp"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const maxCSVBytes = userfile.MaxBytes

// sepLine is how Excel is told the separator.
var sepLine = regexp.MustCompile(`(?i)\A"?sep=([^"\n])`)

// readCSV finds the separator and the layout together, since only the right separator gives a layout.
func (r *reader) readCSV(file textfile.File) error {
	separators := ",;\t|"
	if declared := sepLine.FindStringSubmatch(file.Text); declared != nil {
		separators = declared[1] + separators
	}
	isPoly := missionPlannerTop.MatchString(file.Text)
	if isPoly && !r.options.LonFirst {
		r.options.LatFirst = true
	}
	t, found := table{}, false
	for _, separator := range separators + " " {
		top, _ := splitLines(file, separator, maxTitleLines)
		if other, ok := findTable(top, separator); ok && (!found || other.betterThan(t)) {
			t, found = other, true
		}
	}
	if t.header.Line == 0 {
		if err := r.findHiddenHeader(file, separators); err != nil {
			return err
		}
	}
	if !found {
		return r.unknownFormat(0)
	}
	rows, err := splitRows(file, t.firstLine, t.separator)
	if err != nil {
		return err
	}
	if err := r.readTable(t, rows); err != nil || !isPoly || len(r.Shapes) == 0 {
		return err
	}
	return r.joinIntoPolygon()
}

// splitLines splits each of the first lines by itself, since a title may have a quote that is never closed. It leaves
// out those that are empty or cannot be split, and returns the fault of the first such line that names a latitude.
func splitLines(file textfile.File, separator rune, most int) (rows []userfile.Row, fault error) {
	number := 0
	for line := range strings.Lines(file.Text) {
		number++
		if number > most {
			break
		}
		row, err := splitRows(textfile.File{Name: file.Name, Text: line}, 1, separator)
		if inLine, ok := errors.AsType[*textfile.Error](err); ok && fault == nil && strings.Contains(strings.ToLower(line), "lat") {
			fault = file.Errorf(number, "%w", inLine.Err)
		}
		if len(row) > 0 {
			rows = append(rows, userfile.Row{Line: number, Cells: row[0].Cells})
		}
	}
	return rows, fault
}

// splitRows returns the rows that are not empty, from a line on. A space as the separator means any run of white space.
func splitRows(file textfile.File, from int, separator rune) (rows []userfile.Row, err error) {
	if separator == ' ' {
		number := 0
		for line := range strings.Lines(file.Text) {
			number++
			if cells := strings.Fields(line); number >= from && len(cells) > 0 {
				rows = append(rows, userfile.Row{Line: number, Cells: cells[:min(len(cells), maxSheetColumns)]})
			}
		}
		return rows, nil
	}
	for source := userfile.NewRows(file, from, separator); source.More(); {
		row, err := source.Next()
		if err != nil {
			return nil, err
		}
		if firstFilled(row.Cells) != "" {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// findHiddenHeader returns the fault or the limit that kept a header from being found, or nil if there is no header.
func (r *reader) findHiddenHeader(file textfile.File, separators string) error {
	for _, separator := range separators {
		if _, fault := splitLines(file, separator, maxTitleLines); fault != nil && strings.ContainsRune(file.Text, separator) {
			return fault
		}
	}
	number := 0
	for line := range strings.Lines(strings.ToLower(file.Text)) {
		number++
		if number > maxTitleLines && strings.Contains(line, "lat") && strings.Contains(line, "lon") && !strings.Contains(line, ": ") {
			return r.lateHeader(number)
		}
	}
	for _, separator := range separators {
		top, _ := splitLines(file, separator, maxTitleLines)
		if err := r.findPartialHeader(top); err != nil {
			return err
		}
	}
	return nil
}
