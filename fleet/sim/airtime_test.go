package sim

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/port"
)

// cell is one fleet on one radio.
type cell struct {
	radio        string
	rovers, hops int
}

func (c cell) String() string { return fmt.Sprintf("%s_%dx%d", c.radio, c.rovers, c.hops) }

func (c cell) scenario(tb testing.TB, span time.Duration) Scenario {
	reach := 500
	if c.hops == 1 {
		reach = 3000
	}
	return scenarioOf(tb, fmt.Sprintf(`{rovers: %d, duration: %s, layout: {radius: %d, hops: %d}, air: {range: %d, loss: 0.05},
missions: {open: 3, radius: 400, spread: 60, photos: 0}, commands: {every: 5m}}`, c.rovers, span, 450*c.hops, c.hops, reach))
}

// cellOutcome is what one run of a cell gave.
type cellOutcome struct {
	Summary
	pace         fleet.Pace
	commandDelay time.Duration // the median
	doneByHalf   int           // the missions done in the first half
}

func runCell(t *testing.T, c cell, seed uint64, span time.Duration) (o cellOutcome) {
	r := startOnRadio(t, port.Settings{Radio: c.radio}, c.scenario(t, span), seed)
	r.run(span / 2)
	o.doneByHalf = r.summary().Missions.Done
	r.run(span / 2)
	shown := r.engine.Snapshot()
	var delays []time.Duration
	for _, command := range shown.Commands {
		if command.Took > 0 {
			delays = append(delays, command.Took)
		}
	}
	require.NotEmpty(t, delays)
	slices.Sort(delays)
	o.Summary, o.pace, o.commandDelay = r.summary(), shown.Air().Pace, delays[len(delays)/2]
	require.NoError(t, r.close())
	return o
}

// checkCell runs a cell on several seeds, holds it to the budget's promises, and returns its row of the table.
func checkCell(t *testing.T, c cell, runs uint64, span time.Duration) string {
	var outcomes []cellOutcome
	issued, acknowledged := 0, 0
	for seed := uint64(1); seed <= runs; seed++ {
		o := runCell(t, c, seed, span)
		assert.Empty(t, o.Breaches, "seed %d", seed)
		assert.LessOrEqual(t, o.Air.InUse, 0.6, "seed %d: the air in use", seed)
		assert.Zero(t, o.Rovers.WronglyDead, "seed %d: live rovers declared dead", seed)
		assert.Positive(t, o.doneByHalf, "seed %d: missions done in the first half", seed)
		assert.Greater(t, o.Missions.Done, o.doneByHalf, "seed %d: missions keep finishing", seed)
		outcomes = append(outcomes, o)
		issued, acknowledged = issued+o.Commands.Issued, acknowledged+o.Commands.Acknowledged
	}
	assert.GreaterOrEqual(t, 100*acknowledged, 95*issued, "%d of %d commands were acknowledged", acknowledged, issued)
	median := func(value func(o cellOutcome) float64) float64 {
		slices.SortFunc(outcomes, func(a, b cellOutcome) int { return cmp.Compare(value(a), value(b)) })
		return value(outcomes[len(outcomes)/2])
	}
	return fmt.Sprintf("| `%s` | %d / %d | %.0f s | %.1f s | %.0f%% | %.0f | %.0f | %.0f%% |", c.radio, c.rovers, c.hops,
		median(func(o cellOutcome) float64 { return o.pace.Status.Seconds() }),
		median(func(o cellOutcome) float64 { return o.commandDelay.Seconds() }),
		100*float64(acknowledged)/float64(issued),
		median(func(o cellOutcome) float64 { return float64(o.Results.Delivered) / span.Hours() }),
		median(func(o cellOutcome) float64 { return float64(o.Missions.Done) }),
		median(func(o cellOutcome) float64 { return 100 * o.Air.InUse }))
}

