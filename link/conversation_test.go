package link

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func (w *harness) converse(from, to codec.Name) {
	d := w.device(from)
	require.NoError(w.t, d.Converse(to))
	require.True(w.t, w.runUntil(time.Hour, func() bool { return !d.Conversing(to) && len(d.Node.events) == 0 }))
}

func TestConversationTurnsRound(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	results, assignment := randomBytes(1, 2000), randomBytes(2, 60)
	w.device(7).host.offers = [][]byte{results}
	w.device(0).host.offers, w.device(0).host.kind = [][]byte{assignment}, codec.KindAssignment
	w.converse(7, 0)
	w.run(100 * time.Millisecond)
	assert.Equal(t, []string{
		"7 whos-here", "0 ack", "7 begin", "0 ack", "7 size", "0 ack",
		"7 data-segment", "0 ack", "7 data-segment", "0 ack", "7 end",
		"0 size", "7 ack", "0 assignment-segment", "7 ack", "0 end", "7 ack",
	}, w.script())
	assert.Equal(t, []stored{{7, codec.KindResults, results}}, w.device(0).host.stored)
	assert.Equal(t, []stored{{0, codec.KindAssignment, assignment}}, w.device(7).host.stored)
	assert.Equal(t, []Parted{{Peer: 7, Completed: true}}, eventsOf[Parted](w.device(0)))
	assert.False(t, w.device(7).Engaged())
}

func TestReceiverTable(t *testing.T) {
	w := newHarness(t, 1, 0)
	host := w.device(0).host
	content := []byte("0123456789")
	size := codec.SizeOf(codec.KindResults, content)
	offer := func(s codec.Size) sentFrame { return w.ask(7, 0, codec.TypeSize, s.Append(nil)) }
	segment := func(tag uint32, offset uint32, data string) sentFrame {
		return w.ask(7, 0, codec.TypeDataSegment, codec.Segment{Tag: tag, Offset: offset, Data: []byte(data)}.Append(nil))
	}
	held := func(f sentFrame) uint32 {
		require.Equal(t, codec.TypeResume, f.Type)
		return f.Resume().Held
	}
	w.ask(7, 0, codec.TypeBegin, nil)
	assert.Equal(t, codec.TypeAck, offer(size).Type)
	assert.Equal(t, codec.TypeAck, offer(size).Type, "in progress, with nothing held")
	assert.Equal(t, codec.TypeAck, segment(size.Tag(), 0, "0123").Type)
	assert.Equal(t, codec.TypeAck, segment(size.Tag(), 2, "2345").Type, "overlaps")
	assert.Equal(t, codec.TypeAck, segment(size.Tag(), 0, "01").Type, "nothing new")
	assert.Equal(t, uint32(6), held(segment(size.Tag(), 8, "89")), "starts past what is held")
	assert.Equal(t, codec.ReasonUnknownTransfer, segment(size.Tag()+1, 6, "67").Refusal().Reason)
	assert.Equal(t, codec.ReasonUnknownTransfer, segment(size.Tag(), 6, "6789X").Refusal().Reason)
	w.ask(7, 0, codec.TypeBegin, nil)
	assert.Equal(t, uint32(6), held(offer(size)), "a new Begin keeps the transfer")

	host.store = Busy()
	assert.Equal(t, codec.ReasonBusy, segment(size.Tag(), 6, "6789").Refusal().Reason, "what is not stored is not acknowledged")
	assert.Equal(t, uint32(6), held(offer(size)))
	host.store = Accept()
	assert.Equal(t, codec.TypeAck, segment(size.Tag(), 6, "6789").Type)
	assert.Equal(t, codec.TypeAck, segment(size.Tag(), 6, "6789").Type)
	assert.Equal(t, uint32(10), held(offer(size)))
	assert.Equal(t, []stored{{7, codec.KindResults, content}}, host.stored)

	other := codec.SizeOf(codec.KindResults, []byte("abc"))
	assert.Equal(t, codec.TypeAck, offer(other).Type)
	assert.Equal(t, codec.ReasonWrongDigest, segment(other.Tag(), 0, "abd").Refusal().Reason)
	assert.Equal(t, codec.ReasonUnknownTransfer, segment(other.Tag(), 0, "abc").Refusal().Reason, "it was discarded")

	assert.Equal(t, codec.TypeAck, offer(codec.SizeOf(codec.KindFence, nil)).Type)
	assert.Len(t, host.stored, 2, "empty content is stored at its Size")

	huge, raw := w.seal(7, 0, codec.TypeSize, codec.Size{Bytes: 64<<20 + 1}.Append(nil))
	noMemory := w.inject(0, raw)[0]
	assert.Equal(t, codec.TypeNoMemory, noMemory.Type)
	assert.Equal(t, huge.Nonce, noMemory.Nonce)
}

