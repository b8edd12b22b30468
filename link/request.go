package link

import (
	"errors"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	maxWaiting  = 64
	maxRestarts = 2
)

// ErrQueueFull is returned when too many requests are waiting for one peer.
var ErrQueueFull = errors.New("too many requests are waiting for this device")

// requests is stop-and-wait: it repeats each request, under a fresh nonce, until the peer answers or the tries run out.
//
// Invariants: each peer has at most one active request, and has one whenever any is waiting. Only a reply to the active
// request's current nonce settles it. Every request ends after a bounded number of tries.
type requests struct {
	*core
	router *router
	relay  *relay
	// onSilence, if set, is told of a peer that has let several tries in a row time out.
	onSilence func(codec.Name)

	peers  [devices]peerRequests
	busy   nameSet // the peers that have an active request
	lastID RequestID
}

type peerRequests struct {
	active   *request
	waiting  []*request
	trip     roundTrip
	timeouts int // in a row
}

// request is a packet that wants an answer.
type request struct {
	id   RequestID // zero for the node's own, which make no events
	peer codec.Name
	typ  codec.Type
	args []byte
	// direct keeps it away from relays.
	direct bool
	// maxTries, if set, ends it after so many tries, without asking whether the peer is there.
	maxTries int

	// settled is called once, with the reply or with nil, unless the request is dropped first. The other hooks may be nil.
	settled func(reply *codec.Frame)
	// nextArgs makes the arguments of each try, in place of args.
	nextArgs func() []byte
	// damaged is called when a try with so many bytes of arguments seems to have been damaged on the way.
	damaged func(args int)
	// found is called, in place of starting over, when a peer that had stopped answering is there after all.
	found func(restarts int)

	owner             *requests
	current, previous try
	timer             answerTimer

	tries, queries, restarts int
	transmissions            int
	querying                 bool // the tries have run out, and the peer is being asked whether it is there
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
	return n.requests.ask(to, codec.TypeCommand, order.Append(nil))
}

// Act sends one of the owner's actions to a rover. It goes in order with the commands to that rover, and as urgently.
func (n *Node) Act(to codec.Name, action codec.ActionOrder) (RequestID, error) {
	args := action.Append(nil)
	if err := n.router.radioTo(to).checkFits("action", 0, args); err != nil {
		return 0, err
	}
	return n.requests.ask(to, codec.TypeAction, args)
}

// Call asks whether a device is there. A rover that is called halts for a moment.
func (n *Node) Call(name codec.Name) (RequestID, error) {
	return n.requests.ask(name, codec.TypeWhosHere, nil)
}

// Withdraw stops a request, with no further event. If it was never Transmitted, it never will be.
func (n *Node) Withdraw(id RequestID) {
	if n.isStation() {
		n.stationHold.withdraw(id)
	}
	for name := range n.requests.busy.all() {
		n.requests.withdraw(n.requests.find(name, func(r *request) bool { return r.id == id && id != 0 }))
	}
}

// find returns a peer's first request that matches, or nil.
func (q *requests) find(peer codec.Name, match func(*request) bool) *request {
	p := &q.peers[peer]
	if p.active != nil && match(p.active) {
		return p.active
	}
	if i := slices.IndexFunc(p.waiting, match); i >= 0 {
		return p.waiting[i]
	}
	return nil
}

// ask submits a request for the node's owner, who learns of its fate by events.
func (q *requests) ask(to codec.Name, t codec.Type, args []byte) (RequestID, error) {
	if err := q.checkPeer(to); err != nil {
		return 0, err
	}
	if len(q.peers[to].waiting) >= maxWaiting {
		return 0, ErrQueueFull
	}
	r := &request{id: q.newID(), peer: to, typ: t, args: args}
	r.settled = func(reply *codec.Frame) { q.emit(settledBy(r.id, to, reply)) }
	q.submit(r)
	return r.id, nil
}

func (q *requests) newID() RequestID {
	q.lastID++
	return q.lastID
}

// settledBy makes the event for a request that has ended with this reply, or with nil.
func settledBy(id RequestID, peer codec.Name, reply *codec.Frame) Settled {
	if reply == nil {
		return Settled{Request: id, Peer: peer}
	}
	return Settled{Request: id, Peer: peer, Answered: true, Answer: answerIn(*reply)}
}

// submitFirst starts a command at once. The request that was active gets a new try after it.
func (q *requests) submitFirst(r *request) {
	r.owner = q
	p := &q.peers[r.peer]
	if p.active != nil {
		p.active, p.waiting = nil, slices.Insert(p.waiting, 0, p.active)
	}
	p.waiting = slices.Insert(p.waiting, 0, r)
	q.startNext(r.peer)
}

func (q *requests) submit(r *request) {
	r.owner = q
	p := &q.peers[r.peer]
	p.waiting = append(p.waiting, r)
	q.startNext(r.peer)
}

