package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"
	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/link/textfile"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

const (
	columnGap = "  "
	// Text is wrapped to comfortableWidth before any column is left out, and to narrowestWidth after.
	comfortableWidth, narrowestWidth = 24, 10
)

// terminalOutput is standard output when a person reads a table on it. A listing that is given one shows names, units,
// local times and rounded sizes, and fits the width. With any other writer it prints the table that scripts rely on.
type terminalOutput struct {
	io.Writer
	width int
	now   time.Time // in the zone to show times in
	// roverNames is called only if a table names rovers.
	roverNames func() map[codec.Name]string
}

// tableOutput returns standard output as a terminalOutput if it is a terminal, the subcommand prints a table by
// default, and --format was not given. Otherwise it returns it as it is.
func (e *env) tableOutput(parsed *kong.Context) io.Writer {
	file, isFile := e.stdout.(*os.File)
	printsTable := slices.ContainsFunc(parsed.Flags(), func(f *kong.Flag) bool { return f.Name == "format" && f.Default == "table" })
	given := slices.ContainsFunc(parsed.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == "format" })
	if !isFile || !printsTable || given || !term.IsTerminal(int(file.Fd())) {
		return e.stdout
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width <= 0 {
		width = 80
	}
	quiet := env{folderFlags: e.folderFlags, ctx: e.ctx, stderr: io.Discard}
	return &terminalOutput{Writer: file, width: width, now: time.Now(), roverNames: func() map[codec.Name]string {
		settings, _ := quiet.settings() // with a faulty config, the rovers go by their numbers
		return settings.RoverNames
	}}
}

// columnStyle is how a column is shown to people. The zero style shows its values as they are.
type columnStyle struct {
	title string // "" for the column's name
	// show rewrites a value that is not blank.
	show func(t *terminalTable, text string) string
	// wraps says that the column is text that may take several lines.
	wraps bool
	// spare is above 0 for a column that may be left out for want of room. The highest goes first.
	spare int
	// left says that its numbers become names, and so are not aligned to the right.
	left bool
}

// columnStyles is by column name, which means the same in every listing.
var columnStyles = map[string]columnStyle{
	"id":               {show: showMission, left: true},
	"mission":          {show: showMission, left: true, wraps: true},
	"revision":         {title: "rev", spare: 4},
	"rover":            {show: (*terminalTable).showRover, left: true},
	"carrier":          {show: (*terminalTable).showRover, left: true, spare: 9},
	"experiment":       {left: true},
	"name":             {wraps: true},
	"text":             {wraps: true},
	"remark":           {wraps: true},
	"reason":           {wraps: true},
	"description":      {wraps: true},
	"params":           {wraps: true, spare: 3},
	"lat":              {show: showDegrees, spare: 2},
	"lon":              {show: showDegrees, spare: 2},
	"age_s":            {title: "age", show: showScaled(showSeconds, 1)},
	"first_timeout_ms": {title: "first timeout", show: showScaled(showLatency, float64(time.Millisecond))},
	"bytes_per_s":      {title: "bytes/s"},
	"priority":         {spare: 5},
	"pending":          {spare: 1},
	"received":         {spare: 8},
	"submitted":        {spare: 7},
	"placed":           {spare: 1},
	"decided":          {spare: 7},
	"due":              {spare: 3},
	"hops":             {spare: 5},
	"count":            {spare: 5},
	"at_earth":         {title: "at Earth", spare: 1},
	"readings":         {spare: 1},
	"agreeing":         {spare: 1},
}

func showMission(_ *terminalTable, text string) string {
	id, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return text
	} else if id == 0 {
		return ""
	}
	return format.MissionName(uint32(id))
}

func showDegrees(_ *terminalTable, text string) string {
	degrees, _ := strconv.ParseFloat(text, 64)
	return fmt.Sprintf("%.5f", degrees) // about a metre
}

func showSeconds(seconds float64) string {
	return format.Duration(time.Duration(seconds * float64(time.Second)))
}

func showLatency(nanoseconds float64) string { return format.Latency(time.Duration(nanoseconds)) }

func showScaled(show func(float64) string, scale float64) func(*terminalTable, string) string {
	return func(_ *terminalTable, text string) string {
		value, _ := strconv.ParseFloat(text, 64)
		return show(value * scale)
	}
}

// terminalTable is one page of a listing, laid out for people.
type terminalTable struct {
	out     *terminalOutput
	columns []*terminalColumn
	// named says that the listing has a column of its own for the rovers' names.
	named bool
	names map[codec.Name]string
}

type terminalColumn struct {
	columnStyle
	texts []string // the title, then one for each row
	width int
	right bool
}

func (t *terminalTable) showRover(text string) string {
	number, _ := strconv.Atoi(text)
	switch {
	case number == int(codec.Station):
		return "station"
	case t.named:
		return text
	case t.names == nil:
		t.names = t.out.roverNames()
	}
	if t.names == nil {
		t.names = map[codec.Name]string{}
	}
	return strings.TrimSpace(text + " " + t.names[codec.Name(number)])
}

