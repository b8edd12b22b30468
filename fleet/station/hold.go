package station

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// holdKey is the order's key among the store's saved state.
const holdKey = "hold"

// fleetHold keeps the standing order that stops the fleet. hold_delivery.go gets it to the rovers.
//
// Invariants, while the order stands:
//   - It is stored before it is broadcast, unless the store fails. It goes out in any case.
//   - Each known rover that it covers has a hold command in the outbox, which does not expire.
//   - A rover is released only when it is known to have taken a later command. While that is in doubt, it is not counted as held.
type fleetHold struct {
	*core
	serials *serials
	outbox  *outbox

	order    holdOrder
	delivery [codec.MaxRover + 1]holdDelivery
	// decided says that the operator has given or ended an order in this run, which counts for more than what is stored.
	decided bool
	unsaved bool
	// restarts counts the times that this order was given again under a later serial.
	restarts   int
	restartDue bool
	// byNameOnly says that no more rovers may be given to the broadcast, since it could stop a released rover that has been wiped.
	byNameOnly bool
	shown      fleet.Hold
}

// holdOrder is what is stored of the order. It is kept after the order has ended, to recognise a rover that missed the end.
type holdOrder struct {
	Standing bool      `json:"standing"`
	Since    time.Time `json:"since"` // a time of day
	// Serial is that of the broadcast, which rover N takes as Serial+N.
	Serial uint64 `json:"serial"`
	// Renewed has the serial of each rover that needed a hold of its own, and Released marks those that are released.
	Renewed  [codec.MaxRover + 1]uint64 `json:"renewed"`
	Released [codec.MaxRover + 1]bool   `json:"released"`
}

// serialFor is the serial of the rover's hold command.
func (o *holdOrder) serialFor(rover codec.Name) uint64 {
	return max(o.Serial+uint64(rover), o.Renewed[rover])
}

func (o *holdOrder) hasReleased() bool { return slices.Contains(o.Released[:], true) }

func (h *fleetHold) part() part {
	return part{tick: h.tick, handle: h.handle, restate: h.restate}
}

// covers reports whether the order stands, and the rover has not been released from it.
func (h *fleetHold) covers(rover codec.Name) bool {
	return h.order.Standing && !h.order.Released[rover]
}

// start gives the order to the whole fleet, in place of any that stands. No command that was waiting goes out after it.
func (h *fleetHold) start() {
	h.restarts, h.decided = 0, true
	h.startWithNewSerial(h.timeOfDay())
}

func (h *fleetHold) startWithNewSerial(since time.Time) {
	h.stopDelivery()
	h.byNameOnly = false
	h.order = holdOrder{Standing: true, Since: since, Serial: h.serials.nextForFleet()}
	for rover := codec.Name(1); rover <= codec.MaxRover; rover++ {
		if h.serials.corrupt[rover] != 0 {
			h.order.Renewed[rover] = h.serials.next(rover)
		}
	}
	h.save()
	h.outbox.withoutStoring(func() {
		h.outbox.cancelAll("the fleet was held", func(*command) bool { return true })
		h.coverKnownRovers()
	})
	h.node.BroadcastHold(h.order.Serial, names(h.status().Waiting))
	h.publish()
	h.tickSoon()
}

// end stops the order's delivery. The rovers that are held stay so until they are given a command.
func (h *fleetHold) end() {
	h.decided = true
	if h.order.Standing {
		h.order.Standing = false
		h.stopDelivery()
		h.outbox.cancelAll("the fleet hold was ended", (*command).isStanding)
	}
	h.save()
	h.publish()
}

// coverKnownRovers gives a hold command to each covered rover that has none yet, such as one that is first heard now.
func (h *fleetHold) coverKnownRovers() {
	for rover := codec.Name(1); rover <= codec.MaxRover; rover++ {
		h.coverIfKnown(rover)
	}
}

// coverIfKnown is coverKnownRovers for one rover. The broadcast may have reached it already, so the caller must
// move its command on from queued before the engine's lock is released, or bring the next tick forward.
func (h *fleetHold) coverIfKnown(rover codec.Name) {
	if h.covers(rover) && h.state.Rover(rover) != nil && h.delivery[rover].command == nil {
		h.addCommand(rover)
	}
}

