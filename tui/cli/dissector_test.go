package cli

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

type sharkField struct {
	Name     string       `xml:"name,attr"`
	Show     string       `xml:"show,attr"`
	ShowName string       `xml:"showname,attr"`
	Value    string       `xml:"value,attr"`
	Fields   []sharkField `xml:"field"`
}

// shark has tshark dissect each piece of data, and gives the fields of each.
func shark(t *testing.T, source capture.Channel, data [][]byte, flags ...string) (packets [][]sharkField) {
	script := filepath.Join(t.TempDir(), "roverdeck.lua")
	require.NoError(t, os.WriteFile(script, []byte(filter(t, "", append(flags, "dissector")...).stdout), 0o600))
	var file bytes.Buffer
	w, err := capture.NewWriter(&file, "")
	require.NoError(t, err)
	for _, d := range data {
		require.NoError(t, w.Write(capture.Record{Time: time.Unix(1, 0), Channel: source, Data: d}))
	}
	require.NoError(t, w.Flush())

	tshark := exec.Command(testneeds.Program(t, "tshark"), "-n", "-X", "lua_script:"+script, "-r", "-", "-T", "pdml")
	tshark.Stdin = &file
	out, err := tshark.Output()
	require.NoError(t, err)
	require.NotContains(t, string(out), "Lua Error")
	var pdml struct {
		Packets []struct {
			Fields []sharkField `xml:"proto>field"`
		} `xml:"packet"`
	}
	require.NoError(t, xml.Unmarshal(out, &pdml))
	require.Len(t, pdml.Packets, len(data))
	for _, p := range pdml.Packets {
		packets = append(packets, p.Fields)
	}
	return packets
}

// sharkValues gathers a protocol's fields by name, each written as codec.Dissect writes it.
func sharkValues(fields []sharkField, protocol string) map[string][]string {
	values := map[string][]string{}
	for _, f := range fields {
		name, ours := strings.CutPrefix(f.Name, protocol+".")
		if !ours || channel.Extra().Index(name) >= 0 { // codec.Dissect leaves those packed
			continue
		}
		value := strings.ReplaceAll(f.Show, ":", "")
		if _, label, _ := strings.Cut(f.ShowName, ": "); strings.HasSuffix(label, " ("+value+")") && !strings.HasPrefix(label, "Unknown") {
			value = strings.TrimSuffix(label, " ("+value+")")
		}
		values[name] = append(values[name], value)
	}
	return values
}

func ourValues(raw []byte) map[string][]string {
	values := map[string][]string{}
	for _, span := range codec.Dissect(raw) {
		add := func(name string, more ...string) { values[name] = append(values[name], more...) }
		words := strings.Fields(strings.ReplaceAll(span.Value, ",", ""))
		field, isField := codec.FieldNamed(span.Name)
		switch {
		case words[0] == "invalid":
		case slices.Contains([]string{"data", "extra", "blocked", "asked", "unconfirmed"}, span.Name):
			add(span.Name, fmt.Sprintf("%x", raw[span.Offset:][:span.Length]))
		case span.Name == "location":
			add("location_lat", words[0])
			add("location_lon", words[1])
		case span.Name == "path", span.Name == "heard":
			add(span.Name, words...)
		case isField && field.Unit() != "":
			add(span.Name, words[0])
		default:
			add(span.Name, strings.TrimPrefix(span.Value, "type-"))
		}
	}
	return values
}

func TestTsharkReadsTheSameValuesAsWeDo(t *testing.T) {
	frames := vectorFrames(t)
	signer, err := codec.NewSigner(config.DemoKey())
	require.NoError(t, err)
	random := rand.NewChaCha8([32]byte{})
	for i := range 400 {
		f := codec.Frame{Header: codec.Header{Path: codec.NewPath(7)}, Type: codec.Type(i%40 + 1), Args: make([]byte, 29+i/40*4)}
		_, _ = random.Read(f.Args)
		if f.Type == codec.TypePartial {
			f.Args[1] %= 4 // the length of its mask
		}
		raw, err := signer.Append(nil, f)
		require.NoError(t, err)
		frames = append(frames, raw)
	}
	whole := len(frames)
	for cut := 1; cut < len(frames[11])-23; cut++ {
		frames = append(frames, frames[11][:cut])
	}
	frames = append(frames, append([]byte{0xB1, 1}, frames[0][2:]...))

	for i, fields := range shark(t, capture.Radio, frames) {
		if i < whole {
			require.Equal(t, ourValues(frames[i]), sharkValues(fields, "roverdeck"), "%x", frames[i])
		}
		require.Equal(t, i >= whole, strings.Contains(fmt.Sprint(fields), "roverdeck.damaged"), "%x", frames[i])
	}
}

