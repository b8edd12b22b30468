package earth

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// A batch is this many segments, or one result that is longer. Nothing in it is delivered until all of it is.
	batchSegments = 32
	// New batches wait while this much is unacknowledged.
	maxBatches     = 4096
	maxOutstanding = 128 << 20
	// These keep one Poll short.
	deliveriesPerPoll = 4
	batchesPerPoll    = 4

	defaultRepeat = 5 * time.Second
)

// Outbox is where a Sender's results wait, and where it keeps its Ledger.
type Outbox interface {
	// Next returns the undelivered results that follow the ID after: as many as fit in limit bytes, or else one.
	// The content is empty if there are none.
	Next(after int64, limit int) (first, last int64, content []byte, err error)
	// Content returns the same bytes again.
	Content(first, last int64) ([]byte, error)
	// Save durably adds to the ledger what has changed, and marks batches delivered and forgets them: all or nothing.
	// The results of a delivered batch may be deleted afterwards, unless it is Unconfirmed.
	Save(changed Ledger, delivered []Batch) error
}

// Ledger is what a Sender needs to go on after a restart.
type Ledger struct {
	// Shuffle makes nonces of packet numbers. It is chosen at random once, and never changes.
	Shuffle uint64
	// Next is the first packet number that no lease has had.
	Next    uint64
	Batches []Batch
}

// Sender is the station's end. Call Poll after anything else, and at its deadline.
type Sender struct {
	endpoint
	outbox  Outbox
	repeat  time.Duration
	shuffle shuffle
	next    uint64

	after   int64 // the ID of the last result that is in a batch
	mayHave bool  // the outbox may have later results that can be sent now

	fresh       *batch   // in its first round, which goes ahead of every repeat
	waiting     []*batch // the others, in the order that they fall due; the first may be in mid-round
	unsaved     []*batch
	complete    []*batch       // acknowledged, but not yet marked so
	tags        map[uint32]int // how many batches under way have each tag
	batches     int
	outstanding int64
	leases      []leaseOf // by number
	retryAt     time.Time
	resender    resender
}

type leaseOf struct {
	Lease
	batch *batch
}

// NewSender goes on from a ledger, with its port down. A batch rests for repeat before its next round.
func NewSender(c Config, repeat time.Duration, outbox Outbox, ledger Ledger) (*Sender, error) {
	l, err := newEndpoint(c, codec.Station, codec.Earth)
	if err != nil {
		return nil, err
	}
	s := &Sender{
		endpoint: l, outbox: outbox, repeat: cmp.Or(max(repeat, 0), defaultRepeat),
		shuffle: shuffle(ledger.Shuffle), next: ledger.Next, mayHave: true, tags: map[uint32]int{},
	}
	if resendOutbox, ok := outbox.(ResendOutbox); ok {
		s.resender = resender{outbox: resendOutbox, mayHave: true}
	}
	for _, stored := range ledger.Batches {
		b := s.admit(stored)
		if b.missing == 0 {
			s.finish(b, false)
			continue
		}
		s.waiting = append(s.waiting, b)
		for _, lease := range b.Leases {
			s.leases = append(s.leases, leaseOf{lease, b})
		}
	}
	slices.SortFunc(s.leases, func(a, b leaseOf) int { return cmp.Compare(a.First, b.First) })
	return s, nil
}

func (s *Sender) admit(stored Batch) *batch {
	s.tags[stored.size().Tag()]++
	s.batches++
	s.outstanding += int64(stored.Bytes)
	if stored.Resent {
		s.resender.admit(stored)
	} else {
		s.after = max(s.after, stored.Last)
	}
	return resumeBatch(stored, s.maxArgs-segmentHeaderLen)
}

// SetPortUp says whether frames can go out.
func (s *Sender) SetPortUp(up bool) {
	if up && !s.up {
		s.resender.portUp()
	}
	s.up = up
}

// Kick says that the outbox has new results.
func (s *Sender) Kick() { s.mayHave = true }

// Receive takes a frame, and does not keep it. All but Earth's Acks and reports are ignored.
func (s *Sender) Receive(raw []byte) {
	f, _, ours := s.accept(raw)
	if !ours {
		return
	}
	if f.Type == codec.TypeAck {
		for _, nonce := range f.Acked() {
			s.handleAck(nonce)
		}
	} else if r, ok := reportIn(f); ok {
		s.handleReport(r)
	}
}