func (h *fleetHold) addCommand(rover codec.Name) {
	c := &command{Command: fleet.Command{
		Serial: h.order.serialFor(rover), Rover: rover, Summary: fleet.ModeHold, Order: fleet.Order{Mode: fleet.ModeHold}, Issued: h.now,
	}}
	h.delivery[rover].command = c
	h.outbox.add(c)
}

// renew gives a covered rover a hold command with a new serial.
func (h *fleetHold) renew(rover codec.Name) {
	h.order.Renewed[rover] = h.serials.next(rover)
	h.save()
	h.withdrawRequest(rover)
	h.delivery[rover].inDoubt, h.delivery[rover].gaveUp = false, false
	h.addCommand(rover)
}

// commandChanged follows the commands that may release a rover.
func (h *fleetHold) commandChanged(c *command) {
	d := &h.delivery[c.Rover]
	switch {
	case !h.covers(c.Rover):
		return
	case c == d.command:
		if c.Reason == replacedByOther {
			h.release(c.Rover)
		}
	case !h.isLater(c):
	case c.Order.Mode == fleet.ModeHold && c.isCurrent():
		// The rover is as good as held, now under this command's serial.
		h.dropCommand(c.Rover, "a later hold was taken")
		d.command, h.order.Renewed[c.Rover] = c, c.Serial
		h.save()
	case c.isCurrent():
		h.release(c.Rover)
	case c.State == fleet.Sending:
		d.inDoubt = true
	}
	if !h.outbox.storeLater {
		h.publish()
	}
}

// isLater reports whether the operator gave a command after the order, so that it would replace the rover's hold.
func (h *fleetHold) isLater(c *command) bool {
	if c.isStanding() || c.Order.IsAction() || c.Serial <= h.order.serialFor(c.Rover) {
		return false
	}
	// Corrupt serials say nothing about the order in which they were issued. Nor does the time of an earlier run's order,
	// if the clock has been set since, but all of this run's commands come after it.
	afterEarlierRun := !h.decided && !c.Issued.Before(h.setup.Run.Started)
	return c.Serial < corruptSerial || afterEarlierRun || !c.Issued.Add(h.offset).Before(h.order.Since)
}

// release takes a rover out of the order.
func (h *fleetHold) release(rover codec.Name) {
	h.order.Released[rover] = true
	h.dropCommand(rover, "the rover was released")
	h.saveOrEnd()
}

// saveOrEnd follows a rover's leaving the order, which ends when all that are known have been released.
func (h *fleetHold) saveOrEnd() {
	if status := h.status(); len(status.Released) > 0 && len(status.Held)+len(status.Waiting) == 0 {
		h.end()
		return
	}
	h.save()
	h.publish()
}

// forget stops trying to hold a retired rover. If it is heard again while the order stands, it is held.
func (h *fleetHold) forget(rover codec.Name) {
	h.dropCommand(rover, "the rover was retired")
	if h.order.Standing {
		h.order.Released[rover], h.order.Renewed[rover] = false, h.serials.next(rover)
		h.saveOrEnd()
	}
}

func (h *fleetHold) dropCommand(rover codec.Name, why string) {
	c := h.delivery[rover].command
	h.withdrawRequest(rover)
	h.delivery[rover] = holdDelivery{}
	if c != nil && c.State.InFlight() {
		h.outbox.giveUp(c, fleet.Cancelled, why)
	}
}

// reconcile acts on a Status, after the outbox has. It holds a rover that has lost the order, and tells of one that missed its end.
func (h *fleetHold) reconcile(rover codec.Name, progress codec.Progress) {
	if c := h.delivery[rover].command; c != nil {
		wasReset := h.delivery[rover].gaveUp && progress.CommandSerial == 0
		if wasReset || c.Reason == lostWithMemory || c.State == fleet.Done {
			h.renewAfterRest(rover)
		}
	}
	serial := h.order.serialFor(rover)
	holdsOrder := h.order.Serial != 0 && progress.Activity == codec.ActivityCommand && progress.CommandSerial == uint32(serial)
	if holdsOrder && !h.covers(rover) && !h.outbox.hasInFlight(rover) && !h.outbox.isCarryingOutLater(rover, serial) {
		h.raise(rover, fleet.AlarmHeld, "is still held, though the fleet hold no longer covers it: send it resume")
	} else {
		h.clearAlarm(rover, fleet.AlarmHeld)
	}
}

