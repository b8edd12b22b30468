package station

import (
	"context"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// Send queues one command for each rover, or for none. A rover that takes it is released from the fleet hold,
// unless the command is a hold or an action.
func (e *Engine) Send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error) {
	e.lock()
	defer e.mu.Unlock()
	return e.outbox.send(rovers, order)
}

// CancelCommand stops a command that is in flight. One that was already sent is then unconfirmed, not cancelled.
func (e *Engine) CancelCommand(serial uint64) error {
	e.lock()
	defer e.mu.Unlock()
	return e.outbox.cancel(serial)
}

// AwaitCommand returns a command once it is no longer in flight, or as it stands when ctx ends.
func (e *Engine) AwaitCommand(ctx context.Context, serial uint64) (outcome fleet.Command, err error) {
	e.await(ctx, func() bool {
		var c *command
		c, err = e.outbox.command(serial)
		if err == nil {
			outcome = commandShifted(c.Command, e.offset)
		}
		return err != nil || !outcome.State.InFlight()
	})
	return outcome, err
}

// SendMessage queues a Message to a rover.
func (e *Engine) SendMessage(rover codec.Name, data []byte) (fleet.Message, error) {
	e.lock()
	defer e.mu.Unlock()
	return e.outbox.sendMessage(rover, data)
}

// AwaitMessage returns a Message once it is no longer in flight, or as it stands when ctx ends.
func (e *Engine) AwaitMessage(ctx context.Context, id uint64) (outcome fleet.Message, err error) {
	e.await(ctx, func() bool {
		outcome, err = e.outbox.message(id)
		return err != nil || !outcome.State.InFlight()
	})
	return outcome, err
}

// HoldAll gives the standing order that stops every rover, in place of any that stands. It cancels the commands in flight,
// and stops the hand-overs of new work. The order stands until ResumeAll, or until every rover has been released.
func (e *Engine) HoldAll() (fleet.Hold, error) {
	e.lock()
	defer e.mu.Unlock()
	if e.stopped {
		return fleet.Hold{}, errStopped
	}
	e.hold.start()
	e.handOvers.withdraw(func(_ *mission.Mission, h *mission.Holder) bool { return h.Phase() != mission.PhaseRecalling })
	return e.hold.statusByDay(), nil
}

// AwaitHold returns the fleet hold once every known rover has taken it or refused it for good, or as it stands when ctx ends.
func (e *Engine) AwaitHold(ctx context.Context) (hold fleet.Hold, _ error) {
	e.await(ctx, func() bool {
		hold = e.hold.statusByDay()
		return e.hold.settled()
	})
	return hold, nil
}

// ResumeAll ends the fleet hold, and queues a resume command for each known rover.
func (e *Engine) ResumeAll() ([]fleet.Command, error) {
	e.lock()
	defer e.mu.Unlock()
	if e.stopped {
		return nil, errStopped
	}
	e.hold.end()
	var known []codec.Name
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if e.state.Rover(name) != nil {
			known = append(known, name)
		}
	}
	e.outbox.cancelAll("the fleet was told to resume", func(c *command) bool { return c.Order.Mode == fleet.ModeResume })
	return e.outbox.queue(known, fleet.Order{Mode: fleet.ModeResume})
}

// Retire makes the station forget a rover that is gone for good. Its missions go on as if it had died, and its results stay.
// It is known again if it is heard again.
func (e *Engine) Retire(rover codec.Name) error {
	e.lock()
	defer e.mu.Unlock()
	if !rover.IsRover() {
		return notARover(int(rover))
	}
	if _, holder := e.handOvers.holding(rover); holder == nil && e.state.Rover(rover) == nil {
		return invalid(fmt.Errorf("the station knows of no rover %d: `roverdeck fleet` lists those that it does", rover))
	}
	e.outbox.cancelAll("the rover was retired", func(c *command) bool { return c.Rover == rover && !c.isStanding() })
	e.handOvers.release(rover)
	e.note(fleet.Note{Retire: &fleet.RetireNote{Rover: rover}})
	e.hold.forget(rover)
	e.reconciler.forget(rover)
	e.remembered.save()
	e.tickSoon()
	return nil
}

// await calls over, under the lock, each time that the outbox has changed, until it returns true or ctx ends.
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
