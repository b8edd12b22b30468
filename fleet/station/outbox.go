package station

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

const (
	maxInFlight = 500
	maxFinished = 200
	// maxInFlightEach leaves room in the link's queue for the station's own requests.
	maxInFlightEach = 32
)

// outbox delivers commands and Messages, and keeps the latest that are no longer in flight.
//
// Invariants:
//   - A command changes state only through setState, which notes it and stores it.
//   - A command is stored from its first transmission, and no later run sends it. Only the fleet hold outlives a run.
//   - Nothing is transmitted after it has expired.
//   - A rover has at most one current command that is Acknowledged: the one that it is known to be carrying out.
type outbox struct {
	*core
	serials *serials
	// onChange is told of each new state of a command.
	onChange func(*command)

	commands []*command // oldest first
	messages []*message
	// expiry is no later than the first that anything in flight expires.
	expiry time.Time
	// changed is closed and replaced whenever something that a caller may wait for has happened.
	changed chan struct{}
	// storeLater leaves the commands that change to saveUnsaved, so that the disk does not delay a fleet hold.
	storeLater bool
}

type command struct {
	fleet.Command
	request  link.RequestID // zero for one of the fleet hold, which makes its own requests
	unsaved  bool
	evidence evidence
	// shownBefore is the serial that the rover's Status showed when the command was issued, or zero.
	shownBefore uint32
}

// isStanding reports whether the command belongs to a fleet hold. Only those do not expire.
func (c *command) isStanding() bool { return c.Expires.IsZero() }

// isCurrent reports whether the rover is known to have taken the command, and not yet to have finished it.
func (c *command) isCurrent() bool { return c.State == fleet.Acknowledged && !c.Order.IsAction() }

// precedes reports whether the serials show that the command was issued before another for its rover. The order in the store
// does not, since a fleet hold's commands are stored late. A corrupt serial and a sound one show nothing.
func (c *command) precedes(other *command) bool {
	return c.Serial < other.Serial && (c.Serial >= corruptSerial) == (other.Serial >= corruptSerial)
}

func (o *outbox) part() part {
	return part{handle: o.handle}
}

// load puts the commands of earlier runs before this run's. One that was in flight is unconfirmed.
func (o *outbox) load(stored []fleet.Command) {
	var earlier []*command
	for i := range stored {
		c := &command{Command: commandShifted(stored[i], -o.offset)}
		if c.State.InFlight() {
			c.State, c.Reason, c.unsaved = fleet.Unconfirmed, "the station stopped before an answer came", true
		}
		if o.find(c.Serial) == nil && c.Rover.IsRover() {
			earlier = append(earlier, c)
		}
	}
	o.commands = append(earlier, o.commands...)
	// A crash, or a restored backup, can leave a command stored as current that a later one has replaced.
	var latest [codec.MaxRover + 1]*command
	for _, c := range o.commands {
		if c.State.Taken() && !c.Order.IsAction() && (latest[c.Rover] == nil || !c.precedes(latest[c.Rover])) {
			latest[c.Rover] = c
		}
	}
	for _, c := range o.commands {
		if c.isCurrent() && c != latest[c.Rover] {
			c.State, c.unsaved = fleet.Superseded, true
		}
	}
}

// send checks an order, and queues a command for each rover or for none.
func (o *outbox) send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error) {
	if err := o.check(order); err != nil {
		return nil, invalid(err)
	}
	rovers = slices.Compact(slices.Sorted(slices.Values(rovers)))
	if err := o.checkRoom(rovers...); err != nil {
		return nil, err
	}
	return o.queue(rovers, order)
}

// check says what is wrong with an order, if anything is.
func (o *outbox) check(order fleet.Order) error {
	if order.IsAction() {
		_, _, err := order.WireAction(o.config.Actions)
		return err
	}
	wire, err := order.Wire(o.timeOfDay())
	if err == nil && wire.HasLocation && !order.OutsideFence && !o.config.Fence.Contains(wire.Location) {
		return fmt.Errorf("%s is outside the fence: allow that explicitly (--outside-fence) to send it", wire.Location)
	}
	return err
}

