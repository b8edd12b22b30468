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
// Invariants: frames is in order of priority, and then of arrival. It holds at most maxQueued.
// Each frame's waiter is told once that it has left, unless it has abandoned the frame.
type txQueue struct {
	*core
	budget *budget
	// onSent, if set, is told of each frame that is transmitted.
	onSent func(codec.Frame)
	signer *codec.Signer
	frames []queued
	freeAt instant // when the radio will have sent all that it was given
}

type queued struct {
	frame    codec.Frame
	priority priority
	queuedAt instant
	waiter   waiter // nil if nothing waits for an answer to it
}

// A waiter starts a time-out when its frame leaves the queue.
type waiter interface {
	// abandoned reports whether the frame is no longer wanted.
	abandoned() bool
	// left is called when the frame is transmitted or dropped.
	left(f codec.Frame, transmitted bool)
}

func (q queued) abandoned() bool { return q.waiter != nil && q.waiter.abandoned() }

func (q queued) left(transmitted bool) {
	if q.waiter != nil {
		q.waiter.left(q.frame, transmitted)
	}
}

func (q *txQueue) add(f codec.Frame, w waiter) {
	entry := queued{frame: f, waiter: w, priority: priorityOf(&f), queuedAt: q.now}
	q.frames = slices.DeleteFunc(q.frames, queued.abandoned)
	at := len(q.frames)
	for at > 0 && q.frames[at-1].priority > entry.priority {
		at--
	}
	q.frames = slices.Insert(q.frames, at, entry)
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

// remove takes out the frames that match. Their waiters are not told, so it is only for frames that want no answer.
func (q *txQueue) remove(match func(*codec.Frame) bool) {
	q.frames = slices.DeleteFunc(q.frames, func(e queued) bool { return match(&e.frame) })
}

// release signs and returns the frames that the radio has room for.
func (q *txQueue) release() (frames [][]byte) {
	for i := 0; i < len(q.frames) && q.due(q.freeAt-sendAhead); {
		next := q.frames[i]
		if !next.abandoned() && !q.due(q.budget.allowedAt(&next)) {
			i++
			continue
		}
		q.frames = slices.Delete(q.frames, i, i+1)
		if next.abandoned() {
			continue
		}
		raw, err := q.signer.Append(make([]byte, 0, next.frame.Len()+codec.MinPacket+len(next.frame.Args)), next.frame)
		fits := err == nil && q.radio.carries(raw)
		if fits {
			length := codec.KISSLen(raw)
			q.freeAt = max(q.now, q.freeAt) + q.airtime(length)
			frames = append(frames, raw)
			q.budget.noteSent(length, next.priority)
			if q.onSent != nil {
				q.onSent(next.frame)
			}
		} else {
			q.stats.Unroutable++
		}
		next.left(fits)
	}
	return frames
}
