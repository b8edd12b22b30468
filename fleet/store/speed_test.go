package store

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// season fills a database on disk with 1,000 missions, 25 of them open, and their readings.
func season(b *testing.B, path string, results int) *Store {
	s := openAt(b, path)
	missions := slices.Repeat([]mission.Mission{newMission("delta front")}, 1000)
	for i := range 975 {
		missions[i].State = mission.Done
	}
	_, err := s.AddMissions(missions)
	require.NoError(b, err)
	all := make([]codec.Result, results)
	for n := range all {
		all[n] = reading(n)
		all[n].Mission, all[n].Rover = uint32(1+n*1000/results), codec.Name(1+n%50)
	}
	add(b, s, all...)
	return s
}

func BenchmarkStore(b *testing.B) {
	for _, results := range []int{10_000, 100_000} {
		path := newPath(b)
		s, next := season(b, path, results), results
		measure := func(name string, job func() error) {
			b.Run(fmt.Sprint(name, "/", results), func(b *testing.B) {
				for b.Loop() {
					require.NoError(b, job())
				}
			})
		}
		list := func(filter Filter) func() error {
			return func() error {
				return s.EachResult(filter, catalogue, func(mission.Result, []byte) error { return nil })
			}
		}
		recent := func() error { _, err := s.RecentResults(500, catalogue); return err }
		backlog := func(after int) func() error {
			return func() error { _, err := s.EarthBacklog(int64(after)); return err }
		}
		measure("open", func() error {
			again, err := Open(path)
			if err != nil {
				return err
			}
			return again.Close()
		})
		measure("open-missions", func() error { _, err := s.OpenMissions(); return err })
		measure("list", list(Filter{}))
		measure("list-mission", list(Filter{Mission: 500}))
		measure("list-rover", list(Filter{Rover: 7}))
		measure("recent-500", recent)
		measure("backlog-whole", backlog(0))
		measure("backlog-new", backlog(results-10))
		measure("next-batch", func() error { _, _, _, err := s.NextForEarth(int64(results/2), 46_656); return err })
		measure("prunable-none", func() error { _, err := s.Prunable(); return err })

		markDelivered(b, s, 1, int64(results))
		_, err := s.Prune(int64(results))
		require.NoError(b, err)
		measure("recent-all-pruned", recent)
		measure("backlog-none", backlog(0))
		measure("add-10", func() error {
			upload := make([]codec.Result, 10)
			for i := range upload {
				upload[i], next = reading(next), next+1
			}
			_, err := s.AddResults(upload, 9, epoch, catalogue, nil)
			return err
		})
	}
}

// BenchmarkLongTransfer takes one result at Earth's end, with its Size first and its segments backwards.
func BenchmarkLongTransfer(b *testing.B) {
	for _, mebibytes := range []int{1, 10} {
		b.Run(fmt.Sprint(mebibytes, "MiB"), func(b *testing.B) {
			pieces := piecesOf(encode(b, photo(1, mebibytes<<20)), codec.MaxSegment)
			slices.Reverse(pieces[1:])
			for b.Loop() {
				s := inMemory(b)
				for some := range slices.Chunk(pieces, 2) {
					addPieces(b, s, ample, some...)
				}
			}
		})
	}
}
