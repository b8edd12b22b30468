package capture

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"slices"
	"testing"
	"testing/iotest"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

var ourInfo = Info{Format: FormatPcapng, Timed: true, Version: 1, Fingerprint: Fingerprint(testKey)}

func TestVersion1IsReadAndWrittenByteForByte(t *testing.T) {
	fixture, err := os.ReadFile("testdata/version1.pcapng")
	require.NoError(t, err)
	records, r := read(t, fixture)
	assert.Equal(t, sample(t, 10), records)
	assert.Equal(t, ourInfo, r.Info())
	assert.Empty(t, r.Warning())

	written, _ := write(t, records)
	assert.Equal(t, fixture, written)
	assert.NotContains(t, string(written), string(testKey))
	assert.NotContains(t, string(written), hex.EncodeToString(testKey[:4]))
}

func TestPcapgoReadsWhatWeRead(t *testing.T) {
	records := sample(t, 20)
	file, _ := write(t, records)
	ng, err := pcapgo.NewNgReader(bytes.NewReader(file), pcapgo.NgReaderOptions{WantMixedLinkType: true})
	require.NoError(t, err)
	for _, want := range records {
		data, info, options, err := ng.ReadPacketDataWithOptions()
		require.NoError(t, err)
		sent := options.Flags.Direction == pcapgo.NgEpbFlagDirectionOutbound
		assert.Equal(t, want, Record{Time: info.Timestamp.UTC(), Channel: Channel(info.InterfaceIndex), Sent: sent, Data: data})
	}
}

func TestOurOwnEchoStaysReceivedAndOddSizesSurvive(t *testing.T) {
	records := []Record{
		{Time: epoch, Data: frame(t, 0, 7, 1, nil)},
		{Time: epoch, Data: []byte{}},
		{Time: epoch, Channel: Note, Data: bytes.Repeat([]byte("x"), MaxData)},
		{Time: epoch.Add(48 * time.Hour), Channel: Earth, Sent: true, Data: []byte{1}},
		{Time: epoch.Add(49 * time.Hour), Channel: Note, Data: bytes.Repeat([]byte("y"), MaxData)},
	}
	file, _ := write(t, slices.Repeat(records, 3))
	got, r := read(t, file)
	assert.Equal(t, slices.Repeat(records, 3), got)
	assert.Empty(t, r.Warning())

	w, err := NewWriter(io.Discard, "")
	require.NoError(t, err)
	assert.ErrorContains(t, w.Write(Record{Data: make([]byte, MaxData+1)}), "takes up to 262144")
	assert.ErrorContains(t, w.Write(Record{Channel: BareStatus}), "no channel")
}

func TestANewerVersionIsRefused(t *testing.T) {
	file, _ := write(t, sample(t, 3))
	_, err := NewReader(bytes.NewReader(bytes.ReplaceAll(file, []byte("capture 1"), []byte("capture 2"))))
	assert.EqualError(t, err, "the capture is in format 2, and this roverdeck reads up to format 1: use a newer roverdeck")
}

func TestCutAtAnyByte(t *testing.T) {
	records := sample(t, 4)
	file, ends := write(t, records)
	for cut := range file {
		got, r := read(t, file[:cut])
		whole, atBoundary := slices.BinarySearch(ends[1:], cut)
		if atBoundary {
			whole++
		}
		require.Equal(t, records[:whole], got, "cut at %d", cut)
		if cut > ends[0] && !atBoundary {
			require.Regexp(t, fmt.Sprintf("^the log is cut short.* last %d bytes?, from byte %d$", cut-ends[whole], ends[whole]), r.Warning())
		}
	}
}

func TestDamageCostsOnlyTheRecordsThatItTouches(t *testing.T) {
	records := sample(t, 30)
	file, ends := write(t, records)
	rapid.Check(t, func(rt *rapid.T) {
		// The shortest damage here is sure to reach some block's length. Frames have checksums of their own.
		length := rapid.IntRange(140, 600).Draw(rt, "length")
		start := rapid.IntRange(0, len(file)-length).Draw(rt, "start")
		junk := rapid.OneOf(rapid.Just(make([]byte, length)), rapid.SliceOfN(rapid.Byte(), 1, 139)).Draw(rt, "junk")
		got, r := read(t, slices.Concat(file[:start], junk, file[start+length:]))
		intact := 0
		for i, record := range records {
			if ends[i+1] <= start || ends[i] >= start+length {
				require.Contains(rt, got, record)
				intact++
			}
		}
		require.LessOrEqual(rt, len(got), intact+2)
		require.Contains(rt, r.Warning(), "lost ")
	})
}

