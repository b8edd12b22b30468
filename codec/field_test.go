package codec

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestEveryRawValueSurvivesItsText(t *testing.T) {
	for f := range fieldCount {
		top := quantities[f].maxRaw
		for raw := uint64(0); raw <= top; raw += 1 + top>>16 {
			value, valid := f.Decode(raw)
			again, err := f.Encode(value)
			// Light has several ways to write a small value.
			same, _ := f.Decode(again)
			if text := string(f.AppendText(nil, raw)); !valid || err != nil || same != value || text != strconv.FormatFloat(value, 'f', -1, 64) {
				require.FailNow(t, "no round trip", "%s raw %d is %v, written %s, encoded as %d (%v)", f, raw, value, text, again, err)
			}
		}
	}
}

func TestHalvesGoUpAsTyped(t *testing.T) {
	for thousandths := -179_995; thousandths < 180_000; thousandths += 70 {
		typed, err := strconv.ParseFloat(fmt.Sprint(thousandths, "e-3"), 64)
		require.NoError(t, err)
		up, _ := FieldLon.Encode(typed)
		down, _ := FieldLon.Encode(typed - 1e-9)
		require.Equal(t, [2]int{(thousandths + 180_005) / 10, (thousandths + 179_995) / 10}, [2]int{int(up), int(down)}, typed)
	}
	site, err := NewLocation(18.38123455, -77.57987655)
	require.NoError(t, err)
	assert.Equal(t, Location{183812346, -775798765}, site)
}

func TestOutOfRangeIsAnErrorThatNamesFieldAndRange(t *testing.T) {
	for f := range fieldCount {
		low, high := f.Range()
		for _, value := range []float64{low - 0.001, high + 0.1, math.NaN(), math.Inf(1)} {
			_, err := f.Encode(value)
			assert.ErrorContains(t, err, f.String())
		}
	}
	for text, want := range map[string]string{
		`{"charge":100.1}`:  "charge 100.1 is out of range: 0 to 100 %",
		`{"lat":null}`:      "lat must be a number",
		`{"light":1e999}`:   "light 1e999 is out of range: 0 to 131064 lux",
		`{"alert":1}`:       "alert must be true or false",
		`{"mode":"resume"}`: `a status frame has no field "mode"`,
		`[]`:                "expected a JSON object",
	} {
		assert.ErrorContains(t, json.Unmarshal([]byte(text), new(Status)), want)
	}
	assert.ErrorContains(t, json.Unmarshal([]byte(`{"mode":"fly"}`), new(Command)), "is not one of navigate, recharge")
}

func TestSettingOneFieldLeavesTheOthers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before := rapid.Make[Status]().Draw(t, "frame")
		set := rapid.SampledFrom(StatusFields()).Draw(t, "field")
		value := rapid.Float64Range(set.Range()).Draw(t, "value")
		after := before
		require.NoError(t, after.Set(set, value))
		for _, f := range StatusFields() {
			want := before.Raw(f)
			if f == set {
				want, _ = f.Encode(value)
			}
			require.Equal(t, want, after.Raw(f), f)
			one, valid := after.Value(f)
			all := after.Values()
			require.True(t, valid && one == all[f] || !valid && math.IsNaN(all[f]), f)
		}
	})
}

func TestAnInvalidFieldDoesNotSpoilTheFrame(t *testing.T) {
	var s Status
	for i := range s {
		s[i] = 0xFF
	}
	text, err := json.Marshal(s)
	require.NoError(t, err)
	assert.JSONEq(t, `{"time_ms":281474976710655,"light":131064,"lon":null,"lat":null,"wind":255.5,"elevation":16183.5,"internal_temp":205.5,
		"subsystem":1023,"subsystem_code":63,"hours":1048575,"ambient_temp":311.5,"charge":null,"alert":true}`, string(text))
	report := Report{Status: s}
	_, located := report.Location()
	assert.False(t, located)
}

func FuzzJSON(f *testing.F) {
	v, _ := loadVectors(f)
	for _, vector := range append(v.Status, v.Command...) {
		f.Add([]byte(vector.Input))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		survivesJSON[Status](t, text)
		survivesJSON[Command](t, text)
	})
}

func survivesJSON[T Status | Command](t *testing.T, text []byte) {
	var first, second T
	if json.Unmarshal(text, &first) == nil {
		written, err := json.Marshal(first)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(written, &second))
		require.Equal(t, first, second)
	}
}
