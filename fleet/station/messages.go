package station

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

// message is a Message for a rover, in the outbox.
type message struct {
	fleet.Message
	request link.RequestID
	expires time.Time
	sent    bool
}

// sendMessage queues a Message to a rover.
func (o *outbox) sendMessage(rover codec.Name, data []byte) (fleet.Message, error) {
	if err := o.checkRoom(rover); err != nil {
		return fleet.Message{}, err
	}
	request, err := o.node.Message(rover, data)
	if err != nil {
		return fleet.Message{}, invalid(err)
	}
	m := &message{
		Message: fleet.Message{ID: uint64(request), Rover: rover, Data: slices.Clone(data)},
		request: request, expires: o.now.Add(o.defaultExpiry()),
	}
	if len(o.messages) >= maxInFlight {
		oldest := slices.IndexFunc(o.messages, func(m *message) bool { return !m.State.InFlight() })
		o.messages = slices.Delete(o.messages, oldest, oldest+1)
	}
	o.messages, o.expiry = append(o.messages, m), earliest(o.expiry, m.expires)
	o.setMessageState(m, fleet.Sending)
	o.tickSoon()
	return m.Message, nil
}

// message finds a Message by the ID that sendMessage gave it.
func (o *outbox) message(id uint64) (fleet.Message, error) {
	if i := slices.IndexFunc(o.messages, func(m *message) bool { return m.ID == id }); i >= 0 {
		return o.messages[i].Message, nil
	}
	return fleet.Message{}, invalid(fmt.Errorf("message %d is not in the outbox", id))
}

func (o *outbox) setMessageState(m *message, state fleet.CommandState) {
	m.State = state
	o.note(fleet.Note{Message: &m.Message})
	o.announce()
}

func (o *outbox) messageSettled(m *message, event link.Settled) {
	switch {
	case !event.Answered:
		o.giveUpMessage(m)
	case event.Answer.Accepted():
		o.setMessageState(m, fleet.Acknowledged)
	default:
		o.setMessageState(m, fleet.Refused)
	}
}

func (o *outbox) giveUpMessage(m *message) {
	o.node.Withdraw(m.request)
	if m.sent {
		o.setMessageState(m, fleet.Unconfirmed)
	} else {
		o.setMessageState(m, fleet.Expired)
	}
}
