package maptab

import (
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// drawProgress shows how far the open missions are, those that rovers hold first.
func drawProgress(panel draw.Area, s *fleet.Snapshot) {
	var held, waiting []*mission.Mission
	for i := range s.Missions {
		if m := &s.Missions[i]; !m.State.Over() && len(m.Holders) > 0 {
			held = append(held, m)
		} else if !m.State.Over() {
			waiting = append(waiting, m)
		}
	}
	a, open := panel.Panel(false, format.Title("Missions")...), slices.Concat(held, waiting)
	if len(open) == 0 {
		a.Notice(draw.Dim.Text("None is open."))
	} else if len(open) > a.H {
		panel.Footnote(draw.Dim.Textf("%d of %d", a.H, len(open)))
	}
	for y, m := range open[:min(len(open), a.H)] {
		name, progress := a.Row(y).CutRight(15)
		name, _ = name.CutLeft(name.PrintRight(0, draw.Plain.Text(" "+format.Shorten(format.MissionRovers(m), 5))))
		name.Print(0, 0, draw.Strong.Text(draw.Pad(format.MissionName(m.ID), 3)), draw.Dim.Text(" "+m.Plan.Name))
		done, all := format.FinishedTasks(m), len(m.Plan.Tasks)
		progress.Sub(1, 0, 7, 1).Bar(float64(done)/float64(max(all, 1)), draw.Good)
		progress.Sub(8, 0, 7, 1).PrintRight(0, draw.Plain.Textf("%d/%d", done, all))
	}
}
