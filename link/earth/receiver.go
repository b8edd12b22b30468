package earth

import (
	"bytes"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// gatherTime is how long pieces are collected, to share one commit and one Ack.
	gatherTime = 500 * time.Millisecond
	// maxGathered makes a commit due at once. Past twice that, pieces are dropped, and the station repeats them.
	maxGathered = 512
	// maxUnsent bounds the nonces that wait for the port or a window.
	maxUnsent = 1 << 16
	// maxTransfersTracked bounds the transfers for which a request or a report is kept.
	maxTransfersTracked = 2 * maxBatches
)

// Piece is a Size or a segment that has reached Earth.
type Piece struct {
	IsSize  bool
	Size    codec.Size
	Segment codec.Segment
}

// Tag returns the tag of the transfer that the piece belongs to.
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

// ReportingInbox is an Inbox that can say how much of a transfer it has.
// With any other, a Receiver only acknowledges pieces, and the station can free nothing.
type ReportingInbox interface {
	Inbox
	// Held returns how many bytes of a transfer are stored, from its start and without a gap.
	// It must return size.Bytes only if the content matches the digest and its results are stored durably.
	Held(size codec.Size) (uint32, error)
}

// Receiver is Earth's end. Call Poll after anything else, and at its deadline.
type Receiver struct {
	endpoint
	inbox    Inbox
	reporter ReportingInbox // the same, or nil
	rand     *rand.Rand

	gathered []arrival
	keepAt   time.Time
	// requests has, by tag, the latest request for a report on each unfinished transfer.
	// It is answered again when the last segment comes, so that the station need not ask.
	requests map[uint32]arrival

	acks       []codec.Nonce
	reports    reportQueue
	reportNext bool // Acks and reports take turns
}

// arrival is a piece, and what its frame asks for.
type arrival struct {
	Piece
	nonce       codec.Nonce
	wantsReport bool
}

// NewReceiver returns a Receiver whose port is down.
func NewReceiver(c Config, inbox Inbox, random *rand.Rand) (*Receiver, error) {
	l, err := newEndpoint(c, codec.Earth, codec.Station)
	if err != nil {
		return nil, err
	}
	r := &Receiver{endpoint: l, inbox: inbox, rand: random, requests: map[uint32]arrival{}}
	r.reporter, _ = inbox.(ReportingInbox)
	r.reports.bySize = map[codec.Size]*queuedReport{}
	return r, nil
}

// SetPortUp says whether frames can go out.
func (r *Receiver) SetPortUp(up bool) { r.up = up }

// Receive takes a frame, does not keep it, and returns the check that it failed, if any.
// A damaged one gets no Resend, since its repeat would come long before the answer.
func (r *Receiver) Receive(now time.Time, raw []byte) codec.Verdict {
	f, verdict, ours := r.accept(raw)
	if !ours || len(r.gathered) >= 2*maxGathered {
		return verdict
	}
	piece, ok := pieceIn(f)
	if !ok {
		return verdict
	}
	if len(r.gathered) == 0 {
		r.keepAt = now.Add(gatherTime)
	}
	r.gathered = append(r.gathered, arrival{Piece: piece, nonce: f.Nonce, wantsReport: r.reporter != nil && asksForReport(f)})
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

// Poll returns the Acks and reports to transmit, and when it is next due: zero if it waits for nothing.
// The offset is as for a Sender. What the inbox fails to keep is not answered, so it comes again.
func (r *Receiver) Poll(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time, err error) {
	if len(r.gathered) >= maxGathered || (len(r.gathered) > 0 && !now.Before(r.keepAt)) {
		err = r.commit(r.gathered)
		r.gathered, r.keepAt = nil, time.Time{}
	}
	for len(r.acks)+len(r.reports.order) > 0 {
		if ready, next := r.ready(now, offset); !ready {
			return frames, earliest(r.keepAt, next), err
		}
		t, args := r.nextAnswer()
		frames = append(frames, r.send(now, codec.Nonce(r.rand.Uint32()), t, args))
	}
	return frames, r.keepAt, err
}

// commit stores pieces, and queues the answers to those that were kept.
func (r *Receiver) commit(arrivals []arrival) error {
	pieces := make([]Piece, len(arrivals))
	for i, a := range arrivals {
		pieces[i] = a.Piece
	}
	kept, err := r.inbox.Keep(pieces)
	if err != nil {
		return err
	}
	checked := map[uint32]bool{} // tags whose progress has been looked up
	for i := 0; i < len(kept) && err == nil; i++ {
		a := arrivals[i]
		if !kept[i] {
			continue
		}
		if !a.wantsReport && len(r.acks) < maxUnsent {
			r.acks = append(r.acks, a.nonce)
		}
		if a.wantsReport {
			err = r.queueReport(a, true)
		} else if request, asked := r.requests[a.Tag()]; asked && !checked[a.Tag()] {
			err = r.queueReport(request, false)
		}
		checked[a.Tag()] = true
	}
	return err
}

// queueReport answers a request if its transfer is whole, or in any case if evenPartial is set.
func (r *Receiver) queueReport(request arrival, evenPartial bool) error {
	held, err := r.reporter.Held(request.Size)
	if err != nil {
		return err
	}
	whole := held == request.Size.Bytes
	if whole || evenPartial {
		r.reports.push(request.Size, request.nonce, held)
	}
	if whole {
		delete(r.requests, request.Tag())
		return nil
	}
	if len(r.requests) >= maxTransfersTracked {
		clear(r.requests) // the station asks again
	}
	r.requests[request.Tag()] = request
	return nil
}

// nextAnswer takes a report, or as many Acks as fit a frame, off the queues. One of them must have something.
func (r *Receiver) nextAnswer() (codec.Type, []byte) {
	sendReport := len(r.reports.order) > 0 && (r.reportNext || len(r.acks) == 0)
	r.reportNext = !sendReport
	if sendReport {
		return codec.TypeResume, r.reports.pop().append(nil)
	}
	n := min(len(r.acks), r.maxArgs/4)
	args := make([]byte, 0, 4*n)
	for _, nonce := range r.acks[:n] {
		args = nonce.Append(args)
	}
	r.acks = r.acks[n:]
	return codec.TypeAck, args
}
