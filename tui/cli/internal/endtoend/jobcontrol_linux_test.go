package endtoend

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/roverdeck/roverdeck/link/testneeds"
)

func TestConsoleWithAStalledTerminalObeysSIGTERM(t *testing.T) {
	s := newHarness(t)
	_, link := s.serveFleet("pty")
	console := s.openTerminal(80, 24, "console", "--link", link).await(`01 +live`)
	require.NoError(t, unix.IoctlSetInt(int(console.line.Fd()), unix.TCXONC, unix.TCOOFF)) // every write now blocks
	assert.Zero(t, console.press("2").stop(syscall.SIGTERM))
	assert.Equal(t, console.original, console.modes())
	s.startStation(link).await("status", "", 1) // it has both the folder and the radio
}

// A shellJob is a console that an interactive bash has started.
type shellJob struct {
	*terminal
	pid int
}

func startInShell(t *testing.T) shellJob {
	s := newHarness(t)
	_, link := s.serveFleet("pty")
	bash := exec.Command(testneeds.Program(t, "bash"), "--norc", "-i")
	bash.Dir, bash.Env = s.dir, s.command().Env
	bash.Env = append(bash.Env, "PS1=shell> ", "HISTFILE=")
	bash.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	job := shellJob{terminal: s.runInTerminal(80, 24, bash).await(`shell>`)}
	job.press(fmt.Sprintf("sh -c 'echo $$ >pid; exec %s console --link %s'\r", binary, link)).await(`01 +live`)
	text, err := os.ReadFile(filepath.Join(s.dir, "pid"))
	require.NoError(t, err)
	job.pid, err = strconv.Atoi(strings.TrimSpace(string(text)))
	require.NoError(t, err)
	process, err := os.FindProcess(job.pid)
	require.NoError(t, err)
	t.Cleanup(func() { _ = process.Kill() })
	return job
}

// state is the kernel's letter for the process, such as T for stopped, or "" once it has gone.
func (j shellJob) state() string {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", j.pid)) // which fails once it has gone
	_, rest, _ := strings.Cut(string(stat), ") ")
	return rest[:min(len(rest), 1)]
}

func (j shellJob) awaitStopped() {
	j.eventually("it has stopped", func() bool { return j.state() == "T" })
	j.await(`Stopped`)
}

// awaitKeysWork waits for the console to be drawn afresh, and for a key to work without Enter.
func (j shellJob) awaitKeysWork() {
	j.eventually("the console is back", func() bool { return j.matches(`01 +live`) && !j.matches(`Stopped`) })
	j.press("?").await(`Keys`).press("q")
	j.eventually("the help has closed", func() bool { return !j.matches(`Keys`) })
}

func TestConsoleTakesTheTerminalBackAfterAStop(t *testing.T) {
	for name, stop := range map[string]func(shellJob){
		"Ctrl+Z":  func(j shellJob) { j.press("\x1a") },
		"SIGTSTP": func(j shellJob) { _ = syscall.Kill(j.pid, syscall.SIGTSTP) },
		"SIGSTOP": func(j shellJob) { _ = syscall.Kill(j.pid, syscall.SIGSTOP) },
	} {
		t.Run(name, func(t *testing.T) {
			job := startInShell(t)
			stop(job)
			job.awaitStopped()
			if name != "SIGSTOP" {
				assert.NotContains(t, job.screen(), "Fleet", "the shell has its own screen back")
			}
			job.press("fg\r")
			job.awaitKeysWork()

			stop(job)
			job.awaitStopped()
			job.press("bg\r")
			job.run("fleet") // the station answers from the background
			job.press("fg\r")
			job.awaitKeysWork()

			stop(job)
			job.awaitStopped()
			job.press("kill %1\r")
			job.eventually("it has ended", func() bool { return job.state() == "" || job.state() == "Z" })
		})
	}
}

func TestSuspendingWithNoShellIsNoTrap(t *testing.T) {
	console := newHarness(t).openTerminal(80, 24).await(`Acacia`)
	console.press("\x1a").await(`Press Enter to return`).press("\r").await(`Acacia`).press("?").await(`Keys`)
}
