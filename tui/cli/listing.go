package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// formatFlag is embedded in each command that lists something.
type formatFlag struct {
	Format string `enum:"table,csv,jsonl" default:"table" help:"Output: table, csv or jsonl."`
}

// column is one member of a listing's rows.
type column[Row any] struct {
	name string
	cell func(Row) cell
}

// cell is one value. The zero cell has none: it is blank, and left out of JSON.
type cell struct {
	text string
	kind cellKind
}

type cellKind uint8

const (
	cellAbsent cellKind = iota
	cellText
	cellNumber
	cellBool
	cellNumbers // rovers' numbers, with ", " between them
	cellTime    // in RFC 3339
)

func textCell[T ~string](text T) cell { return cell{string(text), cellText} }

func intCell[T ~int | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64](n T) cell {
	return cell{fmt.Sprintf("%d", n), cellNumber}
}

func boolCell(b bool) cell { return cell{strconv.FormatBool(b), cellBool} }

// numberCell has no value for nil, or for what is not finite.
func numberCell(n *float64) cell {
	if n == nil || math.IsNaN(*n) || math.IsInf(*n, 0) {
		return cell{}
	}
	text, _ := json.Marshal(*n)
	return cell{string(text), cellNumber}
}

// timeCell has no value for the zero time.
func timeCell(t time.Time) cell {
	if t.IsZero() {
		return cell{}
	}
	return cell{t.UTC().Format(time.RFC3339), cellTime}
}

// optionalCell has no value for "".
func optionalCell[T ~string](text T) cell {
	if text == "" {
		return cell{}
	}
	return textCell(text)
}

// tableRows is how many rows a table holds back to measure. Later rows may widen its columns.
const tableRows = 5000

// listing streams rows in one of the formats. Call add for each, then flush.
type listing[Row any] struct {
	out     *bufio.Writer
	format  string
	columns []column[Row]
	// terminal is nil unless the listing is a table for people.
	terminal *terminalOutput
	pages    int

	held    [][]cell
	widths  []int
	numeric []bool
}

func newListing[Row any](out io.Writer, format string, columns []column[Row]) *listing[Row] {
	l := &listing[Row]{
		out: bufio.NewWriter(out), format: format, columns: columns,
		widths: make([]int, len(columns)), numeric: make([]bool, len(columns)),
	}
	if format == "table" {
		l.terminal, _ = out.(*terminalOutput)
	}
	if format != "jsonl" && l.terminal == nil {
		header := make([]cell, len(columns))
		for i, c := range columns {
			header[i] = textCell(c.name)
			if format == "table" {
				header[i].text = strings.ToUpper(c.name)
			}
		}
		_ = l.write(header) // the buffer keeps the error for flush
	}
	return l
}

// list prints rows that are all in hand.
func list[Row any](out io.Writer, format string, columns []column[Row], rows []Row) error {
	l := newListing(out, format, columns)
	for _, row := range rows {
		if err := l.add(row); err != nil {
			return err
		}
	}
	return l.flush()
}

func (l *listing[Row]) add(row Row) error {
	cells := make([]cell, len(l.columns))
	for i, c := range l.columns {
		cells[i] = c.cell(row)
	}
	return l.write(cells)
}

func (l *listing[Row]) write(cells []cell) (err error) {
	switch l.format {
	case "csv":
		_, err = l.out.Write(appendCSVRow(l.out.AvailableBuffer(), cells))
	case "jsonl":
		_, err = l.out.Write(l.appendObject(l.out.AvailableBuffer(), cells))
	default:
		for i := range cells {
			cells[i].text = textfile.Printable(cells[i].text)
			l.widths[i] = max(l.widths[i], ansi.StringWidth(cells[i].text))
			l.numeric[i] = l.numeric[i] || cells[i].kind == cellNumber
		}
		l.held = append(l.held, cells)
		if len(l.held) == tableRows {
			err = l.flush()
		}
	}
	return err
}

func (l *listing[Row]) flush() error {
	if l.terminal == nil {
		l.writePlainTable()
	} else if len(l.held) > 0 || l.pages == 0 {
		names := make([]string, len(l.columns))
		for i, c := range l.columns {
			names[i] = c.name
		}
		writeTerminalTable(l.out, l.terminal, names, l.held)
	}
	l.held, l.pages = l.held[:0], l.pages+1
	return l.out.Flush()
}

func (l *listing[Row]) writePlainTable() {
	for _, cells := range l.held {
		var line strings.Builder
		for i, c := range cells {
			line.WriteString(pad(c.text, l.widths[i], l.numeric[i]) + columnGap)
		}
		fmt.Fprintln(l.out, strings.TrimRight(line.String(), " "))
	}
}

func appendCSVRow(line []byte, cells []cell) []byte {
	for i, c := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		if c.kind == cellText || c.kind == cellNumbers {
			line = textfile.AppendCell(line, c.text)
		} else {
			line = append(line, c.text...)
		}
	}
	return append(line, '\n')
}

func (l *listing[Row]) appendObject(line []byte, cells []cell) []byte {
	line = append(line, '{')
	start := len(line)
	for i, c := range cells {
		if c.kind == cellAbsent {
			continue
		}
		if len(line) > start {
			line = append(line, ',')
		}
		line = appendJSONValue(append(textfile.AppendJSON(line, l.columns[i].name), ':'), c)
	}
	return append(line, '}', '\n')
}

func appendJSONValue(line []byte, c cell) []byte {
	switch c.kind {
	case cellAbsent:
		return append(line, "null"...)
	case cellNumbers:
		return append(line, "["+strings.ReplaceAll(c.text, " ", "")+"]"...)
	case cellText, cellTime:
		return textfile.AppendJSON(line, c.text)
	}
	return append(line, c.text...)
}
