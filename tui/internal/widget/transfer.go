package widget

import (
	"fmt"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// narrowTransfer is the width under which a transfer's bar and size give way to its state.
const narrowTransfer = 56

// DrawTransfer draws one transfer on one row: its direction, a progress bar, its size and its state.
func DrawTransfer(a draw.Area, s *fleet.Snapshot, t fleet.Transfer) {
	way, state := "to", draw.Accent.Text(format.Percent(t.Share()))
	if t.Upload {
		way = "from"
	}
	switch {
	case t.Done:
		state = draw.Good.Text("✓ " + format.Age(s, t.Updated) + " ago")
	case t.Refusal != "":
		state = draw.Warn.Text("✕ " + t.Refusal)
	case !t.Moving(s.Now):
		state = draw.Warn.Text(state.Text + ", broken off")
	}
	if t.ResumedAt > 0 && t.ResumedAt < t.Size {
		state.Text += ", resumed at " + format.Percent(float64(t.ResumedAt)/float64(t.Size))
	}
	name := draw.Line{draw.Plain.Text(fmt.Sprint(t.Kind, " ", way, " ")), draw.Strong.Text(format.RoverNumber(t.Rover))}
	if a.W < narrowTransfer {
		a.Print(0, 0, append(name, draw.Plain.Text(" "), state)...)
		return
	}
	a.Print(0, 0, name...)
	bar := a.Sub(18, 0, min(a.W/4, 30), 1)
	style := state.Style
	if t.Done {
		style = draw.Dim
	}
	bar.Bar(t.Share(), style)
	a.Print(18+bar.W, 0, draw.Plain.Textf(" %8s  ", format.Size(float64(t.Size))), state)
}