func TestStationLimitsLongTransfers(t *testing.T) {
	w := newHarness(t, 1, 0)
	offer := func(from codec.Name, bytes uint32) sentFrame {
		return w.ask(from, 0, codec.TypeSize, codec.Size{Bytes: bytes, Digest: 1}.Append(nil))
	}
	assert.Equal(t, codec.TypeAck, offer(1, 64<<20).Type)
	assert.Equal(t, codec.TypeAck, offer(2, 64<<20).Type)
	assert.Equal(t, codec.ReasonBusy, offer(3, 10_000).Refusal().Reason)
	assert.Equal(t, codec.TypeAck, offer(4, 100).Type)
	assert.Zero(t, cap(w.device(0).receiver.incoming[1].content), "an offer takes no memory")
	w.run(2 * time.Minute)
	assert.Equal(t, codec.TypeAck, offer(3, 10_000).Type, "callers that went quiet have given up their places")
}

func TestRepeatedEndGetsTheSizeAgain(t *testing.T) {
	w := newHarness(t, 1, 0)
	w.device(0).host.offers = [][]byte{{1, 2, 3}}
	w.ask(7, 0, codec.TypeBegin, nil)
	first, second := w.ask(7, 0, codec.TypeEnd, nil), w.ask(7, 0, codec.TypeEnd, nil)
	assert.Equal(t, codec.TypeSize, second.Type)
	assert.Equal(t, first.Args, second.Args)
}

func TestSenderOffersLessAfterNoMemory(t *testing.T) {
	w := newHarness(t, 1, 7, 8)
	w.device(7).host.offers = [][]byte{make([]byte, 900), make([]byte, 500), make([]byte, 100)}
	w.device(8).host.room = 200
	w.converse(7, 8)
	require.Len(t, w.device(8).host.stored, 1)
	assert.Len(t, w.device(8).host.stored[0].content, 100)
	sent := eventsOf[Sent](w.device(7))
	require.Len(t, sent, 3)
	assert.Equal(t, []Answer{NoMemory(), NoMemory(), Accept()}, []Answer{sent[0].Answer, sent[1].Answer, sent[2].Answer})
	assert.False(t, sent[0].MayHaveArrived)
}

func TestRoverHoldsOneConversation(t *testing.T) {
	w := newHarness(t, 1, 7)
	rover := w.device(7)
	rover.SetMoving(true)
	hail, _ := w.seal(8, codec.Everyone, codec.TypeWhosHere, nil)
	w.inject(7, w.encode(hail))
	w.run(3 * time.Second)
	assert.Empty(t, w.sent, "a driving rover ignores a broadcast")
	assert.False(t, rover.Engaged())

	assert.Equal(t, codec.TypeAck, w.ask(8, 7, codec.TypeWhosHere, nil).Type)
	assert.True(t, rover.Engaged(), "called by name, it halts")
	assert.Equal(t, codec.TypeAck, w.ask(8, 7, codec.TypeBegin, nil).Type)
	assert.Equal(t, codec.ReasonBusy, w.ask(9, 7, codec.TypeBegin, nil).Refusal().Reason)
	require.ErrorIs(t, rover.Converse(9), ErrConversing)

	w.sent = nil
	w.run(time.Minute)
	assert.Len(t, w.sentOf(codec.TypeWhosHere), 5, "it asks after the peer that went quiet")
	assert.False(t, rover.Engaged())
}

func TestHail(t *testing.T) {
	w := newHarness(t, 1, 7, 8, 9)
	w.device(9).SetMoving(true)
	w.run(w.device(7).Hail())
	assert.Equal(t, []Hailed{{Peer: 8}}, eventsOf[Hailed](w.device(7)))
}

func TestLowerNameGoesFirst(t *testing.T) {
	w := newHarness(t, 1, 7, 8)
	w.device(7).host.offers, w.device(8).host.offers = [][]byte{{7}}, [][]byte{{8}}
	require.NoError(t, w.device(8).Converse(7))
	w.converse(7, 8)
	assert.Len(t, w.sentOf(codec.TypeBegin), 2)
	assert.Equal(t, codec.Name(7), w.sentOf(codec.TypeSize)[0].Path.Author())
	assert.Len(t, w.device(7).host.stored, 1)
	assert.Len(t, w.device(8).host.stored, 1)
}

func TestCommandGoesAheadOfTheNextSegment(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	w.device(0).host.offers = [][]byte{make([]byte, 8000)}
	require.NoError(t, w.device(0).Converse(7))
	w.runUntil(time.Minute, func() bool { return len(w.sentOf(codec.TypeDataSegment)) == 2 })
	w.sent = nil
	w.command(7, 1)
	w.run(time.Second)
	assert.Equal(t, []string{"7 ack", "0 command", "7 ack", "0 data-segment"}, w.script()[:4])
}

