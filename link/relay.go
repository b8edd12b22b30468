package link

import (
	"bytes"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	hopTries    = 3
	maxHops     = 64
	seenFor     = 30 * time.Second
	maxSeenKeys = 4096
)

// relay sees each frame over its next hop, whether it is our own or one that we pass on.
//
// Invariants: a frame on a route of several hops is tried hopTries times, and then as often by one other way.
// Each next hop has one frame outstanding, apart from a fleet hold.
// A packet that comes again within seenFor is acknowledged, but is neither passed on nor delivered a second time.
type relay struct {
	*core
	router *router
	queue  *txQueue

	hops []*hop
	trip roundTrip

	seen      map[packetKey]bool
	seenOrder []seenPacket
}

// hop is a frame that waits for its Hop ack.
type hop struct {
	relay    *relay
	frame    codec.Frame
	waiter   waiter // for the answer from the destination, if any
	tries    int
	rerouted bool
	leftAt   instant
	timer    answerTimer
	started  bool // it has been handed to the queue
	priority priority
	queuedAt instant
	over     bool
}

type packetKey struct {
	author codec.Name
	nonce  codec.Nonce
	typ    codec.Type
}

type seenPacket struct {
	key packetKey
	at  instant
}

func needsHopAck(h codec.Header) bool {
	return h.NextHop != codec.Everyone && (h.NextHop != h.Destination || h.Path.Len() > 1)
}

// routedFrame makes a packet of our own, addressed to the best next hop.
func (r *relay) routedFrame(to codec.Name, t codec.Type, args []byte) codec.Frame {
	next, _ := r.router.nextHop(to, codec.NewPath(r.name))
	return r.newFrame(next, to, t, args)
}

// send queues a frame, and repeats it until its Hop ack comes if its route has more than one hop. w may be nil.
func (r *relay) send(f codec.Frame, w waiter) {
	switch {
	case !needsHopAck(f.Header):
	case len(r.hops) >= maxHops:
		r.stats.Overflows++ // it gets a single try
	default:
		r.hops = append(r.hops, &hop{relay: r, frame: f, waiter: w, priority: priorityOf(&f), queuedAt: r.now})
		r.startHops()
		return
	}
	r.queue.add(f, w)
}

// startHops starts the most urgent frames whose next hop has none outstanding. So a device sends no faster than its
// neighbours acknowledge, and on a busy channel frames wait here, where the urgent can overtake, and not in the radio.
func (r *relay) startHops() {
	for {
		var next *hop
		for _, h := range r.hops {
			if !h.started && !h.abandoned() && (next == nil || h.priority < next.priority) && !slices.ContainsFunc(r.hops, h.waitsFor) {
				next = h
			}
		}
		if next == nil {
			return
		}
		next.start()
	}
}

// waitsFor reports whether another frame must be done with before this one starts. One that is still in the queue,
// where the budget may hold it for long, stands in the way of nothing more urgent, and of nothing that we pass on.
func (h *hop) waitsFor(other *hop) bool {
	if !other.started || other.frame.NextHop != h.frame.NextHop || other.abandoned() || h.priority == priorityHold {
		return false
	}
	onAir := other.timer.deadline != never
	return onAir || (other.priority <= h.priority && (other.frame.Path.Len() > 1 || h.frame.Path.Len() == 1))
}

// answer replies to a request with an Ack, a Refuse, No memory or Has mission.
func (r *relay) answer(to codec.Frame, a Answer) {
	switch a.Declined {
	case 0:
		r.reply(to, codec.TypeAck, to.Nonce.Append(nil))
	case codec.TypeRefuse:
		r.reply(to, codec.TypeRefuse, codec.Refusal{Nonce: to.Nonce, Reason: a.Reason, Serial: a.Serial}.Append(nil))
	default:
		r.reply(to, a.Declined, nil)
	}
}

// reply goes back by the hop that the request came over, which has just been shown to work.
func (r *relay) reply(to codec.Frame, t codec.Type, args []byte) {
	f := r.newFrame(to.Path.Transmitter(), to.Path.Author(), t, args)
	if t == codec.TypeNoMemory || t == codec.TypeHasMission {
		f.Nonce = to.Nonce
	}
	r.send(f, nil)
}

