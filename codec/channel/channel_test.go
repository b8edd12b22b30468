package channel_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
)

var (
	unknown = math.NaN()
	soil    = channel.Packet{Type: 130, Name: "soil", Every: 30 * time.Second, Fields: channel.Fields{
		{Name: "moisture", Bits: 10, Scale: 10, Unit: "%"},
		{Name: "soil_temp", Bits: 12, Offset: 100, Scale: 10, Unit: "°C", Optional: true},
		{Name: "probe", Bits: 2, States: []channel.State{{Name: "stowed"}, {Name: "moving"}, {Name: "down"}}},
		{Name: "current", Type: "f32le", Unit: "A"},
	}}
	lights = channel.Action{Number: 1, Name: "lights", Fields: channel.Fields{
		{Name: "level", Bits: 7, Min: new(0.0), Max: new(100.0)},
		{Name: "colour", Bits: 2, Optional: true, States: []channel.State{{Name: "white"}, {Name: "red"}}},
	}}
)

func fromHex(t *testing.T, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	return data
}

func TestEachCodingHasItsBytes(t *testing.T) {
	for _, c := range []struct {
		field channel.Field
		value float64
		bytes string
	}{
		{channel.Field{Bits: 3}, 5, "a0"},
		{channel.Field{Bits: 48}, 1<<48 - 2, "fffffffffffe"},
		{channel.Field{Bits: 8, Scale: 0.1}, 30, "03"},
		{channel.Field{Bits: 8, Offset: 0.3, Scale: 2.5}, 0.1, "01"},
		{channel.Field{Bits: 8, Offset: -10}, 12, "02"},
		{channel.Field{Bits: 4, Optional: true}, unknown, "f0"},
		{channel.Field{Type: "u8"}, 255, "ff"},
		{channel.Field{Type: "i8"}, -2, "fe"},
		{channel.Field{Type: "u16le"}, 0x1234, "3412"},
		{channel.Field{Type: "u16be"}, 0x1234, "1234"},
		{channel.Field{Type: "i16le", Scale: 100}, -12.34, "2efb"},
		{channel.Field{Type: "i16be", Optional: true}, -1, "ffff"},
		{channel.Field{Type: "i16be", Optional: true}, unknown, "8000"},
		{channel.Field{Type: "u32le"}, 0xfffffffe, "feffffff"},
		{channel.Field{Type: "i32be"}, math.MinInt32, "80000000"},
		{channel.Field{Type: "f32le"}, 0.1, "cdcccc3d"},
		{channel.Field{Type: "f32be"}, -1.5, "bfc00000"},
		{channel.Field{Type: "f64le"}, 0.1, "9a9999999999b93f"},
		{channel.Field{Type: "f64be"}, 1e300, "7e37e43c8800759c"},
	} {
		fields := channel.Fields{c.field}
		assert.Equal(t, c.bytes, hex.EncodeToString(fields.Pack(nil, []float64{c.value})), c.field)
		assert.Equal(t, fmt.Sprint([]float64{c.value}), fmt.Sprint(fields.Unpack(nil, fromHex(t, c.bytes))), c.field)
	}
}

func TestRoundingGoesByTheDecimalAsTyped(t *testing.T) {
	fields := channel.Fields{{Name: "a", Bits: 16, Offset: 90, Scale: 100}}
	for value, want := range map[float64]float64{18.385: 18.39, 1.005: 1.01, -0.005: 0, 1e9: 565.35, -1e9: -90} {
		assert.Equal(t, []float64{want}, fields.Unpack(nil, fields.Pack(nil, []float64{value})), value)
	}
}

func TestAPacketIsDecodedByItsDefinition(t *testing.T) {
	for bytes, want := range map[string]string{
		"67fffe 0000c03f":      `{"moisture":41.5,"soil_temp":null,"probe":"down","current":1.5}`,
		"67fffe 0000c03f 0102": `{"moisture":41.5,"soil_temp":null,"probe":"down","current":1.5}`,
		"000003 0000807f":      `{"moisture":0,"soil_temp":-100,"probe":3,"current":null}`,
	} {
		values, err := soil.Decode(nil, channel.Content{Data: fromHex(t, bytes)})
		require.NoError(t, err)
		assert.Equal(t, want, string(soil.Fields.AppendJSON(nil, values)))
	}
	_, err := soil.Decode(nil, channel.Content{Data: fromHex(t, "67fffe 0000c0")})
	assert.EqualError(t, err, "packet soil is too short: it has 6 of the 7 bytes in its definition")
}

