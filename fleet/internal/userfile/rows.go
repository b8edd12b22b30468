package userfile

import (
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// Rows reads CSV. Unlike encoding/csv it takes spaces round a quoted cell, and quotes inside a plain one, as in
// 18°27'00", while it still refuses a quote that is never closed, which would swallow the rows below it.
type Rows struct {
	file      textfile.File
	rest      string
	line      int
	separator string
}

// Row is one row's cells, trimmed, and the line that it starts on.
type Row struct {
	Line  int
	Cells []string
}

// NewRows starts at a line of the file, counted from 1.
func NewRows(file textfile.File, line int, separator rune) *Rows {
	r := &Rows{file: file, rest: file.Text, line: line, separator: string(separator)}
	for range line - 1 {
		_, r.rest, _ = strings.Cut(r.rest, "\n")
	}
	return r
}

// More reports whether there is another row.
func (r *Rows) More() bool { return r.rest != "" }

// Next reads a row.
func (r *Rows) Next() (Row, error) {
	const maxCells = 1024
	row := Row{Line: r.line}
	for len(row.Cells) < maxCells {
		cell, err := r.cell()
		if err != nil {
			return row, err
		}
		row.Cells = append(row.Cells, Trim(cell))
		var more bool
		if r.rest, more = strings.CutPrefix(r.rest, r.separator); !more {
			r.rest = strings.TrimPrefix(r.rest, "\n")
			r.line++
			return row, nil
		}
	}
	return row, r.file.Errorf(row.Line, "the row has more than the limit of %d cells", maxCells)
}

func (r *Rows) cell() (string, error) {
	plain := r.plain()
	opening := strings.IndexByte(plain, '"')
	if opening < 0 || Trim(plain[:opening]) != "" {
		r.rest = r.rest[len(plain):]
		return plain, nil
	}
	var cell strings.Builder
	r.rest = r.rest[opening:]
	for strings.HasPrefix(r.rest, `"`) {
		part, rest, closed := strings.Cut(r.rest[1:], `"`)
		if !closed {
			return "", r.file.Errorf(r.line, "a quote is opened and never closed")
		}
		cell.WriteString(part)
		if r.rest = rest; strings.HasPrefix(rest, `"`) {
			cell.WriteByte('"')
		}
	}
	after := r.plain()
	if Trim(after) != "" {
		return "", r.file.Errorf(r.line, `a quoted cell goes on after its closing quote: close each quote, and write one inside a cell as ""`)
	}
	r.rest, r.line = r.rest[len(after):], r.line+strings.Count(cell.String(), "\n")
	return cell.String(), nil
}

// plain is the text up to the next separator, or the end of the line.
func (r *Rows) plain() string {
	if end := strings.IndexAny(r.rest, r.separator+"\n"); end >= 0 {
		return r.rest[:end]
	}
	return r.rest
}
