package config

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/textfile"
)

var version1 = Config{
	Name: "north camp", Site: codec.Location{Lat: -235e6, Lon: 13325e5}, Body: geo.Earth,
	Fence:      geo.Fence{{Lat: -236e6, Lon: 1332e6}, {Lat: -236e6, Lon: 1334e6}, {Lat: -234e6, Lon: 1334e6}, {Lat: -234e6, Lon: 1332e6}},
	RoverNames: map[codec.Name]string{7: "Juniper", 12: "Mélèze"},
	Link:       Link{Address: "/dev/ttyUSB0", Radio: "sik", Baud: 115200, MTU: 250, DTR: new(false), RTS: new(true)},
	Limits: []Limit{
		{Field: "charge", WarningLow: new(25.5), CriticalLow: new(10.0), Hysteresis: 3, Persistence: 2},
		{Field: "internal_temp", WarningLow: new(-20.0), WarningHigh: new(55.0), CriticalHigh: new(70.0), Hysteresis: 1, Persistence: 3},
		{Field: "light", WarningLow: new(200.0), WarningHigh: new(90_000.0), CriticalHigh: new(100_000.0), Persistence: 1},
	},
	Subsystems: []Subsystem{{1, "drive", []Code{{0, "fine", "none"}, {3, "wheel slip", "warning"}}}},
	Timers:     link.Timers{Status: 30 * time.Second, Discover: 10 * time.Minute, Tries: 6, Queries: 4},
	Dispatch:   mission.Policy{MinCharge: 45, Speed: 0.5, ReadingTime: 90 * time.Second, Slack: time.Hour, Relays: []int{8, 9}},
	Experiments: mission.Catalogue{
		{Type: 1, Name: "thermometer", Numeric: true, Unit: "°C", Min: -55, Max: 225, Tolerance: 1.5, FaultRate: 0.1},
		{Type: 3, Name: "barometer", Numeric: true, Unit: "Pa", Min: 400, Max: 1200, Tolerance: 5, FaultRate: 0.02},
		{Type: 4, Name: "panorama"},
	},
	Earth: Earth{
		Link:    Link{Address: "tcp://127.0.0.1:9000"},
		Windows: []Window{{time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC), 10 * time.Minute, 2 * time.Hour}},
		Repeat:  20 * time.Second,
	},
	Console:     Console{Theme: "light", ASCII: true, Bell: true},
	CaptureSize: 64 << 20,
}

func readText(text string) (Config, error) {
	c, _, err := read("f", strings.NewReader(text))
	return c, err
}

func version1Text(t testing.TB) string {
	text, err := os.ReadFile("testdata/version1.yaml")
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestVersion1IsReadHoweverItWasSaved(t *testing.T) {
	text := version1Text(t)
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)
	legacy, _ := charmap.Windows1252.NewEncoder().String(text)
	for how, saved := range map[string]string{
		"clean": text, "UTF-16": utf16, "Windows-1252": legacy, "Notepad": "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"),
		"tabs": strings.ReplaceAll(text, "  ", "\t"), "typographic minus": strings.ReplaceAll(text, "-23", "−23"),
	} {
		got, err := readText(saved)
		assert.NoError(t, err, how)
		assert.Equal(t, version1, got, how)
	}
}

