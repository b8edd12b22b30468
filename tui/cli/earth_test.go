package cli

import (
	"bufio"
	"context"
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/port"
)

// inBackground runs a command until the test ends, and then checks that it quits in good order.
func inBackground(t *testing.T, run func(*env) error, folder folderFlags) (stdout, stderr *bufio.Scanner) {
	ctx, stop := context.WithCancel(t.Context())
	out, toOut := io.Pipe()
	errs, toErrs := io.Pipe()
	var running sync.WaitGroup
	running.Go(func() {
		assert.NoError(t, run(&env{folderFlags: folder, ctx: ctx, stdout: toOut, stderr: toErrs}))
		_, _ = toOut.Close(), toErrs.Close()
	})
	t.Cleanup(func() {
		stop()
		running.Wait()
	})
	return bufio.NewScanner(out), bufio.NewScanner(errs)
}

func TestEarthReceivesFromAStationWhoseOutputNobodyReads(t *testing.T) {
	home, base := config.Folder(t.TempDir()), folderWithResults(t)
	events, remarks := inBackground(t, earthCmd{Link: "tcp://127.0.0.1:0"}.Run, folderFlags{Data: string(home)})
	require.True(t, remarks.Scan())
	assert.Contains(t, remarks.Text(), "Made a new key")
	require.True(t, remarks.Scan())
	address := strings.TrimPrefix(remarks.Text(), "Earth is on ")
	require.True(t, events.Scan())
	assert.Contains(t, events.Text(), `"event":"ready"`)

	radio, err := port.Serve(port.Settings{Address: "tcp://127.0.0.1:0"})
	require.NoError(t, err)
	t.Cleanup(radio.Close)
	inBackground(t, stationCmd{fieldFlags{Link: radio.Link(), Earth: address}}.Run, folderFlags{Data: base, KeyFile: home.Key()})
	for results := 0; results < 2; results += strings.Count(events.Text(), `"event":"result"`) {
		require.True(t, events.Scan())
	}
	_, listed, _ := runResults(string(home), "", "--format", "jsonl")
	assert.Equal(t, 2, strings.Count(listed, "\n"))
	assert.Contains(t, listed, `"experiment":"photo"`)
	_, pruned, _ := runResults(string(home), "", "prune", "--yes")
	assert.Equal(t, "0 results deleted\n", pruned, "Earth's copy is the last")
}

func TestEarthRefusesABadLink(t *testing.T) {
	for says, args := range map[string][]string{
		"needs a link": nil,
		"tcp://":       {"--link", "udp://127.0.0.1:1"},
		"smoke":        {"--link", "tcp://127.0.0.1:0", "--radio", "smoke"},
	} {
		folder := config.Folder(t.TempDir())
		var out, errs strings.Builder
		assert.Equal(t, exitUsage, Run(append([]string{"earth", "--data", string(folder)}, args...), nil, &out, &errs), args)
		assert.Contains(t, errs.String(), says)
		assert.NoFileExists(t, folder.Key())
	}
}
