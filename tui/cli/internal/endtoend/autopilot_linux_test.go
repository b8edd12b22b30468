package endtoend

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

// autopilot is testdata/autopilot.js.
type autopilot struct {
	*process
	input   io.Writer
	address string // for --mavlink
}

func startAutopilot(s harness, flags ...string) autopilot {
	cache, err := os.UserCacheDir()
	require.NoError(s.t, err)
	modules := filepath.Join(cache, "roverdeck-tests", "node_modules")
	if _, err := os.Stat(filepath.Join(modules, "node-mavlink")); err != nil && os.Getenv("CI") != "true" {
		s.t.Skip("node-mavlink is missing: .ci/checks/autopilot installs it")
	}
	cmd := exec.Command(testneeds.Program(s.t, "node"), append([]string{"testdata/autopilot.js"}, flags...)...)
	cmd.Env = append(os.Environ(), "NODE_PATH="+modules)
	input, err := cmd.StdinPipe()
	require.NoError(s.t, err)
	p := s.startCommand(cmd)
	awaitPrinted(p, 1, "://")
	s.t.Cleanup(func() {
		assert.Zero(s.t, countPrinted(p, "asked to arm"))
		assert.Zero(s.t, countPrinted(p, "not addressed to us"))
	})
	return autopilot{process: p, input: input, address: p.output()[0]}
}

// set changes the vehicle's state, as a person or a fault would.
func (a autopilot) set(changes string) {
	_, err := fmt.Fprintln(a.input, changes)
	require.NoError(a.t, err)
}

func (a autopilot) awaitLine(line string, count int) {
	a.t.Helper()
	awaitPrinted(a.process, count, line)
}

func (r *roverTest) navigateFar() {
	r.run("send", "7", "navigate", "--lat", "38.42", "--lon", "-110.7919")
}

func TestAutopilotDoesAMissionWithTheDriversInstruments(t *testing.T) {
	for _, firmware := range []string{"new", "old"} {
		t.Run(firmware, func(t *testing.T) {
			r := newRoverTest(newHarness(t))
			flags := []string{firmware}
			if firmware == "old" {
				_, port, _ := net.SplitHostPort(freeAddress(t))
				flags = append(flags, "udp="+port)
			}
			vehicle := startAutopilot(r.harness, flags...)
			r.start("--mavlink", vehicle.address, "--exec", pythonDriver(t))
			r.awaitBlocked("disarmed")
			awaitPrinted(r.station, 1, `"message"`, "FS_GCS_ENABLE is 0")
			r.submit("  - {lat: 38.4067, lon: -110.7919, experiment: photo}\n")
			vehicle.set(`{"armed": true, "say": "PreArm: waiting for GPS"}`)
			awaitPrinted(r.station, 1, `"message"`, "PreArm: waiting for GPS")
			r.awaitBlocked("no position fix")
			assert.Nil(t, r.shown().Lat)
			assert.Equal(t, "queued", r.list("mission", "list")[0].State)

			vehicle.set(`{"fix": true}`)
			r.station.await("mission", "done", 1)
			results := r.list("results")
			require.Len(t, results, 1)
			assert.InDelta(t, 38.40667, results[0].Lat, 0.000012, "it stopped a few metres short")
			assert.NotContains(t, r.read("told"), "drive")
			assert.Equal(t, new(10.0), r.shown().Channels["satellites"])
		})
	}
}

func TestAutopilotIsLeftToThePersonWhoTookIt(t *testing.T) {
	r := newRoverTest(newHarness(t))
	vehicle := startAutopilot(r.harness)
	vehicle.set(`{"armed": true, "fix": true}`)
	r.start("--mavlink", vehicle.address)
	r.navigateFar()
	vehicle.awaitLine("moving", 1)
	vehicle.set(`{"mode": "MANUAL"}`)
	r.awaitBlocked("MANUAL")
	vehicle.set(`{"mode": "HOLD"}`)
	r.awaitBlocked("HOLD")
	r.rover.stop(syscall.SIGKILL)
	r.startRover()
	r.navigateFar()
	awaitPrinted(r.station, countPrinted(r.station, `"status"`)+2, `"status"`)
	assert.Equal(t, 1, countPrinted(vehicle.process, "mode GUIDED"), "even a restart leaves their HOLD alone")

	vehicle.set(`{"mode": "GUIDED"}`)
	vehicle.awaitLine("moving", 2)
	vehicle.set(`{"mode": "AUTO"}`)
	r.awaitBlocked("AUTO")
	r.run("send", "all", "hold")
	vehicle.awaitLine("mode HOLD", 2)
}

func TestAutopilotStopsWhenGPSOrRoverdeckGoes(t *testing.T) {
	r := newRoverTest(newHarness(t))
	vehicle := startAutopilot(r.harness, "boat")
	vehicle.set(`{"armed": true, "fix": true, "FS_GCS_ENABLE": 1, "remaining": 64}`)
	r.start("--mavlink", vehicle.address)
	r.navigateFar()
	vehicle.awaitLine("moving", 1)
	vehicle.set(`{"fix": false}`)
	vehicle.awaitLine("standing", 1)
	r.awaitBlocked("no position fix")

	vehicle.set(`{"reboot": true, "fix": true}`)
	r.awaitBlocked("disarmed")
	vehicle.set(`{"armed": true}`)
	vehicle.awaitLine("moving", 2)
	assert.Equal(t, new(64.0), r.shown().Charge)
	assert.Zero(t, r.rover.stop(syscall.SIGTERM))
	vehicle.awaitLine("mode LOITER", 1)

	r.startRover()
	vehicle.awaitLine("moving", 3)
	r.rover.stop(syscall.SIGKILL)
	vehicle.awaitLine("ground station failsafe", 1)
	assert.Zero(t, countPrinted(r.station, "would drive on"))
}

func TestAutopilotThatAcceptsATargetAndDoesNotMoveIsBlocked(t *testing.T) {
	r := newRoverTest(newHarness(t))
	vehicle := startAutopilot(r.harness, "old")
	vehicle.set(`{"armed": true, "fix": true, "stuck": true}`)
	r.start("--mavlink", vehicle.address)
	r.navigateFar()
	awaitPrinted(r.station, 1, `"alarm"`, "no progress")
	assert.Empty(t, r.station.events("command", "done"))
	vehicle.set(`{"stuck": false, "failsafe": true}`)
	r.awaitBlocked("failsafe")
	vehicle.awaitLine("mode HOLD", 1)
}
