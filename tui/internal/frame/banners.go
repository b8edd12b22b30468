package frame

import (
	"fmt"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// banners lists the trouble that must be read before anything else on the screen is believed.
func (m *Model) banners() (troubles []draw.Span) {
	add := func(style draw.Style, text string) {
		if text != "" {
			troubles = append(troubles, style.Text(text))
		}
	}
	s, t := m.Snap, &m.Timeline
	add(draw.Bad, t.Trouble)
	if t.Unverified {
		add(draw.Warn, t.Key)
	}
	if n := len(t.Warnings); n > 1 {
		add(draw.Warn, fmt.Sprintf("%s (and %d more, in the Log tab)", t.Warnings[0], n-1))
	} else if n == 1 {
		add(draw.Warn, t.Warnings[0])
	}
	if _, complete := holdState(s.Hold, m.holdRoom()); !complete {
		add(draw.Bad, "The fleet is held, but "+notHeld(s.Hold))
	}
	if s.Stopped && t.Following {
		add(draw.Warn, "That station has stopped.")
	}
	if s.Port.Down {
		add(draw.Bad, "The radio's port is down: "+s.Port.Reason)
	} else if silence := s.Silence(); silence != fleet.NotSilent && len(s.Rovers) > 0 {
		add(draw.Warn, "No rover is heard: "+s.SilenceText())
	}
	return troubles
}

// drawBanners writes the banners at the top of the body, and returns the room that is left.
func (m *Model) drawBanners(body draw.Area) draw.Area {
	for _, text := range m.banners() {
		body = widget.Banner(body, text)
	}
	return body
}
