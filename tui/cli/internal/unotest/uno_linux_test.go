package unotest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

const (
	module  = "../../../.."
	library = module + "/link/firmware"
	// exampleKey is the one in the examples.
	exampleKey = "7265706c6163652074686973206b6579"

	// What must be left of an Uno for the team's own code, in bytes.
	unoFlash, spareFlash = 32256, 6 << 10
	unoRAM, spareRAM     = 2048, 400
)

// harness has the programs, built.
type harness struct {
	roverdeck, simulator string
	sketches             map[string]string // by the example's name
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	var errs strings.Builder
	command.Stderr = &errs
	out, err := command.Output()
	require.NoError(t, err, "%s %s\n%s%s", program, args, out, errs.String())
	return string(out)
}

func newHarness(t *testing.T) *harness {
	if os.Getenv("ROVERDECK_UNO") == "" {
		t.Skip("set ROVERDECK_UNO=1 to run the examples on a simulated Uno")
	}
	builder, folder := testneeds.Program(t, "arduino-builder"), t.TempDir()
	h := &harness{roverdeck: filepath.Join(folder, "roverdeck"), simulator: filepath.Join(folder, "uno"), sketches: map[string]string{}}
	run(t, "go", "build", "-o", h.roverdeck, module)
	run(t, testneeds.Program(t, "gcc"), "-O2", "-Wall", "-Werror", library+"/test/uno.c", "-o", h.simulator, "-lsimavr", "-lelf")

	// The library is installed as a user would install it: as a folder among the libraries.
	libraries := filepath.Join(folder, "libraries")
	require.NoError(t, os.CopyFS(filepath.Join(libraries, "roverdeck"), os.DirFS(library)))
	for _, name := range []string{"tracker", "rover"} {
		build := t.TempDir()
		run(t, builder, "-compile", "-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin",
			"-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__", // Debian's core does not compile without it
			"-libraries", libraries, "-fqbn", "arduino:avr:uno", "-build-path", build,
			filepath.Join(libraries, "roverdeck", "examples", name, name+".ino"))
		h.sketches[name] = filepath.Join(build, name+".ino.elf")
	}
	return h
}

// uno is a running board, and a data folder for its fleet.
type uno struct {
	link, folder string
	input        io.Writer
}

func (u *uno) reset() { fmt.Fprintln(u.input) }

// startUno runs an example. At the end of the test it checks that the example has left room on the board.
func (h *harness) startUno(t *testing.T, example string) *uno {
	command := exec.Command(h.simulator, h.sketches[example])
	input, err := command.StdinPipe()
	require.NoError(t, err)
	output, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	lines := bufio.NewScanner(output)
	require.True(t, lines.Scan())
	u := &uno{link: lines.Text(), input: input}
	t.Cleanup(func() {
		require.NoError(t, input.Close())
		var flash, ram, stack int
		for lines.Scan() {
			_, _ = fmt.Sscanf(lines.Text(), "flash %d, RAM %d, stack %d", &flash, &ram, &stack) // simavr prints other lines too
		}
		require.NoError(t, command.Wait())
		t.Logf("%s: flash %d, RAM %d, stack %d", example, flash, ram, stack)
		assert.Positive(t, stack)
		assert.Less(t, flash, unoFlash-spareFlash)
		assert.Less(t, ram+stack, unoRAM-spareRAM)
	})

	// A socket's path is short, so the folder cannot be named after the test.
	u.folder, err = os.MkdirTemp("", "uno")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(u.folder) })
	config, err := os.ReadFile(library + "/examples/rover/config.yaml")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(u.folder, "config.yaml"), config, 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(u.folder, "key"), []byte(exampleKey), 0o600))
	return u
}

// event has the members of the station's events that these tests read.
type event struct {
	Event, State, Text, Activity string
	Boots                        int
	Values                       struct{ Lamp int }
}

