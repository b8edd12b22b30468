package format

import (
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// CommandOutcome says what has become of a command. A command that may have run is never called failed.
func CommandOutcome(s *fleet.Snapshot, c *fleet.Command) draw.Span {
	switch c.State {
	case fleet.Queued:
		if c.Expires.IsZero() { // the fleet's hold
			return draw.Accent.Text("queued")
		}
		return draw.Accent.Text("queued, " + Duration(c.Expires.Sub(s.Now)) + " left")
	case fleet.Sending:
		return draw.Accent.Textf("sending, try %d", max(c.Tries, 1))
	case fleet.Acknowledged:
		return draw.Good.Textf("✓ acknowledged in %.1f s", c.Took.Seconds())
	case fleet.Done:
		return draw.Good.Text("✓ done")
	case fleet.Superseded:
		if c.Reason != "" { // it was not the operator's own later command
			return draw.Warn.Text("▲ superseded, " + c.Reason)
		}
		return draw.Dim.Text("✓ superseded")
	case fleet.Unconfirmed:
		return draw.Warn.Text("? unconfirmed, may have run")
	case fleet.Refused:
		return draw.Bad.Text("✕ refused")
	}
	return draw.Warn.Textf("✕ %s, never sent", c.State)
}