func TestBrokenTransferResumes(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	content := randomBytes(1, 10*codec.MaxSegment)
	w.device(7).host.offers = [][]byte{content}
	w.carry = func(f sentFrame, _ codec.Name) []byte {
		if len(w.sentOf(codec.TypeDataSegment)) > 6 {
			return nil
		}
		return f.raw
	}
	w.converse(7, 0)
	assert.Equal(t, []Sent{{Size: codec.SizeOf(codec.KindResults, content)}}, eventsOf[Sent](w.device(7)))

	w.lose(0)
	w.sent = nil
	w.converse(7, 0)
	assert.Equal(t, uint32(6*codec.MaxSegment), w.sentOf(codec.TypeDataSegment)[0].Segment().Offset)
	assert.Equal(t, content, w.device(0).host.stored[0].content)
}

func TestTransferOutlivesTheReceiversRestart(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	content := randomBytes(1, 5000)
	w.device(7).host.offers = [][]byte{content}
	require.NoError(t, w.device(7).Converse(0))
	w.runUntil(time.Minute, func() bool { return len(w.sentOf(codec.TypeDataSegment)) == 3 })
	w.boot(w.device(0), 0)
	w.run(time.Minute)
	assert.Equal(t, []stored{{7, codec.KindResults, content}}, w.device(0).host.stored)
}

// damageBytes flips one bit in each byte with the given chance.
func (w *harness) damageBytes(chance float64) {
	w.carry = func(f sentFrame, _ codec.Name) []byte {
		raw := slices.Clone(f.raw)
		for i := range raw {
			if w.rand.Float64() < chance {
				raw[i] ^= 1 << w.rand.IntN(8)
			}
		}
		return raw
	}
}

func TestSegmentLengthFitsTheErrorRate(t *testing.T) {
	for chance, want := range map[float64][2]int{0: {1400, 1458}, 1e-4: {1100, 1458}, 1e-3: {380, 750}} {
		w := newHarness(t, 1, 0, 7)
		w.delay = 50 * time.Millisecond
		w.damageBytes(chance)
		content := randomBytes(1, 64<<10)
		w.device(7).host.offers = [][]byte{content}
		w.converse(7, 0)
		require.Equal(t, content, w.device(0).host.stored[0].content)
		segments, total := w.sentOf(codec.TypeDataSegment), 0
		for _, f := range segments {
			total += len(f.Segment().Data)
		}
		assert.GreaterOrEqual(t, total/len(segments), want[0], chance)
		assert.LessOrEqual(t, total/len(segments), want[1], chance)
	}
}

func TestFramesKeepToTheRadiosLimit(t *testing.T) {
	for _, radio := range []Radio{
		{ByteRate: 1200, MaxFrame: 2046, Escaped: true, FirstTimeout: 4 * time.Second},
		{ByteRate: 300, MaxFrame: 200, FirstTimeout: 4 * time.Second},
	} {
		w := newHarnessOn(t, radio, 1, 0, 7)
		content := bytes.Repeat([]byte{0xC0}, 4000)
		w.device(7).host.offers = [][]byte{content}
		w.converse(7, 0)
		require.Equal(t, content, w.device(0).host.stored[0].content)
		longest := 0
		for _, f := range w.sent {
			length := len(f.raw)
			if radio.Escaped {
				length = codec.KISSLen(f.raw) - kissOverhead
			}
			longest = max(longest, length)
		}
		assert.LessOrEqual(t, longest, radio.MaxFrame)
		assert.Greater(t, longest, radio.MaxFrame*9/10)
	}
}

func TestTransfersAreHonestUnderLossAndDuplicates(t *testing.T) {
	delivered := 0
	for seed := range uint64(300) {
		w := newHarness(t, seed, 0, 7)
		w.carry = func(f sentFrame, to codec.Name) []byte {
			switch fate := w.rand.Float64(); {
			case fate < 0.3:
				return nil
			case fate < 0.4:
				w.flights = append(w.flights, flight{w.now.Add(time.Second), w.device(to), f.raw})
				slices.SortStableFunc(w.flights, func(a, b flight) int { return a.at.Compare(b.at) })
			}
			return f.raw
		}
		for i, d := range w.devices {
			d.host.offers = [][]byte{randomBytes(seed+uint64(i), 1+w.rand.IntN(5000))}
		}
		w.converse(7, 0)
		w.run(4 * time.Minute)
		for i, d := range w.devices {
			got := w.devices[1-i].host.stored
			require.False(t, d.Conversing(w.devices[1-i].name), "seed %d", seed)
			require.LessOrEqual(t, len(got), 1, "seed %d", seed)
			sent := eventsOf[Sent](d)
			if slices.ContainsFunc(sent, func(s Sent) bool { return s.Answered && s.Answer.Accepted() }) {
				require.Len(t, got, 1, "seed %d", seed)
				delivered++
			}
			if len(got) == 1 {
				require.Equal(t, d.host.offers[0], got[0].content)
				require.True(t, slices.ContainsFunc(sent, func(s Sent) bool { return s.MayHaveArrived }), "seed %d", seed)
			}
		}
	}
	assert.Greater(t, delivered, 500)
}
