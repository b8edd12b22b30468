package link

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func TestSilentPeerGetsEightTriesThenFiveQueries(t *testing.T) {
	w := newHarness(t, 1, 0)
	id := w.command(7, 1)
	w.run(2 * time.Minute)

	tries := w.sentOf(codec.TypeCommand)
	require.Len(t, tries, 8)
	assert.Len(t, w.sentOf(codec.TypeWhosHere), 5)
	assert.Equal(t, []Settled{{Request: id, Peer: 7}}, eventsOf[Settled](w.device(0)))
	assert.Len(t, eventsOf[Transmitted](w.device(0)), 8)
	nonces := map[codec.Nonce]bool{}
	for i, try := range tries {
		nonces[try.Nonce] = true
		assert.Equal(t, tries[0].Args, try.Args)
		if i > 0 {
			assert.LessOrEqual(t, try.at-tries[i-1].at, 8*time.Second)
		}
	}
	assert.Len(t, nonces, 8, "each try has a fresh nonce")
	assert.LessOrEqual(t, tries[1].at-tries[0].at, 2*time.Second)
	assert.Greater(t, tries[7].at-tries[6].at, 6*time.Second)
}

func TestAnAnsweredQueryStartsOverTwiceAtMost(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	w.carry = func(f sentFrame, _ codec.Name) []byte {
		if f.Type == codec.TypeCommand {
			return nil
		}
		return f.raw
	}
	w.command(7, 1)
	w.run(4 * time.Minute)
	assert.Len(t, w.sentOf(codec.TypeCommand), 3*8)
	require.Len(t, eventsOf[Settled](w.device(0)), 1)
	assert.False(t, eventsOf[Settled](w.device(0))[0].Answered)
}

func TestTimeOutFollowsTheMeasuredRoundTrip(t *testing.T) {
	for _, c := range []struct{ delay, least, most time.Duration }{
		{time.Millisecond, 200 * time.Millisecond, 250 * time.Millisecond},
		{400 * time.Millisecond, 1600 * time.Millisecond, 2100 * time.Millisecond},
		{6 * time.Second, 24 * time.Second, 31 * time.Second}, // past the cap, so only a late reply can teach it
	} {
		w := newHarness(t, 1, 0, 7)
		w.delay = c.delay
		for serial := range uint64(10) {
			w.command(7, serial+1)
		}
		require.True(t, w.runUntil(10*time.Minute, func() bool { return len(eventsOf[Settled](w.device(0))) == 10 }))
		require.Len(t, w.device(7).host.obeyed, 10)
		w.run(90 * time.Second) // for the discovery to finish

		w.device(7).off, w.sent = true, nil
		w.command(7, 99)
		w.run(time.Minute)
		tries := w.sentOf(codec.TypeCommand)
		assert.GreaterOrEqual(t, tries[1].at-tries[0].at, c.least)
		assert.LessOrEqual(t, tries[1].at-tries[0].at, c.most)
	}
}

func TestOnlyTheCurrentNonceFromThePeerSettles(t *testing.T) {
	w := newHarness(t, 1, 0)
	w.command(7, 1)
	w.run(100 * time.Millisecond)
	first := w.sentOf(codec.TypeCommand)[0]
	second := w.ask(7, 0, codec.TypeResend, first.Nonce.Append(nil))
	require.Equal(t, first.Args, second.Args)
	require.NotEqual(t, first.Nonce, second.Nonce)

	_, old := w.seal(7, 0, codec.TypeAck, first.Nonce.Append(nil))
	_, stranger := w.seal(8, 0, codec.TypeAck, second.Nonce.Append(nil))
	_, right := w.seal(7, 0, codec.TypeAck, second.Nonce.Append(nil))
	station := w.device(0)
	station.Receive(w.now, old)
	station.Receive(w.now, stranger)
	w.poll(station)
	assert.Empty(t, eventsOf[Settled](station))
	station.Receive(w.now, right)
	w.poll(station)
	assert.Len(t, eventsOf[Settled](station), 1)
}