// statusByDay is status for a caller outside the engine.
func (h *fleetHold) statusByDay() fleet.Hold {
	status := h.status()
	status.Since = shifted(status.Since, h.offset)
	return status
}

// status sorts the known rovers by where they stand with the order.
func (h *fleetHold) status() fleet.Hold {
	status := fleet.Hold{Held: []int{}, Waiting: []int{}, Released: []int{}, Serials: []uint64{}}
	if !h.order.Standing {
		return status
	}
	status.Standing, status.Since = true, h.order.Since.Add(-h.offset)
	for rover := codec.Name(1); rover <= codec.MaxRover; rover++ {
		d := &h.delivery[rover]
		switch {
		case h.order.Released[rover]:
			status.Released = append(status.Released, int(rover))
		case d.command != nil && d.command.isCurrent() && !d.inDoubt:
			status.Held = append(status.Held, int(rover))
		case d.command != nil || h.state.Rover(rover) != nil:
			status.Waiting = append(status.Waiting, int(rover))
		}
		if d.command != nil {
			status.Serials = append(status.Serials, d.command.Serial)
		}
	}
	return status
}

// publish notes the order's status if it has changed, and tells the link whom the broadcast still has to reach.
func (h *fleetHold) publish() {
	now, was := h.status(), h.shown
	sameWaiting := slices.Equal(now.Waiting, was.Waiting)
	if sameWaiting && now.Standing == was.Standing && slices.Equal(now.Released, was.Released) && slices.Equal(now.Serials, was.Serials) {
		return
	}
	if h.order.hasReleased() && slices.ContainsFunc(now.Waiting, func(rover int) bool { return !slices.Contains(was.Waiting, rover) }) {
		h.byNameOnly = true
	}
	if now.Standing && !sameWaiting && !h.byNameOnly {
		h.node.BroadcastHold(h.order.Serial, h.awaitingBroadcast())
	}
	h.shown = now
	h.note(fleet.Note{Hold: &now})
	h.outbox.announce()
}

// clockMoved follows a setting of the computer's clock, so that the order keeps its age.
func (h *fleetHold) clockMoved(step time.Duration) {
	if h.order.Standing && h.decided {
		h.order.Since = h.order.Since.Add(step)
		h.save()
	}
}

func (h *fleetHold) restate() {
	if h.shown.Standing {
		h.note(fleet.Note{Restated: true, Hold: &h.shown})
	}
}

// load takes up the stored order, after the outbox has loaded its commands.
func (h *fleetHold) load(stored []byte) {
	if h.decided || h.order.Standing {
		h.save()
		return
	}
	if stored == nil {
		return
	}
	if err := json.Unmarshal(stored, &h.order); err != nil {
		h.order = holdOrder{}
		h.warn(codec.Station, fleet.AlarmHeld, "the stored fleet hold cannot be read, so give it again if it should stand: "+err.Error())
	}
	h.byNameOnly = h.order.hasReleased()
	h.restarts = maxHoldRestarts // an order from a backup must not be given anew to rovers that have since been released
	for _, c := range h.outbox.commands {
		switch d := &h.delivery[c.Rover]; {
		case !h.covers(c.Rover):
		case c.Serial == h.order.serialFor(c.Rover):
			// One that has ended in any way is sent again, or nothing would ever settle where the rover stands.
			d.command, d.inDoubt = c, d.inDoubt || !c.isCurrent() && c.State != fleet.Unconfirmed
		case h.isLater(c) && (c.State == fleet.Unconfirmed || c.State.Taken()):
			d.inDoubt = true
		}
	}
	h.publish()
}

// save stores the order, or leaves it to saveUnsaved while the store fails.
func (h *fleetHold) save() {
	h.unsaved = true
	if h.disk.databaseTrouble == "" {
		h.saveUnsaved()
	}
}

func (h *fleetHold) saveUnsaved() bool {
	if h.unsaved {
		h.unsaved = h.withStore(func(s *store.Store) error { return saveState(s, holdKey, &h.order) }) != nil
		h.serials.save()
	}
	return !h.unsaved
}

func names(numbers []int) []codec.Name {
	rovers := make([]codec.Name, len(numbers))
	for i, number := range numbers {
		rovers[i] = codec.Name(number)
	}
	return rovers
}
