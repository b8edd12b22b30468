package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	maxQueued = 64
	// sendAhead is how long before the line is free the next frame may follow, so that the radio never idles.
	sendAhead = 20 * time.Millisecond
)

// txQueue holds frames back until the radio has room, so that what is urgent can still go first
// and no time-out runs while its frame waits here.
//
// Invariants: frames is in order of urgency, and then of arrival. It holds at most maxQueued.
// Each frame's waiter is told once that it has left, unless it has abandoned the frame.
type txQueue struct {
	*core
	signer *codec.Signer
	frames []queued
	freeAt instant // when the radio will have sent all that it was given
}

type queued struct {
	frame  codec.Frame
	waiter waiter // nil if nothing waits for an answer to it
}

// A waiter starts a time-out when its frame leaves the queue.
type waiter interface {
	// abandoned reports whether the frame is no longer wanted.
	abandoned() bool
	// left is called when the frame is transmitted or dropped.
	left(f codec.Frame, transmitted bool)
}

func (q queued) left(transmitted bool) {
	if q.waiter != nil {
		q.waiter.left(q.frame, transmitted)
	}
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

func (q *txQueue) add(f codec.Frame, w waiter) {
	at := len(q.frames)
	for at > 0 && urgency(q.frames[at-1].frame.Type) > urgency(f.Type) {
		at--
	}
	q.frames = slices.Insert(q.frames, at, queued{frame: f, waiter: w})
	if len(q.frames) > maxQueued {
		// To its timers, a dropped frame is one that the air lost.
		q.stats.Overflows++
		q.frames[maxQueued].left(false)
		q.frames = q.frames[:maxQueued]
	}
	q.at(max(q.now, q.freeAt-sendAhead))
}

// holds reports whether a packet of this type is waiting for that destination.
func (q *txQueue) holds(t codec.Type, to codec.Name) bool {
	return slices.ContainsFunc(q.frames, func(e queued) bool { return e.frame.Type == t && e.frame.Destination == to })
}

// release signs and returns the frames that the radio has room for.
func (q *txQueue) release() (frames [][]byte) {
	for len(q.frames) > 0 && q.due(q.freeAt-sendAhead) {
		next := q.frames[0]
		q.frames = slices.Delete(q.frames, 0, 1)
		if next.waiter != nil && next.waiter.abandoned() {
			continue
		}
		raw, err := q.signer.Append(make([]byte, 0, next.frame.Len()+codec.MinPacket+len(next.frame.Args)), next.frame)
		fits := err == nil && q.radio.carries(raw)
		if fits {
			q.freeAt = max(q.now, q.freeAt) + q.airtime(codec.KISSLen(raw))
			frames = append(frames, raw)
		} else {
			q.stats.Unroutable++
		}
		next.left(fits)
	}
	return frames
}
