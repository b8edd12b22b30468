package codec

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func deframe(pieces ...[]byte) (frames [][]byte, skipped uint64) {
	var d Deframer
	for _, line := range pieces {
		for frame, rest, ok := d.Next(line); ok; frame, rest, ok = d.Next(rest) {
			frames = append(frames, append([]byte{}, frame...))
		}
	}
	return frames, d.Skipped
}

func TestKISSRules(t *testing.T) {
	longest := bytes.Repeat([]byte{kissEnd}, maxRun-1)
	for name, c := range map[string]struct {
		line    string
		frames  [][]byte
		skipped uint64
	}{
		"empty runs are nothing":       {"\xC0\xC0\xC0", nil, 0},
		"one C0 between frames":        {"\x00a\xC0\x00b\xC0", [][]byte{{'a'}, {'b'}}, 0},
		"a banner and a radio command": {"ready\r\n\xC0\x06a\xC0", nil, 2},
		"any other escape is itself":   {"\xC0\x00\xDBa\xDB\xDB\xDC\xC0", [][]byte{{'a', 0xDB, 0xDC}}, 0},
		"C0 ends an open escape":       {"\xC0\x00a\xDB\xC0\x00\xDC\xC0", [][]byte{{'a'}, {0xDC}}, 0},
		"no frame until its end":       {"\xC0\x00abc", nil, 0},
		"the longest run":              {string(AppendKISS(nil, longest)), [][]byte{longest}, 0},
		"one byte more":                {string(AppendKISS(nil, append(longest, 1))) + "\x00a\xC0", [][]byte{{'a'}}, 1},
	} {
		frames, skipped := deframe([]byte(c.line))
		assert.Equal(t, c.frames, frames, name)
		assert.Equal(t, c.skipped, skipped, name)
	}
}

func TestDamageNeverCostsANeighbour(t *testing.T) {
	awkward := rapid.SliceOf(rapid.OneOf(rapid.Byte(), rapid.SampledFrom([]byte{0, 0xC0, 0xDB, 0xDC, 0xDD})))
	rapid.Check(t, func(t *rapid.T) {
		before, after := awkward.Draw(t, "before"), awkward.Draw(t, "after")
		line := slices.Concat(AppendKISS(nil, before), awkward.Draw(t, "damage"), AppendKISS(nil, after))
		frames, _ := deframe(slices.Collect(slices.Chunk(line, rapid.IntRange(1, 50).Draw(t, "piece")))...)
		require.Equal(t, before, frames[0])
		require.Equal(t, after, frames[len(frames)-1])
		require.Len(t, AppendKISS(nil, before), KISSLen(before))
	})
}

func FuzzDeframer(f *testing.F) {
	v, _ := loadVectors(f)
	for _, vector := range v.Frame {
		f.Add([]byte(vector.KISS))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		whole, skipped := deframe(line)
		byByte, skippedByByte := deframe(slices.Collect(slices.Chunk(line, 1))...)
		require.Equal(t, whole, byByte)
		require.Equal(t, skipped, skippedByByte)
	})
}

func TestAnRNodesReportsAreNoNoise(t *testing.T) {
	const reports = "\xC0\x25\x00\x01\x00\x02\x00\x03\x00\x04\xC0" + "\xC0\x23\x3E\xC0" + "\xC0\x24\xF6\xC0"
	var d Deframer
	frame, rest, _ := d.Next([]byte(reports + "\xC0\x00a\xC0\xC0\x00b\xC0"))
	assert.Equal(t, "a", string(frame))
	assert.Equal(t, Signal{RSSI: -95, SNR: -2.5, HasRSSI: true, HasSNR: true}, d.Signal())
	d.Next(rest)
	assert.Zero(t, d.Signal(), "a report is about one frame")
	assert.Zero(t, d.Skipped)
	assert.EqualValues(t, len(reports), d.ReportBytes)
}
