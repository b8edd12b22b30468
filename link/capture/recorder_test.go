package capture

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func filesIn(t *testing.T, dir string) (files [][]Record) {
	names, err := recordedNames(dir)
	require.NoError(t, err)
	for _, name := range names {
		content, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		records, _ := read(t, content)
		files = append(files, records)
	}
	return files
}

func TestRecordsReachTheDiskWithinASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, records := filepath.Join(t.TempDir(), "captures"), sample(t, 5)
		r := StartRecorder(dir, "", 0)
		for _, record := range records {
			record.Data = append([]byte{}, record.Data...)
			r.Record(record)
			clear(record.Data)
		}
		time.Sleep(time.Second)
		assert.Equal(t, [][]Record{records}, filesIn(t, dir))
		assert.FileExists(t, r.Health().File)
		require.NoError(t, r.Close())
	})
}

func TestFilesSortInOrderEvenIfTheClockGoesBack(t *testing.T) {
	dir, records := t.TempDir(), sample(t, 30, Note)
	// Each bubble's clock starts from the same instant.
	for _, run := range [][]Record{records[:20], records[20:]} {
		synctest.Test(t, func(t *testing.T) {
			r := StartRecorder(dir, "", 600)
			for _, record := range run {
				if r.NeedsNewFile() {
					r.NewFile()
				}
				r.Record(record)
				time.Sleep(time.Minute)
			}
			require.NoError(t, r.Close())
		})
	}
	assert.Equal(t, [][]Record{records[:10], records[10:20], records[20:]}, filesIn(t, dir))
}

// smallDisk is a file on a disk with only so much room.
type smallDisk struct {
	diskFile
	room *atomic.Int64
}

func (d smallDisk) Write(p []byte) (int, error) {
	n, err := d.diskFile.Write(p[:min(int64(len(p)), d.room.Load())])
	if d.room.Add(-int64(n)); err == nil && n < len(p) {
		err = syscall.ENOSPC
	}
	return n, err
}

func TestAFullDiskIsReportedAndRecordingResumesInANewFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, records := t.TempDir(), sample(t, 60)
		_, ends := write(t, records)
		var room atomic.Int64
		room.Store(int64(ends[3] + 10))
		r := startRecorder(&folder{dir: dir, fingerprint: Fingerprint(testKey), create: func(path string) (diskFile, error) {
			file, err := createExclusive(path)
			return smallDisk{file, &room}, err
		}}, 0)
		for i, record := range records {
			if i == 40 {
				room.Store(1 << 20)
			}
			if r.NeedsNewFile() {
				r.NewFile()
			}
			r.Record(record)
			time.Sleep(time.Second + time.Millisecond)
			if i >= 3 && i < 40 {
				require.ErrorIs(t, r.Health().Err, syscall.ENOSPC)
			}
		}
		require.NoError(t, r.Close())
		files := filesIn(t, dir)
		require.Len(t, files, 2, "the tries in between leave no empty files")
		assert.Equal(t, records[:3], files[0])
		assert.GreaterOrEqual(t, len(files[1]), 14)
		assert.Equal(t, records[60-len(files[1]):], files[1])
		assert.EqualValues(t, 60-3-len(files[1]), r.Health().Dropped)
	})
}

func TestAFolderThatCannotBeMadeIsReported(t *testing.T) {
	r := StartRecorder(filepath.Join(save(t, nil), "captures"), "", 0)
	r.Record(sample(t, 1)[0])
	assert.ErrorContains(t, r.Close(), "cannot record")
	assert.EqualValues(t, 1, r.Health().Dropped)
}

func TestAHungDiskHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, wake := t.TempDir(), make(chan struct{})
		r := startRecorder(&folder{dir: dir, create: func(path string) (diskFile, error) {
			<-wake
			return createExclusive(path)
		}}, 0)
		synctest.Wait()
		for range 100 {
			r.Record(Record{Time: epoch, Data: make([]byte, 100_000)})
		}
		time.Sleep(2 * retryPeriod)
		assert.Equal(t, Health{Err: errStalled, Dropped: 100 - maxQueued/100_000}, r.Health())
		assert.ErrorIs(t, r.Close(), errStalled)
		close(wake)
		require.NoError(t, r.Close())
		assert.Len(t, filesIn(t, dir)[0], maxQueued/100_000)
	})
}

func TestFollowerGivesEachRecordOnceHoweverTheFilesGrow(t *testing.T) {
	records := sample(t, 12)
	// What a frame carries must not be taken for a record while its block is unfinished.
	decoy, ends := write(t, records[:1])
	records[2].Data = slices.Concat(decoy[ends[0]:], make([]byte, 40))
	first, _ := write(t, records[:6])
	second, _ := write(t, records[6:])
	want := slices.Concat(records[:5], records[6:])

	for _, restarts := range []bool{false, true} {
		dir := filepath.Join(t.TempDir(), "captures")
		f := Follow(dir, Bookmark{})
		got := drain(t, f)
		require.NoError(t, os.Mkdir(dir, 0o700))
		for i, content := range [][]byte{first[:len(first)-5], nil, second} {
			file, err := os.Create(filepath.Join(dir, epoch.Add(time.Duration(i)*time.Hour).Format(nameLayout)))
			require.NoError(t, err)
			for ; len(content) > 0; content = content[min(23, len(content)):] {
				_, err := file.Write(content[:min(23, len(content))])
				require.NoError(t, err)
				got = append(got, drain(t, f)...)
				if restarts {
					var mark Bookmark
					saved, err := json.Marshal(f.Bookmark())
					require.NoError(t, err)
					require.NoError(t, json.Unmarshal(saved, &mark))
					require.NoError(t, f.Close())
					f = Follow(dir, mark)
				}
			}
			require.NoError(t, file.Close())
		}
		assert.Empty(t, drain(t, f))
		assert.Equal(t, want, got)
		assert.Equal(t, Fingerprint(testKey), f.Fingerprint())
		require.NoError(t, f.Close())

		f = Follow(dir, Bookmark{File: epoch.Add(time.Minute).Format(nameLayout), Offset: 500})
		assert.Equal(t, records[6:], drain(t, f), "the bookmark's file was deleted")
		require.NoError(t, f.Close())
	}
}
