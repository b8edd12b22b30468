package format

import (
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// EarthStatus says whether the window to Earth is open, and how much waits for it.
func EarthStatus(s *fleet.Snapshot) draw.Line {
	e := &s.Earth
	window := draw.Good.Text("● open")
	switch {
	case e.Port.Down:
		window = draw.Bad.Text("✕ port down")
	case e.Open && !e.Changes.IsZero():
		window.Text += " for " + Duration(e.Changes.Sub(s.Now))
	case !e.Open && e.Changes.IsZero():
		window = draw.Warn.Text("○ no more windows")
	case !e.Open:
		window = draw.Plain.Textf("○ opens in %s, at %s", Duration(e.Changes.Sub(s.Now)), Clock(s, e.Changes))
	}
	return draw.Line{window, draw.Plain.Textf("   %d waiting, %s", e.Backlog, Size(float64(e.BacklogBytes))), draw.Dim.Textf("   %d delivered", e.Delivered)}
}