func TestSerials(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	for _, serial := range []uint64{10, 10, 9, 11} {
		w.command(7, serial)
	}
	w.run(time.Second)
	assert.Equal(t, []uint64{10, 11}, w.device(7).host.obeyed)
	var answers []Answer
	for _, settled := range eventsOf[Settled](w.device(0)) {
		answers = append(answers, settled.Answer)
	}
	assert.Equal(t, []Answer{{}, {}, {Declined: codec.TypeRefuse, Reason: codec.ReasonStaleSerial, Serial: 10}, {}}, answers)

	assert.Equal(t, uint64(5000), NextSerial(12, time.UnixMilli(5000)))
	assert.Equal(t, uint64(9001), NextSerial(9000, time.UnixMilli(5000)))
	assert.Equal(t, ^uint64(0), NextSerial(^uint64(0), time.UnixMilli(5000)), "it must not wrap to a serial that every rover refuses")
}

func TestTimersStandStillWhileThePortIsDown(t *testing.T) {
	w := newHarness(t, 1, 0)
	station := w.device(0)
	w.command(7, 1)
	w.run(100 * time.Millisecond)
	station.SetPortUp(w.now, false)
	withdrawn := w.command(8, 2)
	w.run(time.Hour)
	station.Withdraw(withdrawn)
	station.SetPortUp(w.now, true)
	w.run(500 * time.Millisecond)
	assert.Len(t, w.sentOf(codec.TypeCommand), 1)
	assert.Empty(t, eventsOf[Settled](station))
	w.run(2 * time.Second)
	assert.Len(t, w.sentOf(codec.TypeCommand), 2)
}

func TestChecksInOrder(t *testing.T) {
	w := newHarness(t, 1, 7)
	node := w.device(7)
	damaged := func(t codec.Type, change func(*codec.Frame)) (codec.Frame, []byte) {
		f, _ := w.seal(0, 7, t, make([]byte, 30))
		change(&f)
		raw := w.encode(f)
		raw[len(raw)-1] ^= 1
		return f, raw
	}
	f, raw := damaged(codec.TypeCommand, func(*codec.Frame) {})
	replies := w.inject(7, raw)
	require.Len(t, replies, 1)
	assert.Equal(t, codec.TypeResend, replies[0].Type)
	assert.Equal(t, f.Nonce.Append(nil), replies[0].Args)

	for _, quiet := range []codec.Type{codec.TypeStatus, codec.TypeAck, codec.TypeHere, codec.TypeOwner} {
		_, raw = damaged(quiet, func(*codec.Frame) {})
		assert.Empty(t, w.inject(7, raw), quiet)
	}
	_, raw = damaged(codec.TypeCommand, func(f *codec.Frame) { f.Path = codec.NewPath(0, 3) })
	assert.Empty(t, w.inject(7, raw))

	other, err := codec.NewSigner([]byte("another fleet"))
	require.NoError(t, err)
	foreign, err := other.Append(nil, f)
	require.NoError(t, err)
	_, short := w.seal(0, 7, codec.TypeCommand, make([]byte, 28))
	_, echo := w.seal(7, 7, codec.TypeWhosHere, nil)
	_, owners := w.seal(0, 7, 200, nil)
	for _, ignored := range [][]byte{[]byte("modem ready"), foreign, short, echo, owners} {
		assert.Empty(t, w.inject(7, ignored))
	}
	assert.Equal(t, Stats{BadHeader: 1, BadChecksum: 6, BadSignature: 1, Malformed: 1, Echoes: 1}, node.Stats())
	assert.Empty(t, node.host.obeyed)

	assert.Equal(t, codec.ReasonUnsupported, w.ask(0, 7, 99, nil).Refusal().Reason)
	assert.Equal(t, codec.ReasonUnsupported, w.ask(8, 7, codec.TypeCommand, make([]byte, 29)).Refusal().Reason)
}

