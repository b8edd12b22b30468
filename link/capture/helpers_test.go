package capture

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	testKey = []byte("a key for tests")
	epoch   = time.Date(2026, 12, 20, 7, 0, 0, 123456789, time.UTC)
)

func frame(tb testing.TB, from, to codec.Name, nonce int, args []byte) []byte {
	signer, err := codec.NewSigner(testKey)
	require.NoError(tb, err)
	header := codec.Header{NextHop: to, Destination: to, Path: codec.NewPath(from)}
	raw, err := signer.Append(nil, codec.Frame{Header: header, Nonce: codec.Nonce(nonce), Type: codec.TypeOwner, Args: args})
	require.NoError(tb, err)
	return raw
}

// sample makes records of the given channels in turn, a second apart, each unlike the others.
func sample(tb testing.TB, n int, channels ...Channel) []Record {
	if channels == nil {
		channels = []Channel{Radio, Note, Earth, Bus, Radio}
	}
	random := rand.NewChaCha8([32]byte{})
	records := make([]Record, n)
	for i := range records {
		r := Record{Time: epoch.Add(time.Duration(i) * time.Second), Channel: channels[i%len(channels)], Sent: i%3 == 0}
		args := make([]byte, i*7%50)
		_, _ = random.Read(args)
		from, to := map[Channel]codec.Name{Radio: 7, Earth: codec.Earth}[r.Channel], codec.Station
		if r.Sent {
			from, to = to, from
		}
		switch r.Channel {
		case Radio, Earth:
			r.Data = frame(tb, from, to, i, args)
		case Bus:
			r.Data = append([]byte{0xAA, 0x01, 0, 0, byte(i >> 8), byte(i)}, args...)
		default:
			r.Data = []byte(`{"notice":{}}`)
		}
		records[i] = r
	}
	return records
}

// write gives a capture, and the offsets at which its head and each of its records end.
func write(tb testing.TB, records []Record) (file []byte, ends []int) {
	var out bytes.Buffer
	w, err := NewWriter(&out, Fingerprint(testKey))
	require.NoError(tb, err)
	for i := 0; ; i++ {
		require.NoError(tb, w.Flush())
		if ends = append(ends, out.Len()); i == len(records) {
			return out.Bytes(), ends
		}
		require.NoError(tb, w.Write(records[i]))
	}
}

type source interface{ Next() (Record, error) }

func drain(tb testing.TB, r source) []Record {
	records := []Record{}
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return records
		}
		require.NoError(tb, err)
		record.Data = bytes.Clone(record.Data)
		records = append(records, record)
	}
}

func read(tb testing.TB, file []byte) ([]Record, *Reader) {
	r, err := NewReader(bytes.NewReader(file))
	require.NoError(tb, err)
	return drain(tb, r), r
}

func save(tb testing.TB, content []byte) string {
	path := filepath.Join(tb.TempDir(), "log")
	require.NoError(tb, os.WriteFile(path, content, 0o600))
	return path
}

func gzipped(tb testing.TB, content []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, err := w.Write(content)
	require.NoError(tb, errors.Join(err, w.Close()))
	return out.Bytes()
}

func runTool(t *testing.T, name string, args ...string) []byte {
	out, err := exec.Command(testneeds.Program(t, name), args...).Output()
	require.NoError(t, err)
	return out
}

func untimed(records []Record) []Record {
	bare := append([]Record{}, records...)
	for i := range bare {
		bare[i].Time = time.Time{}
	}
	return bare
}
