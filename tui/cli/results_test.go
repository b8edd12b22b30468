package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/earth"
)

// folderWithResults holds a reading that Earth has, a photo, and a result of an unknown experiment.
// Its database stays open, as under a running station.
func folderWithResults(t *testing.T) string {
	folder := config.Folder(t.TempDir())
	s, err := store.Open(folder.Database())
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	site := codec.Location{Lat: 184_500_000, Lon: -774_000_001}
	_, err = s.AddResults([]codec.Result{
		{Identity: codec.Identity{Experiment: 1, Location: site, TimeMS: 1000, Mission: 4, Revision: 1, Rover: 7}, Data: codec.NumericData(-12.5)},
		{Identity: codec.Identity{Experiment: 2, Params: "=1+1\x1b[2J", TimeMS: 2000, Mission: 4, Revision: 2, Rover: 8}, Data: []byte("\x89PNG\r\n\x1a\n")},
		{Identity: codec.Identity{Experiment: 99, TimeMS: 3000, Mission: 5, Revision: 1, Rover: 7}},
	}, 9, time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC), nil, nil)
	require.NoError(t, err)
	_, _, err = s.SaveEarthLedger(earth.Ledger{}, []earth.Batch{{First: 1, Last: 1}})
	require.NoError(t, err)
	return string(folder)
}

func runResults(folder, stdin string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = Run(append([]string{"results", "--data", folder}, args...), strings.NewReader(stdin), &out, &errs)
	return status, out.String(), errs.String()
}

func TestResultsAreListed(t *testing.T) {
	folder := folderWithResults(t)
	status, out, _ := runResults(folder, "", "--format", "jsonl", "--mission", "4", "--rover", "7")
	assert.Equal(t, exitDone, status)
	assert.JSONEq(t, `{"mission":4,"revision":1,"rover":7,"experiment":"thermometer","time_ms":1000,"lat":18.45,"lon":-77.4000001,
		"size":8,"value":-12.5,"carrier":9,"received":"2030-05-17T09:00:00Z","at_earth":true}`, out)

	_, out, _ = runResults(folder, "", "--format", "csv")
	assert.Equal(t, `mission,revision,rover,experiment,time_ms,lat,lon,size,value,params,carrier,received,at_earth
4,1,7,thermometer,1000,18.45,-77.4000001,8,-12.5,,9,2030-05-17T09:00:00Z,true
4,2,8,photo,2000,0,0,8,,'=1+1�[2J,9,2030-05-17T09:00:00Z,false
5,1,7,99,3000,0,0,0,,,9,2030-05-17T09:00:00Z,false
`, out)

	_, out, _ = runResults(folder, "")
	assert.Equal(t, 4, strings.Count(out, "\n"))
	assert.NotContains(t, out, "\x1b")
}

func TestResultsRefuseBadInput(t *testing.T) {
	folder := folderWithResults(t)
	for says, args := range map[string][]string{
		"rovers are 1 to 50": {"--rover", "0"},
		"not a mission's ID": {"--mission", "0"},
		"--format":           {"--format", "xml"},
		"is not a folder":    {"save", config.Folder(folder).Database()},
	} {
		status, out, errs := runResults(folder, "", args...)
		assert.Equal(t, exitUsage, status, args)
		assert.Contains(t, errs, says)
		assert.Empty(t, out)
	}
}

func TestResultsMakeNoDatabase(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "mistyped")
	for _, args := range [][]string{{}, {"prune"}} {
		status, _, errs := runResults(folder, "", args...)
		assert.Equal(t, exitDone, status)
		assert.Contains(t, errs, "Nothing has been stored")
	}
	assert.NoDirExists(t, folder)
}

func TestResultsOfADamagedDatabaseFail(t *testing.T) {
	folder := config.Folder(t.TempDir())
	require.NoError(t, os.WriteFile(folder.Database(), []byte(strings.Repeat("not SQLite ", 100)), 0o600))
	status, out, errs := runResults(string(folder), "")
	assert.Equal(t, exitFailed, status)
	assert.Contains(t, errs, "damaged")
	assert.Empty(t, out)
}

func TestResultsAreSaved(t *testing.T) {
	to := filepath.Join(t.TempDir(), "new", "photos")
	status, out, _ := runResults(folderWithResults(t), "", "save", to, "--mission", "4")
	assert.Equal(t, exitDone, status)
	assert.Equal(t, "1 file in "+to+"\n", out)
	assert.FileExists(t, filepath.Join(to, "mission4-rev2-rover8-19700101T000002.000Z-photo-1-1-2J.png"))
}

func TestResultsArePrunedOnlyOnAYes(t *testing.T) {
	for _, c := range []struct {
		answer       string
		args         []string
		status, left int
	}{
		{"", nil, exitFailed, 3},
		{"n\n", nil, exitFailed, 3},
		{"y\n", nil, exitDone, 2},
		{"", []string{"--yes"}, exitDone, 2},
	} {
		folder := folderWithResults(t)
		status, _, errs := runResults(folder, c.answer, append([]string{"prune"}, c.args...)...)
		assert.Equal(t, c.status, status, c)
		assert.Equal(t, c.args == nil, strings.Contains(errs, "Delete 1 result (8 bytes)"), errs)
		_, out, _ := runResults(folder, "", "--format", "jsonl")
		assert.Equal(t, c.left, strings.Count(out, "\n"), c)
	}
}
