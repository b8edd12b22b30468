package codec

import (
	"bytes"
	"crypto/sha1"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestFramesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		signer, err := NewSigner(rapid.SliceOfN(rapid.Byte(), MinKey, MaxKey).Draw(t, "key"))
		require.NoError(t, err)
		name := rapid.Make[Name]()
		want := Frame{
			Header{name.Draw(t, "next hop"), name.Draw(t, "destination"), NewPath(rapid.SliceOfN(name, 1, MaxPath).Draw(t, "path")...)},
			rapid.Make[Nonce]().Draw(t, "nonce"), rapid.Make[Type]().Draw(t, "type"),
			rapid.SliceOfN(rapid.Byte(), 29, MaxPacket-MinPacket).Draw(t, "arguments"),
		}
		raw, err := signer.Append([]byte("kept"), want)
		require.NoError(t, err)
		got, verdict := signer.Decode(bytes.TrimPrefix(raw, []byte("kept")))
		require.Equal(t, Intact, verdict)
		require.Equal(t, want, got)
		require.Equal(t, want, Reread(bytes.TrimPrefix(raw, []byte("kept"))))
	})
}

func TestEveryFlippedBitAndCutIsCaughtByTheRightCheck(t *testing.T) {
	v, signer := loadVectors(t)
	for _, vector := range v.Frame {
		for bit := range 8 * len(vector.Frame) {
			want := BadChecksum
			if bit/8 < headerFixedLen+len(vector.Path) {
				want = BadHeader
			}
			raw := slices.Clone(vector.Frame)
			raw[bit/8] ^= 1 << (bit % 8)
			_, flipped := signer.Decode(raw)
			_, cut := signer.Decode(vector.Frame[:bit/8])
			require.Equal(t, [2]Verdict{want, want}, [2]Verdict{flipped, cut}, "%s, bit %d", vector.About, bit)
		}
	}
}

func TestVerdictsOnUndamagedFrames(t *testing.T) {
	_, signer := loadVectors(t)
	other, err := NewSigner([]byte("another fleet"))
	require.NoError(t, err)
	to := func(rover Name) Header { return Header{rover, rover, NewPath(Station)} }
	seal := func(s *Signer, kind Type, argsLen int) []byte {
		raw, err := s.Append(nil, Frame{Header: to(7), Type: kind, Args: make([]byte, argsLen)})
		require.NoError(t, err)
		return raw
	}
	under := func(h Header) []byte { return append(h.Append(nil), seal(signer, TypeCommand, 29)[7:]...) }
	overlong := make([]byte, MaxPacket+1-signatureLen-sha1.Size)
	overlong = append(overlong, signer.sign(7, overlong)...)
	checksum := sha1.Sum(overlong)
	for name, c := range map[string]struct {
		signer *Signer
		raw    []byte
		want   Verdict
	}{
		"another fleet's":           {signer, seal(other, TypeBegin, 0), BadSignature},
		"with no key":               {nil, seal(other, TypeBegin, 0), Intact},
		"readdressed":               {signer, under(to(8)), BadSignature},
		"relayed":                   {signer, under(Header{7, 7, NewPath(Station, 3)}), Intact},
		"not by its author":         {signer, under(Header{7, 7, NewPath(3)}), Malformed},
		"short arguments":           {signer, seal(signer, TypeStatus, 22), Malformed},
		"spare arguments":           {signer, seal(signer, TypeStatus, 24), Intact},
		"the owner's type, longest": {signer, seal(signer, 200, MaxPacket-MinPacket), Intact},
		"too long":                  {signer, slices.Concat(to(7).Append(nil), overlong, checksum[:]), Malformed},
	} {
		_, verdict := c.signer.Decode(c.raw)
		assert.Equal(t, c.want, verdict, name)
	}

	_, err = signer.Append(nil, Frame{Header: to(7), Args: make([]byte, MaxPacket-MinPacket+1)})
	assert.ErrorContains(t, err, "holds up to 1466")
	_, err = signer.Append(nil, Frame{})
	assert.ErrorContains(t, err, "path is empty")
	for _, length := range []int{MinKey - 1, MaxKey + 1} {
		_, err = NewSigner(make([]byte, length))
		assert.ErrorContains(t, err, "it needs 7 to 64")
	}
}

