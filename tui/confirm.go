package tui

import (
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// quickestKey is less than a person takes between two keys, and more than a paste does.
const quickestKey = 40 * time.Millisecond

// confirmation stands before everything that transmits. Only y passes it, since Enter is what opens it, and may be held.
type confirmation struct {
	title string
	verb  string
	facts func(width int) []draw.Line
	// accept is called with every dialog closed.
	accept func()
	quits  bool
	scroll
}

func (q *confirmation) draw(_ *console, body draw.Area) {
	width := modalWidth(body, 72)
	facts := q.facts(width)
	box, inside := modal(body, width, len(facts)+2, draw.Strong.Text(q.title))
	inside, prompt := inside.CutBottom(2)
	q.show(box, inside, facts)
	prompt.Print(0, prompt.H-1, draw.Warn.Badge().Text(" y "), draw.Plain.Text(" "+q.verb+"    "), draw.Dim.Badge().Text(" n "), draw.Plain.Text(" go back"))
}

func (q *confirmation) bindings(c *console) []binding {
	return append([]binding{
		bind("y", q.verb, "", func() {
			if c.sinceKey < quickestKey {
				c.say("That was too quick to be typed: press y again to " + q.verb + ".")
				return
			}
			c.closeDialogs()
			q.accept()
		}).or("Y"),
		bind("n", "go back", "", c.back).or("N esc q"),
		bind("enter", "", "", func() { c.say("Enter does not confirm: press y to " + q.verb + ".") }),
	}, moving(q, "")...)
}

// ask confirms something that one paragraph explains.
func (c *console) ask(title, explanation, verb string, accept func()) *confirmation {
	q := &confirmation{title: title, verb: verb, accept: accept, facts: func(width int) []draw.Line {
		return draw.Wrap(draw.Plain.Text(explanation), width)
	}}
	c.open(q)
	return q
}

// askToQuit asks only if that would cut something short. Asked twice, it quits.
func (c *console) askToQuit() {
	s := c.snap
	var work []string
	note := func(n int, noun string) {
		if n > 0 {
			work = append(work, plural(n, noun))
		}
	}
	note(count(s.Commands, func(c *fleet.Command) bool { return c.State.InFlight() }), "command")
	note(count(s.Messages, func(m *fleet.Message) bool { return m.State.InFlight() }), "message")
	if !s.Run.Simulated {
		note(count(s.Transfers, func(t *fleet.Transfer) bool { return t.Moving(s.Now) }), "transfer")
	}
	quit := func() { c.issue(tea.Quit) }
	if q, asking := c.top().(*confirmation); len(work) == 0 || c.Controls == nil || asking && q.quits {
		quit()
		return
	}
	c.ask("Quit with work in flight?", "In flight: "+strings.Join(work, ", ")+
		". What was never sent is cancelled, and what was sent stays unconfirmed. Missions and results carry on at the next start.",
		"quit", quit).quits = true
}
