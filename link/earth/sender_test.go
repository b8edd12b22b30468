package earth

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

var (
	epoch = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)
	key   = []byte("a key for tests")
)

func seal(tb testing.TB, key []byte, from, to codec.Name, nonce codec.Nonce, t codec.Type, args []byte) []byte {
	signer, err := codec.NewSigner(key)
	require.NoError(tb, err)
	raw, err := signer.Append(nil, codec.Frame{
		Header: codec.Header{NextHop: to, Destination: to, Path: codec.NewPath(from)}, Nonce: nonce, Type: t, Args: args,
	})
	require.NoError(tb, err)
	return raw
}

// senderHarness is a Sender and its outbox, in which each result is a batch of its own and its ID is its index plus 1.
type senderHarness struct {
	*Sender
	tb     testing.TB
	config Config
	now    time.Time

	results   [][]byte
	delivered []int64
	counter   uint64
	stored    map[int64][]byte // batches, as JSON
	saves     int
	diskErr   error
}

// sent is a frame, and when it went.
type sent struct {
	codec.Frame
	at  time.Time
	raw []byte
}

func newSenderHarness(tb testing.TB, c Config, results ...[]byte) *senderHarness {
	if c.Key = key; c.Radio.ByteRate == 0 {
		c.Radio = link.DefaultRadio()
	}
	b := &senderHarness{tb: tb, config: c, now: epoch, results: results, stored: map[int64][]byte{}}
	b.restart()
	return b
}

func (b *senderHarness) restart() {
	ledger := Ledger{Shuffle: 42, Next: b.counter}
	for _, id := range slices.Sorted(maps.Keys(b.stored)) {
		var batch Batch
		require.NoError(b.tb, json.Unmarshal(b.stored[id], &batch))
		ledger.Batches = append(ledger.Batches, batch)
	}
	var err error
	b.Sender, err = NewSender(b.config, 0, b, ledger)
	require.NoError(b.tb, err)
	b.SetPortUp(true)
}

func (b *senderHarness) Next(after int64, _ int) (first, last int64, content []byte, err error) {
	for id := after + 1; id <= int64(len(b.results)); id++ {
		if !slices.Contains(b.delivered, id) {
			return id, id, b.results[id-1], nil
		}
	}
	return 0, 0, nil, nil
}

func (b *senderHarness) Content(first, _ int64) ([]byte, error) { return b.results[first-1], nil }

func (b *senderHarness) Save(changed Ledger, delivered []Batch) error {
	if b.diskErr != nil {
		return b.diskErr
	}
	b.saves, b.counter = b.saves+1, changed.Next
	for _, batch := range changed.Batches {
		b.stored[batch.First], _ = json.Marshal(batch)
	}
	for _, batch := range delivered {
		delete(b.stored, batch.First)
		b.delivered = append(b.delivered, batch.First)
	}
	return nil
}

func (b *senderHarness) run(d time.Duration) (out []sent) {
	for end := b.now.Add(d); b.now.Before(end); {
		frames, deadline, err := b.Poll(b.now, 0)
		if !errors.Is(err, b.diskErr) && err != nil {
			b.tb.Fatal(err)
		}
		for _, raw := range frames {
			f, _ := b.signer.Decode(raw)
			out = append(out, sent{f, b.now, raw})
		}
		b.now = earliest(end, deadline)
	}
	return out
}

func nonces(frames ...sent) (args []byte) {
	for _, f := range frames {
		args = f.Nonce.Append(args)
	}
	return args
}

func (b *senderHarness) ack(frames ...sent) {
	b.Receive(seal(b.tb, key, codec.Earth, codec.Station, 1, codec.TypeAck, nonces(frames...)))
	b.run(time.Nanosecond)
}

