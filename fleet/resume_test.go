package fleet_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestResumingFromSnapshotsGivesWhatFoldingStraightThroughDoes(t *testing.T) {
	logs := [][]capture.Record{slices.Collect(logtest.Steady(70_000))}
	for seed := range uint64(5) {
		logs = append(logs, logtest.Random(seed, 3000))
	}
	for n, log := range logs {
		straight, resumed := fleet.NewState(nil, nil), fleet.NewState(nil, nil)
		for part := range slices.Chunk(log, len(log)/7) {
			for _, record := range part {
				straight.Apply(record)
				resumed.Apply(record)
			}
			snapshot := resumed.Snapshot()
			require.True(t, reflect.DeepEqual(straight.Snapshot(), snapshot), "log %d", n)
			resumed = fleet.Resume(snapshot, nil, nil)
		}
	}
}
