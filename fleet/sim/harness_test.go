package sim

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// seeds is how many a test runs: quick unless ROVERDECK_SEEDS asks for more.
func seeds(quick uint64) uint64 {
	if n, err := strconv.ParseUint(os.Getenv("ROVERDECK_SEEDS"), 10, 64); err == nil {
		return n
	}
	if testing.Short() {
		return max(1, quick/10)
	}
	return quick
}

func scenarioOf(tb testing.TB, text string) Scenario {
	tb.Helper()
	scenario, err := readScenario("test.yaml", strings.NewReader(text))
	require.NoError(tb, err)
	return scenario
}

func builtIn(tb testing.TB, name string, changes Changes) Scenario {
	tb.Helper()
	scenario, err := LoadScenario(name)
	require.NoError(tb, err)
	scenario, err = scenario.With(changes)
	require.NoError(tb, err)
	return scenario
}

// harness is a simulation that a test steers.
type harness struct {
	*simStation
	tb testing.TB
}

func startTrial(tb testing.TB, scenario Scenario, seed uint64) harness {
	tb.Helper()
	b, err := newSimStation(scenario, StationOptions{Options: Options{Seed: seed}})
	require.NoError(tb, err)
	b.scriptFaults(b.applyStationFault)
	return harness{b, tb}
}

// settled starts a scenario and lets the fleet be discovered.
func settled(t *testing.T, text string) harness {
	t.Helper()
	r := startTrial(t, scenarioOf(t, text), 1)
	t.Cleanup(func() { require.NoError(t, r.close()) })
	r.run(30 * time.Second)
	return r
}

func (r harness) run(span time.Duration) {
	r.poll()
	r.scheduler.runUntil(r.scheduler.elapsed + span)
}

// until runs until done, and returns how long that took.
func (r harness) until(limit time.Duration, what string, done func() bool) time.Duration {
	r.tb.Helper()
	start := r.scheduler.elapsed
	for !done() {
		require.Less(r.tb, r.scheduler.elapsed-start, limit, "waiting until %s", what)
		r.run(min(limit/500, time.Second))
	}
	return r.scheduler.elapsed - start
}

func (r harness) send(rover codec.Name, order fleet.Order) uint64 {
	r.tb.Helper()
	commands, err := r.engine.Send([]codec.Name{rover}, order)
	require.NoError(r.tb, err)
	return commands[0].Serial
}

func (r harness) untilCommand(serial uint64, state fleet.CommandState, limit time.Duration) time.Duration {
	r.tb.Helper()
	return r.until(limit, "the command is "+string(state), func() bool { return r.commandState(serial) == state })
}

func (r harness) commandState(serial uint64) fleet.CommandState {
	for id, claim := range r.claims.commands {
		if id.serial == serial {
			return claim.state
		}
	}
	return ""
}

func (r harness) navigate(east, north float64) fleet.Order {
	lat, lon := r.locate(point{east, north}).Degrees()
	return fleet.Order{Mode: "navigate", Lat: &lat, Lon: &lon}
}

func (r harness) task(experiment uint8, east, north float64) mission.Task {
	return mission.Task{Site: r.locate(point{east, north}), Experiment: experiment}
}

func (r harness) submit(plan mission.Plan) uint32 {
	r.tb.Helper()
	plan.Name = "test"
	missions, err := r.engine.Submit([]mission.Plan{plan})
	require.NoError(r.tb, err)
	return missions[0].ID
}

func (r harness) mission(id uint32) mission.Mission { return *r.engine.Snapshot().Mission(id) }

func (r harness) untilMission(id uint32, state mission.State, limit time.Duration) {
	r.tb.Helper()
	r.until(limit, "the mission is "+string(state), func() bool { return r.engine != nil && r.mission(id).State == state })
}

func (r harness) shown(rover codec.Name) *fleet.Rover { return r.engine.Snapshot().Rover(rover) }

func (r harness) hasAlarm(rover codec.Name, name string) bool {
	for _, alarm := range r.engine.Snapshot().Alarms {
		if alarm.Rover == rover && alarm.Name == name {
			return true
		}
	}
	return false
}

func (r harness) summary() Summary {
	r.tb.Helper()
	summary, err := r.summarise()
	require.NoError(r.tb, err)
	return summary
}

// watchAir collects our own fleet's frames of one type from now on.
func (r harness) watchAir(t codec.Type) *[]codec.Frame {
	signer, err := codec.NewSigner(r.key)
	require.NoError(r.tb, err)
	var frames []codec.Frame
	earlier := r.air.tap
	r.air.tap = func(raw []byte) {
		if earlier != nil {
			earlier(raw)
		}
		if f, verdict := signer.Decode(raw); verdict == codec.Intact && f.Type == t {
			frames = append(frames, f)
		}
	}
	return &frames
}

// seal signs a frame with the key of the fleet.
func (r harness) seal(f codec.Frame) []byte {
	signer, err := codec.NewSigner(r.key)
	require.NoError(r.tb, err)
	raw, err := signer.Append(nil, f)
	require.NoError(r.tb, err)
	return raw
}
