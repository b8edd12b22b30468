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

type conversation struct {
	phase phase
	// mayTurn is true for the side that did not open it, until that has turned it round.
	mayTurn bool
	turned  bool
	spoke   bool // what the host offered has been dealt with
	out     *outgoing
	step    *request
	// restarts counts the fresh starts since a transfer last moved on.
	restarts int

	quietAt instant // when a silent peer is asked whether it is there
	asked   int
}

// Converse opens a conversation, in which each side sends what its Host offers. It ends with Parted.
// A rover holds one at a time, and the station one with each rover.
func (n *Node) Converse(name codec.Name) error {
	p, err := n.peer(name)
	if err != nil {
		return err
	}
	if p.talk != nil || (n.name != codec.Station && n.currentTalk() != nil) {
		return ErrConversing
	}
	p.talk = &conversation{}
	n.step(p, calling, codec.TypeWhosHere, nil)
	return nil
}

// Conversing reports whether a conversation with this device is under way.
func (n *Node) Conversing(name codec.Name) bool {
	return name <= codec.MaxRover && n.peers[name].talk != nil
}

func (n *Node) currentTalk() *peer {
	for i := range n.peers {
		if n.peers[i].talk != nil {
			return &n.peers[i]
		}
	}
	return nil
}

// step moves the conversation to a phase in which it is our turn, and sends that phase's request.
func (n *Node) step(p *peer, next phase, t codec.Type, args []byte) {
	talk := p.talk
	n.drop(talk.step)
	talk.phase, talk.quietAt = next, never
	talk.step = &request{peer: p, typ: t, args: args, step: true, restarts: talk.restarts}
	talk.step.settled = func(reply *codec.Frame) { n.stepSettled(p, reply) }
	n.submit(talk.step)
}

func (n *Node) stepSettled(p *peer, reply *codec.Frame) {
	talk := p.talk
	switch {
	case reply == nil:
		n.part(p, false)
	case talk.phase == offering || talk.phase == sending:
		n.transferAnswered(p, *reply)
	case reply.Type != codec.TypeAck:
		n.part(p, false)
	case talk.phase == calling:
		n.step(p, opening, codec.TypeBegin, nil)
	case talk.phase == opening:
		if !n.offer(p, 0) {
			n.step(p, closing, codec.TypeEnd, nil)
		}
	case talk.phase == closing:
		n.part(p, true)
	default: // the quiet peer is still there
		talk.quietAt = n.at(n.now + n.quietTime())
	}
}

// restartConversation goes back to Begin, after a peer that had stopped answering was found again.
func (n *Node) restartConversation(p *peer, restarts int) {
	p.talk.restarts, p.talk.mayTurn, p.talk.turned = restarts, false, false
	n.step(p, opening, codec.TypeBegin, nil)
}

// listen gives the turn to the peer, or notes that it is still using it.
func (n *Node) listen(p *peer) {
	talk := p.talk
	n.drop(talk.step)
	talk.phase, talk.step, talk.asked = listening, nil, 0
	talk.quietAt = n.at(n.now + n.quietTime())
	n.serve(p)
}

// quietTime is longer than a peer that is still trying would stay silent.
func (n *Node) quietTime() instant {
	return n.maxTimeout()*5/4 + 2*n.airtime(min(n.radio.MaxFrame, codec.MaxPacket))
}

func (n *Node) askQuietPeer(p *peer) {
	if p.talk.asked++; p.talk.asked > maxRestarts {
		n.part(p, false)
		return
	}
	n.step(p, listening, codec.TypeWhosHere, nil)
}

func (n *Node) part(p *peer, completed bool) {
	n.endTransfer(p, false, Answer{})
	n.drop(p.talk.step)
	p.talk, n.haltedUntil = nil, longAgo
	n.emit(Parted{Peer: p.name, Completed: completed})
	n.serve(p)
}

// join makes sure that there is a conversation with p, and fails if this is a rover in another one.
func (n *Node) join(p *peer) bool {
	if p.talk != nil {
		return true
	}
	if other := n.currentTalk(); other != nil && n.name != codec.Station {
		if other.talk.phase != calling {
			return false
		}
		n.part(other, false) // nobody has answered that call yet
	}
	p.talk = &conversation{mayTurn: true}
	n.listen(p)
	return true
}

func (n *Node) takeBegin(p *peer, f codec.Frame) {
	switch {
	case p.talk != nil && p.talk.phase == opening && n.name < p.name:
		return // both began at once, and ours goes first
	case f.Nonce == p.lastBegin && p.talk != nil:
		// The air doubled it.
	case !n.join(p):
		n.answer(f, Busy())
		return
	default:
		n.endTransfer(p, false, Answer{})
		*p.talk = conversation{mayTurn: true, step: p.talk.step}
		n.listen(p)
	}
	p.lastBegin = f.Nonce
	n.answer(f, Accept())
}

func (n *Node) takeEnd(p *peer, f codec.Frame) {
	talk := p.talk
	switch {
	case talk != nil && talk.phase == listening:
		if talk.mayTurn && n.offer(p, 0) {
			talk.mayTurn, talk.turned = false, true
			return
		}
		n.answer(f, Accept())
		n.part(p, true)
	case talk == nil || !talk.turned:
		n.answer(f, Accept())
	case talk.phase == offering && p.active == talk.step && p.active.current.leftAt != longAgo:
		// The peer has missed the Size that answered its End.
		p.active.querying = false
		n.sendAgain(p.active)
	}
}