func TestSizeThenEverySegmentWithNoWaiting(t *testing.T) {
	content := bytes.Repeat([]byte("rock"), 1000)
	out := newSenderHarness(t, Config{}, content).run(time.Second)
	require.Len(t, out, 4)
	size := codec.SizeOf(codec.KindResults, content)
	assert.Equal(t, codec.Header{NextHop: codec.Earth, Destination: codec.Earth, Path: codec.NewPath(codec.Station)}, out[0].Header)
	assert.Equal(t, codec.TypeSize, out[0].Type)
	assert.Equal(t, size, out[0].Size())
	for i, f := range out[1:] {
		start := i * codec.MaxSegment
		assert.Equal(t, codec.TypeDataSegment, f.Type)
		assert.Equal(t, codec.Segment{Tag: size.Tag(), Offset: uint32(start), Data: content[start:min(start+codec.MaxSegment, 4000)]}, f.Segment())
	}
}

func TestDeliveryNeedsEveryPiece(t *testing.T) {
	for withheld := range 4 {
		b := newSenderHarness(t, Config{}, make([]byte, 4000))
		first := b.run(time.Second)
		b.ack(slices.Delete(slices.Clone(first), withheld, withheld+1)...)
		repeats := b.run(9 * time.Second)
		assert.Empty(t, b.delivered)
		require.Len(t, repeats, 1, "only what is unacknowledged, within 10 s")
		assert.Equal(t, first[withheld].Args, repeats[0].Args)
		assert.NotEqual(t, first[withheld].Nonce, repeats[0].Nonce)

		b.restart()
		require.Len(t, b.run(time.Second), 1, "what was acknowledged stays so")
		b.ack(first[withheld])
		assert.Equal(t, []int64{1}, b.delivered)
		assert.Empty(t, b.run(time.Hour))
	}
}

func TestOnlyEarthsAckCounts(t *testing.T) {
	b := newSenderHarness(t, Config{}, []byte("reading"))
	all := nonces(b.run(time.Second)...)
	damaged := seal(t, key, codec.Earth, codec.Station, 1, codec.TypeAck, all)
	damaged[len(damaged)-1]++
	for _, raw := range [][]byte{
		damaged,
		seal(t, []byte("another fleet's"), codec.Earth, codec.Station, 1, codec.TypeAck, all),
		seal(t, key, 7, codec.Station, 1, codec.TypeAck, all),
		seal(t, key, codec.Earth, 7, 1, codec.TypeAck, all),
		seal(t, key, codec.Earth, codec.Station, 1, codec.TypeResend, all),
		seal(t, key, codec.Earth, codec.Station, 1, codec.TypeAck, b.shuffle.nonce(3).Append(b.shuffle.nonce(2).Append(nil))), // not yet sent
	} {
		b.Receive(raw)
	}
	assert.Len(t, b.run(6*time.Second), 2)
	assert.Empty(t, b.delivered)
}

func TestALongSilenceCostsLittleAndForgetsNothing(t *testing.T) {
	b := newSenderHarness(t, Config{}, []byte("one"), []byte("two"))
	var out []sent
	for range 4 {
		out = append(out, b.run(3*time.Hour)...)
		b.restart()
	}
	seen := map[codec.Nonce]bool{}
	for _, f := range out {
		seen[f.Nonce] = true
	}
	assert.Len(t, seen, len(out), "every nonce is fresh")
	assert.Greater(t, len(out), 30_000)
	assert.Less(t, b.saves, 60)
	b.ack(out[0], out[1])
	assert.Equal(t, []int64{1}, b.delivered)

	for range 3 * maxLeases {
		b.restart()
		out = b.run(time.Second)
	}
	assert.Len(t, b.leases, maxLeases)
	b.ack(out...)
	assert.Equal(t, []int64{1, 2}, b.delivered)
}

func TestWhatIsNewGoesAheadOfRepeats(t *testing.T) {
	b := newSenderHarness(t, Config{}, make([]byte, 100_000))
	b.run(30 * time.Second)
	b.results = append(b.results, []byte("news"))
	b.Kick()
	out := b.run(time.Second)
	assert.Equal(t, codec.SizeOf(codec.KindResults, []byte("news")), out[0].Size())
	assert.Equal(t, "news", string(out[1].Segment().Data))
	assert.NotZero(t, out[2].Segment().Offset, "the repeat goes on where it was")
}

