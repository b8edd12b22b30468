package frame

import (
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// askToQuit quits, but asks first if that would cut work short. A second request quits without an answer.
func (m *Model) askToQuit() {
	s := m.Snap
	var work []string
	note := func(n int, noun string) {
		if n > 0 {
			work = append(work, format.Plural(n, noun))
		}
	}
	note(listing.Count(s.Commands, func(c *fleet.Command) bool { return c.State.InFlight() && !c.Expires.IsZero() }), "command")
	if len(s.Hold.Waiting) > 0 {
		work = append(work, "the hold, which "+format.Plural(len(s.Hold.Waiting), "rover")+" will not get until the next start")
	}
	note(listing.Count(s.Messages, func(m *fleet.Message) bool { return m.State.InFlight() }), "message")
	if !s.Run.Simulated {
		note(listing.Count(s.Transfers, func(t *fleet.Transfer) bool { return t.Moving(s.Now) }), "transfer")
	}
	quit := func() { m.Issue(tea.Quit) }
	if len(work) == 0 || m.Controls == nil || m.Top() == m.quitDialog {
		quit()
		return
	}
	dialog.Ask(m.Console, "Quit with work in flight?", "In flight: "+strings.Join(work, ", ")+
		". What was never sent is cancelled, and what was sent stays unconfirmed. Missions and results carry on at the next start.",
		"quit", quit)
	m.quitDialog = m.Top()
}
