package replay

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestALogThatGrowsGetsCheckpoints(t *testing.T) {
	p, feed, err := Follow("base", Options{Key: logtest.Key})
	require.NoError(t, err)
	defer func() { require.NoError(t, p.Close()) }()
	for records := range slices.Chunk(slices.Collect(logtest.Steady(40_000)), 100) {
		require.NoError(t, feed.Add(capture.Fingerprint(logtest.Key), records))
	}
	points := slices.Concat(p.index.checkpoints, []checkpoint{{bookmark: p.index.head.bookmark}})
	for i := 1; i < len(points); i++ {
		assert.Less(t, points[i].records-points[i-1].records, int64(20_000), "before checkpoint %d", i)
	}
}
