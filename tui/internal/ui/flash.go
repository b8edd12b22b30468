package ui

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// flashTime is how long good news stays on the screen.
const flashTime = 5 * time.Second

// A Flash is a short message about what the operator did last. Good news fades; bad news stays until the next key.
type Flash struct {
	text  draw.Span
	until time.Time // zero for bad news
}

// Dismiss removes the message.
func (f *Flash) Dismiss() { *f = Flash{} }

// expire removes good news whose time is up, and reports whether it did.
func (f *Flash) expire(now time.Time) (faded bool) {
	faded = !f.until.IsZero() && now.After(f.until)
	if faded {
		f.Dismiss()
	}
	return faded
}

// Draw writes the message over the foot of the tab.
func (f *Flash) Draw(body draw.Area) {
	if f.text.Text == "" {
		return
	}
	lines := draw.Wrap(f.text, body.W-6)
	_, bottom := body.CutBottom(len(lines))
	bottom.Fill(' ', draw.Plain)
	for y, line := range lines {
		bottom.Print(2, y, f.text.Style.Badge().Text(" "+line[0].Text+" "))
	}
}

// Say flashes good news.
func (c *Console) Say(text string) { c.Flash = Flash{draw.Accent.Text(text), c.Now().Add(flashTime)} }

// Warn flashes a warning.
func (c *Console) Warn(text string) { c.Flash = Flash{text: draw.Warn.Text(text)} }

// Report flashes err or, if that is nil, the text for success.
func (c *Console) Report(done string, err error) {
	if err != nil {
		c.Flash = Flash{text: draw.Bad.Text("✕ " + err.Error())}
	} else if done != "" {
		c.Say(done)
	}
}

// AwaitOutcomes has the outcome of each command flashed when it is known.
func (c *Console) AwaitOutcomes(commands []fleet.Command) {
	for _, command := range commands {
		c.awaited = append(c.awaited, command.Serial)
	}
}

// flashOutcomes says what became of the commands that were sent from this console, whatever tab is now shown.
func (c *Console) flashOutcomes() {
	for _, command := range c.Snap.Commands {
		i := slices.Index(c.awaited, command.Serial)
		if i < 0 || command.State.InFlight() {
			continue
		}
		c.awaited = slices.Delete(c.awaited, i, i+1)
		text := format.RoverLabel(c.Snap, command.Rover) + ": " + command.Summary + ": " + format.CommandOutcome(c.Snap, &command).Text
		if !command.State.Taken() && command.State != fleet.Cancelled {
			c.Warn(text)
		} else if c.Flash.text.Text == "" || !c.Flash.until.IsZero() {
			c.Say(text)
		}
	}
}
