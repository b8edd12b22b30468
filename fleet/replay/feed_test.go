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
	for records := range slices.Chunk(slices.Collect(logtest.Steady(10*shortestStride)), 100) {
		require.NoError(t, feed.Add(capture.Fingerprint(logtest.Key), records))
	}
	assert.InDelta(t, 10, len(p.index.checkpoints), 1)
}
