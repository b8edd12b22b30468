package geofile

import (
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const maxGuessedColumns = 30

// guessColumns lays out a table that has no header. It takes the first two neighbouring columns that look like degrees,
// in the first row that has such. Whole numbers count only if they are all that the row has, since elsewhere they are
// more likely an index.
func guessColumns(top []userfile.Row, separator rune) table {
	hasFractions := func(column int, rows []userfile.Row) bool {
		return slices.ContainsFunc(rows, func(r userfile.Row) bool { return !isNote(r.Cells) && strings.ContainsAny(cellAt(r, column), ".,°") })
	}
	for i, row := range top {
		if isNote(row.Cells) {
			continue
		}
		var filled []int
		for column, cell := range row.Cells {
			if cell != "" && !isSide(latitude, cell) && !isSide(longitude, cell) {
				filled = append(filled, column)
			}
		}
		for j := 1; j < min(len(filled), maxGuessedColumns); j++ {
			first, second := filled[j-1], filled[j]
			t := table{separator: separator, certainty: byValues, together: -1, axes: [2]angleColumns{degreesIn(first), degreesIn(second)}}
			if !t.hasPosition(row) || len(filled) > 2 && (!hasFractions(first, top[i:]) || !hasFractions(second, top[i:])) {
				continue
			}
			// A row above with half a position is a damaged row, and no title.
			for i > 0 && (isNumber(cellAt(top[i-1], first)) || isNumber(cellAt(top[i-1], second))) && !isNote(top[i-1].Cells) {
				i--
			}
			t.firstLine, t.skipped = top[i].Line, top[:i]
			return t
		}
	}
	return table{}
}

func isNumber(cell string) bool {
	_, err := textfile.ParseSmallNumber(cell)
	return err == nil
}

func isSide(a axis, cell string) bool {
	return len(cell) <= len("north") && slices.Contains(slices.Concat(sideWords[a][:]...), strings.ToLower(cell))
}

// findUntitledParts finds an axis's minutes, seconds and side by their cells. A title that is merged over several
// columns is saved in the first alone, and to leave the others out would move every site.
func (in *tableReader) findUntitledParts(rows []userfile.Row) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row userfile.Row) bool { return isNote(row.Cells) || !in.hasPosition(row) })
	every := func(column int, is func(string) bool) bool {
		return len(rows) > 0 && !slices.ContainsFunc(rows, func(row userfile.Row) bool { return !is(cellAt(row, column)) })
	}
	isWhole := func(cell string) bool {
		return isNumber(strings.TrimRight(cell, "°'′")) && !strings.ContainsAny(cell, ".,")
	}
	isPart := func(cell string) bool { return isNumber(strings.TrimRight(cell, `'′"″`)) }
	for a := range longitude + 1 {
		columns := &in.axes[a]
		if columns.degrees < 0 {
			continue
		}
		last := max(columns.degrees, columns.minutes, columns.seconds)
		for _, part := range []*int{&columns.minutes, &columns.seconds} {
			untitled := last+1 < len(in.header.Cells) && in.header.Cells[last+1] == "" || in.separator == 0 && in.header.Line > 0 && last+1 >= len(in.header.Cells)
			if *part < 0 && untitled && every(last, isWhole) && every(last+1, isPart) {
				*part, last = last+1, last+1
				in.remark(in.header.Line, "column %d has no title, and is taken as the next part of %s in degrees, minutes and seconds", last+1, a)
			}
		}
		if columns.side < 0 && every(last+1, func(cell string) bool { return isSide(a, cell) }) {
			columns.side = last + 1
		}
	}
}
