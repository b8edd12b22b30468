package export_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/export"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

// exportTracks gives the tracks of rovers, numbered from 1, that report these longitudes. Zero stands for no fix.
func exportTracks(t *testing.T, longitudes ...[]int32) (string, export.Summary) {
	m := logtest.NewMaker(logtest.Key)
	var records []capture.Record
	for i, track := range longitudes {
		for _, lon := range track {
			report := m.Report(logtest.Values{codec.FieldLat: 0, codec.FieldLon: 0})
			report.Progress.Location = codec.Location{}
			if lon != 0 {
				report.Progress.Location = codec.Location{Lat: -5e6, Lon: lon}
			}
			records, m.Now = append(records, m.Status(codec.Name(i+1), report)), m.Now.Add(time.Second)
		}
	}
	return run(t, write(t, records...), export.Options{Format: export.GeoJSON})
}

func TestATrackBreaksAtTheMeridianAndSkipsALostFix(t *testing.T) {
	text, summary := exportTracks(t, []int32{1_799_999_000, 0, 1_799_999_900, -1_799_999_900, -1_799_999_900})
	assert.JSONEq(t, `{"type":"FeatureCollection","features":[
		{"type":"Feature","geometry":{"type":"LineString","coordinates":[[179.9999,-0.5],[179.99999,-0.5]]},
		 "properties":{"rover":1,"body":"mars","times":["2030-05-17T09:00:00.000Z","2030-05-17T09:00:02.000Z"]}},
		{"type":"Feature","geometry":{"type":"Point","coordinates":[-179.99999,-0.5]},
		 "properties":{"rover":1,"body":"mars","times":["2030-05-17T09:00:03.000Z","2030-05-17T09:00:04.000Z"]}}],
		"body":"mars",
		"description":"These positions are on mars, not on Earth. A program that takes them for WGS 84 measures lengths 1.88 times too long."}`, text)
	assert.EqualValues(t, 4, summary.Rows)

	text, _ = exportTracks(t)
	assert.JSONEq(t, `{"type":"FeatureCollection","features":[]}`, text)
}

func TestGDALFindsEveryTrackValid(t *testing.T) {
	ogrinfo := testneeds.Program(t, "ogrinfo")
	text, _ := exportTracks(t, []int32{5, 5, 5}, []int32{7}, []int32{5, 5, 9, 9, 5}, []int32{1_800_000_000, -1_800_000_000, -1_800_000_000})
	path := filepath.Join(t.TempDir(), "tracks.geojson")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	query := "SELECT ST_IsValid(geometry) AS valid, body FROM tracks"
	out, err := exec.CommandContext(t.Context(), ogrinfo, "-q", "-dialect", "SQLite", "-sql", query, path).CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.Equal(t, 5, strings.Count(string(out), "valid (Integer) = 1"), "%s", out)
	assert.Equal(t, 5, strings.Count(string(out), "body (String) = mars"))
}
