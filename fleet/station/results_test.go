package station

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func encoded(t *testing.T, r codec.Result) []byte {
	content, err := r.Append(nil)
	require.NoError(t, err)
	return content
}

func TestResultsOfAnUnknownMissionAreKept(t *testing.T) {
	b := newHarness(t, result(1, 5000))
	b.until("it is delivered", func() bool { return len(b.delivered) == 1 })
	assert.Equal(t, []codec.Result{result(1, 5000)}, stored(t, b.db))
	assert.Empty(t, raised(b.events))
	assert.Equal(t, uint32(78), b.submit(), "so that no later mission is taken for theirs")
}

func TestAResultWithEveryBitSetIsKept(t *testing.T) {
	b := newHarness(t)
	odd := codec.Result{Data: codec.NumericData(math.NaN()), Identity: codec.Identity{
		Experiment: 1, Params: "\xff\x00", Location: codec.Location{Lat: math.MinInt32, Lon: math.MaxInt32},
		TimeMS: 1<<48 - 1, Mission: math.MaxUint32, Revision: math.MaxUint16, Rover: codec.Everyone,
	}}
	assert.Equal(t, codec.TypeAck, b.upload(9, encoded(t, odd)).Type)
	assert.Equal(t, []codec.Result{odd}, stored(t, b.db))
	assert.Equal(t, 1, b.Snapshot().ResultCount)
	assert.Equal(t, uint32(1), b.submit())
}

func TestAnUploadThatDoesNotParseIsKeptRaw(t *testing.T) {
	b := newHarness(t)
	content := append(encoded(t, result(1, 10)), "cut sh"...)
	assert.Equal(t, codec.TypeAck, b.upload(9, content).Type)
	assert.Equal(t, []codec.Result{result(1, 10)}, stored(t, b.db), "with what came before the fault")
	assert.Equal(t, []string{"upload"}, raised(b.events))

	dir := t.TempDir()
	saved, err := b.SaveResults(dir, 0)
	require.NoError(t, err)
	assert.Equal(t, 2, saved)
	raw, _ := filepath.Glob(filepath.Join(dir, "unparsed-*"))
	require.Len(t, raw, 1)
	kept, err := os.ReadFile(raw[0])
	require.NoError(t, err)
	assert.Equal(t, content, kept)
}

func TestAFailingStoreAcknowledgesAndAssignsNothingButHoldsRovers(t *testing.T) {
	b := newHarness(t)
	id := b.submit()
	require.NoError(t, b.db.Close())
	for _, content := range [][]byte{encoded(t, result(1, 10)), []byte("not results")} {
		assert.Equal(t, codec.ReasonBusy, b.upload(9, content).Refusal().Reason)
	}
	_, err := b.Cancel(id)
	assert.Error(t, err)
	b.run(time.Minute)
	assert.Zero(t, b.assignments, "its serial could not be stored")
	assert.Equal(t, mission.Queued, b.Snapshot().Mission(id).State)
	assert.Equal(t, fleet.Acknowledged, b.outcome(b.send(hold)))
	assert.Equal(t, fleet.Live, b.Snapshot().Rover(1).State)
	assert.Contains(t, raised(b.events), "disk-database")
}

func heap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestHugeOffersTakeNoMemoryAndHoldUpNobody(t *testing.T) {
	b := newHarness(t)
	before := heap()
	for name := codec.Name(2); name <= codec.MaxRover; name++ {
		b.ask(name, codec.TypeBegin, nil)
		assert.Equal(t, codec.TypeNoMemory, b.ask(name, codec.TypeSize, codec.Size{Bytes: math.MaxUint32}.Append(nil)).Type)
		largest := codec.Size{Bytes: 64 << 20, Digest: uint64(name)}
		b.ask(name, codec.TypeSize, largest.Append(nil))
		last := codec.Segment{Tag: largest.Tag(), Offset: largest.Bytes - 1, Data: []byte{1}}
		assert.NotEqual(t, codec.TypeAck, b.ask(name, codec.TypeDataSegment, last.Append(nil)).Type)
	}
	assert.Less(t, heap()-before, int64(8<<20))
	assert.Equal(t, fleet.Acknowledged, b.outcome(b.send(hold)))

	b.rover = b.boot(t, b.clock, b.setup.Run.Radio, b.config.Timers, result(1, 50_000))
	b.until("a real upload gets its turn", func() bool { return len(b.delivered) == 1 })
}

func TestARecordingPlayedBackRunsNothingAgain(t *testing.T) {
	b := newHarness(t)
	b.awaitMission(b.submit(), mission.Done)
	require.Equal(t, fleet.Acknowledged, b.outcome(b.send(hold)))
	require.Equal(t, fleet.Acknowledged, b.outcome(b.send(fleet.Order{Mode: fleet.ModeResume})))
	b.run(time.Minute)

	recording := slices.Clone(b.aired)
	b.restart(0)
	for _, frame := range recording {
		b.rover.Receive(b.clock, frame)
		b.run(100 * time.Millisecond)
	}
	b.run(5 * time.Minute)
	assert.Equal(t, 2, b.commands)
	assert.Equal(t, 1, b.assignments)
	assert.Len(t, stored(t, b.db), 1)
}

func TestACommandInFlightAtACrashIsNeverSentAgain(t *testing.T) {
	b := newHarness(t)
	b.deaf = true
	serial := b.send(hold)
	b.run(time.Second)
	b.restart(0)
	b.deaf = false
	b.run(2 * time.Minute)
	assert.Equal(t, fleet.Unconfirmed, b.outcome(serial))
	assert.Zero(t, b.commands)
}