func (t *terminalTable) showTime(text string) string {
	at, _ := time.Parse(time.RFC3339, text)
	now := t.out.now
	at = at.In(now.Location())
	switch {
	case at.Year() != now.Year():
		return at.Format("2006-01-02 15:04")
	case at.YearDay() != now.YearDay():
		return at.Format("Jan 2 15:04")
	}
	return at.Format(time.TimeOnly)
}

// show returns a cell's text for people.
func (t *terminalTable) show(style columnStyle, c cell) string {
	switch {
	case c.kind == cellAbsent, c.kind == cellBool && c.text == "false":
		return ""
	case c.kind == cellBool:
		return "yes"
	case c.kind == cellTime:
		return t.showTime(c.text)
	case c.kind == cellNumbers && c.text != "":
		return format.Join(strings.Split(c.text, ", "), ", ", t.showRover)
	case c.kind == cellNumber && style.show != nil:
		return style.show(t, c.text)
	}
	return c.text
}

// writeTerminalTable prints rows under their titles. It leaves out the columns that are blank in every row.
func writeTerminalTable(w io.Writer, out *terminalOutput, names []string, rows [][]cell) {
	t := terminalTable{out: out, named: slices.Contains(names, "age_s")}
	for i, name := range names {
		c := &terminalColumn{columnStyle: columnStyles[name]}
		if c.title == "" {
			c.title = strings.ReplaceAll(name, "_", " ")
		}
		c.texts = []string{strings.ToUpper(c.title)}
		if builtIn := channel.BuiltIn().Named(name); builtIn != nil && builtIn.Unit != "" && c.show == nil {
			c.texts[0] += " " + builtIn.Unit
		}
		for _, row := range rows {
			text := textfile.Printable(t.show(c.columnStyle, row[i]))
			c.texts, c.width = append(c.texts, text), max(c.width, ansi.StringWidth(text))
			c.right = c.right || (row[i].kind == cellNumber && !c.left)
			c.wraps = c.wraps || row[i].kind == cellNumbers
		}
		if c.width > 0 || len(rows) == 0 {
			c.width = max(c.width, ansi.StringWidth(c.texts[0]))
			t.columns = append(t.columns, c)
		}
	}
	leftOut := t.fit()
	for row := range 1 + len(rows) {
		t.writeRow(w, row)
	}
	if len(leftOut) > 0 && len(rows) > 0 {
		fmt.Fprintln(w, ansi.Wrap("Not shown for want of room: "+strings.Join(leftOut, ", ")+". --format csv has every column.", out.width, ""))
	}
}

// excess returns by how much the table would be too wide if no text that wraps were wider than limit.
func (t *terminalTable) excess(limit int) int {
	width := -len(columnGap)
	for _, c := range t.columns {
		if c.wraps {
			width += min(c.width, limit) + len(columnGap)
		} else {
			width += c.width + len(columnGap)
		}
	}
	return width - t.out.width
}

// fit leaves out columns and narrows those that wrap until the table fits. It returns the titles that it left out.
func (t *terminalTable) fit() (leftOut []string) {
	drop := func(goes func(*terminalColumn) bool) {
		t.columns = slices.DeleteFunc(t.columns, func(c *terminalColumn) bool {
			if goes(c) {
				leftOut = append(leftOut, c.title)
			}
			return goes(c)
		})
	}
	for len(t.columns) > 1 && t.excess(comfortableWidth) > 0 {
		spare := slices.MaxFunc(t.columns, func(a, b *terminalColumn) int { return a.spare - b.spare }).spare
		if spare == 0 {
			break
		}
		drop(func(c *terminalColumn) bool { return c.spare == spare })
	}
	for len(t.columns) > 1 && t.excess(narrowestWidth) > 0 {
		last := t.columns[len(t.columns)-1]
		drop(func(c *terminalColumn) bool { return c == last })
	}
	limit := t.out.width
	for limit > narrowestWidth && t.excess(limit) > 0 {
		limit--
	}
	for _, c := range t.columns {
		if c.wraps {
			c.width = min(c.width, limit)
		}
	}
	return leftOut
}

func (t *terminalTable) writeRow(w io.Writer, row int) {
	lines, height := make([][]string, len(t.columns)), 1
	for i, c := range t.columns {
		lines[i] = strings.Split(ansi.Wrap(c.texts[row], c.width, ""), "\n")
		height = max(height, len(lines[i]))
	}
	for n := range height {
		var line strings.Builder
		for i, c := range t.columns {
			text := ""
			if n < len(lines[i]) {
				text = lines[i][n]
			}
			line.WriteString(pad(text, c.width, c.right) + columnGap)
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// pad fills text out to a width with spaces: before it if it is aligned to the right, and otherwise after.
func pad(text string, width int, right bool) string {
	padding := strings.Repeat(" ", max(width-ansi.StringWidth(text), 0))
	if right {
		return padding + text
	}
	return text + padding
}
