// Package ui holds what every tab and dialog works with: the Console, and the Pane and Tab types that they implement.
package ui

import (
	"iter"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/tui/internal/basemap"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/roster"
)

// Console is the state that the tabs and dialogs share. Only the goroutine that draws may touch it: anything that
// can block goes through Background.
type Console struct {
	Backend
	// Now is the computer's clock, for what concerns the operator and not the fleet. Tests replace it.
	Now func() time.Time

	// Snap is what is known of the fleet, as of the last Refresh. Timeline is zero unless there is a Player.
	Snap     *fleet.Snapshot
	Timeline replay.Timeline

	Tabs []*OpenTab
	// Tab is the one that is shown, and Dialogs lie over it, with the last on top.
	Tab     *OpenTab
	Dialogs []Pane

	Roster  roster.Roster
	Flash   Flash
	BaseMap BaseMap
	// Draft is the mission that is being composed, or nil. It is kept when its dialog closes, until it is submitted.
	Draft MissionDraft
	// MissionToShow is the ID of a mission that the Missions tab should move its cursor to, or 0.
	MissionToShow uint32
	// AreaToShow has the corners of a new survey that the Map tab should move to, or is nil.
	AreaToShow []codec.Location
	// KeyInterval is the time between the last two keys, which tells typing from pasting.
	KeyInterval time.Duration

	awaited  []uint64  // the serials of the commands whose outcome is still to be flashed
	commands []tea.Cmd // what Bubble Tea is to do after this update
}

// A MissionDraft is the dialog of a mission that has not been submitted yet.
type MissionDraft interface {
	Pane
	// Sites yields the index and the position of each task whose position can be read.
	Sites() iter.Seq2[int, codec.Location]
}

// NewConsole opens the tabs, and takes the first snapshot.
func NewConsole(backend Backend, tabs []*Tab) *Console {
	c := &Console{Backend: backend, Now: time.Now}
	if c.Elevation != nil {
		c.BaseMap.Ground = &basemap.Terrain{Elevation: c.Elevation}
	}
	c.Refresh()
	for _, tab := range tabs {
		open := &OpenTab{Tab: tab, Pane: tab.New()}
		c.Tabs = append(c.Tabs, open)
		if c.Tab == nil || tab.ShowFirst != nil && tab.ShowFirst(c.Snap) {
			c.Tab = open
		}
	}
	return c
}

// Refresh takes a snapshot, and reports whether the screen could now look different.
func (c *Console) Refresh() (changed bool) {
	before, loaded, trouble := c.Snap, c.Timeline.Loaded, c.Timeline.Trouble
	c.Snap = c.Source.Snapshot()
	if c.Player != nil {
		c.Timeline = c.Player.Timeline()
	}
	if before != nil {
		c.loadBaseMap()
	}
	c.flashOutcomes()
	expired := c.Flash.expire(c.Now())
	return expired || before == nil || before.Changes != c.Snap.Changes || before.Now.Unix() != c.Snap.Now.Unix() ||
		loaded != c.Timeline.Loaded || trouble != c.Timeline.Trouble || c.Timeline.Following
}

// UpdateRoster lists the snapshot's rovers, through the filter of the tab that filters them.
func (c *Console) UpdateRoster() {
	var filter listing.Filter
	for _, tab := range c.Tabs {
		if tab.FiltersRovers {
			filter = tab.Filter
		}
	}
	c.Roster.Update(c.Snap, filter)
}

// Top gives the pane that takes the keys: the top dialog, or else the tab.
func (c *Console) Top() Pane {
	if n := len(c.Dialogs); n > 0 {
		return c.Dialogs[n-1]
	}
	return c.Tab.Pane
}

// Open puts a dialog on top.
func (c *Console) Open(dialog Pane) { c.Dialogs = append(c.Dialogs, dialog) }

// Back closes the top dialog.
func (c *Console) Back() { c.Dialogs = c.Dialogs[:max(len(c.Dialogs)-1, 0)] }

// CloseDialogs closes them all.
func (c *Console) CloseDialogs() { c.Dialogs = nil }

// GoTo closes the dialogs, and shows a tab.
func (c *Console) GoTo(tab *Tab) {
	if i := slices.IndexFunc(c.Tabs, func(open *OpenTab) bool { return open.Tab == tab }); i >= 0 {
		c.Tab, c.Dialogs = c.Tabs[i], nil
	}
}