func TestSlowRadiosCarryAFleet(t *testing.T) {
	cells := []cell{{"e22", 8, 2}, {"e22", 50, 3}, {"direwolf-1200", 50, 1}, {"rnode", 20, 3}}
	if testing.Short() {
		cells = cells[:1]
	}
	for _, c := range cells {
		t.Run(c.String(), func(t *testing.T) { t.Log(checkCell(t, c, seeds(1), 6*time.Hour)) })
	}
}

// The demo adds photos, and another fleet that the rovers cannot all hear.
func TestPhotosDoNotStallASlowRadio(t *testing.T) {
	for _, trial := range []struct {
		radio     string
		seed      uint64
		leastDone int
	}{{"e22", 1, 12}, {"e22", 10, 12}, {"direwolf-1200", 3, 50}} {
		r := startOnRadio(t, port.Settings{Radio: trial.radio}, builtIn(t, "demo", Changes{Duration: new(6 * time.Hour)}), trial.seed)
		r.run(6 * time.Hour)
		summary := r.summary()
		assert.GreaterOrEqual(t, summary.Missions.Done, trial.leastDone, "%+v", trial)
		assert.LessOrEqual(t, summary.Air.InUse, 0.6, "%+v", trial)
		assert.Zero(t, summary.Rovers.WronglyDead, "%+v", trial)
		assert.Empty(t, summary.Breaches, "%+v", trial)
		require.NoError(t, r.close())
	}
}

func TestARoverThatIsHardToReachIsNotDeclaredDead(t *testing.T) {
	for name, trial := range map[string]struct {
		cell
		seed uint64
	}{
		"the rounds would not ask for it, since it has lately relayed": {cell{"e32", 50, 3}, 10},
		"they would not ask for it, since a doubtful Status has come":  {cell{"e32", 20, 3}, 15},
		"two rounds in a row miss it":                                  {cell{"e32", 20, 3}, 52},
		"it answers nothing, but is heard relaying":                    {cell{"e32", 8, 2}, 92},
		"it is one hop away, and two rounds in a row miss it":          {cell{"e32", 8, 2}, 217},
	} {
		assert.Zero(t, runCell(t, trial.cell, trial.seed, 6*time.Hour).Rovers.WronglyDead, name)
	}
}

// TestAirtimeTable runs every cell, and prints the table of docs/airtime.md.
func TestAirtimeTable(t *testing.T) {
	if os.Getenv("ROVERDECK_AIRTIME") == "" {
		t.Skip("it takes minutes: set ROVERDECK_AIRTIME=1")
	}
	rows := []string{
		"| radio | rovers / hops | Status period | command's delay | acknowledged | results an hour | missions done | air in use |",
		"|---|---|---|---|---|---|---|---|",
	}
	profiles := port.Profiles()
	for i, profile := range profiles {
		if slices.ContainsFunc(profiles[:i], func(earlier port.Profile) bool { return earlier.Radio == profile.Radio }) {
			continue // the simulator cannot tell them apart
		}
		for _, size := range [][2]int{{5, 1}, {12, 1}, {50, 1}, {8, 2}, {20, 3}, {50, 3}} {
			c := cell{profile.Name, size[0], size[1]}
			t.Run(c.String(), func(t *testing.T) { rows = append(rows, checkCell(t, c, seeds(3), 6*time.Hour)) })
		}
	}
	fmt.Println(strings.Join(rows, "\n"))
}

