package dialog

import (
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// FilterBindings gives the keys that set and clear the filter of the tab that is shown.
func FilterBindings(c *ui.Console) []keys.Binding { return FilterBindingsFor(c, &c.Tab.Filter) }

// FilterBindingsFor gives the keys that set and clear a filter.
func FilterBindingsFor(c *ui.Console, filter *listing.Filter) []keys.Binding {
	return append(
		keys.When(*filter != "", keys.Bind("esc", "clear filter", "clear the filter", func() { *filter = "" })),
		keys.Bind("/", "filter", "filter by words; !word leaves out", func() { OpenFilter(c, filter) }),
	)
}

// OpenFilter opens the line on which a filter is typed.
func OpenFilter(c *ui.Console, filter *listing.Filter) {
	c.Open(&filterBar{widget.NewTextInput("", string(*filter), "").WithPlaceholder("words to look for; !word leaves out"), filter})
}

// filterBar is a line at the foot of the tab that changes a filter as it is typed.
type filterBar struct {
	*widget.Input
	filter *listing.Filter
}

// Draw implements ui.Pane.
func (b *filterBar) Draw(_ *ui.Console, body draw.Area) {
	body.OnPointer(func(draw.Pointer) {})
	row := body.Row(body.H - 1)
	row.Fill(' ', draw.Plain)
	_, row = row.CutLeft(row.Print(1, 0, draw.Accent.Text("/ ")))
	b.Input.Draw(row, true)
}

// HandleText implements ui.TextReceiver.
func (b *filterBar) HandleText(_ *ui.Console, msg tea.Msg) {
	b.Input.HandleText(msg)
	*b.filter = listing.Filter(strings.TrimSpace(b.Value()))
}

// Bindings implements ui.Pane.
func (b *filterBar) Bindings(c *ui.Console) []keys.Binding {
	return []keys.Binding{
		keys.Bind("enter", "keep", "", c.Back).Or("up down"),
		keys.Bind("esc", "clear", "", func() {
			*b.filter = ""
			c.Back()
		}),
	}
}
