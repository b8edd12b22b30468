package station

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

type message struct {
	fleet.Message
	request link.RequestID
	expires time.Time
	sent    bool
}

// SendMessage queues a Message to a rover.
func (e *Engine) SendMessage(rover codec.Name, data []byte) (fleet.Message, error) {
	e.lock()
	defer e.mu.Unlock()
	if err := e.checkRoom(rover); err != nil {
		return fleet.Message{}, err
	}
	request, err := e.node.Message(rover, data)
	if err != nil {
		return fleet.Message{}, invalid(err)
	}
	m := &message{
		Message: fleet.Message{ID: uint64(request), Rover: rover, Data: slices.Clone(data)},
		request: request, expires: e.now.Add(e.defaultExpiry()),
	}
	o := &e.outbox
	if len(o.messages) >= maxInFlight {
		oldest := slices.IndexFunc(o.messages, func(m *message) bool { return !m.State.InFlight() })
		o.messages = slices.Delete(o.messages, oldest, oldest+1)
	}
	o.messages, o.expiry = append(o.messages, m), earliest(o.expiry, m.expires)
	e.setMessageState(m, fleet.Sending)
	e.hurry()
	return m.Message, nil
}

// AwaitMessage returns a Message once it is no longer in flight, or as it stands when ctx ends.
func (e *Engine) AwaitMessage(ctx context.Context, id uint64) (outcome fleet.Message, err error) {
	e.await(ctx, func() bool {
		i := slices.IndexFunc(e.outbox.messages, func(m *message) bool { return m.ID == id })
		if i < 0 {
			err = invalid(fmt.Errorf("message %d is not in the outbox", id))
			return true
		}
		outcome = e.outbox.messages[i].Message
		return !outcome.State.InFlight()
	})
	return outcome, err
}

func (e *Engine) setMessageState(m *message, state fleet.CommandState) {
	m.State = state
	e.note(fleet.Note{Message: &m.Message})
	e.outbox.announce()
}

func (e *Engine) messageSettled(m *message, event link.Settled) {
	switch {
	case !event.Answered:
		e.giveUpMessage(m)
	case event.Answer.Accepted():
		e.setMessageState(m, fleet.Acknowledged)
	default:
		e.setMessageState(m, fleet.Refused)
	}
}

func (e *Engine) giveUpMessage(m *message) {
	e.node.Withdraw(m.request)
	if m.sent {
		e.setMessageState(m, fleet.Unconfirmed)
	} else {
		e.setMessageState(m, fleet.Expired)
	}
}
