package cli

import (
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/cli/internal/check"
)

func TestCheckCommand(t *testing.T) {
	t.Parallel()
	folder, key := config.Folder(t.TempDir()), config.NewKey()
	run := func(args ...string) (status int, stdout, stderr string) {
		var out, errs strings.Builder
		status = Run(append([]string{"check", "--data", string(folder)}, args...), strings.NewReader(""), &out, &errs)
		return status, out.String(), errs.String()
	}
	status, _, stderr := run("--rover", "7", "--link", "tcp://127.0.0.1:1")
	assert.Equal(t, exitUsage, status)
	assert.Contains(t, stderr, "there is no key")
	require.NoError(t, config.WriteKey(folder.Key(), key))
	status, _, stderr = run("--rover", "all", "--link", "tcp://127.0.0.1:1")
	assert.Equal(t, exitUsage, status)
	assert.Contains(t, stderr, "one rover at a time")
	if testing.Short() {
		return
	}

	// The far end sends one Status, signed with another key.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = listener.Close() }()
	signer, err := codec.NewSigner(config.NewKey())
	require.NoError(t, err)
	frame, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(7)}, Type: codec.TypeStatus, Args: make([]byte, 23)})
	require.NoError(t, err)
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = conn.Write(codec.AppendKISS(nil, frame))
			_ = conn.Close()
		}
	}()
	require.NoError(t, os.WriteFile(folder.Config(), []byte("timers: {status: 100ms}\n"), 0o600))
	capture := filepath.Join(t.TempDir(), "check.pcapng")
	status, stdout, _ := run("--rover", "7", "--link", "tcp://"+listener.Addr().String(), "--format", "jsonl", "--capture", capture)
	assert.Equal(t, exitFailed, status)
	lines := strings.Split(strings.TrimSpace(stdout), "\n")
	var first check.Result
	var last checkSummary
	require.NoError(t, json.Unmarshal([]byte(lines[0]), &first))
	require.NoError(t, json.Unmarshal([]byte(lines[len(lines)-1]), &last))
	assert.Contains(t, first.Got, "check the key")
	assert.Equal(t, checkSummary{Rover: 7, Summary: check.Summary{Failed: 1, Skipped: len(lines) - 2, Remarks: []string{}}, Capture: capture}, last)

	var rows strings.Builder
	require.Equal(t, exitDone, Run([]string{"export", "--data", string(folder), "--what", "packets", capture}, nil, &rows, &strings.Builder{}))
	assert.Contains(t, rows.String(), "received,signature")
}
