// Package landertab is the Lander tab: the lander's readings, its messages and a chart of its descent.
package landertab

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// Tab declares the Lander tab.
var Tab = &ui.Tab{
	Title: "Lander", Key: "6", Help: "the lander's descent",
	New:       func() ui.Pane { return &pane{} },
	ShowFirst: func(s *fleet.Snapshot) bool { return len(s.Rovers) == 0 && s.Lander.Messages > 0 },
}

// pane is the tab's state.
type pane struct{ cursor draw.Cursor[moonwire.Type] }

func missionClock(d time.Duration) string {
	seconds := int64(d / time.Second)
	return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	s, l := c.Snap, &c.Snap.Lander
	if l.Messages == 0 {
		advice := "Start the console with --bus to listen to its MoonWire bus."
		if c.Player != nil {
			advice = "The log has no MoonWire message up to this point."
		} else if s.Run.Bus != "" {
			advice = "Listening on the bus at " + s.Run.Bus + "."
		}
		a.Panel(false, format.Title("Lander")...).Notice(draw.Strong.Text("Nothing has come from the lander."), draw.Span{}, draw.Dim.Text(advice))
		return
	}
	side, plot := a.CutLeft(min(max(a.W/4, 38), 48))
	readings := readingLines(s)
	gauges, traffic := side.CutTop(len(readings) + 2)
	title := format.Title("Lander", "heard "+format.Age(s, l.HeardAt)+" ago")
	if s.Now.Sub(l.HeardAt) > freshFor {
		title[2] = draw.Warn.Text("silent for " + format.Age(s, l.HeardAt))
	}
	gauges.Panel(false, title...).Lines(readings)
	p.drawMessageCounts(traffic, l)
	chart := descentChart(l)
	chart.Draw(plot.Panel(false, format.Title("Descent, m", "by mission time")...), "The altimeter has not been heard.")
}

func (p *pane) drawMessageCounts(a draw.Area, l *fleet.Lander) {
	// What is known, or is wrong, comes before a lander's many other types.
	types := slices.SortedStableFunc(slices.Values(l.Types), func(a, b fleet.TypeCount) int {
		return listing.TrueFirst(a.Name != "" || a.Malformed > 0, b.Name != "" || b.Malformed > 0)
	})
	draw.Track(&p.cursor, types, func(t fleet.TypeCount) moonwire.Type { return t.Type })
	remark := ""
	if l.Unreadable > 0 {
		remark = fmt.Sprint(l.Unreadable, " unreadable")
	}
	draw.Table[fleet.TypeCount, moonwire.Type]{
		Title: format.Title("Messages", fmt.Sprint(l.Messages), remark), Rows: types, Cursor: &p.cursor, Focused: true,
		Columns: []draw.Column[fleet.TypeCount]{
			{Title: "type", Width: 4, Text: func(t fleet.TypeCount) draw.Span { return draw.Plain.Textf("%04X", uint16(t.Type)) }},
			{Width: 15, Grow: draw.Rest, Text: func(t fleet.TypeCount) draw.Span {
				if t.Malformed > 0 {
					return draw.Warn.Textf("▲ %d malformed", t.Malformed)
				}
				return draw.Dim.Text(cmp.Or(t.Name, "unknown"))
			}},
			{Title: "count", Width: 7, Right: true, Text: func(t fleet.TypeCount) draw.Span { return draw.Plain.Textf("%d", t.Count) }},
		},
	}.Draw(a)
}

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	return append(keys.When(c.Snap.Lander.Messages > 0, keys.Movement(&p.cursor, "type")...),
		keys.When(c.Controls != nil && c.Snap.Run.Bus != "", keys.Bind("X", "cut the engine", "send ENGINE_CUTOFF; it asks first", func() { askToCutEngine(c) }))...)
}

func askToCutEngine(c *ui.Console) {
	c.Open(&dialog.Confirmation{
		Title: "Send ENGINE_CUTOFF to the lander?", Verb: "cut the engine",
		Facts: func(width int) []draw.Line {
			return append(draw.Wrap(draw.Bad.Text("▲ It will fall from where it is. This cannot be taken back."), width), readingLines(c.Snap)[3:6]...)
		},
		Accept: func() { c.Attempt(func() (string, error) { return "ENGINE_CUTOFF was sent.", c.Controls.CutEngine() }) },
	})
}
