package sim

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/port"
)

// startOnRadio starts a scenario on the radio of a profile.
func startOnRadio(tb testing.TB, settings port.Settings, scenario Scenario, seed uint64) harness {
	tb.Helper()
	profile, err := settings.Profile()
	require.NoError(tb, err)
	b, err := newSimStation(scenario, StationOptions{Options: Options{Seed: seed, Radio: profile.Radio}})
	require.NoError(tb, err)
	b.scriptFaults(b.applyStationFault)
	return harness{b, tb}
}

// Ten missions with photos keep the channel full, and many of the rovers cannot hear each other.
func TestFleetHoldCutsThroughABusyChannel(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, c := range []struct {
		radio         string
		hops          int
		warmUp, limit time.Duration
	}{
		{"sik", 3, 3 * time.Minute, 10 * time.Second},
		{"direwolf-1200", 1, 20 * time.Minute, time.Minute},
		{"e32", 1, 20 * time.Minute, time.Minute},
		{"e32", 1, 5 * time.Second, time.Minute}, // the station is still counting the fleet
	} {
		scenario := scenarioOf(t, fmt.Sprintf(`{rovers: 50, layout: {radius: %d, hops: %d}, air: {range: 500, loss: 0.1},
missions: {open: 10, radius: 400, spread: 60, photos: 0.5}, vehicle: {speed: 5}}`, 450*c.hops, c.hops))
		var held, confirmed []time.Duration
		for seed := range seeds(2) {
			r := startOnRadio(t, port.Settings{Radio: c.radio}, scenario, seed)
			r.run(c.warmUp + time.Duration(seed%60)*time.Second)
			killed := 0
			for _, rover := range r.engine.Snapshot().Rovers {
				if relay := r.vehicle(int(rover.Path.Transmitter())); rover.Path.Len() > 1 && !relay.dead && killed < 3 {
					relay.die()
					killed++
				}
			}
			reachable := slices.DeleteFunc(slices.Clone(r.vehicles), func(v *vehicle) bool { return !r.reachable(v) })
			order, err := r.engine.HoldAll()
			require.NoError(t, err)
			require.True(t, order.Standing)
			what := fmt.Sprintf("%s, seed %d: every reachable rover", c.radio, seed)
			took := r.until(c.limit, what+" holds", func() bool {
				return !slices.ContainsFunc(reachable, func(v *vehicle) bool { return v.stored.Command == nil && r.reachable(v) })
			})
			held = append(held, took)
			confirmed = append(confirmed, took+r.until(30*c.limit, what+" is confirmed", func() bool {
				waiting := r.engine.Snapshot().Hold.Waiting
				return !slices.ContainsFunc(waiting, func(name int) bool { return r.reachable(r.vehicle(name)) })
			}))
			assert.Empty(t, r.summary().Breaches)
			require.NoError(t, r.close())
		}
		slices.Sort(held)
		slices.Sort(confirmed)
		t.Logf("%s, %d hops, %d seeds: held after %v at the median and %v at worst; confirmed after %v and %v", c.radio, c.hops, len(held),
			held[len(held)/2], held[len(held)-1], confirmed[len(held)/2], confirmed[len(held)-1])
	}
}