// queue hands the link a command for each rover. The order must have been checked.
func (o *outbox) queue(rovers []codec.Name, order fleet.Order) (queued []fleet.Command, _ error) {
	expires := o.now.Add(o.defaultExpiry())
	if order.ExpireMS > 0 {
		expires = o.now.Add(time.Duration(order.ExpireMS) * time.Millisecond)
	}
	defer o.tickSoon()
	for _, rover := range rovers {
		c := &command{Command: fleet.Command{Serial: o.serials.next(rover), Rover: rover, Order: order, Issued: o.now, Expires: expires}}
		if known := o.state.Rover(rover); known != nil {
			c.shownBefore = known.Report.Progress.CommandSerial
		}
		if err := o.request(c); err != nil {
			return queued, fmt.Errorf("rover %d: %w", rover, err)
		}
		o.add(c)
		queued = append(queued, commandShifted(c.Command, o.offset))
	}
	return queued, nil
}

// request hands a new command to the link, and fills in its summary.
func (o *outbox) request(c *command) error {
	if c.Order.IsAction() {
		return o.requestAction(c)
	}
	wire, err := o.forRoverClock(c.Rover, c.Order).Wire(o.timeOfDay())
	if err != nil {
		return err
	}
	wire.Serial, c.Summary = c.Serial, fleet.Describe(wire)
	c.request, err = o.node.Command(c.Rover, wire)
	return err
}

// forRoverClock turns a wait until a time into a wait for a duration, unless the rover's clock is known to be right.
func (o *outbox) forRoverClock(name codec.Name, order fleet.Order) fleet.Order {
	const tolerance, longestWaitMS = 2 * time.Second, 1<<32 - 1
	if order.Until.IsZero() {
		return order
	}
	if rover := o.state.Rover(name); rover != nil && rover.State == fleet.Live && rover.HasClockError && rover.ClockError.Abs() <= tolerance {
		return order
	}
	waitMS := max(order.Until.Sub(o.timeOfDay()).Milliseconds(), 1)
	if waitMS > longestWaitMS {
		o.emit(name, "goes by its own clock for a wait of over 49 days, and that clock is not known to be right")
		return order
	}
	order.Until, order.ForMS = time.Time{}, &waitMS
	return order
}

// add puts a new command in the outbox, as queued.
func (o *outbox) add(c *command) {
	o.commands = append(o.commands, c)
	o.expiry = earliest(o.expiry, c.Expires)
	o.setState(c, fleet.Queued, "")
	o.forgetOld()
}

// checkRoom says why one more command or Message for each of these rovers cannot be taken, if it cannot.
func (o *outbox) checkRoom(rovers ...codec.Name) error {
	var inFlight [codec.Everyone]int
	total := 0
	for _, c := range o.commands {
		if c.State.InFlight() {
			inFlight[c.Rover]++
			total++
		}
	}
	for _, m := range o.messages {
		if m.State.InFlight() {
			inFlight[m.Rover]++
			total++
		}
	}
	switch {
	case o.stopped:
		return errStopped
	case len(rovers) == 0:
		return invalid(errors.New("no rover is named"))
	case total+len(rovers) > maxInFlight:
		return fmt.Errorf("the outbox is full, with %d in flight: cancel some, or wait", total)
	}
	for _, rover := range rovers {
		if !rover.IsRover() {
			return notARover(int(rover))
		}
		if inFlight[rover] >= maxInFlightEach {
			return fmt.Errorf("%d commands and messages are waiting for rover %d: cancel some, or wait", inFlight[rover], rover)
		}
	}
	return nil
}

// forgetOld drops the oldest finished commands past maxFinished. It keeps each rover's current one.
func (o *outbox) forgetOld() {
	excess := len(o.commands) - maxFinished
	for _, c := range o.commands {
		if c.State.InFlight() {
			excess--
		}
	}
	o.commands = slices.DeleteFunc(o.commands, func(c *command) bool {
		forget := excess > 0 && !c.State.InFlight() && !c.isCurrent()
		if forget {
			excess--
		}
		return forget
	})
}

// find returns the command with this serial, or nil.
func (o *outbox) find(serial uint64) *command {
	if i := slices.IndexFunc(o.commands, func(c *command) bool { return c.Serial == serial }); i >= 0 {
		return o.commands[i]
	}
	return nil
}

// command is find for a serial that the operator has given.
func (o *outbox) command(serial uint64) (*command, error) {
	if c := o.find(serial); c != nil {
		return c, nil
	}
	return nil, invalid(fmt.Errorf("command %d is not in the outbox", serial))
}

// hasInFlight reports whether the station is trying to deliver any command to the rover, apart from the fleet hold.
func (o *outbox) hasInFlight(rover codec.Name) bool {
	return slices.ContainsFunc(o.commands, func(c *command) bool { return c.Rover == rover && c.State.InFlight() && !c.isStanding() })
}

// isCarryingOutLater reports whether the rover's current command has a later serial, which its Status may not show yet.
func (o *outbox) isCarryingOutLater(rover codec.Name, serial uint64) bool {
	current := o.current(rover)
	return current != nil && current.Serial > serial
}

