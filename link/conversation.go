package link

import (
	"errors"

	"github.com/roverdeck/roverdeck/codec"
)

// ErrConversing is returned by Converse when there is no room for another conversation.
var ErrConversing = errors.New("a conversation is already under way")

// phase is what one side of a conversation is waiting for.
type phase uint8

const (
	calling   phase = iota // the Ack of Who's here
	opening                // the Ack of Begin
	offering               // the answer to Size
	sending                // the answer to a segment
	closing                // the answer to End
	listening              // the peer, whose turn it is
)

// conversations opens, turns round and closes the exchanges in which transfers are sent.
//
// Invariants: there is at most one with each peer, and a rover has at most one in all. Each has either a request
// outstanding or its quietAt set, so each ends, with one Parted. Each offer of the host's ends with one Sent.
type conversations struct {
	*core
	relay    *relay
	requests *requests

	with      [devices]*conversation
	open      nameSet // the peers in with
	lastBegin [devices]codec.Nonce
	quality   [devices]lineQuality
	// haltedUntil is how long a rover that was called by name waits for a Begin.
	haltedUntil instant
}

type conversation struct {
	*conversations
	peer  codec.Name
	phase phase
	// mayTurn is true for the side that did not open it, until that has turned it round.
	mayTurn   bool
	turned    bool
	offerDone bool // what the host offered has been dealt with
	out       *outgoing
	request   *request
	// restarts counts the fresh starts since a transfer last moved on.
	restarts int

	quietAt instant // when a silent peer is asked whether it is there
	asked   int
}

// Converse opens a conversation, in which each side sends what its Host offers. It ends with Parted.
// A rover holds one at a time, and the station one with each rover.
func (n *Node) Converse(name codec.Name) error {
	if err := n.checkPeer(name); err != nil {
		return err
	}
	return n.conversations.start(name)
}

// Conversing reports whether a conversation with this device is under way.
func (n *Node) Conversing(name codec.Name) bool { return n.conversations.open.has(name) }

// Engaged reports whether a rover must stand still: it has been called by name, or is in a conversation.
func (n *Node) Engaged() bool {
	return n.now < n.conversations.haltedUntil || n.conversations.open != 0
}

func (cs *conversations) start(peer codec.Name) error {
	if cs.open.has(peer) || (!cs.isStation() && cs.open != 0) {
		return ErrConversing
	}
	if peer == codec.Station && cs.relay.router.tableless {
		// A station that sets the pace need not be halted first, and on a slow radio each exchange counts.
		cs.add(peer).step(opening, codec.TypeBegin, nil)
	} else {
		cs.add(peer).step(calling, codec.TypeWhosHere, nil)
	}
	return nil
}

func (cs *conversations) add(peer codec.Name) *conversation {
	cs.with[peer] = &conversation{conversations: cs, peer: peer}
	cs.open.add(peer)
	return cs.with[peer]
}

// join returns the conversation with a peer, which it starts if need be. It returns nil if this is a rover in another one.
func (cs *conversations) join(peer codec.Name) *conversation {
	if c := cs.with[peer]; c != nil {
		return c
	}
	if !cs.isStation() {
		for other := range cs.open.all() {
			if cs.with[other].phase != calling {
				return nil
			}
			cs.with[other].close(false) // nobody has answered that call yet
		}
	}
	c := cs.add(peer)
	c.mayTurn = true
	c.listen()
	return c
}

func (cs *conversations) runTimers() {
	cs.due(cs.haltedUntil)
	for peer := range cs.open.all() {
		if c := cs.with[peer]; cs.due(c.quietAt) {
			c.askQuietPeer()
		}
	}
}

// handleCall answers a Who's here that names us.
func (cs *conversations) handleCall(f codec.Frame) {
	cs.haltedUntil = cs.at(cs.now + 2*cs.radio.FirstTimeout)
	cs.relay.answer(f, Accept())
}

func (cs *conversations) handleBegin(f codec.Frame) {
	peer := f.Path.Author()
	c := cs.with[peer]
	if c != nil && c.phase == opening && cs.name < peer {
		return // both began at once, and ours goes first
	}
	if duplicate := c != nil && f.Nonce == cs.lastBegin[peer]; !duplicate {
		c = cs.join(peer)
		if c == nil {
			cs.relay.answer(f, Busy())
			return
		}
		c.endTransfer(false, Answer{})
		*c = conversation{conversations: cs, peer: peer, mayTurn: true, request: c.request}
		c.listen()
	}
	cs.lastBegin[peer] = f.Nonce
	cs.relay.answer(f, Accept())
}

func (cs *conversations) handleEnd(f codec.Frame) {
	switch c := cs.with[f.Path.Author()]; {
	case c != nil && c.phase == listening:
		if c.mayTurn && c.offer(0) {
			c.mayTurn, c.turned = false, true
			return
		}
		cs.relay.answer(f, Accept())
		c.close(true)
	case c == nil || !c.turned:
		cs.relay.answer(f, Accept())
	case c.phase == offering:
		cs.requests.repeatIfSent(c.request) // the peer has missed the Size that answered its End
	}
}

// step moves to a phase in which we wait for an answer, and sends that phase's request.
func (c *conversation) step(next phase, t codec.Type, args []byte) {
	c.requests.drop(c.request)
	c.phase, c.quietAt = next, never
	c.request = &request{
		peer: c.peer, typ: t, args: args, restarts: c.restarts, settled: c.handleAnswer, found: c.restart,
		direct: !c.isStation() && c.peer != codec.Station, // two rovers talk only when they are within range
	}
	if next == sending {
		c.request.nextArgs = c.nextSegment
		c.request.damaged = func(args int) { c.quality[c.peer].observe(args, true) }
	}
	c.requests.submit(c.request)
}

func (c *conversation) handleAnswer(reply *codec.Frame) {
	switch {
	case reply == nil:
		c.close(false)
	case c.phase == offering || c.phase == sending:
		c.handleTransferAnswer(*reply)
	case reply.Type != codec.TypeAck:
		c.close(false)
	case c.phase == calling:
		c.step(opening, codec.TypeBegin, nil)
	case c.phase == opening:
		if !c.offer(0) {
			c.step(closing, codec.TypeEnd, nil)
		}
	case c.phase == closing:
		c.close(true)
	default: // the quiet peer is still there
		c.quietAt = c.at(c.now + c.quietTime())
	}
}

// restart goes back to Begin, after a peer that had stopped answering was found again.
func (c *conversation) restart(restarts int) {
	c.restarts, c.mayTurn, c.turned = restarts, false, false
	c.step(opening, codec.TypeBegin, nil)
}

// listen gives the turn to the peer, or notes that it is still using it.
func (c *conversation) listen() {
	c.requests.withdraw(c.request)
	c.phase, c.request, c.asked = listening, nil, 0
	c.quietAt = c.at(c.now + c.quietTime())
}

// quietTime is longer than a peer that is still trying would stay silent.
func (cs *conversations) quietTime() instant {
	return cs.maxTimeout()*5/4 + 2*cs.airtime(min(cs.radio.MaxFrame, codec.MaxPacket)) + cs.longestWait()
}

func (c *conversation) askQuietPeer() {
	c.asked++
	if c.asked > maxRestarts {
		c.close(false)
		return
	}
	c.step(listening, codec.TypeWhosHere, nil)
}

func (c *conversation) close(completed bool) {
	c.endTransfer(false, Answer{})
	c.with[c.peer], c.haltedUntil = nil, longAgo
	c.open.remove(c.peer)
	c.emit(Parted{Peer: c.peer, Completed: completed})
	c.requests.withdraw(c.request)
}
