package fleettab

import (
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// chartPage takes the Fleet tab's place with one large chart, of the chosen rover and those marked.
type chartPage struct {
	channel int
	length  time.Duration // zero until the operator chooses
}

// PageTitle implements ui.Page.
func (p *chartPage) PageTitle() string { return "Charts" }

// span gives the length of time that is shown.
func (p *chartPage) span(c *ui.Console) time.Duration {
	if chosen := c.Roster.Chosen(); p.length == 0 && chosen != nil {
		return widget.FittingSpan(c.Snap, chosen.Rover, time.Hour)
	}
	return max(p.length, widget.ChartSpans[0])
}

// Draw implements ui.Pane.
func (p *chartPage) Draw(c *ui.Console, body draw.Area) {
	s, q := c.Snap, format.Channels[p.channel]
	var rovers []*fleet.Rover
	chosen := c.Roster.Chosen()
	for _, name := range c.Roster.MarkedNames() {
		rovers = append(rovers, s.Rover(name))
	}
	if chosen != nil && !c.Roster.Marked[chosen.Name] {
		rovers = append(rovers, chosen.Rover)
	}
	body.Fill(' ', draw.Plain)
	body.OnPointer(func(draw.Pointer) {})
	a := body.Panel(true, format.Title(strings.TrimSuffix(q.Name+", "+q.Unit, ", "), "last "+format.Duration(p.span(c)), "times in UTC")...)
	choices, a := a.CutTop(1)
	p.drawChannels(choices)
	a, legend := a.CutBottom(1)
	x := 0
	for i, r := range rovers {
		mark := "━ "
		if chosen != nil && r.Name == chosen.Name {
			mark = "▶ "
		}
		value := q.Latest(s, r)
		x = legend.Print(x, 0, draw.Series(i).Text(mark+format.RoverLabel(s, r.Name)+" "), value, draw.Dim.Text(" ("), format.StatusAge(s, r), draw.Dim.Text(")")) + 3
	}
	chart := widget.HistoryChart(s, q, p.span(c), rovers)
	chart.Draw(a, "There is no reading in this span: - widens it.")
}

// drawChannels writes the names of the channels on one row, scrolled so that the one shown is in sight.
func (p *chartPage) drawChannels(a draw.Area) {
	first, width := p.channel+1, 0
	for first > 0 && width+len(format.Channels[first-1].Name)+2 < a.W-4 {
		first--
		width += len(format.Channels[first].Name) + 2
	}
	x := 0
	for i, q := range format.Channels[min(first, p.channel):] {
		index, style := min(first, p.channel)+i, draw.Dim
		if index == p.channel {
			style = draw.Accent.Badge()
		}
		if x+len(q.Name)+2 > a.W-2 {
			a.Print(x+1, 0, draw.Dim.Text("→"))
			return
		}
		end := a.Print(x, 0, style.Text(" "+q.Name+" "))
		a.Sub(x, 0, end-x, 1).OnClick(func() { p.channel = index })
		x = end
	}
}

// Bindings implements ui.Pane.
func (p *chartPage) Bindings(c *ui.Console) []keys.Binding {
	return slices.Concat([]keys.Binding{
		keys.Bind("esc", "back", "back to the fleet", c.Back).Or("enter q"),
		keys.Pair("←→", "left h shift+tab", "right l tab", "field", "another field", func(step int) {
			p.channel = (p.channel + step + len(format.Channels)) % len(format.Channels)
		}),
		keys.Pair("+ -", "+ =", "-", "span", "a shorter span, or a longer", func(step int) {
			p.length = widget.ChartSpans[min(max(slices.Index(widget.ChartSpans, p.span(c))+step, 0), len(widget.ChartSpans)-1)]
		}),
	}, keys.Movement(&c.Roster.Cursor, "rover"), slices.DeleteFunc(c.MarkBindings(), func(b keys.Binding) bool { return b.Keys == "esc" }))
}