func TestOnlyAFieldWithNoCodeForUnknownNeedsAPartial(t *testing.T) {
	packetType, _ := soil.Encode([]float64{41.5, unknown, 2, unknown})
	assert.Equal(t, soil.Type, packetType)
	packetType, args := soil.Encode([]float64{41.5, unknown, unknown, 1.5})
	assert.Equal(t, codec.TypePartial, packetType)
	assert.Equal(t, fromHex(t, "82 01 20 67ffff 0000c03f"), args)
}

func TestAPacketSlowsDownWithStatus(t *testing.T) {
	const configured = 10 * time.Second
	assert.Equal(t, 30*time.Second, soil.Period(9*time.Second, configured))
	assert.Equal(t, 2*time.Minute, soil.Period(40*time.Second, configured))
	assert.Equal(t, time.Minute, new(channel.Packet).Period(time.Minute, configured))
}

func TestActionsAreCheckedAtBothEnds(t *testing.T) {
	for given, want := range map[string]string{
		`{"level": 80}`:                  "lights: level 80, colour unknown",
		`{"Level": 100, "colour":"RED"}`: "lights: level 100, colour red",
		`{"level": 101}`:                 "level 101 is out of range: 0 to 100",
		`{"level": null}`:                "level needs a value: 0 to 100",
		`{}`:                             "lights needs level: 0 to 100",
		`{"level": 1, "level": 2}`:       "level is given twice",
		`{"level": 1, "colour": "blue"}`: `colour cannot be "blue": it takes white or red`,
		`{"level": 1, "colour": 0.5}`:    "colour 0.5 is out of range: white or red",
		`{"lvl": 1}`:                     `lights has no field "lvl": it takes level (0 to 100) and colour (white or red)`,
	} {
		var values channel.Values
		require.NoError(t, json.Unmarshal([]byte(given), &values))
		if packed, err := lights.Encode(values); err != nil {
			assert.EqualError(t, err, want)
		} else {
			assert.Equal(t, want, lights.Describe(packed))
		}
	}
	_, err := lights.Decode([]byte{101 << 1, 0})
	assert.ErrorContains(t, err, "out of range")
	_, err = lights.Decode([]byte{0})
	assert.ErrorContains(t, err, "too short")
}

func TestAValueThatRoundsPastTheEndOfItsRangeIsStillTaken(t *testing.T) {
	turn := channel.Action{Name: "turn", Fields: channel.Fields{{Name: "by", Bits: 8, Scale: 10, Max: new(3.16)}}}
	packed, err := turn.Encode(channel.Values{{Name: "by", Number: 3.16}})
	require.NoError(t, err)
	values, err := turn.Decode(packed)
	require.NoError(t, err)
	assert.Equal(t, 3.2, values[0].Number)
}

func TestAStatusCarriesUnknownsAndExtraChannels(t *testing.T) {
	sent := codec.Report{HasProgress: true}
	for _, f := range []codec.Field{codec.FieldAmbientTemp, codec.FieldCharge, codec.FieldLat} {
		sent.SetUnknown(f)
	}
	sent.Channels = channel.PackExtra(func(name string) float64 {
		if value, has := map[string]float64{"heading": 271.5, "speed": -0.25, "satellites": 11}[name]; has {
			return value
		}
		return unknown
	})
	got := codec.Frame{Args: sent.Append(nil)}.Report()
	require.Equal(t, sent, got)
	values := channel.StatusValues(nil, &got)
	for name, want := range map[string]string{
		"ambient_temp": "", "charge": "", "lat": "", "lon": "", "wind": "0", "heading": "271.5", "speed": "-0.25", "voltage": "", "satellites": "11",
	} {
		ch := channel.BuiltIn().Named(name)
		assert.Equal(t, want, ch.Text(values[ch.Index]), name)
	}
	_, located := got.Location()
	assert.False(t, located)

	// A station that predates unknown values reads only the frame.
	temperature, _ := got.Status.Value(codec.FieldAmbientTemp)
	assert.Zero(t, temperature)
	_, valid := got.Status.Value(codec.FieldCharge)
	assert.False(t, valid)
}

func TestTheBuiltInChannelsFitTheStatus(t *testing.T) {
	packed := channel.PackExtra(func(string) float64 { return 0 })
	assert.Len(t, packed.Bytes(), channel.Extra().Size(), "a Status option holds 15 bytes")
	for _, f := range channel.Extra() {
		assert.NoError(t, f.Check())
		assert.True(t, f.Optional, "%s must be optional, since a rover may lack it", f.Name)
	}
	assert.Equal(t, "heading", channel.Extra()[0].Name, "the order is on the wire")
}

