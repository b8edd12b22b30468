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
func FilterBindings(c *ui.Console) []keys.Binding {
	return append(
		keys.When(c.Tab.Filter != "", keys.Bind("esc", "clear filter", "clear the filter", func() { c.Tab.Filter = "" })),
		keys.Bind("/", "filter", "filter by words; !word leaves out", func() {
			c.Open(&filterBar{widget.NewTextInput("", string(c.Tab.Filter), "").WithPlaceholder("words to look for; !word leaves out")})
		}),
	)
}

// filterBar is a line at the foot of the tab that changes the tab's filter as it is typed.
type filterBar struct{ *widget.Input }

// Draw implements ui.Pane.
func (b *filterBar) Draw(_ *ui.Console, body draw.Area) {
	body.OnPointer(func(draw.Pointer) {})
	row := body.Row(body.H - 1)
	row.Fill(' ', draw.Plain)
	_, row = row.CutLeft(row.Print(1, 0, draw.Accent.Text("/ ")))
	b.Input.Draw(row, true)
}

// HandleText implements ui.TextReceiver.
func (b *filterBar) HandleText(c *ui.Console, msg tea.Msg) {
	b.Input.HandleText(msg)
	c.Tab.Filter = listing.Filter(strings.TrimSpace(b.Value()))
}

// Bindings implements ui.Pane.
func (b *filterBar) Bindings(c *ui.Console) []keys.Binding {
	return []keys.Binding{
		keys.Bind("enter", "keep", "", c.Back).Or("up down"),
		keys.Bind("esc", "clear", "", func() {
			c.Tab.Filter = ""
			c.Back()
		}),
	}
}
