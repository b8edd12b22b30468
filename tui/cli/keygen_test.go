package cli

import (
	"encoding/hex"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/config"
)

func keyIn(t *testing.T, path string) string {
	key, err := config.ReadKey(path)
	require.NoError(t, err)
	return hex.EncodeToString(key)
}

func TestKeygenReplacesAKeyOnlyWhenTold(t *testing.T) {
	d := newDataFolder(t)
	path := config.Folder(d).Key()
	made := d.run("", "keygen")
	first := keyIn(t, path)
	assert.Contains(t, made.stderr, path)
	assert.NotContains(t, made.stdout+made.stderr+d.run("", "config").stdout, first)

	refused := d.run("y\n", "keygen")
	assert.Equal(t, exitFailed, refused.exit)
	assert.Contains(t, refused.stderr, "give --yes")
	assert.Equal(t, first, keyIn(t, path))

	assert.Equal(t, exitDone, d.run("", "keygen", "--yes").exit)
	assert.NotEqual(t, first, keyIn(t, path))
	assert.Equal(t, first, keyIn(t, path+".old1"))
}

func TestKeygenElsewhere(t *testing.T) {
	assert.Regexp(t, `^[0-9a-f]{64}\n$`, filter(t, "", "keygen", "-").stdout)
	dir := t.TempDir()
	filter(t, "", "keygen", filepath.Join(dir, "a"))
	filter(t, "", "keygen", "--key-file", filepath.Join(dir, "b"))
	assert.NotEqual(t, keyIn(t, filepath.Join(dir, "a")), keyIn(t, filepath.Join(dir, "b")))
	filter(t, "", "keygen", dir, "--yes").assertRefused(t, "is not a plain file")
}
