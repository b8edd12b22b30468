package endtoend

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

// The tests in this file run `roverdeck rover` against `roverdeck station`, both in one data folder.

const roverConfig = `
station: {lat: 38.4065, lon: -110.7919, body: earth}
timers: {status: 2s}
actions:
  1: {name: lights, fields: [{name: level, bits: 7, min: 0, max: 100}]}
`

// roverTest is a station with rover 7.
type roverTest struct {
	harness
	station, rover *process
	flags          []string // of the rover
	launch         func(args ...string) *exec.Cmd
}

func newRoverTest(s harness) *roverTest {
	s.write("config.yaml", roverConfig)
	return &roverTest{harness: s, launch: s.command}
}

// start runs the rover as the far end of a link, and the station on that link.
func (r *roverTest) start(flags ...string) {
	r.flags = append([]string{"rover", "--number", "7", "--serve", "tcp://127.0.0.1:0"}, flags...)
	r.startRover()
	r.eventually("the rover gives its link", func() bool { return len(r.rover.output()) > 0 })
	r.flags[4] = r.rover.output()[0] // a restarted rover takes the same port
	r.station = r.startStation(r.flags[4])
	r.station.await("status", "", 1)
}

func (r *roverTest) startRover() { r.rover = r.startCommand(r.launch(r.flags...)) }

func absolute(tb testing.TB, path string) string {
	path, err := filepath.Abs(path)
	require.NoError(tb, err)
	return path
}

// pythonDriver is the command for the example. It logs each line that it is told, and what it does.
func pythonDriver(tb testing.TB) string {
	return fmt.Sprintf("tee -a told | %q %q --lat 38.4065 --lon -110.7919 --speed 8 2>>did",
		testneeds.Program(tb, "python3"), absolute(tb, root+"/docs/rover/driver.py"))
}

func (r *roverTest) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(r.dir, name))
	return string(text)
}

// awaitPrinted waits until a process has printed that many lines with all the parts in them.
func awaitPrinted(p *process, count int, parts ...string) {
	p.t.Helper()
	p.eventually(fmt.Sprintf("%d lines have %q", count, parts), func() bool { return countPrinted(p, parts...) >= count })
}

func countPrinted(p *process, parts ...string) (count int) {
	for _, line := range p.output() {
		if !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) }) {
			count++
		}
	}
	return count
}

// shownRover is the last `status` event.
type shownRover struct {
	Lat      *float64 `json:"precise_lat"`
	Charge   *float64
	Blocked  string
	Tracker  bool
	Channels map[string]*float64
}

func (r *roverTest) shown() (shown shownRover) {
	for _, line := range slices.Backward(r.station.output()) {
		if strings.Contains(line, `"event":"status"`) {
			require.NoError(r.t, json.Unmarshal([]byte(line), &shown))
			break
		}
	}
	return shown
}

// awaitBlocked waits until the rover's last Status gives a reason with that text, or none if it is empty.
func (r *roverTest) awaitBlocked(reason string) {
	r.t.Helper()
	r.eventually("the rover is blocked by "+reason, func() bool {
		blocked := r.shown().Blocked
		return strings.Contains(blocked, reason) && (blocked == "") == (reason == "")
	})
}

// savedFiles returns the contents of the files that `results save` writes.
func (r *roverTest) savedFiles() (files [][]byte) {
	dir := r.t.TempDir()
	r.run("results", "save", dir)
	require.NoError(r.t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		files = append(files, data)
		return err
	}))
	return files
}

