package station

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

// absurdSerial and those above it come from a fault, such as erased flash. Passing one could use the serials up.
const absurdSerial = 1 << 63

func (o *outbox) inFlight(request link.RequestID) (c *command, m *message) {
	if i := slices.IndexFunc(o.commands, func(c *command) bool { return c.request == request && c.State.InFlight() }); i >= 0 {
		c = o.commands[i]
	}
	if i := slices.IndexFunc(o.messages, func(m *message) bool { return m.request == request && m.State.InFlight() }); i >= 0 {
		m = o.messages[i]
	}
	return c, m
}

func (e *Engine) transmitted(event link.Transmitted) {
	switch c, m := e.outbox.inFlight(event.Request); {
	case c != nil:
		c.Tries = event.Try
		e.setState(c, fleet.Sending, "")
	case m != nil:
		m.sent = true
	}
}

func (e *Engine) settled(event link.Settled) {
	c, m := e.outbox.inFlight(event.Request)
	switch {
	case m != nil:
		e.messageSettled(m, event)
	case c == nil:
	case !event.Answered:
		e.giveUp(c, fleet.Expired, "no answer came")
	case event.Answer.Accepted():
		e.acknowledge(c)
	case event.Answer.Reason == codec.ReasonStaleSerial && event.Answer.Serial >= absurdSerial:
		why := fmt.Sprintf("holds the serial %#x, which nothing can follow: its storage must be reset", event.Answer.Serial)
		e.setState(c, fleet.Refused, "it "+why)
		e.note(fleet.Note{Notice: &fleet.Notice{Rover: c.Rover, Alarm: "serial", Text: why}})
	case event.Answer.Reason == codec.ReasonStaleSerial:
		e.setState(c, fleet.Refused, "stale serial: the station's serials are now past the rover's, so send it again")
		e.passSerial(c.Rover, event.Answer.Serial)
	default:
		e.setState(c, fleet.Refused, event.Answer.String())
	}
}

func (e *Engine) acknowledge(taken *command) {
	e.node.Withdraw(taken.request)
	for _, c := range e.outbox.commands {
		if c.Rover == taken.Rover && c.State == fleet.Acknowledged && c.Serial < taken.Serial {
			e.setState(c, fleet.Superseded, "")
		}
	}
	taken.Took = e.now.Sub(taken.Issued)
	e.setState(taken, fleet.Acknowledged, "")
}

// followCommands settles from a rover's progress what a lost Ack left in doubt, and sees commands done.
func (e *Engine) followCommands(rover codec.Name, progress codec.Progress) {
	for _, c := range e.outbox.commands {
		if c.Rover != rover || uint32(c.Serial) != progress.CommandSerial {
			continue
		}
		if c.State == fleet.Sending || c.State == fleet.Unconfirmed {
			e.acknowledge(c)
		}
		if c.State == fleet.Acknowledged && progress.Activity != codec.ActivityCommand {
			e.setState(c, fleet.Done, "")
		}
	}
}

// passSerial moves the station's serials past one that a rover holds.
func (e *Engine) passSerial(rover codec.Name, held uint64) {
	e.serial = max(e.serial, held)
	// If this fails, the rover refuses again after a restart, and no harm is done.
	_ = e.withStore(func(s *store.Store) error { return s.RaiseSerial(held) })
	e.note(fleet.Note{Notice: &fleet.Notice{Rover: rover, Alarm: "serial", Text: fmt.Sprintf(
		"holds serial %d, ahead of this station's: a clock was wrong, or another station commands it", held)}})
}
