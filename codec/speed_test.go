package codec

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// statusLine is 64 Status frames with progress and different nonces, some of which need escaping, and the last one's packet.
func statusLine(tb testing.TB) (line, packet, key []byte, signer *Signer) {
	v, signer := loadVectors(tb)
	for nonce := range Nonce(64) {
		header := Header{Path: NewPath(7)}
		raw, err := signer.Append(nil, Frame{header, nonce * 0x9E3779B9, TypeStatus, v.Frame[11].Arguments})
		require.NoError(tb, err)
		line, packet = AppendKISS(line, raw), raw[header.Len():]
	}
	return line, packet, v.Key, signer
}

// statusReader goes round and round a line, from KISS bytes to the value of every field.
type statusReader struct {
	deframer   Deframer
	signer     *Signer
	line, rest []byte
	values     StatusValues
}

func (r *statusReader) next() bool {
	if len(r.rest) == 0 {
		r.rest = r.line
	}
	var raw []byte
	raw, r.rest, _ = r.deframer.Next(r.rest)
	frame, verdict := r.signer.Decode(raw)
	report := frame.Report()
	r.values = report.Status.Values()
	return verdict == Intact && report.HasProgress
}

func TestDecodingAStatusDoesNotAllocate(t *testing.T) {
	line, _, _, signer := statusLine(t)
	r, intact := statusReader{signer: signer, line: line}, true
	require.Zero(t, testing.AllocsPerRun(200, func() { intact = r.next() && intact }))
	require.True(t, intact)
	require.Equal(t, 82.25, r.values[FieldCharge])
}

func BenchmarkStatus(b *testing.B) {
	line, packet, key, signer := statusLine(b)
	b.Run("bare-hashes", func(b *testing.B) {
		checked := packet[:len(packet)-sha1.Size]
		signed := slices.Concat([]byte{0}, checked[:len(checked)-signatureLen])
		mac, sum := hmac.New(sha256.New, key), make([]byte, 0, sha256.Size)
		for b.Loop() {
			sha1.Sum(checked)
			mac.Reset()
			mac.Write(signed)
			mac.Sum(sum)
		}
	})
	b.Run("kiss-to-fields", func(b *testing.B) {
		r := statusReader{signer: signer, line: line}
		b.ReportAllocs()
		for b.Loop() {
			if !r.next() {
				b.Fatal("a frame did not verify")
			}
		}
	})
}
