package earth

import (
	"math/bits"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// Each lease of a run is for twice the rounds of the one before, so a few cover any round trip.
	firstLeaseRounds = 64
	maxLeaseNumbers  = 1 << 24
	maxLeases        = 32
	// leaseLife is how many numbers may be given out before a lease in use is replaced, well before its nonces recur.
	leaseLife = 1 << 31
)

// Batch is one transfer, and all that must outlive a restart about it.
// Its pieces are numbered: 0 is the Size, and the segments follow.
type Batch struct {
	// First and Last are the outbox's IDs of the results in it.
	First  int64  `json:"first"`
	Last   int64  `json:"last"`
	Bytes  uint32 `json:"bytes"`
	Digest uint64 `json:"digest"`
	// Segment is the length of each but the last.
	Segment int `json:"segment"`
	// Acked has a bit for each piece.
	Acked  []byte  `json:"acked"`
	Leases []Lease `json:"leases"`
	// AskedFrom is the first packet number that was sent after the last segment's Ack came. If Earth answers a Size
	// from there on with bytes missing, it has lost pieces that were acknowledged.
	AskedFrom uint64 `json:"asked_from,omitempty"`
	// Resent says that its results came from ResendOutbox.NextUnconfirmed.
	Resent bool `json:"resent,omitempty"`
	// Unconfirmed says of a delivered batch that Earth only acknowledged its pieces. Its results must not be deleted.
	Unconfirmed bool `json:"-"`
}

// Lease is a run of packet numbers set aside for a batch: one for each piece, round after round.
// It says which piece each nonce carried, so a repeat costs neither memory nor a write to the disk.
type Lease struct {
	First  uint64 `json:"first"`
	Rounds uint64 `json:"rounds"`
}

// batch is a Batch under way.
type batch struct {
	Batch
	missing int    // pieces not acknowledged
	content []byte // only during a round
	piece   int    // the next of this round
	round   uint64 // within the last lease
	leased  bool   // that lease is this run's, so what is left of it is known to be unused
	dueAt   time.Time
	unsaved bool
	// finished says that nothing more is to be sent: Earth has confirmed the batch, or acknowledged even its Size.
	finished bool
}

func (b *Batch) size() codec.Size {
	return codec.Size{Bytes: b.Bytes, Digest: b.Digest, Kind: codec.KindResults}
}

func (b *Batch) pieces() int { return 1 + (int(b.Bytes)+b.Segment-1)/b.Segment }

func (b *Batch) acked(piece int) bool { return b.Acked[piece/8]>>(piece%8)&1 != 0 }

// resumeBatch returns a stored batch as one under way. It starts over if its segments are longer than the radio now carries.
func resumeBatch(stored Batch, segment int) *batch {
	b := &batch{Batch: stored}
	if b.Segment < 1 || b.Segment > segment || len(b.Acked) != (b.pieces()+7)/8 {
		b.Segment, b.Leases = segment, nil
		b.Acked = make([]byte, (b.pieces()+7)/8)
	}
	b.missing = b.pieces()
	for _, eight := range b.Acked {
		b.missing -= bits.OnesCount8(eight)
	}
	return b
}

// acknowledge marks a piece that was not acknowledged before.
func (b *batch) acknowledge(piece int) {
	b.Acked[piece/8] |= 1 << (piece % 8)
	b.missing--
}

// segmentsAcked reports whether only the Size is unacknowledged.
func (b *batch) segmentsAcked() bool { return b.missing == 1 && !b.acked(0) }

// unacknowledgeFrom takes back the Acks of the segments from a byte offset on, and gives up the leases,
// so that an Ack that is still under way cannot bring them back.
func (b *batch) unacknowledgeFrom(offset uint32) {
	for piece := 1 + int(offset)/b.Segment; piece < b.pieces(); piece++ {
		if b.acked(piece) {
			b.Acked[piece/8] &^= 1 << (piece % 8)
			b.missing++
		}
	}
	b.Leases, b.leased = nil, false
}

// skipAcked moves past acknowledged pieces, and reports whether the round has a piece left to send.
func (b *batch) skipAcked() bool {
	if b.finished {
		return false
	}
	for b.piece < b.pieces() && b.acked(b.piece) {
		b.piece++
	}
	return b.piece < b.pieces()
}

func (b *batch) lease() Lease { return b.Leases[len(b.Leases)-1] }

func (b *batch) needsLease(next uint64) bool {
	return !b.leased || b.round == b.lease().Rounds || next-b.lease().First > leaseLife
}

// addLease takes numbers from first on, and returns the first that it leaves.
func (b *batch) addLease(first uint64) (next uint64) {
	rounds, pieces := uint64(firstLeaseRounds), uint64(b.pieces())
	if b.leased {
		rounds = 2 * b.lease().Rounds
	}
	rounds = max(1, min(rounds, maxLeaseNumbers/pieces))
	b.Leases = append(b.Leases[max(0, len(b.Leases)+1-maxLeases):], Lease{First: first, Rounds: rounds})
	b.leased, b.round = true, 0
	return first + rounds*pieces
}

// nextNumber returns the packet number of the next piece to be sent.
func (b *batch) nextNumber() uint64 {
	return b.lease().First + b.round*uint64(b.pieces()) + uint64(b.piece)
}

// carried says which piece went out under a number that is not before the lease, if any can have.
func (b *batch) carried(lease Lease, number uint64) (piece int, ok bool) {
	nth, pieces := number-lease.First, uint64(b.pieces())
	return int(nth % pieces), nth/pieces < lease.Rounds && (!b.leased || number < b.nextNumber())
}

// packet returns the type and arguments of the next piece.
func (b *batch) packet() (codec.Type, []byte) {
	if b.piece == 0 {
		return codec.TypeSize, appendSizeRequest(nil, b.size())
	}
	start := (b.piece - 1) * b.Segment
	data := b.content[start:min(start+b.Segment, len(b.content))]
	return codec.TypeDataSegment, codec.Segment{Tag: b.size().Tag(), Offset: uint32(start), Data: data}.Append(nil)
}
