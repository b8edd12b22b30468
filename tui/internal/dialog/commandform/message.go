package commandform

import (
	"cmp"
	"errors"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// composeMessage opens the form for a Message.
func composeMessage(c *ui.Console, targets []codec.Name) {
	text := widget.NewTextInput("text", "", "The rover gets it once. What it does with it is up to its firmware.")
	names := format.RoverLabels(c.Snap, targets)
	c.Open(dialog.NewForm("Message for "+names, "review", func() error {
		if text.Empty() {
			return errors.New("there is nothing to send")
		}
		data := []byte(text.Value())
		c.Open(&dialog.Confirmation{
			Title: "Send to " + names + "?", Verb: "send",
			Facts: func(width int) []draw.Line {
				return slices.Concat(format.LabelledText("message", dialog.FactLabelWidth, draw.Strong.Text(string(data)), width),
					TargetFacts(c.Snap, targets, width), portFact(c.Snap, width))
			},
			Accept: func() {
				c.Roster.Unmark()
				c.Attempt(func() (_ string, err error) {
					for _, rover := range targets {
						_, fault := c.Controls.SendMessage(rover, data)
						err = cmp.Or(err, fault)
					}
					return "The message is going out to " + names + ". The Log tab has its outcome.", err
				})
			},
		})
		return nil
	}, text))
}