func TestAPathNeitherLoopsNorOverflows(t *testing.T) {
	path, ok := NewPath(7, 9).With(3)
	assert.True(t, ok)
	assert.Equal(t, []Name{7, 9, 3}, path.Names())
	assert.Equal(t, [2]Name{7, 3}, [2]Name{path.Author(), path.Transmitter()})
	_, ok = path.With(9)
	assert.False(t, ok)
	_, ok = NewPath(1, 2, 3, 4, 5, 6, 7, 8).With(9)
	assert.False(t, ok)
}

func TestDissect(t *testing.T) {
	v, _ := loadVectors(t)
	relayed := slices.Clone(v.Frame[11].Frame)
	assert.Subset(t, Dissect(relayed), []Span{
		{4, 3, "path", "7 9 3"}, {14, 1, "type", "status"}, {23, 2, "lon", "77.58 °"}, {25, 2, "lat", "18.38 °"},
		{36, 2, "charge", "82.25 %"}, {37, 1, "alert", "0"}, {38, 8, "location", "18.3812345, 77.5798765"}, {47, 1, "activity", "driving"},
	})
	assert.Contains(t, Dissect(v.Frame[19].Frame), Span{17, 5, "data", `5 B: "hello"`})

	relayed[1], relayed[25] = 1, 0xFF
	var wrong []string
	for _, span := range Dissect(relayed) {
		if strings.HasPrefix(span.Value, "wrong") || strings.HasPrefix(span.Value, "invalid") {
			wrong = append(wrong, span.Name)
		}
	}
	assert.Equal(t, []string{"header_crc", "lat", "checksum"}, wrong)
	assert.Equal(t, []Span{{0, 4, "noise", "4 B: 1b5b324a"}}, Dissect([]byte("\x1b[2J")))
}

func FuzzFrame(f *testing.F) {
	v, signer := loadVectors(f)
	for _, vector := range v.Frame {
		for cut := 0; cut < len(vector.Frame); cut += 5 {
			f.Add([]byte(vector.Frame[:len(vector.Frame)-cut]))
		}
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		frame, verdict := signer.Decode(raw)
		if verdict == Intact {
			again, err := signer.Append(nil, frame)
			require.NoError(t, err)
			require.Equal(t, raw, again)
		}
		for frame.Type = range TypeMessage + 1 {
			rewriteArguments(frame)
			frame.Answered()
		}
		covered := 0
		for _, span := range Dissect(raw) {
			require.LessOrEqual(t, span.Offset, covered)
			require.False(t, strings.ContainsFunc(span.Value, func(r rune) bool { return (r < ' ' || r > '~') && r != '°' }))
			covered = span.Offset + span.Length
		}
		require.Equal(t, len(raw), covered)
	})
}

// A Signer remembers its last packet, which must never change what it makes of the next.
func TestASignerThatHasBeenUsedGivesWhatANewOneDoes(t *testing.T) {
	newSigner := func(key string) *Signer {
		signer, err := NewSigner([]byte(strings.Repeat(key, MinKey)))
		require.NoError(t, err)
		return signer
	}
	rapid.Check(t, func(t *rapid.T) {
		used := newSigner("a")
		for range 30 {
			header := Header{Destination: Name(rapid.IntRange(0, 1).Draw(t, "destination")), Path: NewPath(7)}
			frame := Frame{header, 1, TypeMessage, bytes.Repeat([]byte{1}, rapid.IntRange(8, 9).Draw(t, "length"))}
			key := rapid.SampledFrom([]string{"a", "a", "b"}).Draw(t, "key")
			raw, err := newSigner(key).Append(nil, frame)
			require.NoError(t, err)
			switch rapid.IntRange(0, 3).Draw(t, "step") {
			case 0:
				again, err := used.Append(nil, frame)
				require.NoError(t, err)
				require.Equal(t, key == "a", bytes.Equal(raw, again))
			case 1:
				raw[rapid.IntRange(header.Len(), len(raw)-1).Draw(t, "damaged byte")] ^= 1
			case 2:
				header.Destination ^= 1
				header.Append(raw[:0])
			}
			_, want := newSigner("a").Decode(raw)
			_, got := used.Decode(raw)
			require.Equal(t, want, got)
		}
	})
}
