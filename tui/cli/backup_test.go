package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/link/port"
)

func runInFolder(folder string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = Run(append(args, "--data", folder), strings.NewReader(""), &out, &errs)
	return status, out.String(), errs.String()
}

func TestABackupIsRestoredToANewFolder(t *testing.T) {
	stick, folder := t.TempDir(), filepath.Join(t.TempDir(), "new")
	status, out, _ := runInFolder(folderWithResults(t), "backup", stick)
	require.Equal(t, exitDone, status)
	backup := strings.TrimSpace(strings.TrimPrefix(out, "0 missions and 3 results in "))

	status, _, errs := runInFolder(folder, "restore", backup)
	require.Equal(t, exitDone, status, errs)
	assert.Contains(t, errs, "Copy the fleet's key")
	_, out, _ = runResults(folder, "", "--format", "jsonl")
	assert.Equal(t, 3, strings.Count(out, "\n"))
}

func TestARunningStationGoesOnWithARestoredDatabase(t *testing.T) {
	radio, err := port.Serve(port.Settings{Address: "tcp://127.0.0.1:0"})
	require.NoError(t, err)
	defer radio.Close()
	settings := config.Default()
	settings.Link.Address = radio.Link()
	damaged := config.Folder(t.TempDir())
	require.NoError(t, os.WriteFile(damaged.Database(), []byte(strings.Repeat("not SQLite ", 100)), 0o600))

	for _, folder := range []string{folderWithResults(t), string(damaged)} {
		s, err := station.Start(station.Options{Folder: config.Folder(folder), Config: settings, Key: config.NewKey()})
		require.NoError(t, err)
		status, _, errs := runInFolder(folder, "restore", folderWithSurvey(t))
		assert.Equal(t, exitDone, status, errs)
		assert.FileExists(t, config.Folder(folder).Database()+".replaced-1")

		status, _, errs = runInFolder(folder, "mission", "cancel", "1")
		assert.Equal(t, exitDone, status, errs)
		shown := s.Snapshot()
		assert.Empty(t, shown.DatabaseError)
		assert.Zero(t, shown.ResultCount)
		assert.Len(t, shown.Missions, 1)
		require.NoError(t, s.Close())
	}
}

func TestBadBackupsChangeNothing(t *testing.T) {
	folder, other := folderWithSurvey(t), t.TempDir()
	database := config.Folder(folder).Database()
	before, err := os.ReadFile(database)
	require.NoError(t, err)
	for name, content := range map[string][]byte{"empty": nil, "text": []byte(strings.Repeat("notes\n", 200)), "cut": before[:len(before)/2]} {
		require.NoError(t, os.WriteFile(filepath.Join(other, name), content, 0o600))
	}
	for _, c := range []struct{ command, file, says string }{
		{"restore", filepath.Join(other, "empty"), "not a roverdeck backup"},
		{"restore", filepath.Join(other, "text"), "not a roverdeck backup"},
		{"restore", filepath.Join(other, "cut"), "is damaged"},
		{"restore", filepath.Join(other, "missing"), "cannot read the backup"},
		{"restore", folder, "own database"},
		{"backup", database, "already there"},
		{"backup", filepath.Join(other, "missing") + string(filepath.Separator), "there is no folder"},
	} {
		status, _, errs := runInFolder(folder, c.command, c.file)
		assert.Equal(t, exitUsage, status, c)
		assert.Contains(t, errs, c.says)
	}
	after, err := os.ReadFile(database)
	require.NoError(t, err)
	assert.Equal(t, before, after)
	files, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, files, 1)
}
