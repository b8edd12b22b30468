package sim

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/fleet/store"
)

func TestChaosKeepsThePromises(t *testing.T) {
	const shards = 2
	first, _ := strconv.ParseUint(os.Getenv("ROVERDECK_FIRST_SEED"), 10, 64)
	for shard := range uint64(shards) {
		t.Run(fmt.Sprint("shard ", shard), func(t *testing.T) {
			t.Parallel()
			delivered := 0
			for seed := first + shard; seed < first+max(seeds(60), shards); seed += shards {
				loss := float64(seed%11) / 20
				summary, err := Run(t.Context(), builtIn(t, "chaos", Changes{Loss: &loss}), StationOptions{Options: Options{Seed: seed}})
				require.NoError(t, err, "seed %d", seed)
				if len(summary.Breaches) > 0 {
					t.Errorf("sim --scenario chaos --seed %d --loss %v: %s", seed, loss, strings.Join(summary.Breaches, "; "))
				}
				delivered += summary.Results.Delivered
			}
			assert.Positive(t, delivered)
		})
	}
}

func TestOneSeedGivesOneCapture(t *testing.T) {
	record := func(name string, seed uint64) []byte {
		var file bytes.Buffer
		_, err := Run(t.Context(), builtIn(t, name, Changes{Duration: new(10 * time.Minute)}), StationOptions{Options: Options{Seed: seed}, Capture: &file})
		require.NoError(t, err)
		return file.Bytes()
	}
	for _, name := range []string{"demo", "chaos"} {
		first := record(name, 7)
		assert.Greater(t, len(first), 50_000)
		assert.True(t, bytes.Equal(first, record(name, 7)), name)
		assert.False(t, bytes.Equal(first, record(name, 8)), name)
	}
}

// Each of these breaks the protocol on purpose, to show that the check for it can fail.
func TestEachBreachIsCaught(t *testing.T) {
	playBackToAmnesiac := func(r harness, frames ...*[]codec.Frame) {
		r.vehicle(1).stored = rover.Memory{}
		r.vehicle(1).reboot()
		r.run(10 * time.Second)
		for _, recorded := range frames {
			r.stationRadio.send(r.seal((*recorded)[0]))
			r.run(time.Second)
		}
	}
	finishMission := func(r harness) {
		r.untilMission(r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 0, 0)}}), mission.Done, time.Hour)
		r.run(10 * time.Minute)
	}
	resume := fleet.Order{Mode: fleet.ModeResume}
	tamper := func(change func(*codec.Result)) func(harness) {
		return func(r harness) {
			r.submit(mission.Plan{Tasks: []mission.Task{r.task(1, 0, 0)}})
			r.until(time.Hour, "it has a result", func() bool { return len(r.ledger.taken) > 0 })
			change(&r.vehicle(1).stored.Results[0].Result)
			r.run(10 * time.Minute)
		}
	}
	for want, sabotage := range map[string]func(r harness){
		"took command * twice": func(r harness) {
			commands := r.watchAir(codec.TypeCommand)
			r.untilCommand(r.send(1, resume), fleet.Done, time.Minute)
			playBackToAmnesiac(r, commands)
		},
		"took command * out of order": func(r harness) {
			commands := r.watchAir(codec.TypeCommand)
			r.send(1, resume)
			r.untilCommand(r.send(1, resume), fleet.Done, time.Minute)
			playBackToAmnesiac(r, commands)
		},
		"took assignment * twice": func(r harness) {
			sizes, segments := r.watchAir(codec.TypeSize), r.watchAir(codec.TypeAssignmentSegment)
			finishMission(r)
			playBackToAmnesiac(r, sizes, segments)
		},
		"got the message * twice": func(r harness) {
			messages := r.watchAir(codec.TypeMessage)
			_, err := r.engine.SendMessage(1, []byte("hello"))
			require.NoError(t, err)
			r.run(time.Second)
			playBackToAmnesiac(r, messages)
		},
		"shown as acknowledged, but never ran": func(r harness) {
			commands := r.watchAir(codec.TypeCommand)
			r.vehicle(1).die()
			r.send(1, resume)
			r.run(50 * time.Millisecond)
			ack := codec.Frame{Header: codec.Header{Path: codec.NewPath(1)}, Type: codec.TypeAck, Args: (*commands)[0].Nonce.Append(nil)}
			r.hear(codec.AppendKISS(nil, r.seal(ack)))
		},
		"shown as cancelled, but ran": func(r harness) {
			serial := r.send(1, resume)
			require.NoError(t, r.engine.CancelCommand(serial))
			order := codec.Order{Serial: serial}
			r.stationRadio.send(r.seal(codec.Frame{
				Header: codec.Header{NextHop: 1, Destination: 1, Path: codec.NewPath(0)}, Type: codec.TypeCommand, Args: order.Append(nil),
			}))
			r.run(time.Second)
		},
		"was acknowledged, but is not stored * missions were accepted": func(r harness) {
			r.operator.submitted++
			finishMission(r)
			r.store, _ = r.openStore(store.OpenMemory)
		},
		"is stored changed": tamper(func(result *codec.Result) { result.Data = codec.NumericData(1000) }),
		"is stored, but was never taken * is neither stored nor on any rover": tamper(func(result *codec.Result) { result.TimeMS-- }),
	} {
		t.Run(want, func(t *testing.T) {
			r := settled(t, "{rovers: 1, layout: {radius: 50}}")
			require.Empty(t, r.summary().Breaches)
			sabotage(r)
			assert.Regexp(t, strings.ReplaceAll(want, " * ", ".*"), strings.Join(r.summary().Breaches, "; "))
		})
	}
}

func TestAResultStoredTwiceIsCaught(t *testing.T) {
	l := newLedger(&scheduler{})
	inStore := map[codec.Identity]bool{}
	result := codec.Result{Data: []byte{1}}
	observer{ledger: l}.TookResult(result)
	l.checkStored(result.Identity, result.Data, inStore)
	require.Empty(t, l.breaches)
	l.checkStored(result.Identity, result.Data, inStore)
	assert.Len(t, l.breaches, 1)
}

func heapInUse() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// BenchmarkWeek fails if memory grows. The database is a file, and the ledger, which grows by design, is emptied.
func BenchmarkWeek(b *testing.B) {
	for b.Loop() {
		db, err := store.Open(b.TempDir() + "/station.db")
		require.NoError(b, err)
		sim, err := newSimStation(builtIn(b, "demo", Changes{Rovers: new(50)}), StationOptions{Store: db})
		require.NoError(b, err)
		var heap []float64
		for range 7 {
			harness{sim, b}.run(24 * time.Hour)
			*sim.ledger = *newLedger(sim.scheduler)
			clear(sim.claims.commands)
			heap = append(heap, heapInUse())
		}
		b.ReportMetric(heap[1], "MB-day-2")
		b.ReportMetric(heap[6], "MB-day-7")
		require.Less(b, heap[6], heap[1]*1.1+1, heap)
		require.NoError(b, errors.Join(sim.close(), db.Close()))
	}
}

func BenchmarkDay(b *testing.B) {
	scenario := builtIn(b, "demo", Changes{Rovers: new(50), Duration: new(24 * time.Hour)})
	for b.Loop() {
		summary, err := Run(b.Context(), scenario, StationOptions{Options: Options{Seed: 1}})
		require.NoError(b, err)
		require.Empty(b, summary.Breaches)
	}
	b.ReportMetric(24*3600*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
}