func TestRoverWithThePythonExampleAcrossAKill(t *testing.T) {
	r := newRoverTest(newHarness(t))
	r.start("--exec", pythonDriver(t))
	did := func(what string, count int) {
		t.Helper()
		r.eventually("the driver has "+what, func() bool { return strings.Count(r.read("did"), what) >= count })
	}
	r.submit("  - {lat: 38.4069, lon: -110.7919, experiment: photo}\n")
	did("driving", 1)
	r.run("send", "all", "hold")
	did("stopped", 1)
	r.run("send", "7", "lights", "--set", "level=80")
	did("lights at 80", 1)

	r.rover.stop(syscall.SIGKILL)
	before := len(r.read("told"))
	r.startRover()
	r.eventually("the new driver has run for a while", func() bool { return strings.Count(r.read("told")[before:], "alive") >= 3 })
	assert.NotContains(t, r.read("told")[before:], "drive", "the hold is still in force")

	r.run("send", "all", "resume")
	r.eventually("the photo is on the rover's disk", func() bool { return strings.Contains(r.read("rover-7/memory.json"), `"LastStamp":1`) })
	r.rover.stop(syscall.SIGKILL)
	r.startRover()
	r.station.await("mission", "done", 1)
	assert.Equal(t, 1, strings.Count(r.read("told"), `"measure"`))
	assert.Equal(t, 1, strings.Count(r.read("told"), `"action"`))
	assert.True(t, slices.ContainsFunc(r.savedFiles(), func(file []byte) bool { return bytes.HasPrefix(file, []byte("\x89PNG")) }))
	assert.Equal(t, new(12.4), r.shown().Channels["voltage"])

	r.run("message", "7", "well done")
	did("well done", 1)
	assert.Zero(t, r.rover.stop(syscall.SIGTERM))
	assert.True(t, strings.HasSuffix(r.read("told"), `{"do":"stop"}`+"\n"))
}

func TestRoverStaysOnTheAirWhenItsDriverCrashes(t *testing.T) {
	r := newRoverTest(newHarness(t))
	r.start("--exec", `[ -e mended ] || exit 3; while read -r line; do echo '{"lat":38.4,"lon":-110.8,"blocked":"bumper pressed"}'; done`)
	awaitPrinted(r.station, 1, `"message"`, "the driver ended (exit status 3)")
	r.run("send", "7", "hold")
	assert.Nil(t, r.shown().Lat)
	r.write("mended", "")
	r.awaitBlocked("bumper pressed")
	awaitPrinted(r.station, 1, `"alarm"`, `"blocked"`)
	assert.Nil(t, r.shown().Charge, "it was never given")
}

func TestRoverWithTheROSExample(t *testing.T) {
	s := newHarness(t)
	_, port, _ := net.SplitHostPort(freeAddress(t))
	s.env = []string{"ROS_MASTER_URI=http://127.0.0.1:" + port, "ROS_IP=127.0.0.1", "ROS_HOME=" + s.dir}
	startROS := func(program string, args ...string) *process {
		cmd := exec.Command(program, args...)
		cmd.Env = append(os.Environ(), s.env...)
		return s.startCommand(cmd)
	}
	startROS(testneeds.Program(t, "rosmaster"), "--core", "-p", port)
	robot := startROS("/usr/bin/python3", "testdata/ros_robot.py") // the Python that the system's ROS packages are for
	r := newRoverTest(s)
	r.start("--exec", absolute(t, root+"/docs/rover/ros_driver.py"))
	r.awaitBlocked("")
	r.submit("  - {lat: 38.4066, lon: -110.7919, experiment: photo}\n  - {lat: 38.4066, lon: -110.7919, experiment: thermometer, repetitions: 1}\n")
	r.run("send", "7", "lights", "--set", "level=80")
	awaitPrinted(robot, 1, `"level": 80`)
	r.station.await("mission", "done", 1)
	assert.Contains(t, r.run("results"), "19.25")
	assert.Equal(t, new(75.0), r.shown().Charge)

	r.run("send", "7", "navigate", "--lat", "38.42", "--lon", "-110.7919")
	last := func(line string) func() bool {
		return func() bool { lines := robot.output(); return lines[len(lines)-1] == line }
	}
	r.eventually("the robot moves", last("moving"))
	r.rover.stop(syscall.SIGKILL)
	r.eventually("the robot stands", last("standing"))
}

