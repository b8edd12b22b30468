package rover

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

func TestMemoryOfEveryVersionLoadsWhole(t *testing.T) {
	for _, name := range []string{"version1.json", "version2.json"} {
		stored, err := os.ReadFile("testdata/" + name)
		require.NoError(t, err)
		var memory Memory
		require.NoError(t, json.Unmarshal(stored, &memory))
		again, err := json.Marshal(memory)
		require.NoError(t, err)
		assert.JSONEq(t, string(stored), string(again))
	}
}

type parked struct{ Hardware }

func (parked) Sense(time.Time) Senses { return Senses{Charge: 50} }
func (parked) Stand(time.Time, bool)  {}

func TestStatusTimeNeverGoesBackWithinABoot(t *testing.T) {
	now := time.Date(2030, time.May, 17, 9, 0, 0, 0, time.UTC)
	r, err := New(now, Config{
		Name: 1, Key: []byte("the fleet's key"), Rand: rand.New(rand.NewPCG(1, 1)), Hardware: parked{}, Capacity: 1,
		Save: func(Memory) error { return nil },
	})
	require.NoError(t, err)
	stamp := func(at time.Time) uint64 {
		frames := r.Poll(at)
		require.Len(t, frames, 1)
		frame, _ := (*codec.Signer)(nil).Decode(frames[0])
		report := frame.Report()
		return report.Status.Raw(codec.FieldTime)
	}
	first := stamp(now.Add(time.Minute))
	assert.Empty(t, r.Poll(now.Add(-time.Hour)))
	assert.Greater(t, stamp(now.Add(time.Minute-time.Hour)), first)
	assert.True(t, r.Deadline().Before(now), "nor does it fall silent until its clock has caught up")
}
