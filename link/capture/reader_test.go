package capture

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func serialDump(records []Record) (dump []byte) {
	for _, r := range records {
		dump = codec.AppendKISS(dump, r.Data)
	}
	return dump
}

func hexLog(records []Record) (text []byte) {
	for _, r := range records {
		text = fmt.Appendf(text, "%s % x\r\n", r.Time.Format("2006-01-02T15:04:05.999999999Z"), r.Data)
	}
	return text
}

// logs gives n records in each format.
func logs(tb testing.TB, n int) map[string][]byte {
	frames := sample(tb, n, Radio)
	ours, _ := write(tb, sample(tb, n))
	return map[string][]byte{
		"pcapng": ours, "gzip": gzipped(tb, ours), "serial": serialDump(frames), "hex": hexLog(frames),
		"utf-16": utf16(hexLog(frames)), "dump": []byte(hex.Dump(serialDump(frames))), "one line": []byte(hex.EncodeToString(serialDump(frames))),
		"tcpdump": tcpdump(tb, linkEthernet, routed(n, routerPort)),
	}
}

func TestSeekGivesWhatPlayingThroughGives(t *testing.T) {
	for name, log := range logs(t, 1500) {
		if name == "pcapng" {
			clear(log[5000:5200])
		}
		r, err := OpenSeekable(save(t, log))
		require.NoError(t, err, name)
		start := r.Position()
		all := drain(t, r)
		require.Greater(t, len(all), 1490, name)
		warning := r.Warning()
		done, total := r.Progress()
		assert.Equal(t, total, done, name)

		require.NoError(t, r.Seek(start))
		var positions []Position
		for range all {
			positions = append(positions, r.Position())
			_, err = r.Next()
			require.NoError(t, err)
		}
		for _, i := range []int{700, 0, len(all) - 1, 3} {
			require.NoError(t, r.Seek(positions[i]))
			require.Equal(t, all[i:], drain(t, r), "%s from %d", name, i)
		}
		assert.Equal(t, warning, r.Warning(), "damage is counted once")
		require.NoError(t, r.Close())
	}
}

func TestAStreamSaysThatItCannotSeek(t *testing.T) {
	_, r := read(t, logs(t, 3)["gzip"])
	assert.ErrorIs(t, r.Seek(r.Position()), errNotSeekable)
}

func TestReadingDoesNotAllocate(t *testing.T) {
	for name, log := range logs(t, 1100) {
		if name == "dump" {
			continue // what is carried from line to line is copied, so that a Position can hold it
		}
		r, err := NewReader(bytes.NewReader(log))
		require.NoError(t, err)
		assert.Zero(t, testing.AllocsPerRun(1000, func() { _, err = r.Next() }), name)
		assert.NoError(t, err)
	}
}

func TestASerialDumpWithOneFrameInTenDamaged(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	dump := []byte("U-Boot 2026.01\r\nready\r\n")
	var intact []Record
	for i, record := range untimed(sample(t, 3000, Radio)) {
		kiss := codec.AppendKISS(nil, record.Data)
		switch at := random.IntN(len(kiss)); {
		case i%10 != 0:
			intact = append(intact, record)
		case i%30 == 0:
			kiss = kiss[:at]
		case i%30 == 10:
			kiss = append(kiss[:at], 0xDB)
		default:
			kiss[at] = byte(random.Uint32())
		}
		dump = append(dump, kiss...)
	}
	got, r := read(t, append(dump, 0xC0, 0, 0xB1))
	for _, want := range intact {
		i := slices.IndexFunc(got, func(r Record) bool { return bytes.Equal(r.Data, want.Data) })
		require.GreaterOrEqual(t, i, 0)
		require.Equal(t, want, got[i])
		got = got[i+1:]
	}
	assert.Equal(t, Info{Format: FormatSerial}, r.Info())
	assert.Regexp(t, `lost the last 2 bytes.*skipped \d+ runs? of noise`, r.Warning())
}

func TestAnythingElseGetsTheList(t *testing.T) {
	noise := make([]byte, 3<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for name, content := range map[string][]byte{
		"noise": noise, "zeros": make([]byte, 5000), "prose": []byte("Dear diary,\nnothing happened.\n"),
		"hashes":      []byte(strings.Repeat("da39a3ee5e6b4b0d3255bfef95601890afd80709\n", 3)),
		"gzip":        gzipped(t, []byte("time,rover\n1,2\n")),
		"other ports": tcpdump(t, linkEthernet, []datagram{{5353, 5353, []byte("some other protocol")}}),
	} {
		path := save(t, content)
		_, err := Open(path)
		assert.ErrorIs(t, err, ErrUnknownFormat, name)
		assert.ErrorContains(t, err, path)
	}
	_, err := Open(t.TempDir())
	assert.Error(t, err)

	records, r := read(t, nil)
	assert.Empty(t, records)
	assert.Equal(t, "the file is empty", r.Warning())
}

func FuzzReader(f *testing.F) {
	for _, log := range logs(f, 3) {
		f.Add(log)
	}
	f.Add([]byte("1797750000.5 aa010000000100020003 0004\n12:00:01 -> 01a292400980a80a649e54ac1904e28a01c3004d245692"))
	f.Add([]byte("0000000 0c0 000261\n*\n0000100 000300\n> 2026/01/02 03:04:05.6 length=1\n c0\n--\nTX b'\\xc0\\0'\nlen=3 [c0][00][b1]\n"))
	f.Add(tcpdumpOf(f, fragmented(f, 6, 1, longMessage(1)[:1300])))
	f.Fuzz(func(t *testing.T, log []byte) {
		r, err := NewReader(bytes.NewReader(log))
		for err == nil {
			before := r.Position()
			if _, err = r.Next(); err == nil {
				require.NotEqual(t, before, r.Position(), "reading must get on")
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, name := range []string{"pcapng", "serial", "hex"} {
		path := save(b, logs(b, 50_000)[name])
		b.Run(name, func(b *testing.B) {
			r, err := OpenSeekable(path)
			require.NoError(b, err)
			start := r.Position()
			b.ReportAllocs()
			for b.Loop() {
				if _, err = r.Next(); err != nil && errors.Is(err, io.EOF) {
					err = r.Seek(start)
				}
			}
			require.NoError(b, errors.Join(err, r.Close()))
		})
	}
}

func BenchmarkWrite(b *testing.B) {
	w, err := NewWriter(io.Discard, "")
	require.NoError(b, err)
	record := sample(b, 4)[0]
	b.ReportAllocs()
	for b.Loop() {
		err = w.Write(record)
	}
	require.NoError(b, err)
}
