package store

import (
	"errors"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/earth"
)

var (
	epoch     = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)
	catalogue = mission.DefaultCatalogue()
	site      = codec.Location{Lat: 184_500_000, Lon: -774_000_000}
)

func newPath(tb testing.TB) string { return filepath.Join(tb.TempDir(), "station.db") }

func openAt(tb testing.TB, path string) *Store {
	s, err := Open(path)
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, s.Close()) })
	return s
}

func inMemory(tb testing.TB) *Store {
	s, err := OpenMemory()
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, s.Close()) })
	return s
}

func reading(n int) codec.Result {
	return codec.Result{Data: codec.NumericData(float64(n)), Identity: codec.Identity{
		Experiment: 1, Location: site, TimeMS: uint64(n), Mission: 1, Revision: 1, Rover: 7,
	}}
}

func photo(n, size int) codec.Result {
	r := reading(n)
	r.Experiment, r.Params, r.Data = 2, "wide", make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(r.Data)
	return r
}

func newMission(name string) mission.Mission {
	return mission.New(mission.Plan{
		Name: name, Priority: 5, Confidence: 0.95, Team: 1, Tasks: []mission.Task{{Site: site, Experiment: 1, Repetitions: 3}},
	}, epoch)
}

func add(tb testing.TB, s *Store, results ...codec.Result) []mission.Result {
	fresh, err := s.AddResults(results, 9, epoch, catalogue, nil)
	require.NoError(tb, err)
	return fresh
}

func stored(tb testing.TB, s *Store, filter Filter) (results []codec.Result) {
	filter.WithData = true
	require.NoError(tb, s.EachResult(filter, catalogue, func(r mission.Result, data []byte) error {
		results = append(results, codec.Result{Identity: r.Identity, Data: data})
		return nil
	}))
	return results
}

func markDelivered(tb testing.TB, s *Store, first, last int64) {
	_, _, err := s.SaveEarthLedger(earth.Ledger{}, []earth.Batch{{First: first, Last: last}})
	require.NoError(tb, err)
}

func TestACopyHasTheSameIdentityAndData(t *testing.T) {
	s, original := inMemory(t), reading(1)
	require.Len(t, add(t, s, original, original), 1)
	assert.Equal(t, []codec.Result{original}, stored(t, s, Filter{}))

	for i, change := range []func(*codec.Result){
		func(r *codec.Result) { r.Experiment++ },
		func(r *codec.Result) { r.Params = "\x00" },
		func(r *codec.Result) { r.Params = "\x00\xff" },
		func(r *codec.Result) { r.Location.Lat++ },
		func(r *codec.Result) { r.Location.Lon++ },
		func(r *codec.Result) { r.TimeMS = 1<<48 - 1 },
		func(r *codec.Result) { r.Mission = 1<<32 - 1 },
		func(r *codec.Result) { r.Revision++ },
		func(r *codec.Result) { r.Rover++ },
		func(r *codec.Result) { r.Data = codec.NumericData(2) },
		func(r *codec.Result) { r.Data = []byte("other data") },
	} {
		other := original
		change(&other)
		assert.Len(t, add(t, s, other, other), 1, i)
		assert.Equal(t, other, stored(t, s, Filter{})[i+1])
	}
}

func TestResultsAreListedInOrderAcrossPages(t *testing.T) {
	s := inMemory(t)
	var all, picked []codec.Result
	for n := range 2*pageRows + 10 {
		r := reading(-n + 5000)
		r.Mission, r.Rover = uint32(1+n%2), codec.Name(1+n%3)
		if all = append(all, r); r.Mission == 2 && r.Rover == 3 {
			picked = append(picked, r)
		}
	}
	fresh := add(t, s, all...)
	assert.Equal(t, all, stored(t, s, Filter{}))
	assert.Equal(t, picked, stored(t, s, Filter{Mission: 2, Rover: 3}))
	recent, err := s.RecentResults(3, catalogue)
	require.NoError(t, err)
	assert.Equal(t, fresh[len(fresh)-3:], recent)

	enough := errors.New("enough")
	assert.ErrorIs(t, s.EachResult(Filter{}, nil, func(mission.Result, []byte) error { return enough }), enough)
}

func TestAMissionsIDIsNeverOneThatResultsUse(t *testing.T) {
	s, stray, garbage := inMemory(t), reading(1), reading(2)
	stray.Mission, garbage.Mission = 40, 1<<32-1
	add(t, s, stray, garbage)
	added, err := s.AddMissions([]mission.Mission{newMission("next")})
	require.NoError(t, err)
	assert.EqualValues(t, 41, added[0].ID)
	_, err = s.Mission(40)
	assert.ErrorIs(t, err, ErrNotFound)
}

func TestPruneDeletesOnlyWhatEarthHas(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	results := []codec.Result{reading(1), photo(2, 1<<20), reading(3), reading(4), reading(5)}
	add(t, s, results...)
	markDelivered(t, s, 2, 3)
	_, _, err := s.SaveEarthLedger(earth.Ledger{Batches: []earth.Batch{{First: 4, Last: 4}}}, nil)
	require.NoError(t, err)
	due, err := s.Prunable()
	require.NoError(t, err)
	assert.Equal(t, Tally{Results: 2, Bytes: 1<<20 + 8, Last: 3}, due)

	markDelivered(t, s, 5, 5) // while the operator is being asked
	pruned, err := s.Prune(due.Last)
	require.NoError(t, err)
	assert.Equal(t, 2, pruned)
	assert.Empty(t, add(t, s, results...), "a late copy is still a duplicate")
	assert.Equal(t, []codec.Result{results[0], results[3], results[4]}, stored(t, s, Filter{}))
	require.NoError(t, s.Close())
	assert.Less(t, fileSize(path), int64(1<<18), "the disk has its room back")
}

func TestTheBacklogIsCutIntoBatches(t *testing.T) {
	s := inMemory(t)
	results := []codec.Result{reading(1), reading(2), photo(3, 5000), photo(4, 0), reading(5), reading(6)}
	add(t, s, results...)
	markDelivered(t, s, 5, 5)
	backlog, err := s.EarthBacklog(1)
	require.NoError(t, err)
	assert.Equal(t, Tally{Results: 4, Bytes: 5016, Last: 6}, backlog)

	after := int64(0)
	for _, want := range [][]codec.Result{results[:2], results[2:3], {results[3], results[5]}, nil} {
		first, last, content, err := s.NextForEarth(after, 1000)
		require.NoError(t, err)
		assert.Equal(t, encode(t, want...), content)
		again, err := s.ContentForEarth(first, last)
		require.NoError(t, err)
		assert.Equal(t, content, again)
		after = last
	}
}

func encode(tb testing.TB, results ...codec.Result) (content []byte) {
	for _, r := range results {
		var err error
		content, err = r.Append(content)
		require.NoError(tb, err)
	}
	return content
}
