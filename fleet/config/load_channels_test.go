package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec/channel"
)

func TestDefinitionsAreReadAndPrintedWithTheirLayout(t *testing.T) {
	c, _, err := Load("testdata/channels.yaml")
	require.NoError(t, err)
	assert.Equal(t, []channel.Packet{{Type: 130, Name: "soil", Every: 30 * time.Second, Fields: channel.Fields{
		{Name: "moisture", Bits: 10, Scale: 10, Unit: "%"},
		{Name: "soil_temp", Bits: 12, Offset: 100, Scale: 10, Unit: "°C", Optional: true},
		{Name: "probe", Bits: 2, States: []channel.State{{Name: "stowed"}, {Name: "moving"}, {Name: "down"}, {Name: "jammed", Severity: "critical"}}},
		{Name: "current", Type: "f32le", Unit: "A"},
	}}}, c.Packets)
	assert.Equal(t, channel.Actions{
		{Number: 1, Name: "lights", Fields: channel.Fields{{Name: "level", Bits: 7, Min: new(0.0), Max: new(100.0)}}},
		{Number: 2, Name: "horn"},
	}, c.Actions)
	assert.Contains(t, c.Limits, Limit{Field: "moisture", WarningLow: new(10.0), Persistence: 1})
	assert.Contains(t, c.Limits, Limit{Field: "voltage", CriticalLow: new(10.5), Persistence: 1})
	assert.Equal(t, []string{"moisture", "voltage"}, c.Columns)

	printed := requireReadsBack(t, c)
	assert.Contains(t, printed, "# 1     2    12 bits  soil_temp  -100 to 309.4 °C, or unknown\n")
	assert.Contains(t, printed, "# 3     0    f32le    current    any number of A\n")
}

func TestABadDefinitionGetsItsLineAndCause(t *testing.T) {
	const start = "packets:\n  130:\n    name: soil\n    fields:\n      - {name: moisture, bits: 10}\n"
	for field, want := range map[string]string{
		"name: Moisture, bits: 1":                        "the name Moisture is taken by a field of packet 130, on line 5",
		"name: voltage, bits: 9":                         "the name voltage is taken by a built-in channel",
		"name: charge, bits: 9":                          "the name charge is taken by a built-in channel",
		"name: fence, bits: 1":                           "the name fence is taken by roverdeck itself",
		"name: a b, bits: 1":                             `the name "a b" must start with a letter`,
		"bits: 1":                                        "name is missing",
		"name: a":                                        "a: give its size",
		"name: a, bits: 8, type: u8":                     "a: give either bits or type",
		"name: a, bits: 49":                              "bits 49 is out of range: 1 to 48",
		"name: a, type: u16":                             "type u16 needs a byte order",
		"name: a, type: float":                           `unknown type "float"`,
		"name: a, bits: 4, scale: 0":                     "scale 0 is out of range",
		"name: a, bits: 6, max: 100":                     "a: the range 0 to 100 does not fit in 6 bits: there is room for 0 to 63",
		"name: a, bits: 8, min: -5":                      "a: the range -5 to 255 does not fit in 8 bits",
		"name: a, type: u8, max: 255, optional: true":    "a: the range 0 to 255 does not fit in u8, less the number that means unknown",
		"name: a, bits: 8, min: 9, max: 3":               "a: min 9 is above max 3",
		"name: a, bits: 1, states: [x, y, z]":            "a: 3 states do not fit in 1 bit",
		"name: a, bits: 1, optional: true":               "a: an optional field needs at least 2 bits",
		"name: a, bits: 2, states: [x, X]":               "a: two states are called X",
		"name: a, bits: 2, states: [x, null, z]":         "a state has no name",
		"name: a, type: f32le, states: [x]":              "a: states need whole numbers",
		"name: a, bits: 2, scale: 2, states: [x]":        "a: a field with states has no unit",
		"name: a, bits: 2, states: [{name: x, sev: ok}]": `unknown key "sev"`,
	} {
		_, err := readText(start + "      - {" + field + "}\n")
		assert.ErrorContains(t, err, "f:6: "+want, field)
	}
	for text, want := range map[string]string{
		"packets: {127: {name: a}}":                                        "f:1: packet 127 is out of range: 128 to 255",
		"packets: {128: {name: a, fields: []}}":                            "f:1: packet a has no fields",
		start + "  131: {name: soil, fields: []}":                          "f:6: the name soil is taken by packet 130, on line 3",
		start + "limits: {moisture: {warning_high: 2000}}":                 "f:6: warning_high 2000 is out of range: 0 to 1023",
		start + "console: {columns: [moistrue]}":                           "f:6: there is no channel \"moistrue\": did you mean moisture?",
		"actions: {1: hold}":                                               "f:1: the name hold is taken by a built-in command",
		"actions: {1: horn, 2: Horn}":                                      "f:1: the name Horn is taken by action 1",
		"link: {radio: e22}\n" + manyChannels(1, 53, "type: f32le"):        "f:3: packet p0 is too large for the e22 radio: its fields take 212 bytes",
		manyChannels(11, 100, "bits: 1"):                                   "there are too many channels: the limit is 1000",
		"actions: {1: {name: a, fields: [{name: b, bits: 1}, {name: b}]}}": "the name b is taken by another field",
	} {
		_, err := readText(text)
		assert.ErrorContains(t, err, want)
	}
}

// manyChannels writes a config with so many packets, each with so many fields.
func manyChannels(packets, fields int, coding string) string {
	var text strings.Builder
	text.WriteString("packets:\n")
	for p := range packets {
		fmt.Fprintf(&text, "  %d:\n    name: p%d\n    fields:\n", 128+p, p)
		for f := range fields {
			fmt.Fprintf(&text, "      - {name: c%dx%d, %s}\n", p, f, coding)
		}
	}
	return text.String()
}

func TestAThousandChannelsAreTaken(t *testing.T) {
	c, err := readText(manyChannels(10, 100, "bits: 8, unit: V"))
	require.NoError(t, err)
	assert.Len(t, c.Channels().All(), len(channel.BuiltIn().All())+channel.MaxChannels)
	c.Link.MTU = 100
	assert.ErrorContains(t, c.CheckRadio(), "packet p0 is too large")
}

func TestPathsAreRelativeToTheConfig(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "config.yaml")
	require.NoError(t, os.WriteFile(path, []byte("map: {image: maps/site.png, layers: roads.geojson}"), 0o600))
	c, _, err := Load(path)
	require.NoError(t, err)
	assert.Equal(t, Map{Image: filepath.Join(folder, "maps", "site.png"), Layers: []string{filepath.Join(folder, "roads.geojson")}}, c.Map)
	requireReadsBack(t, c)
}
