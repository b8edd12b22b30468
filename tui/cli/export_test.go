package cli

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// statusDump returns the serial line's bytes for a Status from each of three rovers.
func statusDump(t *testing.T) (dump []byte) {
	signer, err := codec.NewSigner(config.DemoKey())
	require.NoError(t, err)
	for rover := codec.Name(1); rover <= 3; rover++ {
		var status codec.Status
		require.NoError(t, status.Set(codec.FieldTime, 1000*float64(rover)))
		frame, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(rover)}, Type: codec.TypeStatus, Args: status[:]})
		require.NoError(t, err)
		dump = codec.AppendKISS(dump, frame)
	}
	return dump
}

func TestExportWritesRowsWhileThePipeIsOpen(t *testing.T) {
	for _, what := range []string{"status", "packets"} {
		stdin, feed := io.Pipe()
		output, stdout := io.Pipe()
		status := make(chan int)
		go func() {
			status <- Run([]string{"export", "--data", t.TempDir(), "--what", what, "-"}, stdin, stdout, io.Discard)
		}()
		rows := bufio.NewScanner(output)
		dump := statusDump(t)
		end := 2 + bytes.IndexByte(dump[1:], 0xC0)
		for _, part := range [][]byte{dump[:end], dump[end:]} { // the heading and a row, then two rows
			_, err := feed.Write(part)
			require.NoError(t, err)
			for range 2 {
				require.True(t, rows.Scan())
			}
		}
		assert.Contains(t, rows.Text(), "1970-01-01T00:00:03")
		require.NoError(t, feed.Close())
		assert.Equal(t, exitDone, <-status)
	}
}

type endlessZeros struct{}

func (endlessZeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestAnEndlessPipeThatIsNoLogIsRefused(t *testing.T) {
	for _, command := range []string{"export", "replay"} {
		var stderr strings.Builder
		assert.Equal(t, exitUsage, Run([]string{command, "--data", t.TempDir(), "-"}, endlessZeros{}, io.Discard, &stderr))
		assert.Contains(t, stderr.String(), "standard input: nothing in its first 1 MiB is a frame")
	}
}

func TestExportCommand(t *testing.T) {
	dump := statusDump(t)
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
