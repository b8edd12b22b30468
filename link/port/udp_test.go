package port

import (
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

var fleetKey = []byte("the fleet's key")

func signed(t *testing.T, key []byte, f codec.Frame) []byte {
	signer, err := codec.NewSigner(key)
	require.NoError(t, err)
	raw, err := signer.Append(nil, f)
	require.NoError(t, err)
	return raw
}

func call(author codec.Name, nonce codec.Nonce) codec.Frame {
	return codec.Frame{Header: codec.Header{Path: codec.NewPath(author)}, Nonce: nonce, Type: codec.TypeWhosHere}
}

func udpStation(t *testing.T) *Port {
	free, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	station := opened(t, func(s Settings) (*Port, error) { return OpenStation(s, fleetKey) }, "udp://"+free.LocalAddr().String())
	expectDown(t, station, "cannot listen on")
	require.NoError(t, free.Close())
	expectUp(t, station)
	return station
}

func TestUDPIsOneChannelForTheFleetAlone(t *testing.T) {
	t.Parallel()
	station := udpStation(t)
	one, two, stranger := opened(t, Open, station.Link()), opened(t, Open, station.Link()), opened(t, Open, station.Link())
	send := func(from *Port, key []byte, f codec.Frame, heardBy ...*Port) {
		t.Helper()
		line := codec.AppendKISS(nil, signed(t, key, f))
		require.True(t, from.Send(line))
		for _, p := range heardBy {
			expectBytes(t, p, line)
		}
	}
	for _, p := range []*Port{one, two, stranger} {
		expectUp(t, p)
	}
	send(one, fleetKey, call(1, 1), station)
	send(stranger, []byte("another key"), call(1, 2), station)
	send(stranger, fleetKey, call(1, 1), station) // a replay
	send(two, fleetKey, call(2, 3), station, one)
	send(station, fleetKey, call(codec.Station, 4), one, two)
	send(one, fleetKey, call(1, 5), station, two)

	// Rover 2 moves to the stranger's address. Only what is sent from then on arrives there.
	send(stranger, fleetKey, call(2, 6), station, one)
	send(station, fleetKey, call(codec.Station, 7), one, stranger)
}

func TestFramesCutAcrossDatagramsDoNotMix(t *testing.T) {
	first, second := codec.AppendKISS(nil, []byte("first")), codec.AppendKISS(nil, []byte("second"))
	for cut := range first {
		hub := udpHub{partial: map[netip.AddrPort][]byte{}}
		line := slices.Concat(
			hub.wholeFrames(first[:cut], address(1)), hub.wholeFrames(second, address(2)), hub.wholeFrames(first[cut:], address(1)))
		var frames []string
		var deframer codec.Deframer
		for frame, rest, ok := deframer.Next(line); ok; frame, rest, ok = deframer.Next(rest) {
			frames = append(frames, string(frame))
		}
		assert.Equal(t, []string{"second", "first"}, frames)
		assert.Len(t, line, len(first)+len(second), "any other byte would count as noise")
	}
}

func address(port int) netip.AddrPort {
	return netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(port))
}

func TestARecordingCannotTakeARoversAddress(t *testing.T) {
	table, now := newPeerTable(), time.Now()
	receive := func(f codec.Frame, from int) { table.received(&f, signed(t, fleetKey, f), address(from), now) }
	ack := func(nonce codec.Nonce) codec.Frame {
		f := call(7, 5000+nonce)
		f.Type, f.Args = codec.TypeAck, nonce.Append(nil)
		return f
	}
	receive(call(7, 1), 1)
	table.sent(10, now)
	now = now.Add(time.Minute)
	for from := 100; from < 1100; from++ {
		receive(call(7, codec.Nonce(from)), from) // recorded before this run, so new to the table
	}
	receive(ack(10), 1100) // an answer that the station missed
	assert.Equal(t, []netip.AddrPort{address(1), address(1099), address(1100)}, table.all)

	relayed := call(7, 2)
	relayed.Path = codec.NewPath(7, 8)
	receive(relayed, 2)
	receive(call(51, 3), 2)
	receive(call(codec.Station, 4), 2)
	assert.False(t, table.has(address(2)))

	table.sent(11, now)
	receive(ack(11), 3)
	receive(ack(11), 4)
	assert.Equal(t, []netip.AddrPort{address(3)}, table.all, "a prompt answer proves a move, and its copy nothing")
}

func TestRecentIsBounded(t *testing.T) {
	r := recent[int]{limit: 3}
	for i := range 10 {
		assert.True(t, r.add(i, time.Time{}))
	}
	assert.False(t, r.add(7, time.Time{}))
	assert.Len(t, r.addedAt, 3)
}