func TestFramesKeepToTheRadio(t *testing.T) {
	for _, radio := range []link.Radio{
		link.DefaultRadio(),
		{ByteRate: 66, MaxFrame: 254},
		{ByteRate: 1000, MaxFrame: 2046, Escaped: true},
		{ByteRate: 400_000, MaxFrame: 94},
	} {
		const span = 20 * time.Second
		out := newSenderHarness(t, Config{Radio: radio}, bytes.Repeat([]byte{0xC0}, 1<<20)).run(span)
		var freeAt time.Time
		for _, f := range out {
			length := len(f.raw)
			if radio.Escaped {
				length = codec.KISSLen(f.raw) - 3
			}
			if length > radio.MaxFrame || freeAt.Sub(f.at) > sendAhead {
				t.Fatalf("%+v: a frame of %d bytes waits %v for the air", radio, length, freeAt.Sub(f.at))
			}
			freeAt = latest(freeAt, f.at).Add(max(minAirtime, time.Duration(codec.KISSLen(f.raw))*time.Second/time.Duration(radio.ByteRate)))
		}
		assert.Greater(t, freeAt.Sub(epoch), span*95/100, radio)
	}
	_, err := NewSender(Config{Key: key}, 0, nil, Ledger{})
	assert.ErrorContains(t, err, "cannot carry the Earth link")
}

func TestNothingGoesOutsideAWindowOrToAPortThatIsDown(t *testing.T) {
	b := newSenderHarness(t, Config{Windows: Windows{{Start: epoch.Add(time.Minute), Length: 10 * time.Second, Every: time.Hour}}}, make([]byte, 1<<20))
	hours := map[time.Duration]bool{}
	for _, f := range b.run(3 * time.Hour) {
		into := f.at.Sub(epoch) % time.Hour
		require.True(t, into >= time.Minute && into < 70*time.Second, into)
		hours[f.at.Sub(epoch)/time.Hour] = true
	}
	assert.Len(t, hours, 3)
	b.SetPortUp(false)
	assert.Empty(t, b.run(time.Hour))
}

func TestNothingGoesOrIsFreedWhileTheDiskFails(t *testing.T) {
	b := newSenderHarness(t, Config{}, []byte("reading"))
	b.diskErr = errors.New("full")
	assert.Empty(t, b.run(time.Minute))
	b.diskErr = nil
	out := b.run(time.Second)
	require.Len(t, out, 2)

	b.diskErr = errors.New("full")
	b.ack(out...)
	assert.Empty(t, b.delivered)
	b.diskErr = nil
	assert.Empty(t, b.run(time.Minute))
	assert.Equal(t, []int64{1}, b.delivered)
}

func TestWhatIsOutstandingIsBounded(t *testing.T) {
	results := make([][]byte, maxBatches+1)
	for i := range results {
		results[i] = codec.Nonce(i).Append(nil)
	}
	b := newSenderHarness(t, Config{}, results...)
	out := b.run(2 * time.Minute)
	assert.Len(t, b.stored, maxBatches)
	b.ack(out[:2]...)
	b.run(time.Second)
	assert.Contains(t, b.stored, int64(maxBatches+1))
}

func TestTwoBatchesWithOneTagTakeTurns(t *testing.T) {
	b := newSenderHarness(t, Config{}, []byte("twin"), []byte("twin"))
	out := b.run(time.Second)
	require.Len(t, out, 2)
	b.ack(out...)
	assert.Contains(t, b.stored, int64(2))
	b.ack(out...)
	assert.Equal(t, []int64{1}, b.delivered, "an Ack of the first says nothing of the second")
}

func TestChangedContentIsNotSent(t *testing.T) {
	b := newSenderHarness(t, Config{}, []byte("reading"))
	b.run(time.Second)
	b.results[0] = []byte("rotting")
	frames, _, err := b.Poll(b.now.Add(time.Minute), 0)
	assert.ErrorContains(t, err, "have changed")
	assert.Empty(t, frames)
}
