package fleettab

import (
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// channelsPage takes the Fleet tab's place with a list of every channel of the chosen rover. It is the way to a
// channel's chart, to its column in the fleet table, and to sorting by it.
type channelsPage struct {
	rows   []*channel.Channel
	cursor draw.Cursor[string]
	filter listing.Filter
	chart  *chartPage
}

// PageTitle implements ui.Page.
func (*channelsPage) PageTitle() string { return "Channels" }

// packetName names the packet that carries a channel.
func packetName(ch *channel.Channel) string {
	if ch.Packet == nil {
		return "status"
	}
	return ch.Packet.Name
}

// Draw implements ui.Pane.
func (p *channelsPage) Draw(c *ui.Console, body draw.Area) {
	body.Fill(' ', draw.Plain)
	body.OnPointer(func(draw.Pointer) {})
	s, rover, all := c.Snap, c.Roster.Chosen(), c.Snap.Channels().All()
	p.rows = p.rows[:0]
	if rover == nil {
		body.Panel(true, format.Title("Channels")...).Notice(draw.Dim.Text("No rover is listed."))
		return
	}
	labelWidth, valueWidth, unitWidth := 0, 0, 0
	for i := range all {
		if ch := &all[i]; p.filter.Matches(func() string { return ch.Name + " " + ch.Label + " " + packetName(ch) }) {
			p.rows = append(p.rows, ch)
			labelWidth, valueWidth, unitWidth = max(labelWidth, len(ch.Label)), max(valueWidth, format.ValueWidth(ch)), max(unitWidth, draw.Width(ch.Unit))
		}
	}
	draw.Track(&p.cursor, p.rows, func(ch *channel.Channel) string { return ch.Name })
	if ch := p.chosen(); ch != nil && body.W >= 140 {
		var side draw.Area
		body, side = body.CutLeft(80)
		span := widget.FittingSpan(s, rover.Rover, time.Hour)
		chart := widget.HistoryChart(s, ch, span, []*fleet.Rover{rover.Rover})
		chart.Draw(side.Panel(false, format.Title(format.ChannelTitle(ch), "last "+format.Duration(span))...), "There is no reading in this span.")
	}
	draw.Table[*channel.Channel, string]{
		Title: format.Title(format.RoverLabel(s, rover.Name), string(rover.State), format.Plural(len(all), "channel"), p.filter.Remark()),
		Rows:  p.rows, Cursor: &p.cursor, Focused: true, Empty: p.filter.EmptyText(),
		Columns: []draw.Column[*channel.Channel]{
			{Title: "  channel", Width: 12, Grow: min(max(labelWidth-10, 0), 16), Draw: func(a draw.Area, ch *channel.Channel) {
				if c.Roster.HasColumn(ch) {
					a.Set(0, 0, '◆', draw.Accent)
				}
				a.Print(2, 0, draw.Plain.Text(ch.Label))
			}},
			{Title: "value", Width: valueWidth, Right: true, Text: func(ch *channel.Channel) draw.Span { return format.Value(s, ch, s.Reading(rover.Rover, ch)) }},
			{Width: min(unitWidth, 6), DropOrder: 1, Text: func(ch *channel.Channel) draw.Span { return draw.Dim.Text(ch.Unit) }},
			{Title: "age", Width: 6, Right: true, Text: func(ch *channel.Channel) draw.Span {
				return format.ReadingAge(s, rover.Rover, ch, s.Reading(rover.Rover, ch))
			}},
			{Title: " packet", Width: 9, DropOrder: 3, Text: func(ch *channel.Channel) draw.Span { return draw.Dim.Text(" " + packetName(ch)) }},
			{Title: "lately", Width: 8, Grow: draw.Rest, DropOrder: 2, Draw: func(a draw.Area, ch *channel.Channel) { drawTrend(a, s, rover.Rover, ch) }},
		},
	}.Draw(body)
}

// drawTrend draws a channel's newest values as a sparkline, and then a remark if the last is stale or in trouble.
func drawTrend(a draw.Area, s *fleet.Snapshot, r *fleet.Rover, ch *channel.Channel) {
	reading, line := s.Reading(r, ch), draw.Accent
	style, remark := format.Check(s, ch, reading.Value)
	if reading.Stale {
		line = draw.Dim
	}
	if reading.Stale && r.State == fleet.Live {
		style, remark = draw.Warn, "stale"
	}
	if remark != "" {
		if draw.Width(remark) > a.W {
			remark = string([]rune(remark)[:1])
		}
		a, _ = a.CutLeft(a.PrintRight(0, style.Text(remark)) - 1)
	}
	var values []float64
	for point := range r.LastPoints(ch, a.W) {
		if point.AfterGap && len(values) > 0 {
			values = append(values, math.NaN())
		}
		values = append(values, point.Value)
	}
	a.Sub(0, 0, len(values), 1).Sparkline(values, ch.MinSpan, line)
}

func (p *channelsPage) chosen() *channel.Channel {
	if i, ok := p.cursor.Index(); ok && i < len(p.rows) {
		return p.rows[i]
	}
	return nil
}

// Bindings implements ui.Pane.
func (p *channelsPage) Bindings(c *ui.Console) []keys.Binding {
	ch := p.chosen()
	return slices.Concat(
		keys.Movement(&p.cursor, "channel"),
		keys.When(ch != nil,
			keys.Bind("enter", "chart", "its chart", func() { p.chart.open(c, ch.Name) }),
			columnBinding(c, ch),
			keys.Bind("s", "sort", "sort the fleet by it", func() {
				c.Roster.SortBy(ch)
				c.CloseDialogs()
			}),
		),
		dialog.FilterBindingsFor(c, &p.filter),
		[]keys.Binding{
			keys.Pair("←→", "left h shift+tab", "right l tab", "rover", "the rover before, or the next", c.Roster.Cursor.Move),
			keys.Bind("esc", "back", "go back", c.Back).Or("q d"),
		},
	)
}

// columnBinding gives the key that adds a channel's column to the fleet table, or removes it.
func columnBinding(c *ui.Console, ch *channel.Channel) keys.Binding {
	return keys.Bind("c", "column", "add or remove its column in the fleet table", func() {
		verb := "has"
		if c.Roster.HasColumn(ch) {
			verb = "no longer has"
		}
		c.Roster.ToggleColumn(ch)
		c.Say("The fleet table " + verb + " a column for " + ch.Label + ".")
	})
}
