package link

import (
	"errors"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	maxWaiting  = 64
	maxRestarts = 2
	// directTimeouts is how often a direct route may time out before a neighbour is tried too.
	directTimeouts = 4
)

// ErrQueueFull is returned when too many requests are waiting for one peer.
var ErrQueueFull = errors.New("too many requests are waiting for this device")

// request is a packet that is repeated, each time under a fresh nonce, until the peer answers.
type request struct {
	id   RequestID // zero for the node's own, which make no events
	peer *peer
	typ  codec.Type
	args []byte
	// settled is called once, with the reply or with nil, unless the request is dropped first.
	settled func(reply *codec.Frame)
	step    bool // of the conversation with peer

	current, previous try
	deadline          instant

	tries, queries, restarts int
	transmissions            int
	querying                 bool
	over                     bool
}

type try struct {
	nonce  codec.Nonce
	leftAt instant // longAgo while it is queued
	args   int
	hops   int
}

// Command sends a command to a rover. Commands to one rover go in order, and ahead of everything else.
func (n *Node) Command(to codec.Name, order codec.Order) (RequestID, error) {
	return n.ask(to, codec.TypeCommand, order.Append(nil))
}

// Call asks whether a device is there. A rover that is called halts for a moment.
func (n *Node) Call(name codec.Name) (RequestID, error) { return n.ask(name, codec.TypeWhosHere, nil) }

// Report sends a rover's Status to the station. One with the alert bit set is a request,
// which takes the place of an earlier one that is still unanswered. For the others the ID is zero.
func (n *Node) Report(report codec.Report) (RequestID, error) {
	station, err := n.peer(codec.Station)
	if err != nil {
		return 0, err
	}
	args := report.Append(nil)
	if !report.Status.Alert() {
		n.transmit(n.routed(codec.Station, codec.TypeStatus, args), nil)
		return 0, nil
	}
	if earlier := station.find(func(r *request) bool { return r.typ == codec.TypeStatus }); earlier != nil {
		n.settle(earlier, nil)
	}
	return n.ask(codec.Station, codec.TypeStatus, args)
}

// Withdraw stops a request, with no further event. If it was never Transmitted, it never will be.
func (n *Node) Withdraw(id RequestID) {
	for i := range n.peers {
		if r := n.peers[i].find(func(r *request) bool { return r.id == id && id != 0 }); r != nil {
			n.drop(r)
			n.serve(r.peer)
		}
	}
}

func (p *peer) find(match func(*request) bool) *request {
	if p.active != nil && match(p.active) {
		return p.active
	}
	if i := slices.IndexFunc(p.waiting, match); i >= 0 {
		return p.waiting[i]
	}
	return nil
}

func (n *Node) ask(to codec.Name, t codec.Type, args []byte) (RequestID, error) {
	p, err := n.peer(to)
	if err != nil {
		return 0, err
	}
	if len(p.waiting) >= maxWaiting {
		return 0, ErrQueueFull
	}
	n.lastRequest++
	r := &request{id: n.lastRequest, peer: p, typ: t, args: args}
	r.settled = func(reply *codec.Frame) {
		settled := Settled{Request: r.id, Peer: to}
		if reply != nil {
			settled.Answered, settled.Answer = true, answerIn(*reply)
		}
		n.emit(settled)
	}
	n.submit(r)
	return r.id, nil
}

func (n *Node) submit(r *request) {
	r.peer.waiting = append(r.peer.waiting, r)
	n.serve(r.peer)
}

// serve starts the next request if none is outstanding: the first command, or else the oldest.
func (n *Node) serve(p *peer) {
	if p.active != nil || len(p.waiting) == 0 {
		return
	}
	next := max(0, slices.IndexFunc(p.waiting, func(r *request) bool { return r.typ == codec.TypeCommand }))
	r := p.waiting[next]
	p.active, p.waiting = r, slices.Delete(p.waiting, next, next+1)

	t, args := r.typ, r.args
	switch {
	case r.querying:
		t, args = codec.TypeWhosHere, nil
	case r.step && p.talk.phase == sending:
		args = n.nextSegment(p)
	}
	f := n.routed(p.name, t, args)
	if r.step && n.name != codec.Station && p.name != codec.Station {
		f.NextHop = p.name // two rovers talk only when they are within range
	} else if f.NextHop == p.name && p.timeouts >= directTimeouts && p.timeouts%2 == 0 {
		if other, ok := n.otherWay(p.name, f.Path, p.name); ok {
			f.NextHop = other
		}
	}
	hops := 1
	if f.NextHop != p.name {
		hops = max(p.hops, 2)
	}
	r.previous, r.current, r.deadline = r.current, try{nonce: f.Nonce, args: len(args), hops: hops}, never
	n.transmit(f, r)
}

