package earth

import (
	"bytes"
	"compress/flate"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/store"
)

// FuzzDocuments hands both ends any JSON as a document from the other. Neither may fail, and results must still arrive.
func FuzzDocuments(f *testing.F) {
	for _, text := range []string{
		`{"from":5,"version":7,"station":{"id":5,"body":"moon","experiments":[{"type":1}]}}`,
		`{"from":5,"version":7,"mission":{"id":1,"plan":{"tasks":[{}]},"progress":[{"readings":[{}]}],"holders":[{"rover":255}]}}`,
		`{"from":5,"version":7,"mission":{"id":1,"plan":{"tasks":[{}]}}}`,
		`{"from":5,"version":18446744073709551615,"mission":{}}`,
		`{"from":5,"outcome":{"order":1,"state":"applied"}}`,
		`{"from":5,"to":1,"receipt":{"stored":[0],"stale":[0],"newest":9007199254740991}}`,
		`{"from":5,"order":{"id":3,"action":"explode"},"after":3}`, `{"from":5}`, `[]`,
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var content bytes.Buffer
		compressor, err := flate.NewWriter(&content, flate.NoCompression)
		require.NoError(t, err)
		_, err = compressor.Write([]byte(text))
		require.NoError(t, err)
		require.NoError(t, compressor.Close())

		s := newHarness(t, 1, time.Second, 0)
		s.junk = true
		s.forwarder, err = NewForwarder(Setup{Key: key, Radio: s.radio, Store: s.stationStore, Rand: s.rand, Station: &Station{
			Decide: func(o store.Order) error { t.Fatal("an order for no station was passed on: ", o); return nil },
		}})
		require.NoError(t, err)
		s.forwarder.SetPortUp(true)
		s.take(8)
		s.forwarder.documents.arrived.add(content.Bytes())
		s.receiver.documents.arrived.add(content.Bytes())
		s.finish(time.Minute)
		_, err = s.earthStore.ForwardedMissions()
		require.NoError(t, err)
	})
}