func TestTsharkReadsMoonWireAsWeDo(t *testing.T) {
	var datagrams [][]byte
	for _, kind := range []moonwire.Type{moonwire.TypeAltimeter, moonwire.TypeCutoff, moonwire.TypeHeight, 0xFF01} {
		for _, length := range []int{0, 4, 6} {
			payload := []byte{0xFC, 0xB7, 0x0C, 0xB6, 0, 9}[:length]
			datagrams = append(datagrams, moonwire.Message{Type: kind, TimeMS: 0xFEDCBA98, Payload: payload}.Append(nil))
		}
	}
	for i, fields := range shark(t, capture.Bus, datagrams) {
		got := sharkValues(fields, "moonwire")
		want, err := moonwire.Decode(datagrams[i])
		require.NoError(t, err)
		assert.Equal(t, []string{"0x" + strings.ToLower(want.Type.String())}, got["type"])
		assert.Equal(t, []string{fmt.Sprint(want.TimeMS)}, got["time_ms"])
		assert.Equal(t, want.Name(), strings.Join(got["name"], ""))
		assert.Equal(t, want.Malformed(), strings.Contains(fmt.Sprint(fields), "moonwire.malformed"))

		var metres []float64
		if heads, ok := want.Heads(); ok {
			metres = heads[:]
		} else if height, ok := want.Height(); ok {
			metres = []float64{height}
		}
		shown := slices.Concat(got["head_m"], got["height_m"])
		require.Len(t, shown, len(metres))
		for j, text := range shown {
			value, err := strconv.ParseFloat(text, 64)
			require.NoError(t, err)
			assert.InDelta(t, metres[j], value, 1e-6)
		}
	}
}

func TestTsharkShowsTheOwnersFields(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	require.NoError(t, os.WriteFile(path, []byte(`
packets:
  130:
    name: soil
    fields:
      - {name: moisture, bits: 10, scale: 10, unit: "%"}
      - {name: soil_temp, bits: 12, offset: 100, scale: 10, unit: °C, optional: true}
      - {name: probe, bits: 2, states: [stowed, 'a "b" \ c']}
      - {name: size, bits: 3}
      - {name: höhe.x, bits: 48}
      - {name: tilt, type: i16le, scale: 100}
      - {name: current, type: f32le}
      - {name: energy, type: f64be}
actions: {1: {name: lights, fields: [{name: level, bits: 7}]}}`), 0o600))
	settings, _, err := config.Load(path)
	require.NoError(t, err)
	signer, err := codec.NewSigner(config.DemoKey())
	require.NoError(t, err)
	frame := func(packetType codec.Type, args []byte) []byte {
		raw, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(7)}, Type: packetType, Args: args})
		require.NoError(t, err)
		return raw
	}
	report := codec.Report{HasProgress: true, Channels: channel.PackExtra(func(string) float64 { return 12 })}
	packets := shark(t, capture.Radio, [][]byte{
		frame(settings.Packets[0].Encode([]float64{41.5, -3.2, 1, 5, 1<<46 + 1, -12.34, 1.5, 0.1})),
		frame(settings.Packets[0].Encode([]float64{math.NaN(), math.NaN(), 0, 0, 0, 0, math.NaN(), 0})),
		frame(codec.TypeAction, codec.ActionOrder{Number: 1, Fields: []byte{80 << 1}}.Append(nil)),
		frame(codec.TypeStatus, report.Append(nil)),
		frame(130, []byte{1}),
	}, "--config", path)

	whole, partial := sharkValues(packets[0], "roverdeck"), sharkValues(packets[1], "roverdeck")
	for name, want := range map[string]string{
		"moisture": "41.5", "soil_temp": "-3.2", "probe": `a "b" \ c`, "channel.size": "5", "h_c3_b6he_2ex": "70368744177665",
		"tilt": "-12.34", "current": "1.5", "energy": "0.1",
	} {
		assert.Equal(t, []string{want}, whole[name], name)
		assert.Equal(t, name == "moisture" || name == "soil_temp" || name == "current", partial[name] == nil, name)
	}
	assert.Equal(t, []string{"80"}, sharkValues(packets[2], "roverdeck")["action.lights.level"])
	assert.True(t, slices.ContainsFunc(packets[3], func(f sharkField) bool { return f.ShowName == "speed: 12 m/s" }))
	assert.NotContains(t, sharkValues(packets[4], "roverdeck"), "moisture")
}
