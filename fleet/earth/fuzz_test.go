package earth

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

// FuzzEitherEnd hands both ends packets in mid-delivery, as they are and also signed with the fleet's key.
// The input is a run of packets, each a type, a length and that many bytes of arguments.
func FuzzEitherEnd(f *testing.F) {
	packet := func(t codec.Type, args []byte) []byte { return append([]byte{byte(t), byte(len(args))}, args...) }
	content, err := codec.Result{Identity: codec.Identity{Rover: 9}, Data: []byte("stray")}.Append(nil)
	require.NoError(f, err)
	for _, content := range [][]byte{content, content[:9], nil} {
		size := codec.SizeOf(codec.KindResults, content)
		f.Add(append(packet(codec.TypeDataSegment, codec.Segment{Tag: size.Tag(), Data: content}.Append(nil)), packet(codec.TypeSize, size.Append(nil))...))
	}
	f.Add(packet(codec.TypeDataSegment, codec.Segment{Offset: 1<<32 - 1, Data: content}.Append(nil)))
	f.Add(packet(codec.TypeSize, codec.Size{Bytes: 1<<32 - 1}.Append(nil)))
	f.Add(packet(codec.TypeAck, content))
	signer, err := codec.NewSigner(key)
	require.NoError(f, err)

	f.Fuzz(func(t *testing.T, input []byte) {
		s := newHarness(t, 1, time.Second, 0)
		s.junk = true
		s.take(8, 3000)
		s.run(1200 * time.Millisecond)
		for len(input) >= 2 {
			kind, args := codec.Type(input[0]), input[2:min(2+int(input[1]), len(input))]
			input = input[2+len(args):]
			for from, receive := range []func(time.Time, []byte){s.receiver.Receive, s.forwarder.Receive} {
				author, to := []codec.Name{codec.Station, codec.Earth}[from], []codec.Name{codec.Earth, codec.Station}[from]
				signed, err := signer.Append(nil, codec.Frame{
					Header: codec.Header{NextHop: to, Destination: to, Path: codec.NewPath(author)}, Type: kind, Args: args,
				})
				require.NoError(t, err)
				receive(s.now, args)
				receive(s.now, signed)
			}
		}
		s.finish(time.Minute)
	})
}
