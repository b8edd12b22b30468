package station

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// maxHoldRestarts is how often an order is broadcast again under a later serial, because rovers hold later ones.
	maxHoldRestarts = 3
	// maxStaleRefusals is how many serials in a row a rover may refuse before the station stops offering it new ones.
	maxStaleRefusals = 3
	// maxTriesUnheard is how often a rover is sent the hold by name without being heard. It is tried again when it is heard.
	maxTriesUnheard = 4
	longestHoldRest = 30 * time.Second
)

// holdDelivery is the state of getting the fleet hold to one rover.
type holdDelivery struct {
	command  *command       // nil unless the rover is known and covered
	request  link.RequestID // the hold by name that the link is trying, or zero
	rest     backoff
	renewals backoff
	triedAt  time.Time
	wasLive  bool
	// inDoubt says that a later command was sent, and may have released the rover. Sending the hold again settles that:
	// a rover that is still held acknowledges the repeat, and one that is not gives the serial that it holds.
	inDoubt  bool
	refusals int
	// gaveUp says that the rover will not take a hold as it is. It is tried again if it turns out to have been reset.
	gaveUp bool
}

// tick covers the rovers that have become known, and sends the order by name to those that have not confirmed it.
func (h *fleetHold) tick() {
	if !h.order.Standing {
		return
	}
	if h.restartDue {
		h.restarts++
		h.startWithNewSerial(h.order.Since)
	}
	h.outbox.withoutStoring(func() {
		h.coverKnownRovers()
		for rover := codec.Name(1); rover <= codec.MaxRover && h.ports.radioUp(); rover++ {
			h.deliver(rover)
		}
	})
	h.publish()
}

func (h *fleetHold) deliver(name codec.Name) {
	d, rover := &h.delivery[name], h.state.Rover(name)
	if d.command == nil || rover == nil || d.gaveUp {
		return
	}
	if d.command.State == fleet.Queued || d.command.State == fleet.Unconfirmed {
		h.outbox.setState(d.command, fleet.Sending, "") // the broadcast may reach it from now on
	}
	live := rover.State == fleet.Live
	if live && !d.wasLive {
		d.rest = backoff{}
	}
	d.wasLive = live
	wanted := d.command.State.InFlight() || (d.inDoubt && !h.outbox.hasInFlight(name))
	worthTrying := live || d.rest.tries < maxTriesUnheard || rover.HeardAt.After(d.triedAt)
	if !wanted || !worthTrying || d.request != 0 || d.rest.lasts(h.now) {
		return
	}
	wire, _ := d.command.Order.Wire(h.timeOfDay()) // a hold is always valid
	wire.Serial = d.command.Serial
	d.request, _ = h.node.HoldByName(name, wire) // if the link cannot take it now, the next tick tries again
	d.triedAt = h.now
}

// awaitingBroadcast lists the rovers that have not answered the order, and that the broadcast's serial is meant for.
func (h *fleetHold) awaitingBroadcast() (rovers []codec.Name) {
	for rover := codec.Name(1); rover <= codec.MaxRover; rover++ {
		if c := h.delivery[rover].command; c != nil && h.order.Renewed[rover] == 0 && !c.State.Taken() && !h.delivery[rover].gaveUp {
			rovers = append(rovers, rover)
		}
	}
	return rovers
}

// handle follows the rovers' answers, to the broadcast and to the holds by name.
func (h *fleetHold) handle(event link.Event) {
	if !h.order.Standing {
		return
	}
	switch event := event.(type) {
	case link.HoldAnswered:
		if event.Serial == h.order.Serial && event.Peer.IsRover() && h.order.Renewed[event.Peer] == 0 {
			h.coverIfKnown(event.Peer)
			if c := h.delivery[event.Peer].command; c != nil && c.State.InFlight() {
				h.answered(event.Peer, event.Answer)
			}
		}
	case link.Transmitted:
		for i := range h.delivery {
			if d := &h.delivery[i]; d.request == event.Request && d.command.State.InFlight() {
				d.command.Tries++
				h.outbox.setState(d.command, fleet.Sending, "")
			}
		}
	case link.Settled:
		if d := &h.delivery[event.Peer]; d.request == event.Request {
			d.request = 0
			d.rest.extend(h.core, longestHoldRest)
			if event.Answered {
				h.answered(event.Peer, event.Answer)
			}
		}
	}
}

