package widget

import (
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget/mapview"
)

// A MissionDetail is a panel of facts about a mission, above a map of the mission if there is room.
type MissionDetail struct {
	Scroll
	view mapview.View
}

// Draw fills the panel. With a nil mission there is no map.
func (d *MissionDetail) Draw(c *ui.Console, panel draw.Area, title draw.Line, facts []draw.Line, m *mission.Mission) {
	const smallestMap, usualFacts = 12, 10
	// A long list of tasks scrolls, and leaves the map its room.
	if rows := max(min(len(facts)+2, panel.H*2/5), usualFacts); m != nil && panel.H-rows >= smallestMap {
		var below draw.Area
		panel, below = panel.CutTop(rows)
		d.view.Mission = m
		d.view.Draw(c, below, format.Title("Map of "+format.MissionName(m.ID)))
	}
	d.Show(panel, panel.Panel(false, title...), facts)
}
