package fleet_test

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestTheStateDependsOnlyOnTheRecordsAndTheInstant(t *testing.T) {
	for seed := range uint64(10) {
		records, random := logtest.Random(seed, 2500), rand.New(rand.NewPCG(seed, 1))
		state := fleet.NewState(logtest.Signer(logtest.Key), nil)
		var kept []*fleet.Snapshot
		for i, record := range records[:len(records)-1] {
			state.Apply(record)
			pause := records[i+1].Time.Sub(record.Time)
			if pause == 0 {
				continue
			}
			state.Advance(record.Time.Add(time.Duration(random.Int64N(int64(pause)))))
			if random.IntN(400) == 0 {
				kept = append(kept, state.Snapshot())
			}
			if random.IntN(400) == 0 {
				// The state that is left behind goes its own way, and must disturb nothing.
				old := state
				state = fleet.Resume(state.Snapshot(), logtest.Signer(logtest.Key), nil)
				for _, other := range logtest.Random(seed+100, 200)[1:] {
					old.Apply(other)
				}
			}
		}
		for _, snapshot := range kept {
			require.True(t, reflect.DeepEqual(logtest.Fold(logtest.Key, records, snapshot.Now, nil), snapshot), "seed %d at %v", seed, snapshot.Now)
		}
	}
}

func TestChangesMovesWithEverythingButNow(t *testing.T) {
	state := fleet.NewState(logtest.Signer(logtest.Key), nil)
	last := *state.Snapshot()
	check := func() {
		next := *state.Snapshot()
		if last.Now = next.Now; next.Changes == last.Changes {
			require.True(t, reflect.DeepEqual(last, next))
		}
		last = next
	}
	for _, record := range logtest.Random(1, 500) {
		state.Advance(record.Time)
		check()
		state.Apply(record)
		check()
	}
	state.Advance(last.Now.Add(time.Hour))
	check()
	state.Advance(last.Now.Add(time.Hour))
	assert.Equal(t, last.Changes, state.Snapshot().Changes)
}

func TestRunsAndRestatedNotes(t *testing.T) {
	r := newHarness(t)
	run := r.Run(config.Default())
	notes := []fleet.Note{
		{Port: &fleet.PortNote{Reason: "unplugged"}},
		{Clock: &fleet.ClockNote{Offset: time.Hour}},
		{Verdict: &fleet.VerdictNote{Rover: 2, State: fleet.Dead}},
		{Command: &fleet.Command{Serial: 1, Rover: 1, State: fleet.Done}},
		{Mission: &mission.Mission{ID: 1, State: mission.Overdue, Holders: []mission.Holder{{Rover: 2}}}},
		{Result: &mission.Result{ID: 2}},
		{Result: &mission.Result{ID: 1}},
		{Earth: &fleet.EarthNote{Open: true, Delivered: []int64{1}}},
		{Routes: &fleet.Routes{Round: 1, Paths: [][]int{{1}}}},
		{Listed: &fleet.Alarm{Name: "look", Text: "look", Count: 2}},
		{Disk: &fleet.DiskNote{What: "database", Error: "full"}},
	}
	r.status(1, nil)
	for _, note := range notes {
		r.note(note)
	}
	before := *r.Snapshot()
	assert.Equal(t, []mission.Result{{ID: 1, AtEarth: true}, {ID: 2}}, slices.Collect(before.Results.All()))

	r.events = nil
	lone := fleet.NewState(r.Signer, func(e fleet.Event) { t.Errorf("a restated note made the event %v", e.Text()) })
	for _, note := range append([]fleet.Note{run}, notes...) {
		note.Restated = true
		r.note(note)
		lone.Apply(r.Note(note))
	}
	after := *r.Snapshot()
	after.Changes = before.Changes
	assert.Equal(t, before, after)
	assert.Empty(t, r.events)
	assert.Equal(t, before.Run, lone.Snapshot().Run)
	assert.Equal(t, before.Alarms[1].Text, lone.Snapshot().Alarms[1].Text)

	r.Now = r.Now.Add(time.Hour)
	r.note(r.Run(config.Default()))
	assert.Empty(t, r.events, "no station saw rover 1 go stale")
	assert.Empty(t, r.Snapshot().Rovers)
	assert.Empty(t, r.Snapshot().Alarms)
}

