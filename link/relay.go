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

// relay is the hop-by-hop part of the mesh.
type relay struct {
	hops []*hop
	trip roundTrip

	seen      map[packetKey]bool
	seenOrder []seenPacket
}

// hop is a frame that waits for its Hop ack.
type hop struct {
	frame    codec.Frame
	request  *request // that it is a try of, if any
	tries    int
	rerouted bool
	leftAt   instant
	deadline instant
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

// arrive takes a frame whose next hop is this device.
func (n *Node) arrive(f codec.Frame) {
	if f.Path.Has(n.name) || f.Destination > codec.MaxRover {
		n.stats.Unroutable++
		return
	}
	if !needsHopAck(f.Header) {
		n.take(f)
		return
	}
	key := packetKey{author: f.Path.Author(), nonce: f.Nonce, typ: f.Type}
	onward, repeat := f, n.hasSeen(key)
	if !repeat && f.Destination != n.name && !n.routeOnward(&onward) {
		// With no Hop ack the transmitter tries another way, which may lead further.
		n.stats.Unroutable++
		return
	}
	if f.Type != codec.TypeHopAck {
		n.transmit(n.direct(f.Path.Transmitter(), codec.TypeHopAck, codec.HopAck{Author: key.author, Nonce: f.Nonce}.Append(nil)), nil)
	}
	if repeat {
		return
	}
	n.remember(key)
	if f.Destination == n.name {
		n.take(f)
		return
	}
	onward.Args = bytes.Clone(f.Args)
	n.transmit(onward, nil)
}

func (n *Node) routeOnward(f *codec.Frame) (ok bool) {
	if f.Path, ok = f.Path.With(n.name); ok {
		f.NextHop, ok = n.nextHop(f.Destination, f.Path)
	}
	return ok
}

func (n *Node) hasSeen(key packetKey) bool {
	r := &n.relay
	for len(r.seenOrder) > 0 && (n.now-r.seenOrder[0].at > n.stretch(seenFor) || len(r.seenOrder) >= maxSeenKeys) {
		delete(r.seen, r.seenOrder[0].key)
		r.seenOrder = r.seenOrder[1:]
	}
	return r.seen[key]
}

func (n *Node) remember(key packetKey) {
	r := &n.relay
	if r.seen == nil {
		r.seen = map[packetKey]bool{}
	}
	r.seen[key] = true
	r.seenOrder = append(r.seenOrder, seenPacket{key, n.now})
}

// trackHop returns nil if too many frames wait already: this one then gets a single try.
func (n *Node) trackHop(f codec.Frame, r *request) *hop {
	if len(n.relay.hops) >= maxHops {
		n.stats.Overflows++
		return nil
	}
	h := &hop{frame: f, request: r, deadline: never}
	n.relay.hops = append(n.relay.hops, h)
	return h
}

func (n *Node) hopLeft(h *hop) {
	h.leftAt = n.now
	h.deadline = n.at(n.now + n.timeout(n.relay.trip, len(h.frame.Args), 1, h.tries))
	h.tries++
}

func (n *Node) awaitsHopAck(from codec.Name) bool {
	return slices.ContainsFunc(n.relay.hops, func(h *hop) bool { return h.frame.NextHop == from && !h.over })
}

func (n *Node) settleHop(from codec.Name, ack codec.HopAck) {
	n.relay.hops = slices.DeleteFunc(n.relay.hops, func(h *hop) bool {
		if h.frame.NextHop != from || h.frame.Nonce != ack.Nonce || h.frame.Path.Author() != ack.Author {
			return false
		}
		// Retries share their nonce, so only the answer to a first try can be timed.
		if h.tries == 1 {
			n.relay.trip.observe(n.now - h.leftAt - n.exchangeTime(len(h.frame.Args)))
		}
		h.over = true
		return true
	})
}

func (n *Node) runHopTimers() {
	for _, h := range n.relay.hops {
		switch {
		case h.request != nil && h.request.over:
			h.over = true
		case !n.due(h.deadline):
		case h.tries < hopTries:
			n.stats.HopRetries++
			n.repeatHop(h)
		default:
			n.repair(h)
		}
	}
	n.relay.hops = slices.DeleteFunc(n.relay.hops, func(h *hop) bool { return h.over })
}

func (n *Node) repeatHop(h *hop) {
	h.deadline = never
	n.enqueue(queued{frame: h.frame, request: h.request, hop: h})
}

// repair gives up on a next hop until it is heard again, and sends the frame another way, once.
func (n *Node) repair(h *hop) {
	f := &h.frame
	failed := &n.mesh.devices[f.NextHop]
	failed.failures, failed.failedAt = failed.failures+1, n.now
	other, ok := n.otherWay(f.Destination, f.Path, f.NextHop)
	if !ok || h.rerouted {
		n.stats.Unroutable++
		h.over = true
		return
	}
	n.stats.Reroutes++
	f.NextHop, h.tries, h.rerouted = other, 0, true
	if needsHopAck(f.Header) {
		n.repeatHop(h)
		return
	}
	h.over = true
	n.enqueue(queued{frame: *f, request: h.request})
}
