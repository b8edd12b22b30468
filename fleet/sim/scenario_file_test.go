package sim

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/textfile"
)

func TestScenarioFileAsTyped(t *testing.T) {
	got, err := readScenario("f", strings.NewReader(
		"\uFEFFRovers: 2\r\nAir:\r\n\tloss: 10%\r\n\tother fleet: 13\r\nplace: [{rover: 2, east: −40}]\r\n"+
			"faults: [{at: 1 min, storm: 0.5, for: 5s}]\r\nlander: {}\r\n"))
	require.NoError(t, err)
	want := defaultSettings()
	want.Rovers, want.Air.Loss, want.Air.OtherFleet, want.Lander = 2, 0.1, 13, &landerSettings{}
	want.Place = []placement{{Rover: 2, East: new(-40.0)}}
	want.Faults = []fault{{At: time.Minute, Storm: 0.5, For: 5 * time.Second}}
	assert.Equal(t, want, got.settings)
}

func TestFaultsInScenarioFiles(t *testing.T) {
	for text, want := range map[string]string{
		"\nrovers: 1.7":                      "f:2: rovers 1.7 is not a whole number",
		"rovers: 51":                         "out of range: 1 to 50",
		"duration: 0s":                       "duration \"0s\" is out of range",
		"day: 0":                             "day \"0\" is out of range",
		"layout: {radius: 0}":                "radius 0 is out of range",
		"layout: {hops: 0}":                  "hops 0 is out of range: 1 to 8",
		"air: {range: -1}":                   "range -1 is out of range",
		"air: {loss: 10}":                    "loss 10 is out of range: 0 to 1",
		"air: {other_fleet: 14}":             "out of range: 0 to 13",
		"air: {noise_every: 1ms}":            "too short",
		"air: {jiter: 1s}":                   "did you mean jitter?",
		"vehicle: {speed: 0}":                "speed 0 is out of range",
		"place: [{rover: 3}]\nrovers: 2":     "f:1: there is no rover 3 in a scenario of 2",
		"place:\n- {rover: 1}\n- {rover: 1}": "f:3: rover 1 is placed twice",
		"faults: [{at: 1m}]":                 "the fault does nothing",
		"faults: [{at: 1m, alert: 1}]":       "needs its length",
		"faults: [{die: 1, for: 1m}]":        "only an alert or a storm lasts",
	} {
		_, err := readScenario("f", strings.NewReader(text))
		assert.ErrorContains(t, err, want, text)
	}
	_, err := LoadScenario("no-such")
	assert.ErrorContains(t, err, "neither a file nor one of chaos, crater")
}

func FuzzScenarioFile(f *testing.F) {
	for _, name := range Scenarios() {
		_, err := LoadScenario(name)
		require.NoError(f, err)
		text, _ := builtIns.ReadFile("scenarios/" + name + ".yaml")
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := readScenario("f", strings.NewReader(text))
		if err != nil {
			require.ErrorAs(t, err, new(*textfile.Error))
			return
		}
		_, err = s.With(Changes{})
		require.NoError(t, err)
		require.NoError(t, s.config().Fence.Check())
	})
}
