package station

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// requestAction hands the link one of the owner's actions. It has a command's serial and outcomes,
// but it never becomes the rover's current command, so it neither replaces one nor lifts a hold.
func (o *outbox) requestAction(c *command) error {
	wire, summary, err := c.Order.WireAction(o.config.Actions)
	if err != nil {
		return err
	}
	wire.Serial, c.Summary = c.Serial, summary
	c.request, err = o.node.Act(c.Rover, wire)
	return err
}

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
