// Package frame is what surrounds the tabs: the top line, the tab bar, the banners, a replay's timeline, the key hints
// and the help. Its Model is the console's Bubble Tea model, and hands keys to the tab or dialog that is shown.
package frame

import (
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/terminal"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// refreshPeriod is how often the console takes a snapshot.
const refreshPeriod = 200 * time.Millisecond

// Model is the console as Bubble Tea runs it.
type Model struct {
	*ui.Console
	terminal.Display

	bell       bool
	rungUpTo   time.Time // alarms raised after this have not rung the bell
	readAt     time.Time // when the Messages were last read, in a console with no station to tell
	lastKeyAt  time.Time
	quitDialog ui.Pane // the confirmation that the last request to quit opened
}

// New makes a console that shows the given tabs, in their order.
func New(backend ui.Backend, look config.Console, tabs []*ui.Tab) *Model {
	c := ui.NewConsole(backend, tabs)
	return &Model{Console: c, Display: terminal.NewDisplay(look), bell: look.Bell, rungUpTo: c.Snap.Now}
}

// RefreshMsg tells the model that it is time for a new snapshot.
type RefreshMsg struct{}

func nextRefresh() tea.Cmd {
	return tea.Tick(refreshPeriod, func(time.Time) tea.Msg { return RefreshMsg{} })
}

// Init implements tea.Model.
func (m *Model) Init() tea.Cmd { return tea.Batch(tea.RequestBackgroundColor, nextRefresh()) }

// Update implements tea.Model. It never blocks: all but taking a snapshot goes out as commands.
func (m *Model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	changed := true
	switch msg := msg.(type) {
	case RefreshMsg:
		changed = m.Refresh()
		m.Issue(nextRefresh())
	case ui.Callback:
		m.Refresh()
		msg()
	case tea.KeyPressMsg:
		m.handleKey(msg)
	case tea.PasteMsg:
		if receiver, ok := m.Top().(ui.TextReceiver); ok {
			receiver.HandleText(m.Console, msg)
		}
	case tea.MouseMsg:
		m.HandleMouse(msg)
	default:
		m.HandleReport(msg)
	}
	if changed {
		m.ringBell()
		m.Paint(m.drawScreen)
		m.Issue(m.SyncGraphic())
	}
	return m, m.TakeCommands()
}

// ringBell rings once if an alarm has been raised since the last call, and the operator asked for the bell.
func (m *Model) ringBell() {
	isNew := func(a fleet.Alarm) bool { return a.NeedsAttention() && a.Raised.After(m.rungUpTo) }
	if m.bell && !m.rungUpTo.IsZero() && slices.ContainsFunc(m.Snap.Alarms, isNew) {
		m.Issue(tea.Raw("\a"))
	}
	m.rungUpTo = m.Snap.Now
}