func TestARoverThatDiesIsDeclaredDeadAtAnyPace(t *testing.T) {
	for _, c := range []cell{{"xbee", 5, 1}, {"e22", 50, 1}, {"e22", 8, 2}, {"rnode", 20, 3}, {"e22", 50, 3}} {
		for seed := range seeds(2) {
			scenario := c.scenario(t, 24*time.Hour)
			scenario.settings.Missions.Open = 0 // a rover on a mission may be silent until it is due back
			r := startOnRadio(t, port.Settings{Radio: c.radio}, scenario, seed)
			r.run(time.Hour)
			shown := r.engine.Snapshot()
			victim, pace := shown.Rovers[len(shown.Rovers)-1], shown.Air().Pace
			r.vehicle(int(victim.Name)).die()
			limit := 4*max(victim.Period, pace.Status) + 2*pace.Discover
			took := r.until(limit, "it is dead", func() bool { return r.shown(victim.Name).State == fleet.Dead })
			t.Logf("%s: dead after %v, with Status every %v and discovery every %v", c, took, pace.Status, pace.Discover)
			require.NoError(t, r.close())
		}
	}
}

// startWithinDutyCycle starts a cell, and fails the test as soon as a device passes the duty cycle in any hour.
func startWithinDutyCycle(t *testing.T, c cell, duty float64) harness {
	r := startOnRadio(t, port.Settings{Radio: c.radio, DutyCycle: duty}, c.scenario(t, 6*time.Hour), 1)
	type transmission struct{ at, airtime time.Duration }
	lastHour := map[codec.Name][]transmission{}
	r.air.tap = func(raw []byte) {
		header, _ := codec.DecodeHeader(raw)
		from, now := header.Path.Transmitter(), r.scheduler.elapsed
		lastHour[from] = slices.DeleteFunc(lastHour[from], func(sent transmission) bool { return sent.at+sent.airtime < now-time.Hour })
		lastHour[from] = append(lastHour[from], transmission{now, r.air.airtime(codec.KISSLen(raw))})
		var sum time.Duration
		for _, sent := range lastHour[from] {
			sum += sent.airtime
		}
		require.LessOrEqual(t, sum.Hours(), duty, "device %d", from)
	}
	return r
}

func TestARestartDoesNotRenewTheDutyCycle(t *testing.T) {
	r := startWithinDutyCycle(t, cell{"rnode", 2, 1}, 0.01)
	for range 30 {
		r.run(4 * time.Minute)
		for range 10 {
			r.send(1, fleet.Order{Mode: fleet.ModeResume})
			r.run(5 * time.Second)
		}
		r.restartStation()
		r.vehicle(1).reboot()
	}
	assert.Greater(t, r.summary().Commands.Acknowledged, 20)
	require.NoError(t, r.close())
}

func TestAFleetWorksWithinItsDutyCycle(t *testing.T) {
	r := startWithinDutyCycle(t, cell{"e22", 8, 2}, 0.1)
	r.run(6 * time.Hour)
	summary := r.summary()
	t.Logf("%+v %+v", summary, r.engine.Snapshot().Air())
	assert.Empty(t, summary.Breaches)
	assert.Zero(t, summary.Rovers.WronglyDead)
	assert.Greater(t, summary.Missions.Done, 10)
	assert.GreaterOrEqual(t, 100*summary.Commands.Acknowledged, 95*summary.Commands.Issued)
	require.NoError(t, r.close())
}

func TestTheStationSaysWhereTheAirGoesAndWhenAFleetIsTooLarge(t *testing.T) {
	for rovers, advice := range map[int]string{5: "", 50: "50 rovers are too many for this radio"} {
		r := startOnRadio(t, port.Settings{Radio: "e22"}, cell{"e22", rovers, 1}.scenario(t, time.Hour), 1)
		r.run(50 * time.Minute)
		before := r.stationRadio.inUse
		r.run(9 * time.Minute)
		air := r.engine.Snapshot().Air()
		assert.InDelta(t, (r.stationRadio.inUse-before).Minutes()/9, air.InUse, 0.04, "by the world's own record")
		for _, use := range air.Uses {
			if use.Kind == "status" || use.Kind == "other" {
				assert.Equal(t, use.Kind == "status", use.Share > 0.03, use.Kind)
			}
		}
		assert.Equal(t, advice == "", air.Pace.Advice == "")
		assert.Contains(t, air.Pace.Advice, advice)
		require.NoError(t, r.close())
	}
}
