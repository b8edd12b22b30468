package dialog

import (
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// A Reader is a dialog with a text that is only read.
type Reader struct {
	Title draw.Line
	Width int
	Lines func(width int) []draw.Line
	widget.Scroll
}

// Draw implements ui.Pane.
func (r *Reader) Draw(_ *ui.Console, body draw.Area) {
	width := widget.ModalWidth(body, r.Width)
	lines := r.Lines(width)
	box, inside := widget.Modal(body, width, len(lines), r.Title...)
	r.Show(box, inside, lines)
}

// Bindings implements ui.Pane.
func (r *Reader) Bindings(c *ui.Console) []keys.Binding {
	return append(keys.Movement(r, "scroll"), keys.Bind("esc", "close", "", c.Back).Or("q ? enter"))
}
