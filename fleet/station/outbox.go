package station

import (
	"context"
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

// outbox holds the commands and messages in flight, and the latest that are not.
type outbox struct {
	commands []*command
	messages []*message
	// expiry is no later than the first that anything in flight expires.
	expiry time.Time
	// changed is closed and replaced whenever something stops being in flight.
	changed chan struct{}
}

type command struct {
	fleet.Command
	request link.RequestID
	unsaved bool
}

// Send queues one command for each rover, or for none.
func (e *Engine) Send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error) {
	e.lock()
	defer e.mu.Unlock()
	wire, err := order.Wire(e.timeOfDay())
	if err != nil {
		return nil, invalid(err)
	}
	if wire.HasLocation && !order.OutsideFence && !e.config.Fence.Contains(wire.Location) {
		return nil, invalid(fmt.Errorf("%s is outside the fence: allow that explicitly (--outside-fence) to send it", wire.Location))
	}
	rovers = slices.Compact(slices.Sorted(slices.Values(rovers)))
	if err := e.checkRoom(rovers...); err != nil {
		return nil, err
	}
	expires := e.now.Add(e.defaultExpiry())
	if order.ExpireMS > 0 {
		expires = e.now.Add(time.Duration(order.ExpireMS) * time.Millisecond)
	}
	defer e.hurry()
	var queued []fleet.Command
	for _, rover := range rovers {
		wire.Serial = e.nextSerial()
		c := &command{Command: fleet.Command{
			Serial: wire.Serial, Rover: rover, Summary: fleet.Describe(wire), Order: order, Issued: e.now, Expires: expires,
		}}
		if c.request, err = e.node.Command(rover, wire); err != nil {
			return queued, fmt.Errorf("rover %d: %w", rover, err)
		}
		e.outbox.commands = append(e.outbox.commands, c)
		e.outbox.expiry = earliest(e.outbox.expiry, expires)
		e.setState(c, fleet.Queued, "")
		queued = append(queued, commandByDay(c.Command, e.offset))
	}
	e.outbox.forgetOld()
	return queued, nil
}

func (e *Engine) checkRoom(rovers ...codec.Name) error {
	var inFlight [codec.Everyone]int
	total := 0
	for _, c := range e.outbox.commands {
		if c.State.InFlight() {
			inFlight[c.Rover]++
			total++
		}
	}
	for _, m := range e.outbox.messages {
		if m.State.InFlight() {
			inFlight[m.Rover]++
			total++
		}
	}
	switch {
	case e.stopped:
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

// forgetOld keeps an acknowledged command longest, since it may yet be done.
func (o *outbox) forgetOld() {
	for _, keep := range []fleet.CommandState{fleet.Acknowledged, ""} {
		excess := len(o.commands) - maxFinished
		for _, c := range o.commands {
			if c.State.InFlight() {
				excess--
			}
		}
		o.commands = slices.DeleteFunc(o.commands, func(c *command) bool {
			forget := excess > 0 && !c.State.InFlight() && c.State != keep
			if forget {
				excess--
			}
			return forget
		})
	}
}

// CancelCommand stops a command that is in flight. One that was already sent is then unconfirmed, not cancelled.
func (e *Engine) CancelCommand(serial uint64) error {
	e.lock()
	defer e.mu.Unlock()
	c, err := e.outbox.command(serial)
	if err != nil {
		return err
	}
	if !c.State.InFlight() {
		return invalid(fmt.Errorf("the command is already %s", c.State))
	}
	e.giveUp(c, fleet.Cancelled, "cancelled by the operator")
	e.hurry()
	return nil
}

// AwaitCommand returns a command once it is no longer in flight, or as it stands when ctx ends.
func (e *Engine) AwaitCommand(ctx context.Context, serial uint64) (outcome fleet.Command, err error) {
	e.await(ctx, func() bool {
		var c *command
		if c, err = e.outbox.command(serial); err == nil {
			outcome = commandByDay(c.Command, e.offset)
		}
		return err != nil || !outcome.State.InFlight()
	})
	return outcome, err
}

func (e *Engine) await(ctx context.Context, over func() bool) {
	for {
		e.lock()
		done, changed := over(), e.outbox.changed
		e.mu.Unlock()
		if done || ctx.Err() != nil {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (o *outbox) command(serial uint64) (*command, error) {
	if i := slices.IndexFunc(o.commands, func(c *command) bool { return c.Serial == serial }); i >= 0 {
		return o.commands[i], nil
	}
	return nil, invalid(fmt.Errorf("command %d is not in the outbox", serial))
}

func (o *outbox) announce() {
	close(o.changed)
	o.changed = make(chan struct{})
}

// setState stores a command from the moment that it is sent, and not before. So no crash and no full disk
// can leave one stored as never sent that was. If storing fails it still goes: holding a rover must work.
func (e *Engine) setState(c *command, state fleet.CommandState, reason string) {
	changed := c.State != state
	c.State, c.Reason = state, reason
	if changed && state != fleet.Queued {
		// While the store fails, each try could cost the radio time. They are left to retryDisk.
		c.unsaved = e.disk.databaseTrouble != "" || !e.saveCommand(c)
	}
	e.note(fleet.Note{Command: &c.Command})
	if !state.InFlight() {
		e.outbox.announce()
	}
}

func (e *Engine) saveCommand(c *command) bool {
	c.unsaved = e.withStore(func(s *store.Store) error { return s.SaveCommand(commandByDay(c.Command, e.offset)) }) != nil
	return !c.unsaved
}

// giveUp ends a command in flight: as neverSent if that is so, or else as unconfirmed.
func (e *Engine) giveUp(c *command, neverSent fleet.CommandState, why string) {
	e.node.Withdraw(c.request)
	if c.State == fleet.Queued {
		e.setState(c, neverSent, why+" before it was sent")
	} else {
		e.setState(c, fleet.Unconfirmed, why+" after it was sent, so it may have run")
	}
}

// expire must run before the link may transmit, so that nothing goes out late.
func (e *Engine) expire() {
	o := &e.outbox
	if o.expiry.IsZero() || e.now.Before(o.expiry) {
		return
	}
	o.expiry = time.Time{}
	isDue := func(expires time.Time) bool {
		if e.now.Before(expires) {
			o.expiry = earliest(o.expiry, expires)
		}
		return !e.now.Before(expires)
	}
	for _, c := range o.commands {
		if c.State.InFlight() && isDue(c.Expires) {
			e.giveUp(c, fleet.Expired, "time ran out")
		}
	}
	for _, m := range o.messages {
		if m.State.InFlight() && isDue(m.expires) {
			e.giveUpMessage(m)
		}
	}
}

func (e *Engine) abandonOutbox() {
	for _, c := range e.outbox.commands {
		if c.State.InFlight() {
			e.giveUp(c, fleet.Cancelled, "the station stopped")
		}
	}
	for _, m := range e.outbox.messages {
		if m.State.InFlight() {
			e.giveUpMessage(m)
		}
	}
}

// restateCommands repeats the outbox, for a run or a capture file that is starting.
func (e *Engine) restateCommands() {
	for _, c := range e.outbox.commands {
		e.note(fleet.Note{Restated: true, Command: &c.Command})
	}
}

// saveUnsavedCommands stores the commands that changed while the database was failing.
func (e *Engine) saveUnsavedCommands() {
	for _, c := range e.outbox.commands {
		if c.unsaved && !e.saveCommand(c) {
			return
		}
	}
}
