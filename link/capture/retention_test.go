package capture

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACaptureThatIsTakenAwayMakesANewFileDue(t *testing.T) {
	for name, takeAway := range map[string]func(path string) error{
		"deleted":            os.Remove,
		"its folder deleted": func(path string) error { return os.RemoveAll(filepath.Dir(path)) },
		"moved":              func(path string) error { return os.Rename(path, path+".old") },
		"emptied":            func(path string) error { return os.Truncate(path, 0) },
	} {
		synctest.Test(t, func(t *testing.T) {
			r, records := StartRecorder(filepath.Join(t.TempDir(), "captures"), "", 0), sample(t, 2)
			r.Record(records[0])
			time.Sleep(time.Second)
			require.False(t, r.NeedsNewFile())
			require.NoError(t, takeAway(r.Health().File))
			time.Sleep(time.Second)
			require.True(t, r.NeedsNewFile(), name)
			r.NewFile()
			r.Record(records[1])
			require.NoError(t, r.Close())

			content, err := os.ReadFile(r.Health().File)
			require.NoError(t, err)
			got, _ := read(t, content)
			assert.Equal(t, records[1:], got, name)
			assert.EqualValues(t, 1, r.Health().Deleted, name)
		})
	}
}

func TestTheTotalSizeIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const bound = 100_000
		dir := t.TempDir()
		r := StartRecorder(dir, "", 0)
		r.SetLimits(Limits{TotalSize: bound})
		var total int64
		for range 60 {
			if r.NeedsNewFile() {
				r.NewFile()
			}
			r.Record(Record{Time: time.Now(), Data: make([]byte, 4900)})
			time.Sleep(time.Second)
			files, _ := filepath.Glob(filepath.Join(dir, "*"))
			total = 0
			for _, file := range files {
				info, err := os.Stat(file)
				require.NoError(t, err)
				total += info.Size()
			}
			require.LessOrEqual(t, total, int64(bound))
		}
		assert.Greater(t, total, int64(bound/2))
		require.NoError(t, r.Close())
	})
}

func TestOnlyOurOwnOldFilesArePruned(t *testing.T) {
	f, now := folder{dir: t.TempDir()}, time.Now()
	create := func(name string, age time.Duration) string {
		path := filepath.Join(f.dir, name)
		require.NoError(t, os.WriteFile(path, []byte("capture"), 0o600))
		require.NoError(t, os.Chtimes(path, now, now.Add(-age)))
		return path
	}
	old, young := create("2026-01-01T000000.000Z.pcapng", 3*time.Hour), create("2026-01-02T000000.000Z.pcapng", time.Hour)
	renamed := create("first-day.pcapng", 9*time.Hour)
	f.path = create("2026-01-03T000000.000Z.pcapng", 9*time.Hour)

	f.prune(Limits{}, now)
	assert.FileExists(t, old)
	f.prune(Limits{Age: 2 * time.Hour}, now)
	left, _ := filepath.Glob(filepath.Join(f.dir, "*"))
	assert.Equal(t, []string{young, f.path, renamed}, left)
}
