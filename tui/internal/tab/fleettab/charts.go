package fleettab

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// chartPage takes the Fleet tab's place with one large chart, of the chosen rover and those marked.
type chartPage struct {
	channel string        // its name; the first is shown if there is none of that name
	length  time.Duration // zero until the operator chooses
}

// open shows the page with a channel, or goes back to it if it lies under other dialogs.
func (p *chartPage) open(c *ui.Console, channel string) {
	p.channel = channel
	if i := slices.Index(c.Dialogs, ui.Pane(p)); i >= 0 {
		c.Dialogs = c.Dialogs[:i]
	}
	c.Open(p)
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

// shown gives every channel, and the index of the one that is shown.
func (p *chartPage) shown(s *fleet.Snapshot) (all []channel.Channel, index int) {
	all = s.Channels().All()
	return all, max(slices.IndexFunc(all, func(ch channel.Channel) bool { return ch.Name == p.channel }), 0)
}

// Draw implements ui.Pane.
func (p *chartPage) Draw(c *ui.Console, body draw.Area) {
	s := c.Snap
	all, index := p.shown(s)
	ch := &all[index]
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
	a := body.Panel(true, format.Title(format.ChannelTitle(ch), "last "+format.Duration(p.span(c)), "times in UTC")...)
	choices, a := a.CutTop(1)
	p.drawChannels(choices, all, index)
	a, legend := a.CutBottom(1)
	x := 0
	for i, r := range rovers {
		mark, reading := "━ ", s.Reading(r, ch)
		if chosen != nil && r.Name == chosen.Name {
			mark = "▶ "
		}
		x = 3 + legend.Print(x, 0, draw.Series(i).Text(mark+format.RoverLabel(s, r.Name)+" "), format.Value(s, ch, reading),
			draw.Dim.Text(" ("), format.ReadingAge(s, r, ch, reading), draw.Dim.Text(")"))
	}
	chart := widget.HistoryChart(s, ch, p.span(c), rovers)
	chart.Draw(a, "There is no reading in this span: - widens it.")
}

// drawChannels writes the channels' labels on one row, scrolled so that the one shown is in its first half.
func (p *chartPage) drawChannels(a draw.Area, all []channel.Channel, shown int) {
	first, x := shown, 0
	for width := 0; first > 0 && width+draw.Width(all[first-1].Label) < a.W/2; width += draw.Width(all[first].Label) + 2 {
		first--
	}
	if first > 0 {
		x = a.Print(0, 0, draw.Dim.Text("← "))
	}
	for i := first; i < len(all); i++ {
		label := draw.Dim.Text(" " + all[i].Label + " ")
		if i == shown {
			label.Style = draw.Accent.Badge()
		} else if x+draw.Width(label.Text) > a.W-2 {
			a.Print(x+1, 0, draw.Dim.Text("→"))
			return
		}
		end := a.Print(x, 0, label)
		a.Sub(x, 0, end-x, 1).OnClick(func() { p.channel = all[i].Name })
		x = end
	}
}

// Bindings implements ui.Pane.
func (p *chartPage) Bindings(c *ui.Console) []keys.Binding {
	all, index := p.shown(c.Snap)
	return slices.Concat(
		[]keys.Binding{
			keys.Bind("esc", "back", "go back", c.Back).Or("enter q"),
			keys.Pair("←→", "left h shift+tab", "right l tab", "channel", "the channel before, or the next", func(step int) {
				p.channel = all[(index+step+len(all))%len(all)].Name
			}),
			keys.Bind("/", "find", "find a channel by its name", func() {
				list := &channelsPage{chart: p}
				c.Open(list)
				dialog.OpenFilter(c, &list.filter)
			}),
			keys.Pair("+ -", "+ =", "-", "span", "a shorter span, or a longer", func(step int) {
				p.length = widget.ChartSpans[min(max(slices.Index(widget.ChartSpans, p.span(c))+step, 0), len(widget.ChartSpans)-1)]
			}),
		},
		keys.Movement(&c.Roster.Cursor, "rover"),
		slices.DeleteFunc(c.MarkBindings(), func(b keys.Binding) bool { return b.Keys == "esc" }),
		[]keys.Binding{columnBinding(c, &all[index])},
	)
}