// startNext sends a try of a peer's next request if none is outstanding: the first command or action, or else the oldest.
func (q *requests) startNext(peer codec.Name) {
	p := &q.peers[peer]
	if p.active != nil {
		return
	}
	if len(p.waiting) == 0 {
		q.busy.remove(peer)
		return
	}
	next := max(0, slices.IndexFunc(p.waiting, func(r *request) bool {
		return r.typ == codec.TypeCommand || r.typ == codec.TypeAction
	}))
	r := p.waiting[next]
	p.active, p.waiting = r, slices.Delete(p.waiting, next, next+1)
	q.busy.add(peer)

	t, args := r.typ, r.args
	switch {
	case r.querying:
		t, args = codec.TypeWhosHere, nil
	case r.nextArgs != nil:
		args = r.nextArgs()
	}
	f := q.relay.routedFrame(peer, t, args)
	if r.direct {
		f.NextHop = peer
	} else if f.NextHop == peer && p.timeouts >= q.silentAfter() && p.timeouts%2 == 0 {
		if other, ok := q.router.otherWay(peer, f.Path, peer); ok {
			f.NextHop = other
		}
	}
	hops := 1
	if f.NextHop != peer {
		hops = max(q.router.devices[peer].hops, 2)
	}
	r.previous, r.current = r.current, try{nonce: f.Nonce, args: len(args), hops: hops}
	r.timer.stop()
	q.relay.send(f, r)
}

// silentAfter is how many tries in a row may time out before another way to the peer is looked for.
// It is fewer on a slow radio, where routes are older and each try takes long.
func (q *requests) silentAfter() int {
	if q.radio.Slow() {
		return 2
	}
	return 4
}

func (r *request) abandoned() bool { return r.over }

// left starts the time-out of a try. A frame that only repeats a hop starts none.
func (r *request) left(f codec.Frame, transmitted bool) {
	q := r.owner
	p := &q.peers[r.peer]
	first := p.active == r && r.current.nonce == f.Nonce && r.current.leftAt == longAgo
	if transmitted && f.Type == r.typ && r.id != 0 && (r.transmissions == 0 || first) {
		r.transmissions++
		q.emit(Transmitted{Request: r.id, Try: r.transmissions})
	}
	if first {
		t := &r.current
		t.leftAt = q.now
		r.timer.start(q.core, q.timeout(p.trip, t.args, t.hops, p.timeouts))
	}
}

func (q *requests) runTimers() {
	for name := range q.busy.all() {
		if r := q.peers[name].active; r != nil && r.timer.expired(q.core) {
			q.handleTimeout(r)
		}
	}
}

func (q *requests) handleTimeout(r *request) {
	p := &q.peers[r.peer]
	p.timeouts++
	if p.timeouts >= q.silentAfter() && q.onSilence != nil {
		q.onSilence(r.peer)
	}
	// One lost segment says nothing about its length. Several in a row may: relays send no Resend.
	if p.timeouts >= 3 {
		r.noteDamage()
	}
	q.retry(r)
}

func (r *request) noteDamage() {
	if r.damaged != nil && !r.querying {
		r.damaged(r.current.args)
	}
}

// retry follows a try that came to nothing.
func (q *requests) retry(r *request) {
	var spent bool
	switch {
	case r.maxTries > 0:
		r.tries++
		spent = r.tries >= r.maxTries
	case r.querying || r.typ == codec.TypeWhosHere:
		r.queries++
		spent = r.queries >= q.timers.Queries
	default:
		r.tries++
		if r.tries >= q.timers.Tries {
			spent = r.restarts >= maxRestarts
			r.querying, r.queries = true, 0
		}
	}
	if spent {
		q.settle(r, nil)
		return
	}
	q.stats.Retries++
	q.sendAgain(r)
}

// sendAgain makes a new try of the active request, but lets a command that is waiting go first.
func (q *requests) sendAgain(r *request) {
	p := &q.peers[r.peer]
	p.active, p.waiting = nil, slices.Insert(p.waiting, 0, r)
	q.startNext(r.peer)
}

// repeatIfSent makes a new try at once, if the request is active and its current try has left the queue.
func (q *requests) repeatIfSent(r *request) {
	if q.peers[r.peer].active == r && r.current.leftAt != longAgo {
		r.querying = false
		q.sendAgain(r)
	}
}

// handleReply takes a packet that names a nonce. Only the current one settles anything.
func (q *requests) handleReply(f codec.Frame, nonce codec.Nonce) {
	p := &q.peers[f.Path.Author()]
	r := p.active
	if r == nil {
		return
	}
	if nonce == r.previous.nonce {
		// Too late to count, but it shows that the time-out is too short.
		q.measure(p, &r.previous)
	}
	if nonce != r.current.nonce {
		return
	}
	q.measure(p, &r.current)
	p.timeouts = 0
	switch {
	case f.Type == codec.TypeResend:
		r.noteDamage()
		q.retry(r)
	case r.querying && r.found != nil:
		r.found(r.restarts + 1)
	case r.querying:
		r.querying, r.tries = false, 0
		r.restarts++
		q.sendAgain(r)
	default:
		q.settle(r, &f)
	}
}

func (q *requests) measure(p *peerRequests, t *try) {
	if t.leftAt != longAgo && t.hops > 0 {
		p.trip.observe((q.now-t.leftAt)/instant(t.hops) - q.exchangeTime(t.args))
		t.hops = 0 // a duplicate of the reply measures nothing
	}
}

// settle ends a request with its reply, or with nil if it has failed.
func (q *requests) settle(r *request, reply *codec.Frame) {
	q.drop(r)
	r.settled(reply)
	q.startNext(r.peer)
}

// withdraw ends a request without calling its hooks. r may be nil, or over already.
func (q *requests) withdraw(r *request) {
	if r != nil {
		q.drop(r)
		q.startNext(r.peer)
	}
}

// drop forgets a request, which may be nil. The caller must call submit or startNext for its peer afterwards.
func (q *requests) drop(r *request) {
	if r == nil {
		return
	}
	r.over = true
	p := &q.peers[r.peer]
	if p.active == r {
		p.active = nil
	}
	p.waiting = slices.DeleteFunc(p.waiting, func(other *request) bool { return other == r })
}
