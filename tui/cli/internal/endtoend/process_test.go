//go:build unix

package endtoend

import (
	"bufio"
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	root = "../../../.."
	// waitLimit only ends a test that has failed. Nothing is timed against it.
	waitLimit = 90 * time.Second
)

var binary string

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "12") // these tests mostly wait, so more can run at once than there are cores
	dir, err := os.MkdirTemp("", "roverdeck")
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	binary = filepath.Join(dir, "roverdeck")
	status := 1
	if out, err := exec.Command("go", "build", "-o", binary, root).CombinedOutput(); err != nil {
		fmt.Printf("%s%v\n", out, err)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// harness is a data folder, and the processes that a test runs on it.
type harness struct {
	t   testing.TB
	dir string
	env []string
}

func newHarness(t *testing.T) harness {
	t.Helper()
	if testing.Short() {
		t.Skip("it runs other processes in real time")
	}
	t.Parallel()
	return harness{t: t, dir: t.TempDir()}
}

func (s harness) command(args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "ROVERDECK_DATA="+s.dir, "TERM=xterm-256color", "LANG=C.UTF-8", "LC_ALL=C.UTF-8", "NO_COLOR=")
	cmd.Env = append(cmd.Env, s.env...)
	return cmd
}

func (s harness) write(name, text string) string {
	s.t.Helper()
	path := filepath.Join(s.dir, name)
	require.NoError(s.t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// try runs a subcommand to its end.
func (s harness) try(args ...string) (stdout, stderr string, status int) {
	s.t.Helper()
	var out, errs bytes.Buffer
	cmd := s.command(args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	_ = cmd.Run()
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

func (s harness) run(args ...string) string {
	s.t.Helper()
	stdout, stderr, status := s.try(args...)
	require.Zero(s.t, status, "roverdeck %s: %s", strings.Join(args, " "), stderr)
	return stdout
}

// row is the members that these tests read, of an event or of a listing's line.
type row struct {
	Event, State, Name, Experiment, Reason string
	Rover, ID, Revision, Size, Count       int
	Serial                                 uint64
	TimeMS                                 uint64 `json:"time_ms"`
	Lat, Lon                               float64
}

func (s harness) list(args ...string) (rows []row) {
	s.t.Helper()
	for line := range strings.Lines(s.run(append(args, "--format", "jsonl")...)) {
		var r row
		require.NoError(s.t, json.Unmarshal([]byte(line), &r))
		rows = append(rows, r)
	}
	return rows
}

func (s harness) eventually(what string, done func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(waitLimit); !done(); time.Sleep(50 * time.Millisecond) {
		require.True(s.t, time.Now().Before(deadline), "waiting until %s", what)
	}
}

// process is one that runs beside the test, until it is stopped or the test ends.
type process struct {
	harness
	cmd  *exec.Cmd
	done chan struct{}

	mu    sync.Mutex
	lines []string
}

func (s harness) start(args ...string) *process { return s.startCommand(s.command(args...)) }

func (s harness) startCommand(cmd *exec.Cmd) *process {
	s.t.Helper()
	p := &process{harness: s, cmd: cmd, done: make(chan struct{})}
	p.cmd.Stderr = os.Stderr
	stdout, err := p.cmd.StdoutPipe()
	require.NoError(s.t, err)
	require.NoError(s.t, p.cmd.Start())
	go func() {
		defer close(p.done)
		for lines := bufio.NewScanner(stdout); lines.Scan(); {
			p.mu.Lock()
			p.lines = append(p.lines, lines.Text())
			p.mu.Unlock()
		}
		_ = p.cmd.Wait()
	}()
	s.t.Cleanup(func() { p.stop(syscall.SIGKILL) })
	return p
}

// stop with signal 0 only waits.
func (p *process) stop(signal syscall.Signal) (status int) {
	_ = p.cmd.Process.Signal(signal)
	select {
	case <-p.done:
	case <-time.After(waitLimit):
		p.t.Fatal("the process does not end")
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) output() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.lines)
}

// events returns those of a kind and, unless it is "", a state.
func (p *process) events(kind, state string) (found []row) {
	for _, line := range p.output() {
		var r row
		if json.Unmarshal([]byte(line), &r) == nil && r.Event == kind && (state == "" || r.State == state) {
			found = append(found, r)
		}
	}
	return found
}

func (p *process) await(kind, state string, count int) {
	p.t.Helper()
	p.eventually(fmt.Sprint(count, " events ", kind, " ", state), func() bool { return len(p.events(kind, state)) >= count })
}

// nearbyFleet is quick, and parked where one mission takes a second or two.
const nearbyFleet = `
rovers: 2
layout: {radius: 20}
vehicle: {speed: 50, reading_time: 100ms}
`

// serveFleet returns the link to it.
func (s harness) serveFleet(on string, more ...string) (*process, string) {
	s.t.Helper()
	fleet := s.start(append([]string{"sim", "--serve", on, "--scenario", s.write("fleet.yaml", nearbyFleet)}, more...)...)
	s.eventually("the fleet gives its link", func() bool { return len(fleet.output()) > 0 })
	return fleet, fleet.output()[0]
}

func (s harness) startStation(link string, more ...string) *process {
	s.t.Helper()
	station := s.start(append([]string{"station", "--link", link}, more...)...)
	station.await("ready", "", 1)
	return station
}

func (s harness) submit(tasks string) {
	s.t.Helper()
	s.run("mission", "submit", s.write("mission.yaml", "name: test\ntasks:\n"+tasks))
}