// handleArrival takes a frame whose next hop is this device, and passes it on if it is for another.
// It reports whether the packet is for us, and is not a repeat of a hop.
func (r *relay) handleArrival(f codec.Frame) (deliver bool) {
	if f.Path.Has(r.name) || f.Destination > codec.MaxRover {
		r.stats.Unroutable++
		return false
	}
	if !needsHopAck(f.Header) {
		return true
	}
	key := packetKey{author: f.Path.Author(), nonce: f.Nonce, typ: f.Type}
	onward, repeat := f, r.hasSeen(key)
	if !repeat && f.Destination != r.name && !r.routeOnward(&onward) {
		// With no Hop ack the transmitter tries another way, which may lead further.
		r.stats.Unroutable++
		return false
	}
	if f.Type != codec.TypeHopAck {
		r.send(r.directFrame(f.Path.Transmitter(), codec.TypeHopAck, codec.HopAck{Author: key.author, Nonce: f.Nonce}.Append(nil)), nil)
	}
	if repeat {
		return false
	}
	r.remember(key)
	if f.Destination == r.name {
		return true
	}
	onward.Args = bytes.Clone(f.Args)
	r.send(onward, expiry{r.core, r.now + 2*r.freshFor()}) // by then its author has tried again, or given up
	return false
}

func (r *relay) routeOnward(f *codec.Frame) (ok bool) {
	f.Path, ok = f.Path.With(r.name)
	if ok {
		f.NextHop, ok = r.router.nextHop(f.Destination, f.Path)
	}
	return ok
}

func (r *relay) hasSeen(key packetKey) bool {
	for len(r.seenOrder) > 0 && (r.now-r.seenOrder[0].at > r.scaleToRadio(seenFor) || len(r.seenOrder) >= maxSeenKeys) {
		delete(r.seen, r.seenOrder[0].key)
		r.seenOrder = r.seenOrder[1:]
	}
	return r.seen[key]
}

func (r *relay) remember(key packetKey) {
	if r.seen == nil {
		r.seen = map[packetKey]bool{}
	}
	r.seen[key] = true
	r.seenOrder = append(r.seenOrder, seenPacket{key, r.now})
}

func (r *relay) awaitsHopAck(from codec.Name) bool {
	return slices.ContainsFunc(r.hops, func(h *hop) bool { return h.frame.NextHop == from && !h.over })
}

func (r *relay) handleHopAck(from codec.Name, ack codec.HopAck) {
	r.hops = slices.DeleteFunc(r.hops, func(h *hop) bool {
		if h.frame.NextHop != from || h.frame.Nonce != ack.Nonce || h.frame.Path.Author() != ack.Author {
			return false
		}
		// Retries share their nonce, so only the answer to a first try can be timed.
		if h.tries == 1 {
			r.trip.observe(r.now - h.leftAt - r.exchangeTime(len(h.frame.Args)))
		}
		h.over = true
		return true
	})
	r.startHops()
}

func (r *relay) runTimers() {
	for _, h := range r.hops {
		switch {
		case h.abandoned():
			h.over = true
		case !h.started || !h.timer.expired(r.core):
		case h.tries < hopTries:
			r.stats.HopRetries++
			h.sendAgain()
		default:
			r.repair(h)
		}
	}
	r.hops = slices.DeleteFunc(r.hops, func(h *hop) bool { return h.over })
	r.startHops()
}

// repair gives up on a next hop until it is heard again, and sends the frame another way, once.
func (r *relay) repair(h *hop) {
	f := &h.frame
	// A next hop that is still heard is busy, not gone. Routine traffic then gives way, rather than crowd another.
	if h.priority >= priorityRoutine && f.Type != codec.TypeWhosHere && r.router.devices[f.NextHop].heard > h.leftAt {
		h.giveUp()
		return
	}
	r.router.noteFailure(f.NextHop)
	h.reroute()
}

func (h *hop) giveUp() {
	h.relay.stats.Unroutable++
	h.over = true
	if h.tries == 0 && !h.rerouted && h.waiter != nil {
		h.waiter.left(h.frame, false)
	}
}

func (h *hop) reroute() {
	r, f := h.relay, &h.frame
	other, ok := r.router.otherWay(f.Destination, f.Path, f.NextHop)
	if !ok || h.rerouted {
		h.giveUp()
		return
	}
	r.stats.Reroutes++
	f.NextHop, h.tries, h.rerouted = other, 0, true
	if needsHopAck(f.Header) {
		h.sendAgain()
		return
	}
	h.over = true
	r.queue.add(*f, h.waiter)
}

// start sends the first try, by another way if the next hop has failed while the frame waited.
func (h *hop) start() {
	r, f := h.relay, &h.frame
	h.started = true
	if failed := &r.router.devices[f.NextHop]; failed.failures > 0 && failed.failedAt > h.queuedAt {
		h.reroute()
		return
	}
	h.sendAgain()
}

func (h *hop) sendAgain() {
	h.timer.stop()
	h.relay.queue.add(h.frame, h)
}

func (h *hop) abandoned() bool { return h.over || (h.waiter != nil && h.waiter.abandoned()) }

func (h *hop) left(f codec.Frame, transmitted bool) {
	r := h.relay
	h.leftAt = r.now
	h.timer.start(r.core, r.timeout(r.trip, len(h.frame.Args), 1, h.tries))
	h.tries++
	if h.waiter != nil {
		h.waiter.left(f, transmitted)
	}
}
