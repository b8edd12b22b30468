package earth

import (
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// receiverHarness is a Receiver and its inbox, which has no room for tag 13.
type receiverHarness struct {
	*Receiver
	t       *testing.T
	now     time.Time
	kept    []Piece
	diskErr error
}

func newReceiverHarness(t *testing.T, windows ...Window) *receiverHarness {
	h := &receiverHarness{t: t, now: epoch}
	var err error
	h.Receiver, err = NewReceiver(Config{Key: key, Radio: link.DefaultRadio(), Windows: windows}, h, rand.New(rand.NewPCG(1, 2)))
	require.NoError(t, err)
	h.SetPortUp(true)
	return h
}

func (h *receiverHarness) Keep(pieces []Piece) (kept []bool, err error) {
	h.kept = append(h.kept, pieces...)
	for _, p := range pieces {
		kept = append(kept, p.Tag() != 13)
	}
	return kept, h.diskErr
}

func (h *receiverHarness) segment(nonce codec.Nonce, tag, offset uint32, data string) {
	args := codec.Segment{Tag: tag, Offset: offset, Data: []byte(data)}.Append(nil)
	raw := seal(h.t, key, codec.Station, codec.Earth, nonce, codec.TypeDataSegment, args)
	h.Receive(h.now, raw)
	clear(raw)
}

// run returns the nonces of each Ack.
func (h *receiverHarness) run(d time.Duration) (acks [][]codec.Nonce) {
	for end := h.now.Add(d); h.now.Before(end); {
		frames, deadline, _ := h.Poll(h.now, 0)
		for _, raw := range frames {
			f, verdict := h.signer.Decode(raw)
			require.Equal(h.t, codec.Intact, verdict)
			require.Equal(h.t, codec.Header{Path: codec.NewPath(codec.Earth)}, f.Header)
			require.Equal(h.t, codec.TypeAck, f.Type)
			acks = append(acks, f.Acked())
		}
		h.now = earliest(end, deadline)
	}
	return acks
}

func TestOneAckAnswersAllThatWasKept(t *testing.T) {
	h := newReceiverHarness(t)
	h.segment(1, 7, 100, "late")
	h.segment(2, 13, 0, "no room")
	h.Receive(h.now, seal(t, key, codec.Station, codec.Earth, 3, codec.TypeSize, codec.Size{Bytes: 104, Digest: 7 << 32}.Append(nil)))
	assert.Equal(t, [][]codec.Nonce{{1, 3}}, h.run(time.Second))
	assert.Equal(t, "late", string(h.kept[0].Segment.Data))

	h.diskErr = errors.New("full")
	h.segment(4, 7, 0, "lost")
	assert.Empty(t, h.run(time.Minute))
}

func TestWhatCannotBePartOfATransferIsIgnored(t *testing.T) {
	h := newReceiverHarness(t)
	h.segment(1, 7, MaxTransfer, "x")
	h.segment(2, 7, 1<<32-1, "xx")
	h.segment(3, 7, 0, "")
	size := codec.Size{Bytes: 1}.Append(nil)
	for _, raw := range [][]byte{
		seal(t, key, codec.Station, codec.Earth, 4, codec.TypeSize, codec.Size{Bytes: MaxTransfer + 1}.Append(nil)),
		seal(t, key, codec.Station, codec.Earth, 5, codec.TypeSize, codec.Size{Bytes: 1, Kind: codec.KindFence}.Append(nil)),
		seal(t, key, codec.Station, codec.Earth, 6, codec.TypeAssignmentSegment, size),
		seal(t, key, codec.Station, 7, 7, codec.TypeSize, size),
		seal(t, key, 7, codec.Earth, 8, codec.TypeSize, size),
	} {
		assert.Equal(t, codec.Intact, h.Receive(h.now, raw))
	}
	assert.Equal(t, codec.BadSignature, h.Receive(h.now, seal(t, []byte("another fleet's"), codec.Station, codec.Earth, 9, codec.TypeSize, size)))
	assert.Empty(t, h.run(time.Minute))
	assert.Empty(t, h.kept)
}

func TestAcksWaitForAWindowWithinABound(t *testing.T) {
	h := newReceiverHarness(t, Window{Start: epoch.Add(time.Hour), Length: time.Hour})
	raw := seal(t, key, codec.Station, codec.Earth, 1, codec.TypeSize, codec.Size{}.Append(nil))
	for range maxUnsent/maxGathered + 2 {
		for range maxGathered {
			h.Receive(h.now, raw)
		}
		require.Empty(t, h.run(time.Second))
	}
	total := 0
	for _, ack := range h.run(2 * time.Hour) {
		total += len(ack)
	}
	assert.Equal(t, maxUnsent, total)
}