func TestAFloodOfDamagedFramesDoesNotHoldUpACommand(t *testing.T) {
	w := newHarness(t, 1, 0)
	for i := range 5000 {
		_, raw := w.seal(codec.Name(1+i%50), 0, codec.TypeBegin, nil)
		raw[len(raw)-1] ^= 1
		w.device(0).Receive(w.now, raw)
	}
	w.command(7, 1)
	w.run(time.Second)
	assert.Equal(t, codec.TypeCommand, w.sent[0].Type)
	assert.Len(t, w.sentOf(codec.TypeResend), 50)
}

func TestCommandsAndMessagesArriveOnceAndInOrder(t *testing.T) {
	for seed := range uint64(200) {
		w := newHarness(t, seed, 0, 7)
		w.lose(0.3)
		for serial := range uint64(5) {
			w.command(7, serial+1)
			_, err := w.device(7).Message(0, []byte{byte(serial)})
			require.NoError(t, err)
		}
		w.run(4 * time.Minute)
		obeyed := w.device(7).host.obeyed
		require.True(t, slices.IsSorted(obeyed))
		for _, settled := range eventsOf[Settled](w.device(0)) {
			if settled.Answered {
				require.Contains(t, obeyed, uint64(settled.Request))
			}
		}
		got := eventsOf[MessageReceived](w.device(0))
		require.GreaterOrEqual(t, len(got), 4)
		for i, message := range got {
			require.Equal(t, codec.Name(7), message.Peer)
			require.True(t, i == 0 || message.Data[0] > got[i-1].Data[0], "seed %d", seed)
		}
	}
}

func TestBounds(t *testing.T) {
	w := newHarness(t, 1, 0)
	station := w.device(0)
	_, err := station.Message(7, make([]byte, 1463))
	require.ErrorContains(t, err, "this radio carries 1462")
	_, err = station.Call(51)
	require.Error(t, err)
	for err = nil; err == nil; {
		_, err = station.Call(7)
	}
	require.ErrorIs(t, err, ErrQueueFull)
}

func FuzzReceive(f *testing.F) {
	f.Add([]byte{7, 0, byte(codec.TypeSize), 13, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8, 0, 7, 0, byte(codec.TypeEnd), 0})
	f.Add([]byte{0, 1, byte(codec.TypeRoutes), 8, 0, 0, 0, 9, 0, 3, 9, 200, 0, 2, byte(codec.TypeDiscover), 4, 0, 0, 0, 10})
	// Each step is a well-signed packet, so that the fuzzer gets past the checks: author, route, type, length, arguments.
	f.Fuzz(func(t *testing.T, steps []byte) {
		w := newHarness(t, 1, 0, 3)
		w.device(0).host.offers, w.device(3).host.offers = [][]byte{make([]byte, 300)}, [][]byte{{1}}
		for n := 0; len(steps) >= 4 && n < 50; n++ {
			length := min(int(steps[3]), len(steps)-4)
			to := w.devices[steps[1]&1]
			frame, _ := w.seal(codec.Name(steps[0]), to.name, codec.Type(steps[2]), slices.Clone(steps[4:4+length]))
			switch steps[1] >> 1 & 3 {
			case 1:
				frame.NextHop, frame.Destination = codec.Everyone, codec.Everyone
			case 2:
				frame.Destination = codec.Name(steps[1] >> 3)
			case 3:
				frame.Path, _ = frame.Path.With(codec.Name(steps[1] >> 3))
			}
			if p := &to.requests.peers[min(frame.Path.Author(), codec.MaxRover)]; p.active != nil && frame.Type.IsAnswer() {
				frame.Nonce = p.active.current.nonce
				copy(frame.Args, frame.Nonce.Append(nil))
			}
			w.inject(to.name, w.encode(frame))
			steps = steps[4+length:]
		}
		w.run(4 * time.Minute)
		for _, d := range w.devices {
			require.Zero(t, d.conversations.open, "every conversation ends")
		}
	})
}
