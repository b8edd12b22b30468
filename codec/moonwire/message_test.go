package moonwire

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var examples = map[string]string{
	"aa01ffffffff0000ffff8000": `{"type":43521,"name":"LASER_ALTIMETER","time_ms":4294967295,"heads_m":[0,1000,500.008],"payload":"0000ffff8000"}`,
	"aa1100000005":             `{"type":43537,"name":"ENGINE_CUTOFF","time_ms":5,"payload":""}`,
	"aa110000000500":           `{"type":43537,"time_ms":5,"malformed":true,"payload":"00"}`,
	"aa310000000100000000":     `{"type":43569,"name":"HEIGHT","time_ms":1,"height_m":0,"payload":"00000000"}`,
	"aa3100000001000004d2":     `{"type":43569,"name":"HEIGHT","time_ms":1,"height_m":12.34,"payload":"000004d2"}`,
	"aa3100000001":             `{"type":43569,"time_ms":1,"malformed":true,"payload":""}`,
	"ff0200000001":             `{"type":65282,"time_ms":1,"payload":""}`,
}

func TestJSON(t *testing.T) {
	for text, want := range examples {
		datagram, _ := hex.DecodeString(text)
		m, err := Decode(datagram)
		require.NoError(t, err)
		got, err := json.Marshal(m)
		require.NoError(t, err)
		assert.Equal(t, want, string(got))
		assert.Equal(t, strings.Contains(want, "ENGINE_CUTOFF"), m.IsCutoff())
	}
}

func TestLimits(t *testing.T) {
	for length, fits := range map[int]bool{0: false, 5: false, 6: true, 4102: true, 4103: false} {
		_, err := Decode(make([]byte, length))
		assert.Equal(t, fits, err == nil, length)
	}
	m, err := NewAltimeter(1, [3]float64{0, 1000, 500.008})
	require.NoError(t, err)
	assert.Equal(t, []byte{0, 0, 0xFF, 0xFF, 0x80, 0}, m.Payload)
	m, err = NewHeight(1, 12.34)
	require.NoError(t, err)
	assert.Equal(t, []byte{0, 0, 4, 0xD2}, m.Payload)
	for _, bad := range []float64{-0.01, 5e7, math.NaN()} {
		_, err = NewAltimeter(1, [3]float64{1, bad, 1})
		assert.ErrorContains(t, err, "0 to 1000 m")
		_, err = NewHeight(1, bad)
		assert.ErrorContains(t, err, "out of range")
	}
}

func FuzzDecode(f *testing.F) {
	for text := range examples {
		datagram, _ := hex.DecodeString(text)
		f.Add(datagram)
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if m, err := Decode(datagram); err == nil {
			require.Equal(t, datagram, m.Append(nil))
			_, err = json.Marshal(m)
			require.NoError(t, err)
		}
	})
}
