package station

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

// Why a command is superseded, when it is not by one of this station's.
const (
	replacedByOther = "the rover has taken a command that this station did not send"
	lostWithMemory  = "the rover has lost its memory"
)

// handle follows the link's events about the requests that the outbox has made.
func (o *outbox) handle(event link.Event) {
	switch event := event.(type) {
	case link.Transmitted:
		switch c, m := o.inFlight(event.Request); {
		case c != nil:
			c.Tries = event.Try
			o.setState(c, fleet.Sending, "")
		case m != nil:
			m.sent = true
		}
	case link.Settled:
		switch c, m := o.inFlight(event.Request); {
		case c != nil:
			o.settled(c, event)
		case m != nil:
			o.messageSettled(m, event)
		}
	}
}

func (o *outbox) inFlight(request link.RequestID) (c *command, m *message) {
	if i := slices.IndexFunc(o.commands, func(c *command) bool { return c.request == request && c.State.InFlight() }); i >= 0 {
		c = o.commands[i]
	}
	if i := slices.IndexFunc(o.messages, func(m *message) bool { return m.request == request && m.State.InFlight() }); i >= 0 {
		m = o.messages[i]
	}
	return c, m
}

func (o *outbox) settled(c *command, event link.Settled) {
	switch {
	case !event.Answered:
		o.giveUp(c, fleet.Expired, "no answer came")
	case event.Answer.Accepted():
		o.acknowledge(c)
	case event.Answer.Reason == codec.ReasonStaleSerial:
		o.refusedAsStale(c, event.Answer.Serial)
	case event.Answer.Reason == codec.ReasonUnsupported && c.Order.IsAction():
		o.setState(c, fleet.Refused, "the rover does not know this action")
	default:
		o.setState(c, fleet.Refused, event.Answer.String())
	}
}

// refusedAsStale settles a command whose rover holds a later serial.
func (o *outbox) refusedAsStale(c *command, held uint64) {
	passed := o.serials.pass(c.Rover, c.Serial, held)
	switch {
	case o.mayHaveRunEarlier(c, held):
		o.setState(c, fleet.Unconfirmed, "the rover now holds a later serial, but an earlier try may have run")
	case !passed:
		o.setState(c, fleet.Refused, "stale serial, and nothing can follow the one that the rover gives: its storage must be reset")
	default:
		o.setState(c, fleet.Refused, "stale serial: the station's serials are now past the rover's, so send it again")
	}
}

// mayHaveRunEarlier reports whether a command that is refused as stale may have run before the rover got the serial held.
// Even a single try can arrive twice, since relays repeat it. The rover passes over such a copy unless it has rebooted.
func (o *outbox) mayHaveRunEarlier(c *command, held uint64) bool {
	const quickestReboot = 2 * time.Second
	heldAlready := c.shownBefore != 0 && c.shownBefore == uint32(held)
	return c.Tries > 1 || !heldAlready && o.now.Sub(c.Issued) > quickestReboot
}

// acknowledge records that the rover has taken a command, in place of its current one.
func (o *outbox) acknowledge(taken *command) {
	o.node.Withdraw(taken.request)
	if replaced := o.current(taken.Rover); replaced != nil && !taken.Order.IsAction() {
		o.setState(replaced, fleet.Superseded, "")
	}
	taken.Took, taken.evidence = o.now.Sub(taken.Issued), evidence{since: o.now}
	o.setState(taken, fleet.Acknowledged, "")
}

// reconcile compares the command that a Status shows with the one that the rover should be carrying out.
// It settles what a lost Ack left in doubt, and sees commands done. It returns the current command if the rover has lost it.
func (o *outbox) reconcile(rover codec.Name, progress codec.Progress) (lost *command) {
	var shown *command
	for _, c := range slices.Backward(o.commands) {
		if c.Rover == rover && uint32(c.Serial) == progress.CommandSerial && !c.Order.IsAction() {
			shown = c
			break
		}
	}
	current := o.current(rover)
	if shown != nil && shown != current && (current == nil || shown.Serial > current.Serial) && mayStillBeHeld(shown) {
		o.acknowledge(shown)
		current = shown
	}
	switch {
	case current == nil:
	case current == shown:
		current.evidence.seen = true
		if progress.Activity != codec.ActivityCommand {
			o.setState(current, fleet.Done, "")
		}
	case !current.evidence.contradict(o.core):
	case progress.CommandSerial == 0 || shown != nil:
		o.setState(current, fleet.Superseded, lostWithMemory)
		return current
	default:
		o.supersedeByOther(current)
	}
	return nil
}

// mayStillBeHeld reports whether a Status that shows the command is news: it was in doubt, or was thought lost or replaced.
func mayStillBeHeld(c *command) bool {
	return c.State == fleet.Sending || c.State == fleet.Unconfirmed || (c.State == fleet.Superseded && c.Reason != "")
}

func (o *outbox) supersedeByOther(c *command) {
	o.warn(c.Rover, fleet.AlarmOtherStation, "has taken a command that this station did not send, in place of "+c.Summary)
	o.setState(c, fleet.Superseded, replacedByOther)
}

// overhear takes note of a command that another station has sent to a rover.
func (o *outbox) overhear(name codec.Name, serial uint64) {
	o.serials.adopt(serial)
	current, rover := o.current(name), o.state.Rover(name)
	switch {
	case current == nil || serial <= current.Serial:
	case rover != nil && rover.Report.HasProgress:
		current.evidence.seen = true // its next Status says whether that command arrived
	default:
		o.supersedeByOther(current)
	}
}