// current returns the command that the rover is known to be carrying out, or nil.
func (o *outbox) current(rover codec.Name) *command {
	if i := slices.IndexFunc(o.commands, func(c *command) bool { return c.Rover == rover && c.isCurrent() }); i >= 0 {
		return o.commands[i]
	}
	return nil
}

// cancel is the operator's stopping a command that is in flight.
func (o *outbox) cancel(serial uint64) error {
	c, err := o.command(serial)
	switch {
	case err != nil:
		return err
	case !c.State.InFlight():
		return invalid(fmt.Errorf("the command is already %s", c.State))
	case c.isStanding():
		return invalid(errors.New("the command is part of the fleet hold: end that with `send all resume`, or retire the rover"))
	}
	o.giveUp(c, fleet.Cancelled, "cancelled by the operator")
	o.tickSoon()
	return nil
}

// announce wakes the callers that wait for an outcome.
func (o *outbox) announce() {
	close(o.changed)
	o.changed = make(chan struct{})
}

// setState stores a command from the moment that it is sent, and not before. So no crash and no full disk
// can leave one stored as never sent that was. If storing fails it still goes: holding a rover must work.
func (o *outbox) setState(c *command, state fleet.CommandState, reason string) {
	changed := c.State != state
	c.State, c.Reason = state, reason
	if changed && state != fleet.Queued {
		// While the store fails, each try could cost the radio time. They are left to saveUnsaved.
		c.unsaved = o.storeLater || o.disk.databaseTrouble != "" || !o.save(c)
	}
	o.note(fleet.Note{Command: &c.Command})
	if !state.InFlight() {
		o.announce()
	}
	if changed {
		o.onChange(c)
	}
}

// withoutStoring calls change, and leaves the commands that it changes to be stored a few seconds later.
func (o *outbox) withoutStoring(change func()) {
	o.storeLater = true
	change()
	o.storeLater = false
}

func (o *outbox) save(c *command) bool {
	c.unsaved = o.withStore(func(s *store.Store) error { return s.SaveCommand(commandShifted(c.Command, o.offset)) }) != nil
	return !c.unsaved
}

// saveUnsaved stores the commands whose changes are not stored yet. It stops at the first failure.
func (o *outbox) saveUnsaved() bool {
	return !slices.ContainsFunc(o.commands, func(c *command) bool { return c.unsaved && !o.save(c) })
}

// giveUp ends a command in flight: as neverSent if that is so, or else as unconfirmed.
// The broadcast may have brought a rover its part in the fleet hold at any time.
func (o *outbox) giveUp(c *command, neverSent fleet.CommandState, why string) {
	o.node.Withdraw(c.request)
	if c.State == fleet.Queued && !c.isStanding() {
		o.setState(c, neverSent, why+" before it was sent")
	} else {
		o.setState(c, fleet.Unconfirmed, why+" after it was sent, so it may have run")
	}
}

// cancelAll ends every command in flight that matches.
func (o *outbox) cancelAll(why string, matches func(*command) bool) {
	for _, c := range slices.Clone(o.commands) {
		if c.State.InFlight() && matches(c) {
			o.giveUp(c, fleet.Cancelled, why)
		}
	}
}

// expire ends what has run out of time. It must run before the link may transmit, so that nothing goes out late.
func (o *outbox) expire() {
	if o.expiry.IsZero() || o.now.Before(o.expiry) {
		return
	}
	o.expiry = time.Time{}
	isDue := func(expires time.Time) bool {
		if o.now.Before(expires) {
			o.expiry = earliest(o.expiry, expires)
		}
		return !o.now.Before(expires)
	}
	for _, c := range slices.Clone(o.commands) {
		if c.State.InFlight() && !c.isStanding() && isDue(c.Expires) {
			o.giveUp(c, fleet.Expired, "time ran out")
		}
	}
	for _, m := range o.messages {
		if m.State.InFlight() && isDue(m.expires) {
			o.giveUpMessage(m)
		}
	}
}

// abandon gives all that is in flight its honest outcome, at the end of the run.
func (o *outbox) abandon() {
	o.cancelAll("the station stopped", func(*command) bool { return true })
	for _, m := range o.messages {
		if m.State.InFlight() {
			o.giveUpMessage(m)
		}
	}
}

// restate repeats the commands, for a run or a capture file that is starting.
func (o *outbox) restate() {
	for _, c := range o.commands {
		o.note(fleet.Note{Restated: true, Command: &c.Command})
	}
}
