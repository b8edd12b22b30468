package linktab

import (
	"cmp"
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// drawTransfers lists the transfers, those that are moving first, above the state of the link to Earth.
func drawTransfers(panel draw.Area, s *fleet.Snapshot) {
	a := panel.Panel(false, format.Title("Transfers")...)
	if s.Earth.Known {
		var earth draw.Area
		a, earth = a.CutBottom(1)
		earth.Print(0, 0, format.Labelled("Earth", 6, format.EarthStatus(s)...)...)
	}
	transfers := slices.SortedFunc(slices.Values(s.Transfers), func(a, b fleet.Transfer) int {
		return cmp.Or(listing.TrueFirst(a.Moving(s.Now), b.Moving(s.Now)), b.Started.Compare(a.Started))
	})
	if len(transfers) == 0 {
		a.Notice(draw.Dim.Text("None yet. Assignments and results travel as transfers."))
	}
	for y, t := range transfers[:min(len(transfers), a.H)] {
		widget.DrawTransfer(a.Row(y), s, t)
	}
}
