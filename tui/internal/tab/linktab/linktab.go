// Package linktab is the Link tab: the radio's figures, the routes, the transfers and the packets.
package linktab

import (
	"slices"

	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// Tab declares the Link tab.
var Tab = &ui.Tab{
	Title: "Link", Key: "5", Help: "the air, routes, transfers and packets",
	New: func() ui.Pane { return &pane{} },
}

// pane is the tab's state.
type pane struct {
	packets  packetList
	routes   routeTree
	inRoutes bool
}

// Draw implements ui.Pane.
func (p *pane) Draw(c *ui.Console, a draw.Area) {
	s := c.Snap
	const radioRows = 9
	use := s.Air()
	if advice := use.Pace.Advice; advice != "" {
		a = widget.Banner(a, draw.Warn.Text(advice+"."))
	}
	var radio, air, routes, transfers, packets, fields draw.Area
	if a.W >= 120 && a.H >= 28 {
		side, main := a.CutLeft(min(a.W/3, 56))
		radio, routes = side.CutTop(radioRows)
		airRows := 6
		if routes.H >= 26 {
			airRows = 2 + len(paceLines(s, use.Pace)) + len(use.Uses)
		}
		air, routes = routes.CutTop(airRows)
		transfers, main = main.CutTop(radioRows)
		packets, fields = main.CutBottom(main.H / 2)
		if main.W >= 126 {
			packets, fields = main.CutRight(58)
		}
	} else {
		top, rest := a.CutTop(radioRows)
		radio, routes = top.CutLeft(max(a.W*11/20, 40))
		middle, bottom := rest.CutTop(min(max(rest.H/2-1, 3), 7))
		air, transfers = middle.CutLeft(a.W / 2)
		packets = bottom
	}
	drawRadio(radio, s)
	drawAir(air, s, use)
	drawTransfers(transfers, s)
	p.routes.draw(s, routes, p.inRoutes, func() { p.inRoutes = true })
	p.packets.draw(c, packets, fields, !p.inRoutes, func() { p.inRoutes = false })
}

// Bindings implements ui.Pane.
func (p *pane) Bindings(c *ui.Console) []keys.Binding {
	own := p.packets.bindings(c)
	if p.inRoutes {
		own = keys.Movement(&p.routes.cursor, "rover")
	}
	return slices.Concat(own, dialog.FilterBindings(c),
		[]keys.Binding{keys.Bind("tab", "panel", "go to the routes, or the packets", func() { p.inRoutes = !p.inRoutes }).Or("shift+tab")})
}
