package config

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheFenceMayBeAFileBesideTheConfig(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "config.yaml")
	require.NoError(t, os.WriteFile(path, []byte("dispatch: {site_radius: 4 m}\nfence: yard.geojson\n"), 0o600))
	_, _, err := Load(path)
	require.ErrorContains(t, err, "config.yaml:2: the fence is a list of corners or the name of a file")
	assert.NotErrorIs(t, err, fs.ErrNotExist, "that would mean that there is no config")

	const polygon = `{"type": "Polygon", "coordinates": [[[77.4, 18.2], [77.8, 18.2], [77.8, 18.6], [77.4, 18.6], [77.4, 18.2]]]}`
	require.NoError(t, os.WriteFile(filepath.Join(folder, "yard.geojson"), []byte(polygon), 0o600))
	c, remarks, err := Load(path)
	require.NoError(t, err)
	assert.Empty(t, remarks)
	assert.Len(t, c.Fence, 4)
	assert.True(t, c.Fence.Contains(c.Site))
	assert.Equal(t, 4.0, c.Rules().SiteRadius)
	requireReadsBack(t, c)
}

func TestAStationOutsideItsFenceGetsARemark(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	require.NoError(t, os.WriteFile(path, []byte("fence: [[77.4, 18.2], [77.8, 18.2], [77.8, 18.6]]"), 0o600))
	_, remarks, err := Load(path)
	require.NoError(t, err)
	require.Len(t, remarks, 1)
	assert.Contains(t, remarks[0], "the station is outside its fence")
}