func TestTheOutboxKeepsWhatIsInFlight(t *testing.T) {
	r := newHarness(t)
	r.note(fleet.Note{Command: &fleet.Command{Serial: 1, State: fleet.Queued}})
	for serial := range uint64(1000) {
		r.note(fleet.Note{Command: &fleet.Command{Serial: 2 + serial, State: fleet.Done}})
	}
	commands := r.Snapshot().Commands
	require.Len(t, commands, 256)
	assert.Equal(t, [...]uint64{1, 1001}, [...]uint64{commands[0].Serial, commands[255].Serial})
}

func TestASteadyStatusAllocatesNothing(t *testing.T) {
	records := slices.Collect(logtest.Steady(32_000))
	state := fleet.NewState(logtest.Signer(logtest.Key), func(fleet.Event) {})
	c := config.Default()
	c.Limits = c.Limits[1:] // the charge runs low, and an alarm's text allocates
	state.Apply(logtest.NewMaker(logtest.Key).Note(logtest.NewMaker(logtest.Key).Run(c)))
	for _, record := range records[:28_000] {
		state.Apply(record)
	}
	next := 28_000
	perThousand := testing.AllocsPerRun(3, func() {
		for _, record := range records[next : next+1000] {
			state.Apply(record)
		}
		next += 1000
	})
	assert.Less(t, perThousand, 20.0, "only the coarse history is still growing")
}

func TestMemoryIsFlatOverAWeek(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	state := fleet.NewState(nil, nil)
	var heap []uint64
	for range 7 {
		for i := range 12_000 {
			m.Now = m.Now.Add(7200 * time.Millisecond)
			state.Apply(m.Status(codec.Name(i%5+1), m.Report(nil)))
			if i%100 == 0 {
				state.Snapshot()
			}
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		heap = append(heap, stats.HeapAlloc)
	}
	runtime.KeepAlive(state)
	assert.InDelta(t, heap[1], heap[6], 100_000)
}

func FuzzApply(f *testing.F) {
	records := logtest.Random(1, 80)
	for _, record := range records {
		f.Add(uint8(record.Channel), record.Sent, record.Data)
	}
	from := logtest.Fold(logtest.Key, records, records[len(records)-1].Time, nil)
	f.Fuzz(func(t *testing.T, channel uint8, sent bool, data []byte) {
		m := logtest.NewMaker(logtest.Key)
		state := fleet.Resume(from, m.Signer, func(e fleet.Event) {
			line, err := e.MarshalJSON()
			require.NoError(t, err)
			require.True(t, json.Valid(line), "%s", line)
		})
		state.Apply(capture.Record{Channel: capture.Channel(channel % 5), Sent: sent, Data: data})
		if len(data) > 2 && len(data) < 1000 {
			state.Apply(m.Packet(codec.Name(data[0]%3), codec.Name(data[1]%3), codec.Type(data[2]), data[3:]))
		}
		state.Apply(m.Status(1, m.Report(nil)))
		state.Advance(from.Now.Add(24 * time.Hour))
		state.Snapshot().Rates(time.Minute)
	})
}

func BenchmarkFold(b *testing.B) {
	records := slices.Collect(logtest.Steady(200_000))
	b.Run("baseline-hashing", func(b *testing.B) {
		for hash := logtest.BareHashing(); b.Loop(); {
			hash()
		}
	})
	state := fleet.NewState(logtest.Signer(logtest.Key), nil)
	b.Run("status", func(b *testing.B) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i = (i + 1) % len(records) {
			if i == 0 {
				state = fleet.NewState(logtest.Signer(logtest.Key), nil)
			}
			state.Apply(records[i])
		}
	})
	state = fleet.Resume(logtest.Fold(logtest.Key, records, records[len(records)-1].Time, nil), nil, nil)
	b.Run("snapshot-50-rovers", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			state.Snapshot()
		}
	})
}
