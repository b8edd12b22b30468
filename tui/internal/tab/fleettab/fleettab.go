// Package fleettab is the Fleet tab: the rovers, the chosen one's detail and charts, the outbox and the alarms.
package fleettab

import (
	"slices"

	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/commandform"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/holdform"
	"github.com/roverdeck/roverdeck/tui/internal/dialog/missionform"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/tab/maptab"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget/mapview"
)

// Tab declares the Fleet tab.
var Tab = &ui.Tab{
	Title: "Fleet", Key: "1", Help: "every rover, the outbox and the alarms",
	New:           func() ui.Pane { return &pane{} },
	FiltersRovers: true,
}

// pane is the tab's state.
type pane struct {
	focus    panelID
	outbox   outboxPanel
	alarms   alarmsPanel
	detail   detailPanel
	overview mapview.View
	chart    chartPage
}

// A panelID says which panel has the focus.
type panelID int

const (
	inRovers panelID = iota
	inOutbox
	inAlarms
	panelCount
)

// narrowestDetail is the width of the detail on a screen of 80 columns.
const narrowestDetail = 34

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	top, bottom := a.CutBottom(min(max(a.H/4+1, 4), 12))
	table, detail := top.CutRight(min(max(a.W*2/5, narrowestDetail), 76))
	if short := widthForColumns(c) - table.W; short > 0 { // the detail makes way for the columns that were asked for
		table, detail = top.CutLeft(table.W + short)
	}
	if detail.W < narrowestDetail || a.W < 72 || c.Roster.Chosen() == nil {
		table = top
	} else {
		p.detail.draw(c, detail, c.Roster.Chosen())
	}
	const smallestMap = 9
	if needed := len(c.Snap.Rovers) + 3; len(c.Snap.Rovers) > 0 && table.H-needed >= smallestMap {
		var overview draw.Area
		table, overview = table.CutTop(needed)
		overview.OnClick(func() { c.GoTo(maptab.Tab) })
		p.overview.Draw(c, overview, format.Title("Map"))
	}
	p.drawRovers(c, table)
	outbox, alarms := bottom.CutLeft(a.W / 2)
	p.outbox.draw(c, outbox, p.focus == inOutbox, func() { p.focus = inOutbox })
	p.alarms.draw(c, alarms, p.focus == inAlarms, func() { p.focus = inAlarms })
}

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	r := &c.Roster
	var own []keys.Binding
	switch p.focus {
	case inOutbox:
		own = p.outbox.bindings(c)
	case inAlarms:
		own = p.alarms.bindings(c)
	default:
		own = keys.Movement(&r.Cursor, "rover")
	}
	if p.focus != inRovers {
		own = append(own, keys.Bind("esc", "", "back to the rovers", func() { p.focus = inRovers }))
	}
	inList, some := p.focus == inRovers, r.Chosen() != nil
	return slices.Concat(own,
		keys.When(some && inList, commandform.Bindings(c)...),
		keys.When(c.Controls != nil && inList, keys.Bind("m", "mission", "give a mission", func() { missionform.Edit(c, r.Targets()) })),
		keys.When(inList, p.alarms.quickBindings(c)...),
		keys.When(inList, p.outbox.quickBindings(c)...),
		keys.When(some && inList, r.Sorting.Bindings(r.SortKeys)...),
		keys.When(some && inList,
			keys.Bind("enter", "charts", "large charts", func() { c.Open(&p.chart) }),
			keys.Bind("d", "channels", "all its channels, and the table's columns", func() { c.Open(&channelsPage{chart: &p.chart}) }),
			keys.Pair("K J", "K", "J", "", "scroll its channels", p.detail.scroll),
		),
		keys.When(some && inList, c.MarkBindings()...),
		keys.When(inList, holdform.RetireBinding(c)...),
		dialog.FilterBindings(c),
		[]keys.Binding{keys.Pair("tab", "shift+tab", "tab", "panel", "go to the outbox, the alarms, the rovers", func(step int) {
			p.focus = (p.focus + panelID(step) + panelCount) % panelCount
		})},
	)
}
