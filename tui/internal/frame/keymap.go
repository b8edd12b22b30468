package frame

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/dialog/holdform"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// KeyMap gives every key in force, in groups. Where two bindings have the same key, the first counts.
func (m *Model) KeyMap() []keys.Group {
	own := keys.Group{Title: m.Tab.Title, Bindings: m.Top().Bindings(m.Console)}
	if page, isPage := m.Top().(ui.Page); isPage {
		own.Title = page.PageTitle()
	} else if len(m.Dialogs) > 0 {
		if _, takesText := m.Top().(ui.TextReceiver); !takesText {
			own.Bindings = append(own.Bindings, holdform.HoldBinding(m.Console)...)
		}
		return []keys.Group{own}
	}
	own.Bindings = append(holdform.ResumeBinding(m.Console), own.Bindings...) // first, so that its hint is never left out
	groups := []keys.Group{own}
	if m.Pace != nil {
		groups = append(groups, keys.Group{Title: "Time", Bindings: m.clockBindings()})
	}
	return append(groups, keys.Group{Title: "Everywhere", Bindings: m.globalBindings()})
}

// globalBindings gives the keys that work on every tab.
func (m *Model) globalBindings() []keys.Binding {
	hold := holdform.HoldBinding(m.Console)
	if len(hold) > 0 && !m.Snap.Hold.Standing {
		hold[0].Hint, hold[0].Pinned = "hold all", true
	}
	return append(hold,
		m.messagesBinding(),
		m.tabBinding(),
		keys.Bind("T", "", "dark or light theme", m.ToggleTheme),
		keys.Bind("ctrl+z", "", "suspend", func() { m.Issue(tea.Suspend) }),
		keys.Bind("?", "help", "this help", func() { m.Open(newHelp(m.KeyMap())) }).Or("f1"),
		keys.Bind("q", "quit", "quit", m.askToQuit),
	)
}

// tabBinding has each tab's key show that tab.
func (m *Model) tabBinding() keys.Binding {
	return keys.Binding{
		Label: m.Tabs[0].Key + "–" + m.Tabs[len(m.Tabs)-1].Key, Help: "go to a tab, or click it",
		Keys: format.Join(m.Tabs, " ", func(t *ui.OpenTab) string { return t.Key }),
		Do: func(key string) {
			m.GoTo(m.Tabs[slices.IndexFunc(m.Tabs, func(t *ui.OpenTab) bool { return t.Key == key })].Tab)
		},
	}
}

// handleKey runs a key's binding or, if it has none, hands it to the pane that takes text.
func (m *Model) handleKey(msg tea.KeyPressMsg) {
	now, key := m.Now(), msg.String()
	m.KeyInterval, m.lastKeyAt = now.Sub(m.lastKeyAt), now
	if msg.IsRepeat {
		m.KeyInterval = 0
	}
	switch {
	case key == "ctrl+c", key == "q" && m.TooSmall():
		m.askToQuit()
		return
	case m.TooSmall():
		return
	}
	m.Flash.Dismiss()
	for _, group := range m.KeyMap() {
		if keys.Dispatch(group.Bindings, key) {
			return
		}
	}
	if t, ok := m.Top().(ui.TextReceiver); ok {
		t.HandleText(m.Console, msg)
	}
}