// answered takes a rover's answer to its present hold command.
func (h *fleetHold) answered(rover codec.Name, answer link.Answer) {
	d := &h.delivery[rover]
	c := d.command
	switch {
	case answer.Accepted():
		h.withdrawRequest(rover)
		d.refusals, d.rest = 0, backoff{}
		d.inDoubt = d.inDoubt && h.outbox.hasInFlight(rover)
		if !c.isCurrent() {
			c.Tries = max(c.Tries, 1)
			h.outbox.acknowledge(c)
		}
	case answer.Reason == codec.ReasonStaleSerial:
		h.refusedAsStale(rover, answer.Serial)
	case answer != link.Busy():
		h.withdrawRequest(rover)
		d.gaveUp = true
		h.outbox.setState(c, fleet.Refused, answer.String())
	}
	h.publish()
}

// refusedAsStale deals with a rover that holds a later serial than its hold command's.
func (h *fleetHold) refusedAsStale(rover codec.Name, held uint64) {
	d := &h.delivery[rover]
	c := d.command
	if later := h.outbox.find(held); later != nil && later.Rover == rover && h.isLater(later) {
		// It is the operator's own later command, whose Ack was lost.
		if mayStillBeHeld(later) {
			h.outbox.acknowledge(later)
		} else {
			h.release(rover)
		}
		return
	}
	if c.isCurrent() && held > c.Serial {
		h.serials.adopt(held)
		h.outbox.supersedeByOther(c)
		return
	}
	h.withdrawRequest(rover)
	d.refusals++
	d.inDoubt = false
	switch passed := h.serials.pass(rover, c.Serial, held); {
	case !passed || d.refusals > maxStaleRefusals:
		d.gaveUp = true
		h.outbox.setState(c, fleet.Unconfirmed, "the rover refuses the serial as stale, and takes no later one: its storage must be reset")
	case held < corruptSerial && h.restarts < maxHoldRestarts && !h.order.hasReleased() && h.order.Renewed[rover] == 0:
		// The others are likely to hold such serials too, and a new broadcast is quicker than a hold for each by name.
		h.outbox.setState(c, fleet.Unconfirmed, "the rover holds a later serial, so the station gives the order again under a later one")
		h.restartDue = true
		h.tickSoon()
	default:
		h.outbox.setState(c, fleet.Unconfirmed, "the rover holds a later serial, so the station sends the hold again under a later one")
		d.rest = backoff{}
		h.renew(rover)
		h.tickSoon()
	}
}

// renewAfterRest renews the hold of a rover that no longer has it. The rests and their bound keep faulty firmware from making that a loop.
func (h *fleetHold) renewAfterRest(rover codec.Name) {
	const maxRenewals = 12
	if d := &h.delivery[rover]; d.renewals.tries < maxRenewals && !d.renewals.lasts(h.now) {
		d.renewals.extend(h.core, longestHoldRest)
		h.renew(rover)
		h.tickSoon()
	} else if d.renewals.tries >= maxRenewals {
		d.gaveUp = true
	}
}

// settled reports whether there is nothing more to wait for: every covered rover has taken the order, or refused it for good.
func (h *fleetHold) settled() bool {
	for _, rover := range h.status().Waiting {
		if !h.delivery[rover].gaveUp {
			return h.stopped
		}
	}
	return true
}

func (h *fleetHold) withdrawRequest(rover codec.Name) {
	if d := &h.delivery[rover]; d.request != 0 {
		h.node.Withdraw(d.request)
		d.request = 0
	}
}

func (h *fleetHold) stopDelivery() {
	h.node.EndHold()
	for rover := range h.delivery {
		h.withdrawRequest(codec.Name(rover))
	}
	h.delivery, h.restartDue = [codec.MaxRover + 1]holdDelivery{}, false
}
