package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

func names(t *testing.T, dir string) (names []string) {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestFileNamesAreSafeWhateverARoverSent(t *testing.T) {
	s, parent := inMemory(t), t.TempDir()
	params := []string{"../../up", `C:\con`, "a\x00b", "\x1b[2J", "-rf *", "\u202egnp.exe", "A", "a", strings.Repeat("x", 255), ""}
	for i, p := range params {
		r := photo(1, 0)
		r.Params, r.Data = p, append([]byte("<html><script>"), byte('a'+i))
		add(t, s, r)
	}
	add(t, s, reading(1))
	require.NoError(t, s.AddUnparsed([]byte("junk"), 9, epoch))

	dir := filepath.Join(parent, "saved")
	for range 2 {
		saved, err := s.SaveFiles(dir, 0, append(mission.Catalogue{{Type: 2, Name: "../photo"}}, catalogue...))
		require.NoError(t, err)
		assert.Equal(t, len(params)+1, saved)
		assert.Len(t, names(t, dir), saved, "saving again adds nothing")
	}
	assert.Equal(t, []string{"saved"}, names(t, parent))
	for _, name := range names(t, dir) {
		assert.Regexp(t, `^(mission|unparsed)[\w.-]{1,120}\.bin$`, name)
	}
}

func TestSavingReplacesNoFile(t *testing.T) {
	s, dir := inMemory(t), t.TempDir()
	r := photo(1500, 0)
	r.Data = []byte("\x89PNG\r\n\x1a\n")
	add(t, s, r)
	stem := filepath.Join(dir, "mission1-rev1-rover7-19700101T000001.500Z-photo-wide")
	require.NoError(t, os.WriteFile(stem+".png", []byte("retouched"), 0o600))
	_, err := s.SaveFiles(dir, 1, catalogue)
	require.NoError(t, err)
	assert.Equal(t, "retouched", string(read(t, stem+".png")))
	assert.Equal(t, r.Data, read(t, stem+"-2.png"))
}
