package station

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

// BenchmarkSeason has 100 results to a mission, none yet at Earth, and every mission still in the queue.
func BenchmarkSeason(b *testing.B) {
	for _, results := range []int{10_000, 100_000} {
		folder, now := config.Folder(b.TempDir()), epoch
		stock(b, folder, results)
		start := func() (*Engine, *store.Store) {
			db, err := store.Open(folder.Database())
			require.NoError(b, err)
			e, err := NewEngine(Setup{
				Run: fleet.Run{Radio: link.DefaultRadio(), Config: config.Default(), EarthLink: "earth"}, EarthRadio: link.DefaultRadio(),
				Key: key, Store: db, Rand: newRand(), Now: func() time.Time { return now },
			})
			require.NoError(b, err)
			e.PortChanged(capture.Radio, true, "")
			e.Poll()
			return e, db
		}
		e, db := start()
		_, err := e.Submit(slices.Repeat([]mission.Plan{plan()}, results/100))
		require.NoError(b, err)
		measure := func(name string, job func()) {
			b.Run(fmt.Sprint(name, "/", results), func(b *testing.B) {
				for b.Loop() {
					job()
				}
			})
		}
		measure("start", func() {
			_, again := start()
			require.NoError(b, again.Close())
		})
		measure("snapshot", func() { e.Snapshot() })
		measure("tick", func() {
			now = now.Add(tickPeriod)
			// An idle rover with a flat battery, which no mission can have.
			var report codec.Report
			require.NoError(b, report.Status.Set(codec.FieldTime, float64(now.UnixMilli())))
			e.Hear(capture.Radio, codec.AppendKISS(nil, seal(b, key, 1, codec.TypeStatus, report.Append(nil))))
			e.Poll()
		})
		measure("list-missions", func() {
			_, err := e.Missions()
			require.NoError(b, err)
		})
		require.NoError(b, db.Close())
	}
}
