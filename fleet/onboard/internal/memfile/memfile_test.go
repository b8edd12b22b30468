package memfile

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

func result(stamp uint64, data []byte) rover.Held {
	return rover.Held{Result: codec.Result{Identity: codec.Identity{Rover: 7, Mission: 1, TimeMS: stamp}, Data: data}}
}

var (
	photo  = bytes.Repeat([]byte("photo"), 60)
	sample = rover.Memory{CommandSerial: 42, Results: []rover.Held{result(1, codec.NumericData(21.5)), result(2, photo)}}
)

// load opens the folder as a new run would, and closes it again.
func load(t *testing.T, path string) (rover.Memory, int, error) {
	folder, err := Open(path)
	require.NoError(t, err)
	defer func() { require.NoError(t, folder.Close()) }()
	return folder.Load()
}

func saved(t *testing.T) (path string) {
	path = t.TempDir()
	folder, err := Open(path)
	require.NoError(t, err)
	require.NoError(t, folder.Save(sample))
	require.NoError(t, folder.SetTakenOver(true))
	require.NoError(t, folder.Close())
	return path
}

func TestVersion1OpensWholeAndIsWhatIsWritten(t *testing.T) {
	fixture := t.TempDir()
	require.NoError(t, os.CopyFS(fixture, os.DirFS("testdata/version1")))
	for _, path := range []string{fixture, saved(t)} {
		folder, err := Open(path)
		require.NoError(t, err)
		memory, lost, err := folder.Load()
		require.NoError(t, err)
		assert.Equal(t, sample, memory)
		assert.Zero(t, lost)
		assert.True(t, folder.TakenOver())
		require.NoError(t, folder.Close())
	}
}

func TestPhotoIsWrittenOnceAndDeletedWhenDelivered(t *testing.T) {
	folder, err := Open(saved(t))
	require.NoError(t, err)
	defer func() { require.NoError(t, folder.Close()) }()
	memory, _, err := folder.Load()
	require.NoError(t, err)
	path := folder.resultPath(nameOf(photo))
	before, err := os.Stat(path)
	require.NoError(t, err)

	memory.Results = memory.Results[1:]
	require.NoError(t, folder.Save(memory))
	after, err := os.Stat(path)
	require.NoError(t, err)
	assert.True(t, os.SameFile(before, after))
	assert.Equal(t, photo, memory.Results[0].Data, "the caller's memory is left alone")

	require.NoError(t, folder.Save(rover.Memory{}))
	assert.NoFileExists(t, path)
}

func TestSaveThatIsCutOffLeavesTheMemoryBefore(t *testing.T) {
	path := saved(t)
	require.NoError(t, os.WriteFile(filepath.Join(path, memoryName+".new"), []byte(`{"version":1,"mem`), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(path, resultsName, "abc.new"), []byte("half"), 0o600))
	memory, _, err := load(t, path)
	require.NoError(t, err)
	assert.Equal(t, sample, memory)
}

func TestFailedSaveDeletesNothing(t *testing.T) {
	path := saved(t)
	require.NoError(t, os.Mkdir(filepath.Join(path, memoryName+".new"), 0o700))
	folder, err := Open(path)
	require.NoError(t, err)
	assert.Error(t, folder.Save(rover.Memory{}))
	require.NoError(t, folder.Close())
	memory, _, err := load(t, path)
	require.NoError(t, err)
	assert.Equal(t, sample, memory)
}

func TestDamagedResultIsLeftOutAndCounted(t *testing.T) {
	path := saved(t)
	require.NoError(t, os.WriteFile(filepath.Join(path, resultsName, nameOf(photo)), photo[1:], 0o600))
	memory, lost, err := load(t, path)
	require.NoError(t, err)
	assert.Equal(t, 1, lost)
	assert.Equal(t, sample.Results[:1], memory.Results)
}

func TestDamagedOrNewerMemoryIsRefused(t *testing.T) {
	for text, want := range map[string]string{"": "is damaged", "{}": "is damaged", `{"version":1,"memory":3}`: "is damaged", `{"version":2}`: "newer"} {
		path := saved(t)
		require.NoError(t, os.WriteFile(filepath.Join(path, memoryName), []byte(text), 0o600))
		_, _, err := load(t, path)
		assert.ErrorContains(t, err, want)
	}
}

func TestSecondRoverInOneFolderIsRefused(t *testing.T) {
	path := t.TempDir()
	first, err := Open(path)
	require.NoError(t, err)
	_, err = Open(path)
	assert.ErrorContains(t, err, "already running")
	require.NoError(t, first.Close())
}