func TestWhatAFileLeavesOutKeepsItsDefault(t *testing.T) {
	for text, change := range map[string]func(*Config){
		"":                          func(*Config) {},
		"limits:\nfence: []\nlink:": func(*Config) {},
		"station: {body: Moon}":     func(c *Config) { c.Body = geo.Moon },
		"theme: dark":               func(c *Config) { c.Console.Theme = "dark" },
		"link: COM3":                func(c *Config) { c.Link.Address = "COM3" },
		"rovers: {07: No}":          func(c *Config) { c.RoverNames = map[codec.Name]string{7: "No"} },
		"experiments: {1: off}":     func(c *Config) { c.Experiments = c.Experiments[1:] },
		"experiments: {1: drill}":   func(c *Config) { c.Experiments[0] = mission.Experiment{Type: 1, Name: "drill"} },

		"experiments: {1: {name: damp, tolerance: 2}}": func(c *Config) {
			c.Experiments[0] = mission.Experiment{Type: 1, Name: "damp", Numeric: true, Tolerance: 2}
		},
		"Station:\n  Latitude: 1,5° S\n  Longitude: 359": func(c *Config) { c.Site = codec.Location{Lat: -15e6, Lon: -1e7} },
		"fence: [[0, 0], {lat: 0, lon: 1}, [1, 1], [0, 0]]": func(c *Config) {
			c.Fence = geo.Fence{{}, {Lon: 1e7}, {Lat: 1e7, Lon: 1e7}}
		},
	} {
		want := Default()
		change(&want)
		got, err := readText(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"\nfense: []":                                `f:2: unknown key "fense": did you mean fence?`,
		"timers:\n  tries: 1.7":                      "f:2: tries 1.7 is not a whole number",
		"timers: {status: 0s}":                       "out of range: 100ms to 1h",
		"station: {lat: 1}":                          "station needs both lat and lon",
		"station: {body: venus}":                     "it is one of mars, moon, earth",
		"fence:\n  - [0, 0]\n  - [18,2, 77,4]":       "f:3: a corner is [lat, lon], with points for decimals",
		"fence: [[0, 0], [1, 1], [0, 0]]":            "needs 3 different corners",
		"fence: [[0, 0], [0, 1], [1, 0], [1, 1]]":    "crosses itself",
		"rovers: {51: a}":                            "rover 51 is out of range: 1 to 50",
		"rovers:\n  7: a\n  07: b":                   "f:3: rover 07 is given twice: also on line 2",
		"rovers: {1: Ash, 2: ash}":                   "rovers 1 and 2 are both called ash",
		"link: {radio: direwolff}":                   "did you mean direwolf?",
		"link: {radio: rnode, mtu: 1500}":            "on the rnode radio",
		"link: localhost:8001":                       "for TCP, write tcp://localhost:8001",
		"limits: {chrage: off}":                      "did you mean charge?",
		"limits: {charge: {warning_low: 120}}":       "warning_low 120 is out of range: 0 to 100",
		"limits: {charge: {warning_low: 5}}":         "critical_low 10 is above warning_low 5",
		"limits: {internal_temp: {hysteresis: 40}}":  "would clear the alarm",
		"subsystems: {1: {name: a, codes: {64: b}}}": "code 64 is out of range: 0 to 63",
		"subsystems: {1: a, 2: a}":                   "both called a",
		"experiments: {3: {tolerance: 1}}":           "experiment 3 needs a name",
		"experiments: {3: Photo}":                    "experiments 2 and 3 are both called Photo",
		"experiments: {3: 4}":                        "a mission would take that for its type",
		"experiments: {2: {unit: m}}":                "add numeric: true",
		"experiments: {1: {min: 300}}":               "min 300 must be below max 225",
		"experiments: {1: {fault_rate: 7}}":          "with the sign",
		"dispatch: {speed: 0}":                       "speed 0 is out of range",
		"capture_size: 256":                          "out of range: 64KiB to 1024GiB",
		"earth: {windows: [{length: 1h}]}":           "start is missing",
		"earth: {windows: [{start: 2027-03-01T14:00Z, length: 2h, every: 1h}]}": "a window of 2h cannot come every 1h",
	} {
		_, err := readText(text)
		assert.ErrorContains(t, err, want, text)
	}
}

// A key file given as the config, or a key pasted into it, must not reach the terminal by way of the error.
func TestAnErrorNeverShowsAKey(t *testing.T) {
	const key = "8f3a61c2d94be07755aa12cd34ef9801"
	for _, text := range []string{key, "key: " + key} {
		_, err := readText(text)
		require.Error(t, err)
		assert.NotContains(t, err.Error(), key[:8])
	}
}

func requireReadsBack(t *testing.T, c Config) string {
	var printed strings.Builder
	require.NoError(t, c.Print(&printed))
	again, err := readText(printed.String())
	require.NoError(t, err, printed.String())
	require.Equal(t, c, again, printed.String())
	return printed.String()
}

func TestPrintedSettingsReadBack(t *testing.T) {
	requireReadsBack(t, version1)
	for _, name := range []string{"null", "a: b", "#1", `"\'`, "- x", "1e3", "a, b}", "👩‍🔧", "*a", "<<"} {
		c := Default()
		c.Name, c.RoverNames, c.Link.Address = name, map[codec.Name]string{1: name}, `\\.\COM12`
		requireReadsBack(t, c)
	}
}

func TestTheExamplesInPrintedSettingsAreValid(t *testing.T) {
	printed := requireReadsBack(t, Default())
	for _, key := range []string{"fence", "rovers", "link", "subsystems", "windows"} {
		require.Contains(t, printed, "# "+key+": ")
		printed = strings.ReplaceAll(printed, "# "+key+": ", key+": ")
	}
	c, err := readText(printed)
	require.NoError(t, err)
	assert.Len(t, c.Earth.Windows, 1)
}

func FuzzLoad(f *testing.F) {
	f.Add(version1Text(f))
	f.Add("experiments: {1: off, 2: off}\nlimits: {charge: off, wind: off, internal_temp: off, ambient_temp: off}")
	f.Add("rovers: {1: a}\nfence: [[0, 0], [0, 1], [1, 1]]\nlink: COM3")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := readText(text)
		if err == nil {
			requireReadsBack(t, c)
			return
		}
		require.ErrorAs(t, err, new(*textfile.Error))
		require.Equal(t, textfile.Printable(err.Error()), err.Error())
	})
}
