package earth

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

// pollDocuments returns the frames that are sent within a time, and moves the harness's clock on.
func (b *senderHarness) pollDocuments(d *Documents, within time.Duration) (out [][]byte) {
	for end := b.now.Add(within); b.now.Before(end); {
		frames, deadline := d.Poll(b.now, 0)
		out, b.now = append(out, frames...), earliest(end, deadline)
	}
	return out
}

func TestADocumentSegmentHasTheDocumentedLayout(t *testing.T) {
	b := newSenderHarness(t, Config{})
	d := b.Documents()
	d.SendTwice("key", []byte("abc"))
	frames := b.pollDocuments(d, time.Hour)
	require.Len(t, frames, 2)
	f, _ := b.signer.Decode(frames[0])
	assert.Equal(t, codec.Type(40), f.Type)
	assert.Equal(t, "\xba\x78\x16\xbf\x8f\x01\xcf\xea\x00\x00\x03\x00\x00\x00abc", string(f.Args))
}

func TestRoundsOfADocumentFillEachOthersGaps(t *testing.T) {
	b, far := newSenderHarness(t, Config{}), newReceiverHarness(t).Documents(0)
	d, content := b.Documents(), make([]byte, 40_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	d.Offer("key", content)
	random := rand.New(rand.NewPCG(1, 2))
	var arrived [][]byte
	for _, frame := range b.pollDocuments(d, 3*time.Minute) {
		if random.IntN(2) == 0 {
			continue
		}
		if whole := far.Receive(frame); whole != nil {
			arrived = append(arrived, whole)
		}
	}
	require.NotEmpty(t, arrived)
	assert.True(t, bytes.Equal(content, arrived[0]))
	d.Withdraw("key")
	assert.Empty(t, b.pollDocuments(d, time.Hour))
}

func TestDocumentsTakeHalfTheLineAndGrowRare(t *testing.T) {
	b := newSenderHarness(t, Config{})
	d := b.Documents()
	d.Offer("key", make([]byte, MaxDocument))
	sent := 0
	for _, frame := range b.pollDocuments(d, time.Minute) {
		sent += codec.KISSLen(frame)
	}
	assert.InDelta(t, 0.5, float64(sent)/60/float64(b.rate), 0.03)

	d.Offer("key", []byte("small"))
	b.pollDocuments(d, time.Hour)
	assert.InDelta(t, 11, len(b.pollDocuments(d, time.Hour)), 1)
}

func TestPartsOfDocumentsAreBounded(t *testing.T) {
	far := newReceiverHarness(t).Documents(0)
	segment := func(digest byte, length, offset int, data string) []byte {
		args := append(appendUint24(appendUint24([]byte{digest, 7: 0}, length), offset), data...)
		return seal(t, key, codec.Station, codec.Earth, 1, codec.TypeDocumentSegment, args)
	}
	for digest := range byte(20) {
		assert.Nil(t, far.Receive(segment(digest, MaxDocument, 0, "x")))
	}
	assert.Equal(t, maxIncomingBytes, far.incomingBytes)
	for _, bad := range [][]byte{segment(1, MaxDocument+1, 0, "x"), segment(1, 3, 3, "x"), segment(1, 0, 0, ""), segment(1, 3, 0, "abc")} {
		assert.Nil(t, far.Receive(bad))
	}
}
