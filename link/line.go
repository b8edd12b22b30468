package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	maxQueued = 64
	// lineLead is how long before the line is free the next frame may follow, so that the radio never idles.
	lineLead = 20 * time.Millisecond
)

// line holds frames back until the radio has room, so that what is urgent can still go first
// and no time-out runs while its frame waits here.
type line struct {
	queue  []queued
	freeAt instant
}

type queued struct {
	frame   codec.Frame
	request *request // that it is a try of, if any
	hop     *hop     // that waits for its Hop ack, if any
}

// urgency orders the queue, lowest first. A Resend comes last, since anyone can provoke one.
func urgency(t codec.Type) int {
	switch {
	case t == codec.TypeHopAck:
		return 0
	case t == codec.TypeCommand:
		return 1
	case t == codec.TypeResend:
		return 5
	case t.IsAnswer():
		return 2
	case t == codec.TypeDataSegment || t == codec.TypeAssignmentSegment:
		return 4
	default:
		return 3
	}
}

func (n *Node) newFrame(nextHop, to codec.Name, t codec.Type, args []byte) codec.Frame {
	return codec.Frame{
		Header: codec.Header{NextHop: nextHop, Destination: to, Path: codec.NewPath(n.name)},
		Nonce:  codec.Nonce(n.rand.Uint32()), Type: t, Args: args,
	}
}

func (n *Node) direct(to codec.Name, t codec.Type, args []byte) codec.Frame {
	return n.newFrame(to, to, t, args)
}

func (n *Node) routed(to codec.Name, t codec.Type, args []byte) codec.Frame {
	next, _ := n.nextHop(to, codec.NewPath(n.name))
	return n.newFrame(next, to, t, args)
}

// transmit queues a frame, and sees it over its first hop if its route has more than one.
func (n *Node) transmit(f codec.Frame, r *request) {
	q := queued{frame: f, request: r}
	if needsHopAck(f.Header) {
		q.hop = n.trackHop(f, r)
	}
	n.enqueue(q)
}

func (n *Node) enqueue(q queued) {
	queue := n.line.queue
	at := len(queue)
	for at > 0 && urgency(queue[at-1].frame.Type) > urgency(q.frame.Type) {
		at--
	}
	queue = slices.Insert(queue, at, q)
	if len(queue) > maxQueued {
		// To its timers, a dropped frame is one that the air lost.
		n.stats.Overflows++
		n.startTimers(queue[maxQueued], false)
		queue = queue[:maxQueued]
	}
	n.line.queue = queue
	n.at(max(n.now, n.line.freeAt-lineLead))
}

func (n *Node) release() (frames [][]byte) {
	for len(n.line.queue) > 0 && n.due(n.line.freeAt-lineLead) {
		q := n.line.queue[0]
		n.line.queue = slices.Delete(n.line.queue, 0, 1)
		if (q.request != nil && q.request.over) || (q.hop != nil && q.hop.over) {
			continue
		}
		raw, err := n.signer.Append(make([]byte, 0, q.frame.Len()+codec.MinPacket+len(q.frame.Args)), q.frame)
		fits := err == nil && n.carries(raw)
		if fits {
			n.line.freeAt = max(n.now, n.line.freeAt) + n.airtime(codec.KISSLen(raw))
			frames = append(frames, raw)
		} else {
			n.stats.Unroutable++
		}
		n.startTimers(q, fits)
	}
	return frames
}

func (n *Node) startTimers(q queued, transmitted bool) {
	if q.hop != nil {
		n.hopLeft(q.hop)
	}
	if q.request != nil {
		n.requestLeft(q.request, q.frame, transmitted)
	}
}

func (n *Node) carries(raw []byte) bool {
	if n.radio.Escaped {
		return codec.KISSLen(raw)-kissOverhead <= n.radio.MaxFrame
	}
	return len(raw) <= n.radio.MaxFrame
}

// kissOverhead is the bytes around a frame on the line.
const kissOverhead = 3

// fit is how many of data's first bytes go in one frame, after fixed bytes of other arguments,
// however far the frame is relayed and whatever its nonce and signature come to.
func (n *Node) fit(fixed int, data []byte) int {
	around := codec.MaxHeader + codec.MinPacket + fixed
	length := min(len(data), codec.MaxPacket-codec.MinPacket-fixed, n.radio.MaxFrame-around)
	if !n.radio.Escaped {
		return length
	}
	const least = 8 // keeps a transfer moving on a radio that is set far too small
	for length > least {
		excess := codec.KISSLen(data[:length]) - kissOverhead + 2*around - n.radio.MaxFrame
		if excess <= 0 {
			break
		}
		length = max(least, length-(excess+1)/2)
	}
	return length
}