// requestLeft starts the time-out of a try that has left the queue.
func (n *Node) requestLeft(r *request, f codec.Frame, transmitted bool) {
	if transmitted && f.Type == r.typ && r.id != 0 && (r.transmissions == 0 || r.awaitsLeaving(f)) {
		r.transmissions++
		n.emit(Transmitted{Request: r.id, Try: r.transmissions})
	}
	if r.awaitsLeaving(f) {
		t := &r.current
		t.leftAt = n.now
		r.deadline = n.at(n.now + n.timeout(r.peer.trip, t.args, t.hops, r.peer.timeouts))
	}
}

// awaitsLeaving is false for a frame that only repeats a hop.
func (r *request) awaitsLeaving(f codec.Frame) bool {
	return r.peer.active == r && r.current.nonce == f.Nonce && r.current.leftAt == longAgo
}

func (n *Node) timedOut(r *request) {
	r.peer.timeouts++
	// One lost segment says nothing about its length. Several in a row may: relays send no Resend.
	if r.step && !r.querying && r.peer.talk.phase == sending && r.peer.timeouts >= 3 {
		r.peer.quality.observe(r.current.args, true)
	}
	n.retry(r)
}

// retry follows a try that came to nothing.
func (n *Node) retry(r *request) {
	if r.querying || r.typ == codec.TypeWhosHere {
		if r.queries++; r.queries >= n.timers.Queries {
			n.settle(r, nil)
			return
		}
	} else if r.tries++; r.tries >= n.timers.Tries {
		if r.restarts >= maxRestarts {
			n.settle(r, nil)
			return
		}
		r.querying, r.queries = true, 0
	}
	n.stats.Retries++
	n.sendAgain(r)
}

// sendAgain lets a command that is waiting go first.
func (n *Node) sendAgain(r *request) {
	p := r.peer
	p.active, p.waiting = nil, slices.Insert(p.waiting, 0, r)
	n.serve(p)
}

// replied takes a packet that names a nonce. Only the current one settles anything.
func (n *Node) replied(p *peer, f codec.Frame, nonce codec.Nonce) {
	r := p.active
	if r == nil {
		return
	}
	if nonce == r.previous.nonce {
		// Too late to count, but it shows that the time-out is too short.
		n.measure(p, &r.previous)
	}
	if nonce != r.current.nonce {
		return
	}
	n.measure(p, &r.current)
	p.timeouts = 0
	switch {
	case f.Type == codec.TypeResend:
		if r.step && !r.querying && p.talk.phase == sending {
			p.quality.observe(r.current.args, true)
		}
		n.retry(r)
	case r.querying && r.step:
		n.restartConversation(p, r.restarts+1)
	case r.querying:
		r.querying, r.tries = false, 0
		r.restarts++
		n.sendAgain(r)
	default:
		n.settle(r, &f)
	}
}

func (n *Node) measure(p *peer, t *try) {
	if t.leftAt != longAgo && t.hops > 0 {
		p.trip.observe((n.now-t.leftAt)/instant(t.hops) - n.exchangeTime(t.args))
		t.hops = 0 // a duplicate of the reply measures nothing
	}
}

func (n *Node) settle(r *request, reply *codec.Frame) {
	n.drop(r)
	r.settled(reply)
	n.serve(r.peer)
}

// drop forgets a request. The caller must serve its peer afterwards.
func (n *Node) drop(r *request) {
	if r == nil {
		return
	}
	r.over = true
	p := r.peer
	if p.active == r {
		p.active = nil
	}
	p.waiting = slices.DeleteFunc(p.waiting, func(other *request) bool { return other == r })
}
