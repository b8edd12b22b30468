package fleet_test

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

func liveHeap() int {
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	return int(memory.HeapAlloc)
}

func TestBytesSinceIsNearWhatKeepingSnapshotsCosts(t *testing.T) {
	for _, stride := range []int{2_000, 20_000} {
		state, folded, estimate := fleet.NewState(nil, nil), 0, 0
		kept := []*fleet.Snapshot{state.Snapshot()}
		for record := range logtest.Steady(10 * stride) {
			state.Apply(record)
			if folded++; folded%stride == 0 {
				kept = append(kept, state.Snapshot())
				estimate += kept[len(kept)-1].BytesSince(kept[len(kept)-2])
			}
		}
		with := liveHeap()
		runtime.KeepAlive(kept)
		assert.InEpsilon(t, with-liveHeap(), estimate, 0.25, "a snapshot every %d frames", stride)
	}
}
