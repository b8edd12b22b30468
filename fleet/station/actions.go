package station

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// reconcileAction follows the action that a Status tells of: it settles a lost Ack, and sees the action done or failed.
func (o *outbox) reconcileAction(rover codec.Name, report codec.ActionProgress) {
	if report.Serial == 0 {
		return
	}
	for _, c := range o.commands {
		if c.Rover != rover || uint32(c.Serial) != report.Serial || !c.Order.IsAction() {
			continue
		}
		if mayStillBeHeld(c) {
			o.acknowledge(c)
		}
		switch {
		case c.State != fleet.Acknowledged:
		case report.State == codec.ActionDone:
			o.setState(c, fleet.Done, "")
		case report.State == codec.ActionFailed:
			o.setState(c, fleet.Refused, "the rover took it, and it failed")
		}
	}
}
