package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

func TestExportCommand(t *testing.T) {
	signer, err := codec.NewSigner(config.DemoKey())
	require.NoError(t, err)
	var dump []byte
	for rover := codec.Name(1); rover <= 3; rover++ {
		var status codec.Status
		require.NoError(t, status.Set(codec.FieldTime, 1000*float64(rover)))
		frame, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(rover)}, Type: codec.TypeStatus, Args: status[:]})
		require.NoError(t, err)
		dump = codec.AppendKISS(dump, frame)
	}
	folder, empty := t.TempDir(), t.TempDir()
	file := filepath.Join(folder, "day.pcapng")
	require.NoError(t, os.WriteFile(file, dump, 0o600))

	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{file}, exitDone, "3 rows\n"},
		{[]string{folder, "--format", "jsonl"}, exitDone, "3 rows\n"},
		{[]string{"-", "--rover", "1,3", "--from", "1970-01-01T01:00:02+01:00"}, exitDone, "1 row\n"},
		{[]string{file, "--format", "geojson"}, exitDone, "3 rows\n"},
		{[]string{file, "--to", "1970-01-01T00:00:02"}, exitUsage, "with its zone"},
		{[]string{file, "--config", "absent.yaml"}, exitUsage, "absent.yaml"},
		{[]string{file, "--rover", "51"}, exitUsage, "they are 1 to 50"},
		{[]string{file, "--what", "rocks"}, exitUsage, "pick status"},
		{[]string{empty}, exitUsage, "holds no .pcapng"},
		{[]string{filepath.Join(empty, "absent")}, exitUsage, "absent"},
		{[]string{"export_test.go"}, exitUsage, "raw dump"},
	} {
		var stdout, stderr strings.Builder
		status := Run(append([]string{"export", "--data", empty}, c.args...), strings.NewReader(string(dump)), &stdout, &stderr)
		assert.Equal(t, c.status, status, c.args)
		assert.Contains(t, stderr.String(), c.says)
		assert.Equal(t, c.status == exitDone, stdout.Len() > 0, c.args)
	}
	made, err := os.ReadDir(empty)
	require.NoError(t, err)
	assert.Empty(t, made, "it makes no key")
}
