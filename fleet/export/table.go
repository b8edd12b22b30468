package export

import (
	"bufio"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// table writes rows whose first column is the time. Give each row a cell for every other column, in order.
type table struct {
	out     *bufio.Writer
	json    bool
	columns []string
	rows    *int64

	times  timeWriter
	line   []byte
	column int
	err    error
}

func (x *Export) newTable(out *bufio.Writer, columns ...string) *table {
	t := &table{out: out, json: x.options.Format == JSONL, columns: columns, rows: &x.summary.Rows}
	if !t.json {
		_, t.err = out.WriteString("time," + strings.Join(columns, ",") + "\n")
	}
	return t
}

func (t *table) begin(at time.Time) {
	t.column = 0
	if t.json {
		t.line = append(t.times.append(append(t.line[:0], `{"time":"`...), at), '"')
	} else {
		t.line = t.times.append(t.line[:0], at)
	}
}

func (t *table) cell() []byte {
	t.line = append(t.line, ',')
	if t.json {
		t.line = append(append(append(t.line, '"'), t.columns[t.column]...), '"', ':')
	}
	t.column++
	return t.line
}

// skip leaves cells empty in CSV, and out in JSON.
func (t *table) skip(cells int) {
	t.column += cells
	if !t.json {
		t.line = append(t.line, strings.Repeat(",", cells)...)
	}
}

// null leaves a cell empty in CSV, and null in JSON.
func (t *table) null() {
	t.line = t.cell()
	if t.json {
		t.line = append(t.line, "null"...)
	}
}

func (t *table) whole(n uint64)   { t.line = strconv.AppendUint(t.cell(), n, 10) }
func (t *table) flag(on bool)     { t.line = strconv.AppendBool(t.cell(), on) }
func (t *table) number(v float64) { t.line = strconv.AppendFloat(t.cell(), v, 'f', -1, 64) }

func (t *table) text(s string) {
	switch {
	case s == "":
		t.skip(1)
	case t.json:
		t.line = textfile.AppendJSON(t.cell(), s)
	default:
		t.line = textfile.AppendCell(t.cell(), s)
	}
}

func (t *table) end() {
	t.skip(len(t.columns) - t.column)
	if t.json {
		t.line = append(t.line, '}')
	}
	t.line = append(t.line, '\n')
	_, t.err = t.out.Write(t.line)
	*t.rows++
}