// anyField draws a valid definition.
func anyField(t *rapid.T, name string) channel.Field {
	f := channel.Field{Name: name, Optional: rapid.Bool().Draw(t, "optional")}
	if rapid.Bool().Draw(t, "typed") {
		f.Type = rapid.SampledFrom(channel.Types()).Draw(t, "type")
	} else {
		f.Bits = rapid.IntRange(1, channel.MaxBits).Draw(t, "bits")
		f.Optional = f.Optional && f.Bits > 1
	}
	if !strings.HasPrefix(f.Type, "f") && f.Bits <= 32 {
		f.Offset = rapid.SampledFrom([]float64{0, 100, -40, 273.15}).Draw(t, "offset")
		f.Scale = rapid.SampledFrom([]float64{0, 2, 10, 1000, 0.1, 0.25, 3.3}).Draw(t, "scale")
	}
	require.NoError(t, f.Check())
	return f
}

func TestRandomDefinitionsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := channel.Packet{Type: 200, Name: "p"}
		var sent []float64
		for i := range rapid.IntRange(1, 20).Draw(t, "fields") {
			f := anyField(t, fmt.Sprint("f", i))
			low, high := f.Range()
			value := rapid.OneOf(rapid.Float64Range(low, high), rapid.SampledFrom([]float64{low, high, unknown})).Draw(t, "value")
			p.Fields, sent = append(p.Fields, f), append(sent, value)
		}
		var recorded channel.Packet
		text, err := json.Marshal(p)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &recorded))

		packetType, args := p.Encode(sent)
		content, ok := channel.ReadContent(packetType, append(args, 0xAA))
		require.True(t, ok)
		got, err := recorded.Decode(nil, content)
		require.NoError(t, err)
		for i, f := range p.Fields {
			step := 1.0
			if strings.HasPrefix(f.Type, "f") {
				step = math.Abs(sent[i])*4e-7 + 1e-44
			} else if f.Scale != 0 {
				step /= f.Scale
			}
			require.InDelta(t, sent[i], got[i], step*0.5001, f.Name)
		}
		_, again := p.Encode(got)
		require.Equal(t, args, again)
	})
}

// The expected bytes come from shifting one large integer, which shares no code with Pack.
func TestBitFieldsArePackedFromTheMostSignificantBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var fields channel.Fields
		var values []float64
		want, length := new(big.Int), 0
		for _, bits := range rapid.SliceOfN(rapid.IntRange(1, channel.MaxBits), 1, 12).Draw(t, "bits") {
			raw := rapid.Int64Range(0, 1<<bits-1).Draw(t, "raw")
			fields, values = append(fields, channel.Field{Bits: bits}), append(values, float64(raw))
			want.Lsh(want, uint(bits)).Or(want, big.NewInt(raw))
			length += bits
		}
		require.Equal(t, want.Lsh(want, uint(-length&7)).FillBytes(make([]byte, (length+7)/8)), fields.Pack(nil, values))
	})
}

// FuzzDecode takes the definitions as a capture gives them, so neither they nor the packet can be trusted.
func FuzzDecode(f *testing.F) {
	definitions, err := json.Marshal([]channel.Packet{soil})
	require.NoError(f, err)
	f.Add(definitions, uint8(130), []byte{0x67, 0xff, 0xfe, 0, 0, 0xc0, 0x3f, 1})
	f.Add(definitions, uint8(codec.TypePartial), []byte{130, 1, 0x20, 0x67, 0xff, 0xfe, 0, 0, 0xc0, 0x3f})
	f.Add([]byte(`[{"type":128,"fields":[{"name":"a","bits":99},{"name":"b","type":"x"}]}]`), uint8(128), make([]byte, 30))
	signer, err := codec.NewSigner([]byte("a fleet's key"))
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, definitions []byte, packetType uint8, args []byte) {
		var packets []channel.Packet
		_ = json.Unmarshal(definitions, &packets)
		table := channel.NewTable(packets)
		content, _ := channel.ReadContent(codec.Type(packetType), args)
		if p := table.Packet(content.Type); p != nil {
			if values, err := p.Decode(nil, content); err == nil {
				require.True(t, json.Valid(p.Fields.AppendJSON(nil, values)))
				p.Encode(values)
			}
		}
		raw, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(7)}, Type: codec.Type(packetType), Args: args})
		if err != nil {
			return
		}
		covered := 0
		for _, span := range table.Dissect(raw, channel.Actions{lights}) {
			require.LessOrEqual(t, span.Offset, covered, span.Name)
			covered = max(covered, span.Offset+span.Length)
		}
		require.Equal(t, len(raw), covered)
	})
}

func BenchmarkDecode(b *testing.B) {
	_, args := soil.Encode([]float64{41.5, 12.3, 2, 1.5})
	var values []float64
	for b.Loop() {
		values, _ = soil.Decode(values[:0], channel.Content{Data: args})
	}
}
