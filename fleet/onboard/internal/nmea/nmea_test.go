package nmea

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

var now = time.Date(2030, time.May, 17, 9, 0, 0, 0, time.UTC)

const (
	gga = "GNGGA,101500.00,3824.39000,N,11047.51400,W,1,09,0.9,1370.5,M,-20.0,M,,"
	rmc = "GPRMC,101500.00,A,3824.39000,N,11047.51400,W,2.0,271.5,170530,,,A"
)

func sentence(body string) []byte {
	var sum byte
	for _, b := range []byte(body) {
		sum ^= b
	}
	return fmt.Appendf(nil, "$%s*%02X\r\n", body, sum)
}

func TestFixIsReadFromBytesInAnyPiecesAmongNoise(t *testing.T) {
	r := NewReceiver()
	for _, b := range slices.Concat([]byte("\xb5b$GP\x00"), sentence(gga), []byte("$"+strings.Repeat("x", 999)), sentence(rmc)) {
		r.Receive(now, []byte{b})
	}
	position, fix := r.Position(now)
	assert.True(t, fix)
	assert.Equal(t, codec.Location{Lat: 384_065_000, Lon: -1_107_919_000}, position)
	for name, want := range map[string]float64{"satellites": 9, "elevation": 1370.5, "speed": 1.0289, "heading": 271.5} {
		value, _ := r.Value(now, name)
		assert.InDelta(t, want, value, 0.0001, name)
	}
	assert.Equal(t, time.Date(2030, time.May, 17, 10, 16, 0, 0, time.UTC), r.Time(now.Add(time.Minute)))

	_, fix = r.Position(now.Add(5 * time.Second))
	assert.False(t, fix, "a position that is not renewed is no fix")
}

func TestSentenceWithoutAFixEndsTheFix(t *testing.T) {
	for _, body := range []string{
		strings.Replace(gga, ",W,1,", ",W,0,", 1), strings.Replace(gga, ",W,1,", ",W,6,", 1),
		strings.Replace(rmc, ",A,", ",V,", 1), strings.Replace(rmc, ",,,A", ",,,E", 1),
		strings.Replace(gga, "3824.39000", "", 1), strings.Replace(gga, "3824.", "3874.", 1), strings.Replace(gga, "3824.", "9824.", 1),
		strings.Replace(gga, ",N,", ",,", 1), strings.Replace(gga, "3824.39000", "NaN", 1),
		"GPGGA,101500,0000.0000,N,00000.0000,E,1,00,,,M,,M,,",
	} {
		r := NewReceiver()
		r.Receive(now, slices.Concat(sentence(gga), sentence(body)))
		_, fix := r.Position(now)
		assert.False(t, fix, body)
	}
}

func TestDamagedAndProprietarySentencesGiveNoFix(t *testing.T) {
	r := NewReceiver()
	r.Receive(now, []byte(strings.Replace(string(sentence(gga)), "3824", "3825", 1)+"$"+gga+"\r\n"))
	assert.False(t, r.Heard(now))
	r.Receive(now, sentence("PG"+rmc[2:]))
	assert.True(t, r.Heard(now))
	_, fix := r.Position(now)
	assert.False(t, fix)
}

func TestRealReceivers(t *testing.T) {
	for name, want := range map[string]struct {
		lat, lon       float64
		startsWithNone bool
	}{
		"bu353s4.nmea":            {-37.7848, 175.3149, false},
		"mtk-3301.nmea":           {52.2164, 6.8851, true},
		"ublox-zed-f9p-nmea.nmea": {-45.8776, 170.5001, false},
	} {
		t.Run(name, func(t *testing.T) {
			log, err := os.ReadFile(testneeds.Shared(t, "data/nmea/"+name))
			require.NoError(t, err)
			r := NewReceiver()
			var fixes []bool
			for line := range strings.Lines(string(log)) {
				r.Receive(now, []byte(line))
				position, fix := r.Position(now)
				fixes = append(fixes, fix)
				if lat, lon := position.Degrees(); fix {
					require.InDelta(t, want.lat, lat, 0.001, line)
					require.InDelta(t, want.lon, lon, 0.001, line)
				}
			}
			assert.Equal(t, want.startsWithNone, !fixes[10])
			assert.True(t, fixes[len(fixes)-1])
		})
	}
}

func FuzzReceiver(f *testing.F) {
	f.Add(gga)
	f.Add(rmc)
	f.Fuzz(func(t *testing.T, body string) {
		r := NewReceiver()
		r.Receive(now, []byte(body))
		r.Receive(now, sentence(body))
		position, fix := r.Position(now)
		assert.True(t, !fix || position.Valid())
		assert.LessOrEqual(t, len(r.sentence), maxSentence)
		for name := range r.values {
			value, _ := r.Value(now, name)
			assert.False(t, math.IsNaN(value) || math.IsInf(value, 0), name)
		}
	})
}
