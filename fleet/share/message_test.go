package share

import (
	"io"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/capture"
)

func FuzzDecodeRecord(f *testing.F) {
	f.Add("roverdeck.base.records.radio", "a.pcapng 300 0", "2030-05-17T09:00:00Z", "0badf00d")
	f.Add("run", "a 1 2", "0001-01-01T00:00:00Z", "")
	f.Fuzz(func(t *testing.T, subject, at, time, fingerprint string) {
		r, ok := decodeRecord(subject, nats.Header{headerPosition: {at}, headerTime: {time}, headerKey: {fingerprint}}, nil)
		if !ok {
			return
		}
		require.Equal(t, r.Time.Unix(), r.Time.UnixNano()/1e9, "a capture can hold its time")
		writer, err := capture.NewWriter(io.Discard, r.fingerprint)
		require.NoError(t, err)
		require.NoError(t, writer.Write(r.Record))
	})
}

func FuzzRedact(f *testing.F) {
	f.Add("nats://", "user:", "@host:4222")
	f.Fuzz(func(t *testing.T, before, user, after string) {
		const secret = "\x01secret\x01"
		url := before + user + secret + "@" + after
		require.NotContains(t, Redact(url), secret)
		if err := CheckURL(url); err != nil {
			require.NotContains(t, err.Error(), `\x01secret`)
		}
	})
}
