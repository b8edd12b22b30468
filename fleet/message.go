package fleet

import (
	"slices"
)

const maxMessages = 128

// ReadNote says that the operator has read the Messages from rovers up to the one with this Number.
type ReadNote struct {
	Through uint64 `json:"through"`
}

// Unread returns the Messages from rovers that the operator has not read, oldest first.
func (s *Snapshot) Unread() []Message {
	var unread []Message
	for _, m := range s.Messages {
		if m.Unread {
			unread = append(unread, m)
		}
	}
	return unread
}

func (s *State) applyMessage(m *Message) {
	if m.State == Received {
		s.applyReceivedMessage(*m)
		return
	}
	i := slices.IndexFunc(s.known.Messages, func(old Message) bool { return old.State != Received && old.ID == m.ID })
	found := i >= 0
	switch {
	case !found:
		i, m.At = len(s.known.Messages), s.known.Now
	case s.known.Messages[i].State == m.State:
		return
	default:
		m.At = s.known.Messages[i].At
	}
	s.putMessage(i, found, m)
}

// applyReceivedMessage takes a Message from a rover. One that has a Number is restated, and may be known already.
func (s *State) applyReceivedMessage(m Message) {
	if m.Number == 0 {
		m.Number, m.At, m.Unread = s.known.lastMessage+1, s.known.Now, true
	} else if slices.ContainsFunc(s.known.Messages, func(old Message) bool { return old.Number == m.Number && old.At.Equal(m.At) }) {
		return
	}
	s.known.lastMessage = max(s.known.lastMessage, m.Number)
	s.known.notableChanges++
	s.putMessage(len(s.known.Messages), false, &m)
}

func (s *State) putMessage(i int, replace bool, m *Message) {
	s.known.Messages = put(s.known.Messages, &s.ownsMessages, i, replace, *m, maxMessages, func(m Message) bool {
		return !m.State.InFlight() && !m.Unread
	})
	s.emit(Event{Kind: EventMessage, Rover: m.Rover, State: string(m.State), Data: m.Data, message: m.ID})
}

func (s *State) applyRead(n *ReadNote) {
	s.known.Messages, s.ownsMessages = slices.Clone(s.known.Messages), true
	for i := range s.known.Messages {
		if m := &s.known.Messages[i]; m.Number <= n.Through {
			m.Unread = false
		}
	}
	s.known.notableChanges++
}