// lookUp finds the batch and the piece that a nonce carried, and its packet number. The batch is nil if there is none.
func (s *Sender) lookUp(nonce codec.Nonce) (_ *batch, piece int, number uint64) {
	number = s.shuffle.number(nonce, s.next)
	i := sort.Search(len(s.leases), func(i int) bool { return s.leases[i].First > number }) - 1
	if i < 0 {
		return nil, 0, 0
	}
	piece, ok := s.leases[i].batch.carried(s.leases[i].Lease, number)
	if !ok {
		return nil, 0, 0
	}
	return s.leases[i].batch, piece, number
}

func (s *Sender) handleAck(nonce codec.Nonce) {
	b, piece, _ := s.lookUp(nonce)
	if (b != nil && piece == 0) || slices.Contains(s.resender.probeNonces, nonce) {
		s.resender.sizeAnswered(false)
	}
	if b == nil || b.finished || b.acked(piece) {
		return
	}
	b.acknowledge(piece)
	s.changed(b)
	switch {
	case b.missing == 0:
		s.finish(b, false)
	case b.segmentsAcked() && b.leased:
		b.AskedFrom = b.nextNumber()
	case b.segmentsAcked():
		b.AskedFrom = s.next
	}
}

func (s *Sender) handleReport(r report) {
	if slices.Contains(s.resender.probeNonces, r.Nonce) {
		s.resender.sizeAnswered(true)
		return
	}
	b, piece, number := s.lookUp(r.Nonce)
	if b == nil || piece != 0 || r.digest != b.Digest {
		return
	}
	s.resender.sizeAnswered(true)
	switch {
	case r.Held == b.Bytes:
		s.finish(b, true)
	case r.Held < b.Bytes && !b.finished && b.segmentsAcked() && number >= b.AskedFrom:
		b.unacknowledgeFrom(r.Held)
		s.leases = slices.DeleteFunc(s.leases, func(l leaseOf) bool { return l.batch == b })
		s.changed(b)
	}
}

// finish stops sending a batch, and queues it to be marked as delivered.
func (s *Sender) finish(b *batch, confirmed bool) {
	b.Unconfirmed = !confirmed
	if !b.finished {
		b.finished, s.complete = true, append(s.complete, b)
	}
}

func (s *Sender) changed(b *batch) {
	if !b.unsaved {
		b.unsaved, s.unsaved = true, append(s.unsaved, b)
	}
}

// Poll returns the frames to transmit, and when it is next due: zero if it waits for nothing.
// The offset takes now, whose clock is never set, to the time of day. After an error it rests, then tries again.
func (s *Sender) Poll(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time, err error) {
	if now.Before(s.retryAt) {
		return nil, s.retryAt, nil
	}
	err = s.save(deliveriesPerPoll)
	if err == nil {
		frames, deadline, err = s.transmit(now, offset)
	}
	if err == nil {
		// No nonce goes out before its lease is on the disk, or a restart could give it to another piece.
		err = s.save(0)
	}
	if err != nil {
		s.retryAt = now.Add(retryAfter)
		return nil, s.retryAt, err
	}
	if len(s.complete) > 0 {
		deadline = now
	}
	return frames, deadline, nil
}

func (s *Sender) save(deliveries int) error {
	done := s.complete[:min(deliveries, len(s.complete))]
	if len(s.unsaved)+len(done) == 0 {
		return nil
	}
	changed, delivered := Ledger{Shuffle: uint64(s.shuffle), Next: s.next}, make([]Batch, len(done))
	for _, b := range s.unsaved {
		changed.Batches = append(changed.Batches, b.Batch)
	}
	for i, b := range done {
		delivered[i] = b.Batch
	}
	if err := s.outbox.Save(changed, delivered); err != nil {
		return err
	}
	for _, b := range s.unsaved {
		b.unsaved = false
	}
	s.unsaved, s.complete = nil, s.complete[len(done):]
	s.forget(done)
	return nil
}

