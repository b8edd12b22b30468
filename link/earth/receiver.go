package earth

import (
	"bytes"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// gather is how long pieces are collected, to share one commit and one Ack.
	gather = 500 * time.Millisecond
	// maxGathered makes a commit due at once. Past twice that, pieces are dropped, and the station repeats them.
	maxGathered = 512
	// maxUnsent bounds the nonces that wait for the port or a window.
	maxUnsent = 1 << 16
)

// Piece is a Size or a segment that has reached Earth.
type Piece struct {
	IsSize  bool
	Size    codec.Size
	Segment codec.Segment
}

// Tag names its transfer.
func (p Piece) Tag() uint32 {
	if p.IsSize {
		return p.Size.Tag()
	}
	return p.Segment.Tag
}

// Inbox is where a Receiver puts what comes.
type Inbox interface {
	// Keep stores pieces durably, and says of each whether it may be acknowledged.
	// It must not say so of one that completes a transfer until that transfer's results are stored too.
	Keep(pieces []Piece) (kept []bool, err error)
}

// Receiver is Earth's end. Call Poll after anything else, and at its deadline.
type Receiver struct {
	line
	inbox Inbox
	rand  *rand.Rand

	pieces []Piece
	nonces []codec.Nonce // of those
	keepAt time.Time
	unsent []codec.Nonce
}

// NewReceiver starts with its port down.
func NewReceiver(c Config, inbox Inbox, random *rand.Rand) (*Receiver, error) {
	l, err := newLine(c, codec.Earth, codec.Station)
	if err != nil {
		return nil, err
	}
	return &Receiver{line: l, inbox: inbox, rand: random}, nil
}

// SetPortUp says whether frames can go out.
func (r *Receiver) SetPortUp(up bool) { r.up = up }

// Receive takes a frame, does not keep it, and returns the check that it failed, if any.
// A damaged one gets no Resend, since its repeat would come long before the answer.
func (r *Receiver) Receive(now time.Time, raw []byte) codec.Verdict {
	f, verdict, ours := r.accept(raw)
	if !ours || len(r.pieces) >= 2*maxGathered {
		return verdict
	}
	piece, ok := pieceIn(f)
	if !ok {
		return verdict
	}
	if len(r.pieces) == 0 {
		r.keepAt = now.Add(gather)
	}
	r.pieces, r.nonces = append(r.pieces, piece), append(r.nonces, f.Nonce)
	return verdict
}

func pieceIn(f codec.Frame) (p Piece, ok bool) {
	switch f.Type {
	case codec.TypeSize:
		size := f.Size()
		return Piece{IsSize: true, Size: size}, size.Kind == codec.KindResults && size.Bytes <= MaxTransfer
	case codec.TypeDataSegment:
		segment := f.Segment()
		segment.Data = bytes.Clone(segment.Data)
		return Piece{Segment: segment}, len(segment.Data) > 0 && int64(segment.Offset)+int64(len(segment.Data)) <= MaxTransfer
	default:
		return p, false
	}
}

// Poll returns the Acks to transmit, and when it is next due: zero if it waits for nothing.
// The offset is as for a Sender. What the inbox fails to keep is not acknowledged, so it comes again.
func (r *Receiver) Poll(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time, err error) {
	if len(r.pieces) >= maxGathered || (len(r.pieces) > 0 && !now.Before(r.keepAt)) {
		var kept []bool
		kept, err = r.inbox.Keep(r.pieces)
		for i := range kept {
			if err == nil && kept[i] && len(r.unsent) < maxUnsent {
				r.unsent = append(r.unsent, r.nonces[i])
			}
		}
		r.pieces, r.nonces, r.keepAt = nil, nil, time.Time{}
	}
	for len(r.unsent) > 0 {
		if ready, next := r.ready(now, offset); !ready {
			return frames, sooner(r.keepAt, next), err
		}
		n := min(len(r.unsent), r.maxArgs/4)
		args := make([]byte, 0, 4*n)
		for _, nonce := range r.unsent[:n] {
			args = nonce.Append(args)
		}
		r.unsent = r.unsent[n:]
		frames = append(frames, r.send(now, codec.Nonce(r.rand.Uint32()), codec.TypeAck, args))
	}
	return frames, r.keepAt, err
}
