package store

import (
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func write(t *testing.T, path string, data []byte) {
	require.NoError(t, os.WriteFile(path, data, 0o600))
}

func backUp(t *testing.T, database string) string {
	to := filepath.Join(t.TempDir(), "odd ?# copy.db")
	_, err := Backup(t.Context(), database, to)
	require.NoError(t, err)
	return to
}

// crashed returns a new folder's database as a kill would leave an open one: the file and its log.
func crashed(t *testing.T, database string) string {
	path := newPath(t)
	write(t, path, read(t, database))
	write(t, path+logSuffix, read(t, database+logSuffix))
	return path
}

func TestACrashLosesNothingOfTheLog(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	for n, checkpoint := range []string{"", "", "PASSIVE", "", "RESTART", "TRUNCATE", ""} {
		add(t, s, photo(n, 9000))
		if checkpoint != "" {
			run(t, s, "PRAGMA wal_checkpoint("+checkpoint+")")
		}
		again := openAt(t, crashed(t, path))
		assert.Empty(t, again.StrayLog())
		assert.Len(t, stored(t, again, Filter{}), n+1)
	}
}

func TestALogLeftByACrashIsKeptOffAnotherFile(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	first := photo(1, 20_000)
	if !testing.Short() {
		first = photo(1, checkedFile+1)
	}
	add(t, s, first)
	run(t, s, "PRAGMA wal_checkpoint(RESTART)")
	plainCopy, backup := read(t, path), read(t, backUp(t, path))
	add(t, s, photo(2, 50_000))
	run(t, s, "PRAGMA wal_checkpoint(RESTART)")
	add(t, s, photo(3, 100)) // a short log, followed by frames of the one before

	for name, c := range map[string]struct {
		file []byte
		want int
	}{
		"a backup": {backup, 1}, "a plain copy": {plainCopy, 1}, "no file": {nil, 0},
		"a copy of version 1": {read(t, "testdata/version-1.db"), 2},
	} {
		t.Run(name, func(t *testing.T) {
			after := crashed(t, path)
			require.NoError(t, os.Remove(after))
			if c.file != nil {
				write(t, after, c.file)
			}
			restored := openAt(t, after)
			assert.Equal(t, after+".stray-1-wal", restored.StrayLog())
			assert.FileExists(t, restored.StrayLog())
			assert.NoError(t, restored.read((*session).checkPages))
			assert.Len(t, stored(t, restored, Filter{}), c.want)
		})
	}
}

func TestALogOfVersion1IsJudgedByWhatItDoes(t *testing.T) {
	path, original := newPath(t), read(t, "testdata/version-1.db")
	write(t, path, original)
	s, err := openAsItIs(path)
	require.NoError(t, err)
	defer func() { assert.NoError(t, s.Close()) }()
	run(t, s, "INSERT INTO unparsed VALUES (2, 'a', 9, 0, randomblob(90000))")
	run(t, s, "PRAGMA wal_checkpoint(TRUNCATE)")
	run(t, s, "INSERT INTO unparsed VALUES (3, 'b', 9, 0, randomblob(9000))")

	own := openAt(t, crashed(t, path))
	assert.Empty(t, own.StrayLog())
	uploads, err := own.Unparsed()
	require.NoError(t, err)
	assert.Len(t, uploads, 3)

	after := crashed(t, path)
	write(t, after, original)
	assert.NotEmpty(t, openAt(t, after).StrayLog())
}

func TestBackupsAreWholeWhileAStationWrites(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	var writer sync.WaitGroup
	writer.Go(func() {
		for n := range 30 {
			_, err := s.AddResults([]codec.Result{reading(2 * n), photo(2*n+1, 5000)}, 9, epoch, catalogue, nil)
			assert.NoError(t, err)
			assert.NoError(t, s.read(func(q *session) { q.exec("PRAGMA wal_checkpoint") }))
		}
	})
	for range 4 {
		assert.Zero(t, len(stored(t, openAt(t, backUp(t, path)), Filter{}))%2, "an upload is there whole or not at all")
	}
	writer.Wait()
	backup := backUp(t, path)
	assert.Equal(t, stored(t, s, Filter{}), stored(t, openAt(t, backup), Filter{}))
	assert.NoFileExists(t, path+".stray-1-wal")
	_, err := Backup(t.Context(), path, backup)
	assert.ErrorIs(t, err, fs.ErrExist)
}

func TestABackupLeavesVersion1AsItIs(t *testing.T) {
	path, original := newPath(t), read(t, "testdata/version-1.db")
	write(t, path, original)
	assert.Len(t, stored(t, openAt(t, backUp(t, path)), Filter{}), 2)
	assert.Equal(t, original, read(t, path))
}

func TestARestoreKeepsWhatItReplacesAndReusesNoNumber(t *testing.T) {
	path := newPath(t)
	s := openAt(t, path)
	add(t, s, reading(1))
	require.NoError(t, s.SaveState("both", []byte("old")))
	backup := backUp(t, path)
	add(t, s, reading(2))
	later, err := s.AddMissions([]mission.Mission{newMission("later")})
	require.NoError(t, err)
	require.NoError(t, s.RaiseSerial(77))
	require.NoError(t, s.SaveState("both", []byte("new")))
	require.NoError(t, s.SaveState("hold", []byte("standing")))

	path = crashed(t, path)
	staged, err := StageRestore(t.Context(), backup, path)
	require.NoError(t, err)
	assert.Equal(t, Contents{Results: 1}, staged.Contents)
	assert.False(t, staged.Done())
	kept, err := FinishRestore(path)
	require.NoError(t, err)
	assert.True(t, staged.Done())
	assert.False(t, RestoreIsStaged(path))
	assert.Equal(t, staged.KeptAs, kept)
	assert.Len(t, stored(t, openAt(t, kept), Filter{}), 2)

	s = openAt(t, path)
	assert.Equal(t, []codec.Result{reading(1)}, stored(t, s, Filter{}))
	serial, err := s.LastSerial()
	require.NoError(t, err)
	assert.EqualValues(t, 77, serial)
	next, err := s.AddMissions([]mission.Mission{newMission("next")})
	require.NoError(t, err)
	assert.Greater(t, next[0].ID, later[0].ID)
	for key, want := range map[string]string{"both": "old", "hold": "standing"} {
		value, err := s.LoadState(key)
		require.NoError(t, err)
		assert.Equal(t, want, string(value))
	}
}

func TestACopyGoesItsOwnWay(t *testing.T) {
	for _, s := range []*Store{inMemory(t), openAt(t, newPath(t))} {
		add(t, s, reading(1))
		twin, err := s.Copy()
		require.NoError(t, err)
		add(t, s, reading(2))
		add(t, twin, photo(3, 500_000))
		assert.Equal(t, []codec.Result{reading(1), reading(2)}, stored(t, s, Filter{}))
		assert.Equal(t, []codec.Result{reading(1), photo(3, 500_000)}, stored(t, twin, Filter{}))
		assert.NoError(t, twin.Close())
	}
}

func TestAHoldInABackupStandsUnlessTheFleetHasBeenCommandedSince(t *testing.T) {
	first := newPath(t)
	s := openAt(t, first)
	require.NoError(t, s.RaiseSerial(50))
	require.NoError(t, s.SaveState(holdKey, []byte("standing")))
	backup := backUp(t, first)
	for serial, want := range map[uint64]string{40: "standing", 60: ""} {
		path := newPath(t)
		s := openAt(t, path)
		require.NoError(t, s.RaiseSerial(serial))
		require.NoError(t, s.Close())
		_, err := StageRestore(t.Context(), backup, path)
		require.NoError(t, err)
		_, err = FinishRestore(path)
		require.NoError(t, err)
		hold, err := openAt(t, path).LoadState(holdKey)
		require.NoError(t, err)
		assert.Equal(t, want, string(hold))
	}
}
