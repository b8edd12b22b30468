package replay

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

// Only a log of millions of frames runs short of memory, so this test makes a short one trim its checkpoints.
func TestASeekGivesTheSameWithTrimmedCheckpoints(t *testing.T) {
	files, err := logs.Survey([]string{logtest.WriteCapture(t, logtest.Key, slices.Values(logtest.Random(1, 20_000)))}, logtest.Key)
	require.NoError(t, err)
	load := func(trims bool) *Player {
		p := newPlayer(Options{Key: logtest.Key, Clock: func() time.Time { return logtest.Start }})
		p.cache.files, p.index.trims = files, trims
		p.index.stride = 3000
		t.Cleanup(func() { require.NoError(t, p.Close()) })
		require.False(t, p.index.extend(math.MaxInt))
		close(p.loaded)
		return p
	}
	whole, trimmed := load(false), load(true)
	points := trimmed.index.checkpoints[1:]
	require.Greater(t, len(points), 3)
	for _, point := range slices.Backward(points) {
		require.Greater(t, point.usableFrom.records, point.records)
		for _, at := range []time.Time{point.usableFrom.time, point.usableFrom.time.Add(-time.Nanosecond), point.time} {
			whole.Seek(at)
			trimmed.Seek(at)
			require.True(t, reflect.DeepEqual(whole.Snapshot(), trimmed.Snapshot()), "at %v", at)
		}
	}
}
