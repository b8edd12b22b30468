//go:build unix

package endtoend

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
	"github.com/roverdeck/roverdeck/link/textfile"
)

func TestConsoleCommandsAFleetOverASerialLineAndReplaysIt(t *testing.T) {
	s := newHarness(t)
	_, link := s.serveFleet("pty")
	console := s.openTerminal(140, 40, "console", "--link", link).await(`LIVE`).await(`01 +live`).await(`02 +live`)

	console.press("gcn18.381\t77.581\r").confirm(`Send to 01\?`).await(`navigate to 18.381, 77.581 +✓`)
	console.await(`18\.3810 N  77\.5810 E`).await(`✓ done`)

	console.press("jmdelta\r").confirm(`Submit this mission\?`).await(`Stored M1`)
	console.press("3").await(`M1 +delta +done`).press("4").await(`M1/1 +delta +thermometer`)
	console.press("q")
	require.Zero(t, console.stop(0))
	assert.Len(t, s.list("results"), 3)

	replay := s.openTerminal(140, 40, "replay", filepath.Join(s.dir, "captures")).await(`REPLAY`)
	s.eventually("the replay is at its end", func() bool { return replay.press("$").matches(`navigate to 18.381, 77.581 +✓ done`) })
	replay.press("4").await(`M1/1 +delta +thermometer`)
}

func TestTerminalIsRestored(t *testing.T) {
	for name, end := range map[string]func(*terminal){
		"quit":    func(console *terminal) { console.press("\x03\x03") },
		"SIGTERM": func(console *terminal) { _ = console.cmd.Process.Signal(syscall.SIGTERM) },
		"suspend": func(console *terminal) {
			console.press("\x1a").awaitRestored()
			console.eventually("it comes back", func() bool {
				return console.cmd.Process.Signal(syscall.SIGCONT) == nil && console.matches(`Acacia`)
			})
			console.press("\x03\x03")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newHarness(t)
			console := s.openTerminal(80, 24).await(`SIMULATED`).await(`01 Acacia +live`)
			require.NotEqual(t, console.original, console.modes())
			end(console)
			assert.Zero(t, console.stop(0))
			console.awaitRestored()
			assert.NoFileExists(t, filepath.Join(s.dir, "station.db"), "the demo leaves the data folder alone")
		})
	}
}

func TestNoColorIsObeyed(t *testing.T) {
	const colour = `\x1b\[[0-9;]*[34]8[;:]`
	s := newHarness(t)
	assert.Regexp(t, colour, s.openTerminal(80, 24).await(`Acacia`).output())
	s.env = []string{"NO_COLOR=1"}
	assert.NotRegexp(t, colour, s.openTerminal(80, 24).await(`Acacia`).output())
}

func TestConsoleWithNoLinkOffersPorts(t *testing.T) {
	console := newHarness(t).openTerminal(80, 24, "console").await(`Which port is the radio on|No serial port was found`)
	assert.Zero(t, console.press("q").stop(0))
}

func TestAnotherSimulatorsDescentIsShownLiveWithNoRouter(t *testing.T) {
	s := newHarness(t)
	log, err := os.ReadFile(testneeds.Shared(t, "data/moonwire-descent.hex"))
	require.NoError(t, err)
	lander, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = lander.Close() }()
	free, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, free.Close())
	_, port, _ := net.SplitHostPort(free.LocalAddr().String())

	// The router's address is one of this test's own, at which nothing routes.
	_, link := s.serveFleet("pty")
	console := s.openTerminal(140, 40, "console", "--link", link, "--bus", lander.LocalAddr().String(), "--bus-port", port)
	console.await(`LIVE`).press("6").await(`Listening on the bus`)
	sent := 0
	for line := range strings.Lines(string(log)) {
		if datagram, err := textfile.ParseHex(line); err == nil && len(datagram) > 0 {
			_, err = lander.WriteTo(datagram, free.LocalAddr())
			require.NoError(t, err)
			if sent++; sent%100 == 0 { // UDP drops what the console has no time for
				console.await(fmt.Sprintf(`Messages ─ %d\b`, sent))
			}
		}
	}
	console.await(`median +0\.[0-3]`).await(`fastest +[56]\.`).await(`no cut-off`).await(`AA11 .*malformed`)
}
