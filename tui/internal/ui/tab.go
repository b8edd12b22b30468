package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// A Tab declares one of the console's tabs. The tab bar, the key that shows it and its help all follow from this.
type Tab struct {
	// Title is one word for the tab bar, and Key is the key that shows the tab.
	Title, Key string
	// Help says in a few words what the tab shows.
	Help string
	// New makes the tab's pane, once for each console.
	New func() Pane

	// ShowFirst, if set, reports whether the console should start on this tab.
	ShowFirst func(*fleet.Snapshot) bool
	// FiltersRovers says that the tab's filter also narrows the Roster, which the other tabs share.
	FiltersRovers bool
}

// An OpenTab is a tab with its state in one console.
type OpenTab struct {
	*Tab
	Pane   Pane
	Filter listing.Filter
}

// A Pane is the body of a tab, or a dialog over one.
type Pane interface {
	// Draw fills the area from c.Snap. It is called again whenever the snapshot changes, or a key is pressed.
	Draw(c *Console, a draw.Area)
	// Bindings gives the keys in force. The last line and the help are made from them too.
	Bindings(c *Console) []keys.Binding
}

// A TextReceiver is a pane that also takes pasted text, and the keys that it has not bound.
type TextReceiver interface {
	HandleText(c *Console, msg tea.Msg)
}

// A Page is a dialog that takes the whole tab's place. It stays visible under other dialogs, and the keys that work
// on every tab work on it too.
type Page interface {
	Pane
	// PageTitle heads the page's keys in the help.
	PageTitle() string
}
