package earth

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxResendOutstanding stops old results from being sent again while this many bytes are under way,
	// which leaves the line to new ones.
	maxResendOutstanding = 8 << 20
	// maxProbes bounds the probes that are sent each time that the port comes up.
	maxProbes = 8
)

// ResendOutbox is an Outbox that remembers the results of batches that were delivered as Unconfirmed.
// A Sender sends those again, behind all new results, once it hears from an Earth that can confirm them.
type ResendOutbox interface {
	Outbox
	// NextUnconfirmed is like Next, for those results. Content must return the same bytes again.
	NextUnconfirmed(after int64, limit int) (first, last int64, content []byte, err error)
}

// resender is the part of a Sender that knows when unconfirmed results should go again.
//
// Only the answer to a Size shows whether Earth can confirm. With nothing new to send there would be no Size,
// so the Sender then probes with the Size of an empty transfer.
type resender struct {
	outbox ResendOutbox // nil if the outbox is not one

	earthConfirms bool  // the latest answer to a Size was a report
	mayHave       bool  // the outbox may hold unconfirmed results that are in no batch
	after         int64 // the last result that is in a resent batch
	batches       int   // resent batches under way

	probesLeft  int
	probeAt     time.Time
	probeNonces []codec.Nonce
}

// probeSize is the Size that a probe carries.
var probeSize = codec.SizeOf(codec.KindResults, nil)

// portUp starts the probes over, since another Earth may be at the far end now.
func (r *resender) portUp() {
	r.probesLeft, r.probeAt, r.probeNonces = maxProbes, time.Time{}, nil
}

// sizeAnswered records whether Earth answered a Size with a report or with an Ack.
func (r *resender) sizeAnswered(withReport bool) { r.earthConfirms, r.probesLeft = withReport, 0 }

// canResend reports whether it is worth asking the outbox for a batch.
func (r *resender) canResend() bool { return r.outbox != nil && r.mayHave && r.earthConfirms }

// wantsProbe reports whether results may be waiting for the news that Earth can confirm.
func (r *resender) wantsProbe() bool {
	return r.outbox != nil && r.mayHave && !r.earthConfirms && r.probesLeft > 0
}

// admit counts a batch that is now under way.
func (r *resender) admit(b Batch) {
	r.batches++
	r.after = max(r.after, b.Last)
}

// forget is told of every batch that has been delivered.
func (r *resender) forget(b Batch) {
	r.mayHave = r.mayHave || b.Unconfirmed
	if !b.Resent {
		return
	}
	r.batches--
	if r.batches == 0 {
		// Results before the cursor may have become unconfirmed meanwhile.
		r.after, r.mayHave = 0, true
	}
}

// startResend makes the next unconfirmed results the fresh batch, if the time has come for that.
func (s *Sender) startResend() error {
	r := &s.resender
	if s.fresh != nil || !r.canResend() || s.outstanding >= maxResendOutstanding || s.batches >= maxBatches/2 {
		return nil
	}
	first, last, content, err := r.outbox.NextUnconfirmed(r.after, s.batchLimit())
	if err != nil {
		return err
	}
	r.mayHave = len(content) > 0
	if r.mayHave {
		s.makeFresh(Batch{First: first, Last: last, Resent: true}, content)
	}
	return nil
}

// probe returns a probe if one is due, and when the next is: zero for never. Call it only when no batch is under way.
func (s *Sender) probe(now time.Time) (frame []byte, next time.Time, err error) {
	r := &s.resender
	if !r.wantsProbe() {
		return nil, time.Time{}, nil
	}
	if now.Before(r.probeAt) {
		return nil, r.probeAt, nil
	}
	_, _, content, err := r.outbox.NextUnconfirmed(0, 0)
	if err != nil {
		return nil, time.Time{}, err
	}
	r.mayHave = len(content) > 0
	if !r.mayHave {
		return nil, time.Time{}, nil
	}
	nonce := s.shuffle.nonce(s.next)
	s.next++
	r.probeAt = now.Add(s.repeat << len(r.probeNonces))
	r.probeNonces = append(r.probeNonces, nonce)
	r.probesLeft--
	return s.send(now, nonce, codec.TypeSize, appendSizeRequest(nil, probeSize)), r.probeAt, nil
}
