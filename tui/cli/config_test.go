package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestConfigPrintsTheSettingsInForce(t *testing.T) {
	defaults := filter(t, "", "config")
	assert.Contains(t, defaults.stdout, "station: {lat: 18.38, lon: 77.58, body: mars}")
	filter(t, "", "config", "--config", "absent.yaml").assertRefused(t, "absent.yaml")

	d := newDataFolder(t)
	d.configure(t, "rovers: {7: Juniper}")
	printed := d.run("", "config")
	assert.Contains(t, printed.stdout, "7: {name: Juniper}")
	d.configure(t, printed.stdout)
	assert.Equal(t, printed, d.run("", "config"))

	d.configure(t, "\nrover: {7: Juniper}")
	d.run("", "config").assertRefused(t, `config.yaml:2: unknown key "rover": did you mean rovers?`)
	assert.Equal(t, defaults, d.run("", "config", "--defaults"))
}

func TestConfigSaysWhatItGuessedOrPassedOver(t *testing.T) {
	d := newDataFolder(t)
	d.configure(t, "name: cr\xEAte")
	legacy := d.run("", "config")
	assert.Contains(t, legacy.stdout, "name: crête")
	assert.Contains(t, legacy.stderr, "config.yaml: it is not Unicode, and was read as Windows-1252")

	path := filepath.Join(string(d), "config.yaml")
	require.NoError(t, os.Rename(path, path+".txt"))
	assert.Contains(t, d.run("", "config").stderr, "config.yaml.txt is not read, so the defaults apply")
}
