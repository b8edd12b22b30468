package tui

import (
	"fmt"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// cramped says that there is no room to show what a key would do.
func (c *console) cramped() bool { return c.width < 40 || c.height < 12 }

func (c *console) drawFrame(screen draw.Area) {
	c.roster.track(c.snap, c.tabs[fleetTab].filter)
	header, body := screen.CutTop(1)
	c.drawHeader(header)
	if c.cramped() {
		body.Notice(draw.Dim.Text("Make the window larger, or quit with q."))
		return
	}
	tabs, body := body.CutTop(1)
	c.drawTabs(tabs)
	body, hints := body.CutBottom(1)
	if c.Player != nil {
		var timeline draw.Area
		body, timeline = body.CutBottom(1)
		c.drawTimeline(timeline)
	}
	for _, trouble := range c.troubles() {
		lines := draw.Wrap(trouble, body.W-4)
		var banner draw.Area
		banner, body = body.CutTop(min(len(lines), 2, body.H/6))
		banner.Print(1, 0, trouble.Style.Text("▲"))
		banner.Sub(3, 0, banner.W, banner.H).Lines(lines)
	}

	c.tab.draw(c, body)
	for i, dialog := range c.dialogs {
		if _, isPage := dialog.(*chartPage); isPage || i == len(c.dialogs)-1 {
			dialog.draw(c, body)
		}
	}
	c.flash.draw(body)
	groups := c.keyMap()
	if c.Player != nil && len(c.dialogs) == 0 { // a replay is worked by its clock, so those hints come first
		groups[0], groups[1] = groups[1], groups[0]
	}
	drawHints(hints, groups)
}

func (c *console) drawTabs(a draw.Area) {
	x := 0
	for i, t := range c.tabs {
		label := draw.Line{draw.Accent.Textf(" %d ", i+1), draw.Dim.Text(t.name + " ")}
		if t == c.tab {
			label = draw.Line{draw.Accent.Badge().Textf(" %d %s ", i+1, t.name)}
		}
		end := a.Print(x, 0, label...)
		if len(c.dialogs) == 0 {
			a.Sub(x, 0, end-x, 1).OnClick(func() { c.goTo(i) })
		}
		x = end
	}
	if pace := c.paceText(); c.Player == nil && c.Pace != nil && x+pace.Width() < a.W {
		if keys := (draw.Line{draw.Accent.Text("p < > ")}); x+keys.Width()+pace.Width() < a.W && a.W < 140 { // the last line has no room for them
			pace = append(keys, pace...)
		}
		a.PrintRight(0, pace...)
	}
}

// troubles are what must be read before anything else on the screen is believed.
func (c *console) troubles() (troubles []draw.Span) {
	add := func(style draw.Style, text string) {
		if text != "" {
			troubles = append(troubles, style.Text(text))
		}
	}
	s, t := c.snap, &c.timeline
	add(draw.Bad, t.Trouble)
	if t.Unverified {
		add(draw.Warn, t.Key)
	}
	if n := len(t.Warnings); n > 1 {
		add(draw.Warn, fmt.Sprintf("%s (and %d more, in the Log tab)", t.Warnings[0], n-1))
	} else if n == 1 {
		add(draw.Warn, t.Warnings[0])
	}
	if s.Stopped && t.Following {
		add(draw.Warn, "That station has stopped.")
	}
	if s.Port.Down {
		add(draw.Bad, "The radio's port is down: "+s.Port.Reason)
	} else if silence := s.Silence(); silence != fleet.NotSilent && len(s.Rovers) > 0 {
		add(draw.Warn, "No rover is heard: "+silence.String())
	}
	return troubles
}

// modal opens a box over the tab, which fades and takes no clicks meanwhile.
func modal(body draw.Area, width, height int, title ...draw.Span) (box, inside draw.Area) {
	body.Tint(draw.Rule)
	body.OnPointer(func(draw.Pointer) {})
	box = body.Centre(width+4, height+2)
	box.Fill(' ', draw.Plain)
	return box, box.Panel(true, title...)
}

// modalWidth is the room for text in a box that would like so much.
func modalWidth(body draw.Area, wanted int) int { return min(wanted, body.W-4) }

// titled is a panel's title, with what else there is to say after it.
func titled(title string, remarks ...string) draw.Line {
	line := draw.Line{draw.Strong.Text(title)}
	for _, remark := range remarks {
		if remark != "" {
			line = append(line, draw.Rule.Text(" ─ "), draw.Dim.Text(remark))
		}
	}
	return line
}