func TestTheWarningSaysWhatWasLost(t *testing.T) {
	records := sample(t, 10)
	file, ends := write(t, records)
	clear(file[ends[3]:ends[5]])
	got, r := read(t, append(file, make([]byte, 4096)...))
	assert.Equal(t, slices.Delete(records, 3, 5), got)
	assert.Equal(t, fmt.Sprintf("lost %d bytes to damage in 1 place, first at byte %d, after 2026-12-20T07:00:02Z; "+
		"the log is cut short or its end is damaged: lost the last 4096 bytes, from byte %d", ends[5]-ends[3], ends[3], len(file)), r.Warning())
}

func TestADamagedTimeDoesNotThrowTheClock(t *testing.T) {
	records := sample(t, 6)
	file, ends := write(t, records)
	file[ends[3]+15] ^= 0x20
	records[3].Time = records[2].Time
	got, r := read(t, file)
	assert.Equal(t, records, got)
	assert.Equal(t, "gave 1 record with a damaged time the time of the record before", r.Warning())
}

func TestGzip(t *testing.T) {
	records := sample(t, 2000)
	file, _ := write(t, records)
	packed := gzipped(t, file)
	got, r := read(t, packed)
	assert.Equal(t, records, got)
	assert.Equal(t, ourInfo, r.Info())

	for _, open := range []func(string) (*Reader, error){Open, OpenSeekable} {
		r, err := open(save(t, packed[:len(packed)/2]))
		require.NoError(t, err)
		got = drain(t, r)
		assert.InDelta(t, 1000, len(got), 100)
		assert.Equal(t, records[:len(got)], got)
		assert.Contains(t, r.Warning(), "the gzip data is cut short")
		require.NoError(t, r.Close())
	}
}

func TestAFailingDiskIsAnErrorAndNotTheEnd(t *testing.T) {
	file, _ := write(t, sample(t, 12000))
	r, err := NewReader(io.MultiReader(bytes.NewReader(file), iotest.ErrReader(os.ErrPermission)))
	require.NoError(t, err)
	for err == nil {
		_, err = r.Next()
	}
	assert.ErrorIs(t, err, os.ErrPermission)
}

func TestAfterWiresharksTools(t *testing.T) {
	records := sample(t, 20)
	pathOf := func(records []Record) string {
		file, _ := write(t, records)
		return save(t, file)
	}
	for name, args := range map[string][]string{
		"editcap":          {"editcap", pathOf(records), "-"},
		"editcap comments": {"editcap", "--discard-capture-comment", "-a", "2:look here", pathOf(records), "-"},
		"mergecap":         {"mergecap", "-w", "-", pathOf(records[10:]), pathOf(records[:10])},
		"mergecap apart":   {"mergecap", "-I", "none", "-w", "-", pathOf(records[10:]), pathOf(records[:10])},
	} {
		got, r := read(t, runTool(t, args[0], args[1:]...))
		assert.Equal(t, records, got, name)
		assert.Equal(t, ourInfo, r.Info(), name)
		assert.Empty(t, r.Warning(), name)
	}

	got, r := read(t, runTool(t, "editcap", "-s", "13", pathOf(records), "-"))
	assert.Len(t, got, 5, "four notes and one datagram are that short")
	assert.Contains(t, r.Warning(), "lost 15 packets that the capture holds only part of")

	frames := sample(t, 20, Radio, Earth)
	got, r = read(t, runTool(t, "editcap", "-F", "nsecpcap", "-T", "user0", pathOf(frames), "-"))
	assert.Equal(t, frames, got, "link and direction come from the route header")
	assert.Equal(t, Info{Format: FormatPcap, Timed: true}, r.Info())
}

func TestCapturesJoinedWithCat(t *testing.T) {
	records := sample(t, 10)
	first, _ := write(t, records[:5])
	second, _ := write(t, records[5:])
	got, _ := read(t, slices.Concat(first[:len(first)-3], second))
	assert.Equal(t, slices.Delete(records, 4, 5), got)
}