// startStation runs the real station, and returns a function that waits for an event.
func (h *harness) startStation(t *testing.T, u *uno) (await func(what string, wanted func(event) bool)) {
	command := exec.Command(h.roverdeck, "station", "--data", u.folder, "--link", u.link)
	output, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	t.Cleanup(func() {
		_ = command.Process.Kill()
		_ = command.Wait()
	})
	lines := bufio.NewScanner(output)
	return func(what string, wanted func(event) bool) {
		t.Helper()
		defer time.AfterFunc(90*time.Second, func() { _ = command.Process.Kill() }).Stop()
		var seen []string
		for lines.Scan() {
			var e event
			require.NoError(t, json.Unmarshal(lines.Bytes(), &e), lines.Text())
			if wanted(e) {
				return
			}
			seen = append(seen, lines.Text())
		}
		require.FailNow(t, "it never happened that "+what, strings.Join(seen, "\n"))
	}
}

// check runs roverdeck check, resets the board when it asks for a power cut, and returns each rule's outcome.
func (h *harness) check(t *testing.T, u *uno, flags ...string) map[string]string {
	command := exec.CommandContext(t.Context(), h.roverdeck,
		append([]string{"check", "--data", u.folder, "--link", u.link, "--rover", "7", "--format", "jsonl"}, flags...)...)
	var out strings.Builder
	command.Stdout = &out
	keyboard, err := command.StdinPipe() // it stays open, so that only the reset ends the wait
	require.NoError(t, err)
	defer func() { _ = keyboard.Close() }()
	prompts, err := command.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	for lines := bufio.NewScanner(prompts); lines.Scan(); {
		t.Log(lines.Text())
		if strings.Contains(lines.Text(), "power") {
			u.reset()
		}
	}
	require.NoError(t, command.Wait(), out.String())
	outcomes := map[string]string{}
	for line := range strings.Lines(out.String()) {
		var result struct{ Rule, Outcome, Reason string }
		require.NoError(t, json.Unmarshal([]byte(line), &result))
		outcomes[result.Rule] = result.Outcome
		if result.Rule == "" || result.Outcome != "pass" {
			t.Log(strings.TrimSpace(line))
		}
	}
	return outcomes
}

func TestTheExamplesOnAnUno(t *testing.T) {
	h := newHarness(t)

	t.Run("the rover passes check", func(t *testing.T) {
		t.Parallel()
		outcomes := h.check(t, h.startUno(t, "rover"), "--drive", "--power-cut")
		for _, rule := range []string{"status", "stale-serial", "conversation"} {
			assert.Equal(t, "pass", outcomes[rule], rule)
		}
	})

	t.Run("the tracker passes check", func(t *testing.T) {
		t.Parallel()
		assert.Equal(t, "pass", h.check(t, h.startUno(t, "tracker"))["status"])
	})

	t.Run("the rover finishes a mission across a reset", func(t *testing.T) {
		t.Parallel()
		u := h.startUno(t, "rover")
		await := h.startStation(t, u)
		await("it sent a Status", func(e event) bool { return e.Event == "status" })
		sites := filepath.Join(u.folder, "sites.csv")
		require.NoError(t, os.WriteFile(sites, []byte("lat,lon\n18.3803,77.58\n18.3803,77.5803\n"), 0o600))
		run(t, h.roverdeck, "--data", u.folder, "mission", "submit", sites, "--experiment", "thermometer")
		await("a result came", func(e event) bool { return e.Event == "result" })
		u.reset()
		await("it went on after the reset", func(e event) bool { return e.Event == "status" && e.Boots == 2 })
		await("the mission was done", func(e event) bool { return e.Event == "mission" && e.State == "done" })
		assert.Equal(t, 6, strings.Count(run(t, h.roverdeck, "--data", u.folder, "results", "--format", "jsonl"), "\n"))

		run(t, h.roverdeck, "--data", u.folder, "send", "7", "lights", "--set", "level=80")
		await("its packet showed the action", func(e event) bool { return e.Event == "packet" && e.Values.Lamp == 80 })
		run(t, h.roverdeck, "--data", u.folder, "send", "all", "hold")
	})
}