func TestRoverWithOnlyAGPSIsATracker(t *testing.T) {
	r := newRoverTest(newHarness(t))
	log, err := os.ReadFile(testneeds.Shared(t, "data/nmea/ublox-zed-f9p-nmea.nmea"))
	require.NoError(t, err)
	receiver, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = receiver.Close() }()
	r.start("--gps", "tcp://"+receiver.Addr().String())
	assert.Nil(t, r.shown().Lat)

	line, err := receiver.Accept()
	require.NoError(t, err)
	defer func() { _ = line.Close() }()
	var shown shownRover
	r.eventually("the position is shown", func() bool {
		_, err := line.Write(log)
		require.NoError(t, err)
		shown = r.shown()
		return shown.Lat != nil
	})
	assert.InDelta(t, -45.8776, *shown.Lat, 0.0001)
	assert.Equal(t, new(12.0), shown.Channels["satellites"])
	assert.True(t, shown.Tracker)

	r.submit("  - {lat: 38.4069, lon: -110.7919, experiment: photo}\n")
	_, stderr, status := r.try("send", "7", "navigate", "--lat", "38.4069", "--lon", "-110.7919")
	assert.NotZero(t, status)
	assert.Contains(t, stderr, "unsupported")
	assert.Equal(t, "queued", r.list("mission", "list")[0].State)
}

func TestRoverOverUDP(t *testing.T) {
	r := newRoverTest(newHarness(t))
	link := "udp://" + freeAddress(t)
	r.station = r.startStation(link)
	for _, number := range []string{"7", "8"} {
		r.harness.start("rover", "--number", number, "--link", link, "--exec", `while read -r line; do echo '{"lat":38.4,"lon":-110.8}'; done`)
	}
	r.station.await("rover", "live", 2)
	r.run("send", "all", "hold")
}

func TestRoverRefusesBadFlags(t *testing.T) {
	s := newHarness(t)
	for flags, want := range map[string]string{
		"--number 7 --exec x":                            "either --link",
		"--number 7 --serve pty":                         "needs a vehicle",
		"--number 51 --serve pty --exec x":               "--number",
		"--number 7 --serve pty --mavlink a --gps b":     "does not go with",
		"--number 7 --serve pty --gps 127.0.0.1:1":       "--gps",
		"--number 7 --link radio --mavlink radio":        "named twice",
		"--number 7 --serve pty --exec x --memory 1":     "--memory",
		"--number 7 --link tcp://127.0.0.1:1 --exec cat": "copy the file `key`",
	} {
		_, stderr, status := s.try(append([]string{"rover"}, strings.Fields(flags)...)...)
		assert.Equal(t, 2, status, flags)
		assert.Contains(t, stderr, want)
	}
}

// TestRoverOnARM needs builds that take minutes to make, so it runs only when ROVERDECK_DIST names their folder.
func TestRoverOnARM(t *testing.T) {
	dist := os.Getenv("ROVERDECK_DIST")
	if dist == "" {
		t.Skip(".ci/checks/arm runs it")
	}
	for arch, emulator := range map[string]string{"arm": "qemu-arm", "arm64": "qemu-aarch64"} {
		t.Run(arch, func(t *testing.T) {
			r := newRoverTest(newHarness(t))
			r.launch = func(args ...string) *exec.Cmd {
				cmd := r.command(append([]string{filepath.Join(dist, "roverdeck-linux-"+arch)}, args...)...)
				cmd.Path = testneeds.Program(t, emulator)
				return cmd
			}
			r.start("--exec", pythonDriver(t))
			r.submit("  - {lat: 38.4066, lon: -110.7919, experiment: photo}\n")
			r.station.await("mission", "done", 1)
			r.run("send", "all", "hold")
			assert.Zero(t, r.rover.stop(syscall.SIGTERM))
		})
	}
}
