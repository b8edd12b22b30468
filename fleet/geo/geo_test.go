package geo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func at(lat, lon float64) codec.Location {
	return codec.Location{Lat: int32(math.Round(lat * 1e7)), Lon: int32(math.Round(lon * 1e7))}
}

func TestDistance(t *testing.T) {
	for name, c := range map[string]struct {
		body     Body
		from, to codec.Location
		metres   float64
	}{
		"a degree on Mars":       {Mars, at(18, 77), at(19, 77), 59_157.9},
		"a degree on the Moon":   {Moon, at(0, 0), at(0, 1), 30_323.4},
		"a degree on Earth":      {Earth, at(-1, 10), at(0, 10), 111_195.1},
		"across the 180th":       {Mars, at(0, 179.5), at(0, -179.5), 59_157.9},
		"over a pole":            {Moon, at(-89.5, 0), at(-89.5, 180), 30_323.4},
		"to the other side":      {Earth, at(10, 20), at(-10, -160), 20_015_114.4},
		"180 east is 180 west":   {Mars, at(5, 180), at(5, -180), 0},
		"a parallel is no short": {Earth, at(60, 0), at(60, 180), 60 * 111_195.08},
	} {
		assert.InDelta(t, c.metres, c.body.Distance(c.from, c.to), 0.1, name)
	}
}

func TestMoveIsTheInverseOfOffset(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 3000 {
		body, from := []Body{Mars, Moon, Earth}[i%3], at(r.Float64()*179-89.5, r.Float64()*360-180)
		if i%2 == 0 {
			from.Lon = 1_799_999_000
		}
		east, north := r.NormFloat64()*20_000, r.NormFloat64()*20_000
		to := body.Move(from, east, north)
		require.True(t, to.Valid())
		gotEast, gotNorth := body.Offset(from, to)
		require.InDelta(t, 0, math.Hypot(gotEast-east, gotNorth-north), 0.02)
		require.InDelta(t, body.Distance(from, to), body.Distance(to, from), 1e-6)
	}
}

func TestFence(t *testing.T) {
	for name, c := range map[string]struct {
		fence           Fence
		inside, outside []codec.Location
	}{
		"none": {nil, []codec.Location{at(0, 0)}, nil},
		"a box, with its edges and corners": {
			Fence{at(18.2, 77.4), at(18.2, 77.8), at(18.6, 77.8), at(18.6, 77.4)},
			[]codec.Location{at(18.4, 77.6), at(18.2, 77.5), at(18.6, 77.8), at(18.4, 77.4)},
			[]codec.Location{at(18.1999999, 77.5), at(18.7, 77.4), at(18.4, -102.4), at(-18.4, 77.6)},
		},
		"a notch": {
			Fence{at(-1, 0), at(-1, 4), at(-5, 4), at(-2, 2), at(-5, 0)},
			[]codec.Location{at(-1.5, 2), at(-4, 0.1)}, []codec.Location{at(-3, 2), at(0, 2)},
		},
		"across the 180th": {
			Fence{at(-1, 179), at(-1, -179), at(1, -179), at(1, 179)},
			[]codec.Location{at(0, 180), at(0, -180), at(0.5, -179.5)}, []codec.Location{at(0, 0), at(0, 178), at(2, 180)},
		},
		"round a pole": {
			Fence{at(-88, 0), at(-88, 120), at(-88, -120)},
			[]codec.Location{at(-90, 0), at(-89, 180)}, []codec.Location{at(-87, 60), at(89, 0)},
		},
		"unevenly round a pole": {
			Fence{at(88, 0), at(86, 90), at(88, 180), at(86, -90)}, []codec.Location{at(87, 90)}, []codec.Location{at(87, 0)},
		},
	} {
		assert.NoError(t, c.fence.Check(), name)
		for _, l := range c.inside {
			assert.True(t, c.fence.Contains(l), "%s: %v", name, l)
		}
		for _, l := range c.outside {
			assert.False(t, c.fence.Contains(l), "%s: %v", name, l)
		}
	}
}

func TestFencesThatAreRefused(t *testing.T) {
	assert.ErrorContains(t, Fence{at(0, 0), at(1, 1)}.Check(), "needs 3")
	assert.ErrorContains(t, Fence{at(0, 0), at(1, 1), at(2, 2)}.Check(), "in one line")
	assert.ErrorContains(t, Fence{at(0, 0), at(0, 1), at(1, 0), at(1, 1)}.Check(), "crosses itself, after corners 2 and 4")
	assert.ErrorContains(t, Fence{at(0, 179), at(0, -179), at(1, 179), at(1, -179)}.Check(), "crosses itself")
}

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		"18.45": 18.45, " +18,45 ": 18.45, "−18.45": -18.45, "18.45° N": 18.45, "18.45s": -18.45, "S 18°27'": -18.45,
		"18° 27′ 00″ north": 18.45, "1.845E+01": 18.45, "18,450": 18.45, "-0°30'": -0.5, "90": 90,
	} {
		got, err := ParseLatitude(text)
		assert.NoError(t, err, text)
		assert.InDelta(t, want, got, 1e-12, text)
	}
	for text, want := range map[string]float64{"77.4 E": 77.4, "77.4°W": -77.4, "282.6": -77.4, "360": 0, "282.6 W": 77.4, "-180": -180} {
		got, err := ParseLongitude(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for text, want := range map[string]string{
		"": "not a latitude", "NaN": "not a latitude", "18.45 E": "not a latitude", "18°60'": "not a latitude",
		"18.5°30'": "not a latitude", "90.1": "out of range", "-18 S": "both a minus and a side",
	} {
		_, err := ParseLatitude(text)
		assert.ErrorContains(t, err, want, text)
	}
	for _, text := range []string{"360.1", "-181", "77 N"} {
		_, err := ParseLongitude(text)
		assert.Error(t, err, text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`S 18°27'00.5"`)
	f.Add("282,6° W")
	f.Fuzz(func(t *testing.T, text string) {
		if lat, err := ParseLatitude(text); err == nil {
			require.LessOrEqual(t, math.Abs(lat), 90.0)
			again, err := ParseLatitude(fmt.Sprint(lat))
			require.NoError(t, err)
			require.Equal(t, lat, again)
		}
		if lon, err := ParseLongitude(text); err == nil {
			require.LessOrEqual(t, math.Abs(lon), 180.0)
			again, err := ParseLongitude(fmt.Sprint(lon))
			require.NoError(t, err)
			require.Equal(t, lon, again)
		}
	})
}