func (s *Sender) forget(done []*batch) {
	if len(done) == 0 {
		return
	}
	for _, b := range done {
		tag := b.size().Tag()
		s.tags[tag]--
		if s.tags[tag] == 0 {
			delete(s.tags, tag)
		}
		s.batches--
		s.outstanding -= int64(b.Bytes)
		s.resender.forget(b.Batch)
	}
	s.waiting = slices.DeleteFunc(s.waiting, func(b *batch) bool { return b.finished })
	s.leases = slices.DeleteFunc(s.leases, func(l leaseOf) bool { return l.batch.finished })
	s.mayHave = true
}

func (s *Sender) transmit(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time, err error) {
	for rounds := 0; rounds < batchesPerPoll; {
		if s.fresh == nil && len(s.waiting) == 0 && !s.mayHave && !s.resender.canResend() && !s.resender.wantsProbe() {
			return frames, time.Time{}, nil
		}
		if ready, next := s.ready(now, offset); !ready {
			return frames, next, nil
		}
		if err := s.startBatch(); err != nil {
			return nil, time.Time{}, err
		}
		if err := s.startResend(); err != nil {
			return nil, time.Time{}, err
		}
		b := s.fresh
		if b == nil && len(s.waiting) == 0 {
			probe, next, err := s.probe(now)
			if probe != nil {
				frames = append(frames, probe)
			}
			return frames, next, err
		}
		if b == nil {
			b = s.waiting[0]
			if now.Before(b.dueAt) {
				return frames, b.dueAt, nil
			}
		}
		if b.skipAcked() {
			if err := s.prepare(b); err != nil {
				return nil, time.Time{}, err
			}
			t, args := b.packet()
			frames = append(frames, s.send(now, s.shuffle.nonce(b.nextNumber()), t, args))
			b.piece++
		}
		if !b.skipAcked() {
			s.endRound(b, now)
			rounds++
		}
	}
	return frames, now, nil
}

// startBatch makes the next results the fresh batch. It is called only when a frame may go, so that results which
// come meanwhile share a batch.
func (s *Sender) startBatch() error {
	if s.fresh != nil || !s.mayHave {
		return nil
	}
	if s.batches >= maxBatches || s.outstanding >= maxOutstanding {
		s.mayHave = false // until one is delivered
		return nil
	}
	first, last, content, err := s.outbox.Next(s.after, s.batchLimit())
	if err != nil {
		return err
	}
	if len(content) > 0 {
		s.makeFresh(Batch{First: first, Last: last}, content)
	}
	s.mayHave = s.fresh != nil
	return nil
}

// batchLimit is the most content in a batch of more than one result.
func (s *Sender) batchLimit() int { return batchSegments * (s.maxArgs - segmentHeaderLen) }

// makeFresh starts a batch, unless one with the same tag is under way: Earth could not tell their segments apart.
func (s *Sender) makeFresh(b Batch, content []byte) {
	size := codec.SizeOf(codec.KindResults, content)
	if s.tags[size.Tag()] > 0 {
		return
	}
	b.Bytes, b.Digest = size.Bytes, size.Digest
	s.fresh = s.admit(b)
	s.fresh.content = content
}

// prepare loads the content of a batch and leases packet numbers, as far as its next packet needs them.
func (s *Sender) prepare(b *batch) error {
	if b.piece > 0 && b.content == nil {
		content, err := s.outbox.Content(b.First, b.Last)
		if err != nil {
			return err
		}
		if codec.SizeOf(codec.KindResults, content) != b.size() {
			return fmt.Errorf("results %d to %d have changed since they were first sent to Earth: restore a copy of the database", b.First, b.Last)
		}
		b.content = content
	}
	if b.needsLease(s.next) {
		if len(b.Leases) >= maxLeases {
			oldest := b.Leases[0]
			s.leases = slices.DeleteFunc(s.leases, func(l leaseOf) bool { return l.Lease == oldest })
		}
		s.next = b.addLease(s.next)
		s.leases = append(s.leases, leaseOf{b.lease(), b})
		s.changed(b)
	}
	return nil
}

func (s *Sender) endRound(b *batch, now time.Time) {
	if b == s.fresh {
		s.fresh = nil
	} else {
		s.waiting = s.waiting[1:]
	}
	b.content, b.piece, b.dueAt = nil, 0, latest(now, s.freeAt).Add(s.repeat)
	b.round++
	if !b.finished {
		s.waiting = append(s.waiting, b)
	}
}
