package fleet_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

func applyAll(state *fleet.State, records []capture.Record) *fleet.Snapshot {
	for _, record := range records {
		state.Apply(record)
	}
	return state.Snapshot()
}

func TestResumingFromATrimmedSnapshotGivesTheLaterOne(t *testing.T) {
	logs := [][]capture.Record{slices.Collect(logtest.Steady(40_000))}
	for seed := range uint64(4) {
		logs = append(logs, logtest.Random(seed, 8000))
	}
	for n, log := range logs {
		half := len(log) / 2
		for _, between := range []int{1, 40, half / 10, half / 3, half} {
			state := fleet.NewState(nil, nil)
			earlier, later := applyAll(state, log[:half]), applyAll(state, log[half:half+between])
			resumed := fleet.Resume(earlier.TrimmedFor(later), nil, nil)
			require.True(t, reflect.DeepEqual(later, applyAll(resumed, log[half:half+between])), "log %d, %d records on", n, between)
		}
	}
}

func TestTrimmingFreesOverAThirdOfASnapshot(t *testing.T) {
	log, state := slices.Collect(logtest.Steady(24_000)), fleet.NewState(nil, nil)
	empty, earlier, later := state.Snapshot(), applyAll(state, log[:12_000]), applyAll(state, log[12_000:])
	assert.Less(t, earlier.TrimmedFor(later).BytesSince(empty), earlier.BytesSince(empty)*2/3)
}
