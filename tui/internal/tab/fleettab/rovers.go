package fleettab

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// drawRovers draws the table of rovers or, with none, says why none is heard.
func (p *pane) drawRovers(c *ui.Console, a draw.Area) {
	s, r := c.Snap, &c.Roster
	marks := ""
	if n := len(r.MarkedNames()); n > 0 {
		marks = fmt.Sprint(n, " marked")
	}
	empty := []draw.Span{draw.Strong.Text("No rover has been heard yet."), {}, draw.Dim.Text("Each appears with its first Status.")}
	if silence := s.Silence(); silence != fleet.NotSilent && c.Player == nil {
		empty[2] = draw.Warn.Text("The radio gives " + s.SilenceText() + ".")
	} else if silence != fleet.NotSilent && silence != fleet.NoBytes {
		empty[2] = draw.Warn.Text("The log has " + s.SilenceText() + ".")
	}
	draw.Table[*roster.Row, codec.Name]{
		Title: format.Title("Fleet", marks, r.Sorting.Remark(r.SortKeys), r.Filter.Remark()), Columns: roverColumns(c, a.W), Rows: r.Rows, Cursor: &r.Cursor,
		Focused: p.focus == inRovers, Marked: true, Empty: r.Filter.EmptyText(empty...), OnPoint: func() { p.focus = inRovers },
	}.Draw(a)
}

// roverColumns gives the table's columns for a panel of some width.
func roverColumns(c *ui.Console, width int) []draw.Column[*roster.Row] {
	s := c.Snap
	nameWidth := 0
	for _, name := range s.Run.Config.RoverNames {
		nameWidth = max(nameWidth, draw.Width(name))
	}
	// A narrow table gives up the charge's bar and the mission's number, to say what each rover is doing.
	asked := askedColumns(c)
	narrow := width-totalWidth(asked) < 60
	charge := draw.Column[*roster.Row]{Title: " charge", Width: 6 + min((width-totalWidth(asked))/11, 10), Draw: func(a draw.Area, r *roster.Row) { drawCharge(a, s, r) }}
	job := draw.Column[*roster.Row]{Title: " doing", Width: 14, Grow: 4, Text: func(r *roster.Row) draw.Span { return jobStyle(r).Text(" " + r.Job()) }}
	if narrow {
		charge.Title, charge.Width, charge.Right = "chg", 4, true
		job = draw.Column[*roster.Row]{Title: "doing", Width: 9, Text: func(r *roster.Row) draw.Span { return jobStyle(r).Text(cmp.Or(r.Activity(), r.Job())) }}
	}
	columns := []draw.Column[*roster.Row]{
		{Title: "   rover", Width: 6 + min(max(nameWidth, 4), max((width-totalWidth(asked))/8+2, 4)), Draw: func(a draw.Area, r *roster.Row) {
			if c.Roster.Marked[r.Name] {
				a.Set(0, 0, '◆', draw.Accent)
			}
			a.Print(1, 0, format.AlarmMark(r.Alarm))
			a.Print(3, 0, draw.Strong.Text(format.RoverNumber(r.Name)), draw.Plain.Text(" "+s.Run.Config.RoverNames[r.Name]))
		}},
		{Title: "state", Width: 5, Text: func(r *roster.Row) draw.Span { return format.StateStyle(r.State).Text(string(r.State)) }},
		{Title: "heard", Width: 6, Right: true, Text: func(r *roster.Row) draw.Span { return format.StatusAge(s, r.Rover) }},
		charge,
	}
	for i, usual := range usualColumns {
		if ch := s.Channels().Named(usual.field.String()); !c.Roster.HasColumn(ch) {
			column := channelColumn(s, ch)
			column.Title, column.Width, column.DropOrder = usual.title, 7, draw.Rest+1+i
			columns = append(columns, column)
		}
	}
	hops := draw.Column[*roster.Row]{Title: "hops", Width: 5, Right: true, DropOrder: draw.Rest, Text: func(r *roster.Row) draw.Span {
		if r.State != fleet.Live || r.Path.Len() == 0 {
			return draw.Dim.Text(format.None)
		}
		return draw.Plain.Text(strconv.Itoa(r.Path.Len()))
	}}
	return append(append(columns, asked...), hops, job)
}

// usualColumns are the channels that have a column whenever there is room to spare.
var usualColumns = []struct {
	field codec.Field
	title string
}{{codec.FieldInternalTemp, "in °C"}, {codec.FieldAmbientTemp, "out °C"}, {codec.FieldWind, "wind"}}

// askedColumns gives the columns of the channels that the operator or the config asked for. If they do not all fit, the
// oldest are left out.
func askedColumns(c *ui.Console) (columns []draw.Column[*roster.Row]) {
	for i, ch := range c.Roster.Columns {
		column := channelColumn(c.Snap, ch)
		column.DropOrder = len(c.Roster.Columns) - i
		columns = append(columns, column)
	}
	return columns
}

// widthForColumns gives the narrowest panel that holds the columns that were asked for, or 0 if none was.
func widthForColumns(c *ui.Console) int {
	const withoutThem = 46
	if len(c.Roster.Columns) == 0 {
		return 0
	}
	return withoutThem + totalWidth(askedColumns(c))
}

func totalWidth(columns []draw.Column[*roster.Row]) (width int) {
	for _, column := range columns {
		width += column.Width + 1
	}
	return width
}

// channelColumn makes the column of a channel. The row gives the age of the Status, so a value from another packet
// that has gone stale is put in brackets.
func channelColumn(s *fleet.Snapshot, ch *channel.Channel) draw.Column[*roster.Row] {
	width := max(format.ValueWidth(ch), min(draw.Width(ch.Label), 14))
	if ch.Packet != nil {
		width = max(width, format.ValueWidth(ch)+len("()"))
	}
	return draw.Column[*roster.Row]{Title: ch.Label, Width: width, Right: true, Text: func(r *roster.Row) draw.Span {
		reading := s.Reading(r.Rover, ch)
		text := format.Value(s, ch, reading)
		if ch.Packet != nil && reading.Stale && reading.Known() {
			text.Text = "(" + text.Text + ")"
		}
		return text
	}}
}

// jobStyle dims what a rover is doing if that is nothing, or is not known to be so now.
func jobStyle(r *roster.Row) draw.Style {
	switch {
	case r.State != fleet.Live:
		return draw.Dim
	case r.Held || r.Report.Blocked != "":
		return draw.Warn
	case r.Mission == nil && r.Report.Progress.Activity == codec.ActivityIdle:
		return draw.Dim
	}
	return draw.Plain
}

// drawCharge draws a rover's charge as a bar and a percentage.
func drawCharge(a draw.Area, s *fleet.Snapshot, r *roster.Row) {
	ch := format.ChannelOf(codec.FieldCharge)
	reading := s.Reading(r.Rover, ch)
	text := format.Value(s, ch, reading)
	if charge := reading.Value; reading.Known() {
		text.Text = fmt.Sprintf("%.0f%%", charge)
		style := text.Style
		if style == draw.Plain {
			style = draw.Good
		}
		a.Sub(1, 0, a.W-6, 1).Bar(charge/100, style)
	}
	a.PrintRight(0, text)
}
