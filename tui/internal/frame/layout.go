package frame

import (
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// TooSmall reports whether the terminal has no room to show what a key would do.
func (m *Model) TooSmall() bool { return m.Width < 40 || m.Height < 12 }

// drawScreen draws everything: the header, the tab bar, the banners, the tab with its dialogs, and the key hints.
func (m *Model) drawScreen(screen draw.Area) {
	m.UpdateRoster()
	header, body := screen.CutTop(1)
	m.drawHeader(header)
	if m.TooSmall() {
		body.Notice(draw.Dim.Text("Make the window larger, or quit with q."))
		return
	}
	tabs, body := body.CutTop(1)
	m.drawTabBar(tabs)
	body, hints := body.CutBottom(1)
	if m.Player != nil {
		var timeline draw.Area
		body, timeline = body.CutBottom(1)
		m.drawTimeline(timeline)
	}
	body = m.drawUnread(m.drawBanners(body))

	m.Tab.Pane.Draw(m.Console, body)
	for i, pane := range m.Dialogs {
		if _, isPage := pane.(ui.Page); isPage || i == len(m.Dialogs)-1 {
			pane.Draw(m.Console, body)
		}
	}
	m.Flash.Draw(body)
	groups := m.KeyMap()
	if m.Player != nil && len(m.Dialogs) == 0 { // a replay is worked by its clock, so those hints come first
		groups[0], groups[1] = groups[1], groups[0]
	}
	keys.DrawHints(hints, groups)
}

// drawTabBar writes the tabs' titles and, for a simulation, its speed.
func (m *Model) drawTabBar(a draw.Area) {
	x := 0
	for _, t := range m.Tabs {
		label := draw.Line{draw.Accent.Textf(" %s ", t.Key), draw.Dim.Text(t.Title + " ")}
		if t == m.Tab {
			label = draw.Line{draw.Accent.Badge().Textf(" %s %s ", t.Key, t.Title)}
		}
		end := a.Print(x, 0, label...)
		if len(m.Dialogs) == 0 {
			a.Sub(x, 0, end-x, 1).OnClick(func() { m.GoTo(t.Tab) })
		}
		x = end
	}
	if pace := m.paceText(); m.Player == nil && m.Pace != nil && x+pace.Width() < a.W {
		if hint := (draw.Line{draw.Accent.Text("p < > ")}); x+hint.Width()+pace.Width() < a.W && a.W < 140 { // the last line has no room for them
			pace = append(hint, pace...)
		}
		a.PrintRight(0, pace...)
	}
}
