package tui

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

const flashTime = 5 * time.Second

// flash is a word on what the operator did last. Good news fades; bad news stays until the next key.
type flash struct {
	text  draw.Span
	until time.Time // zero for bad news
}

func (f *flash) dismiss() { *f = flash{} }

func (f *flash) fade(now time.Time) (faded bool) {
	if faded = !f.until.IsZero() && now.After(f.until); faded {
		f.dismiss()
	}
	return faded
}

func (f *flash) draw(body draw.Area) {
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

func (c *console) say(text string) { c.flash = flash{draw.Accent.Text(text), c.wall().Add(flashTime)} }

func (c *console) warn(text string) { c.flash = flash{text: draw.Warn.Text(text)} }

func (c *console) report(done string, err error) {
	if err != nil {
		c.flash = flash{text: draw.Bad.Text("✕ " + err.Error())}
	} else if done != "" {
		c.say(done)
	}
}

// tellOutcomes says what became of the commands that were sent from here, on whatever tab the operator now is.
func (c *console) tellOutcomes() {
	for _, command := range c.snap.Commands {
		i := slices.Index(c.awaited, command.Serial)
		if i < 0 || command.State.InFlight() {
			continue
		}
		c.awaited = slices.Delete(c.awaited, i, i+1)
		text := called(c.snap, command.Rover) + ": " + command.Summary + ": " + outcome(c.snap, &command).Text
		if !command.State.Taken() && command.State != fleet.Cancelled {
			c.warn(text)
		} else if c.flash.text.Text == "" || !c.flash.until.IsZero() {
			c.say(text)
		}
	}
}
