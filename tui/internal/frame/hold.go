package frame

import (
	"fmt"
	"strings"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// holdState gives the top line's part about the order that stops the fleet: how many rovers are held, and which are
// not. It keeps within width, and reports whether it could name them all.
func holdState(hold fleet.Hold, width int) (line draw.Line, complete bool) {
	if !hold.Standing {
		return nil, true
	}
	style := draw.Warn
	if len(hold.Waiting) > 0 {
		style = draw.Bad
	}
	count := fmt.Sprintf(" %d of %d held", len(hold.Held), len(hold.Held)+len(hold.Waiting)+len(hold.Released))
	line = draw.Line{style.Badge().Text(" HOLD "), draw.Strong.Text(count)}
	others := notHeld(hold)
	if others == "" {
		return line, true
	}
	room := width - line.Width() - len(", ")
	if draw.Width(others) <= room {
		return append(line, draw.Dim.Text(", "), style.Text(others)), true
	}
	if room < len("not 01 …") {
		return line, false
	}
	return append(line, draw.Dim.Text(", "), style.Text(draw.Wrap(style.Text(others), room-2)[0][0].Text+" …")), false
}

// notHeld names the rovers that have not confirmed the order, and those that were released from it.
func notHeld(hold fleet.Hold) string {
	var lists []string
	if len(hold.Waiting) > 0 {
		lists = append(lists, "not "+format.RoverRuns(hold.Waiting))
	}
	if len(hold.Released) > 0 {
		lists = append(lists, "released "+format.RoverRuns(hold.Released))
	}
	return strings.Join(lists, ", ")
}

// holdRoom gives the cells that the top line has for the hold, beside the source's badge and the count of alarms.
func (m *Model) holdRoom() int {
	const gaps = 6
	return m.Width - draw.Width(m.sourceBadge().Text) - alarmCount(m.Snap.Alarms).Width() - gaps
}
