package geofile

import (
	"errors"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxSheetColumns = 1024
	maxSheetCells   = 2_000_000 // counting the empty ones before the last of each row
)

// workbook is an Office Open XML spreadsheet.
type workbook struct {
	*archive
	paths   map[string]string // of its parts, by relationship ID
	strings []string          // the shared strings, which cells give by index
}

// readWorkbook reads the sheet that the options name, or else the first visible one that holds positions.
func (r *reader) readWorkbook(a *archive) error {
	book, sheets, err := r.openWorkbook(a)
	if err != nil {
		return err
	}
	var names []string
	for _, sheet := range sheets {
		names = append(names, textfile.Quote(sheet.attribute("name")))
	}
	sheets = slices.DeleteFunc(sheets, func(sheet *element) bool {
		if r.options.Sheet != "" {
			return !strings.EqualFold(sheet.attribute("name"), r.options.Sheet)
		}
		return strings.Contains(strings.ToLower(sheet.attribute("state")), "hidden")
	})
	if len(sheets) == 0 && r.options.Sheet != "" {
		return r.errorf(0, "there is no sheet %s: the sheets are %s", textfile.Quote(r.options.Sheet), strings.Join(names, ", "))
	}
	for _, sheet := range sheets {
		rows, hidden, err := r.sheetRows(book, sheet)
		if err != nil {
			return err
		}
		err = r.readRows(rows)
		if errors.Is(err, ErrUnknownFormat) {
			continue
		}
		if name := textfile.Quote(sheet.attribute("name")); len(names) > 1 && r.options.Sheet == "" {
			others := slices.DeleteFunc(names, func(other string) bool { return other == name })
			r.remark(0, "only the sheet %s is read, and not %s: --sheet names another", name, strings.Join(others[:min(len(others), 10)], ", "))
		}
		if hidden > 0 {
			r.remark(0, "the sheet has %s, and they are read too", plural(hidden, "hidden row"))
		}
		return err
	}
	return r.unknownFormat(0)
}

func (r *reader) openWorkbook(a *archive) (*workbook, []*element, error) {
	root, err := r.parseMember(a, a.find("xl/workbook.xml"))
	if err != nil {
		return nil, nil, err
	}
	relationships, err := r.parseMember(a, a.find("xl/_rels/workbook.xml.rels"))
	if err != nil {
		return nil, nil, err
	}
	book, stringsPath := &workbook{archive: a, paths: map[string]string{}}, "xl/sharedStrings.xml"
	for _, relationship := range relationships.all("Relationship") {
		target, absolute := strings.CutPrefix(relationship.attribute("Target"), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		book.paths[relationship.attribute("Id")] = target
		if strings.HasSuffix(relationship.attribute("Type"), "/sharedStrings") {
			stringsPath = target
		}
	}
	shared, err := r.parseMember(a, a.find(stringsPath))
	for _, item := range shared.all("si") {
		book.strings = append(book.strings, richText(item))
	}
	sheets := root.all("sheets", "sheet")
	if len(sheets) > maxMembers {
		return nil, nil, r.errorf(0, "the workbook has more than the limit of %d sheets", maxMembers)
	}
	return book, sheets, err
}

// richText joins the runs of a string, and cuts it at the length of the longest cell that Excel allows.
func richText(item *element) string {
	var text []byte
	for _, run := range append(item.all("t"), item.all("r", "t")...) {
		text = append(text, run.content...)
	}
	return userfile.Trim(strings.ToValidUTF8(string(text[:min(len(text), 1<<15)]), ""))
}

// sheetRows returns the rows that have any value, and counts the hidden ones among them.
func (r *reader) sheetRows(book *workbook, sheet *element) (rows []userfile.Row, hidden int, err error) {
	root, err := r.parseMember(book.archive, book.find(book.paths[sheet.attribute("id")]))
	if err != nil {
		return nil, 0, err
	}
	number, cells := 0, 0
	for _, e := range root.all("sheetData", "row") {
		number++
		if given, err := strconv.Atoi(e.attribute("r")); err == nil && given > 0 {
			number = given
		}
		row, column := userfile.Row{Line: number}, -1
		for _, cell := range e.all("c") {
			column = columnIndex(cell.attribute("r"), column+1)
			text := userfile.Trim(book.cellText(cell))
			if text == "" {
				continue
			}
			if column >= maxSheetColumns {
				return nil, 0, r.errorf(number, "the row has more than the limit of %d cells", maxSheetColumns)
			}
			row.Cells = append(row.Cells, make([]string, max(0, column+1-len(row.Cells)))...)
			row.Cells[column] = text
		}
		cells += len(row.Cells)
		if cells > maxSheetCells {
			return nil, 0, r.errorf(number, "the sheet has more than the limit of %d cells", maxSheetCells)
		}
		if len(row.Cells) > 0 {
			rows = append(rows, row)
			if h := e.attribute("hidden"); h == "1" || h == "true" {
				hidden++
			}
		}
	}
	return rows, hidden, nil
}

// columnIndex returns the column of a reference such as AB7, counted from 0. A cell with none is in the next column.
func columnIndex(reference string, next int) int {
	column := 0
	for _, letter := range strings.ToUpper(reference) {
		if letter < 'A' || letter > 'Z' || column > maxSheetColumns {
			break
		}
		column = column*26 + int(letter-'A') + 1
	}
	if column == 0 {
		return next
	}
	return column - 1
}

// cellText returns what a cell holds. A formula gives its stored result or, if it has none, itself.
func (b *workbook) cellText(cell *element) string {
	value, kind := cell.first("v").text(), cell.attribute("t")
	switch {
	case kind == "inlineStr":
		return richText(cell.first("is"))
	case value == "" && kind != "str" && cell.first("f") != nil:
		return "=" + cell.first("f").text()
	case kind == "s":
		if i, err := strconv.Atoi(value); err == nil && i >= 0 && i < len(b.strings) {
			return b.strings[i]
		}
		return "#REF!"
	case kind == "b":
		return strconv.FormatBool(value == "1")
	}
	return value
}
