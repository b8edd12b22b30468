package dialog

import (
	"time"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// minKeyInterval is less than a person takes between two keys, and more than a paste does.
const minKeyInterval = 40 * time.Millisecond

// A Confirmation stands before everything that transmits. Only y passes it: Enter is the key that opens it, and may
// still be held down.
type Confirmation struct {
	Title string
	// Verb says what y does, such as "send".
	Verb string
	// Facts gives the lines to show. It is called for each frame, so they follow the snapshot.
	Facts func(width int) []draw.Line
	// Accept is called when the operator agrees, after every dialog has been closed.
	Accept func()
	widget.Scroll
}

// Draw implements ui.Pane.
func (q *Confirmation) Draw(_ *ui.Console, body draw.Area) {
	width := widget.ModalWidth(body, 72)
	facts := q.Facts(width)
	box, inside := widget.Modal(body, width, len(facts)+2, draw.Strong.Text(q.Title))
	inside, prompt := inside.CutBottom(2)
	q.Show(box, inside, facts)
	prompt.Print(0, prompt.H-1, draw.Warn.Badge().Text(" y "), draw.Plain.Text(" "+q.Verb+"    "), draw.Dim.Badge().Text(" n "), draw.Plain.Text(" go back"))
}

// Bindings implements ui.Pane.
func (q *Confirmation) Bindings(c *ui.Console) []keys.Binding {
	return append([]keys.Binding{
		keys.Bind("y", q.Verb, "", func() {
			if c.KeyInterval < minKeyInterval {
				c.Say("That was too quick to be typed: press y again to " + q.Verb + ".")
				return
			}
			c.CloseDialogs()
			q.Accept()
		}).Or("Y"),
		keys.Bind("n", "go back", "", c.Back).Or("N esc q"),
		keys.Bind("enter", "", "", func() { c.Say("Enter does not confirm: press y to " + q.Verb + ".") }),
	}, keys.Movement(q, "")...)
}

// Ask opens a confirmation that one paragraph explains.
func Ask(c *ui.Console, title, explanation, verb string, accept func()) {
	c.Open(&Confirmation{Title: title, Verb: verb, Accept: accept, Facts: func(width int) []draw.Line {
		return draw.Wrap(draw.Plain.Text(explanation), width)
	}})
}

// FactLabelWidth is the width of the labels in a confirmation's facts.
const FactLabelWidth = 10
