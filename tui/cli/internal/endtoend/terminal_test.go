//go:build unix

package endtoend

import (
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
	"github.com/stretchr/testify/require"
	"golang.org/x/term"
)

// terminal is an emulated one, with a roverdeck running in it.
type terminal struct {
	*process
	keyboard *os.File
	line     *os.File
	original *term.State

	mu       sync.Mutex
	emulator *vt.Emulator
	received []byte
}

func (s harness) openTerminal(width, height int, args ...string) *terminal {
	s.t.Helper()
	cmd := s.command(args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // so that suspending it stops nothing else
	return s.runInTerminal(width, height, cmd)
}

func (s harness) runInTerminal(width, height int, cmd *exec.Cmd) *terminal {
	s.t.Helper()
	keyboard, line, err := pty.Open()
	require.NoError(s.t, err)
	require.NoError(s.t, pty.Setsize(keyboard, &pty.Winsize{Cols: uint16(width), Rows: uint16(height)}))
	t := &terminal{
		process:  &process{harness: s, cmd: cmd, done: make(chan struct{})},
		keyboard: keyboard, line: line, emulator: vt.NewEmulator(width, height),
	}
	t.original = t.modes()
	t.cmd.Stdin, t.cmd.Stdout, t.cmd.Stderr = line, line, line
	require.NoError(s.t, t.cmd.Start())
	go func() {
		defer close(t.done)
		_ = t.cmd.Wait()
	}()
	go func() { _, _ = io.Copy(t, keyboard) }()
	go func() { _, _ = io.Copy(keyboard, t.emulator) }() // its answers to the program's questions
	s.t.Cleanup(func() {
		if t.stop(syscall.SIGKILL); s.t.Failed() {
			s.t.Log("\n" + t.screen())
		}
		_, _ = line.Close(), keyboard.Close()
	})
	return t
}

func (t *terminal) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.received = append(t.received, data...)
	return t.emulator.Write(data)
}

func (t *terminal) output() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.received)
}

func (t *terminal) screen() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.emulator.String()
}

func (t *terminal) modes() *term.State {
	state, err := term.GetState(int(t.line.Fd()))
	require.NoError(t.t, err)
	return state
}

func (t *terminal) awaitRestored() {
	t.t.Helper()
	t.eventually("the terminal is restored", func() bool {
		t.mu.Lock()
		defer t.mu.Unlock()
		return !t.emulator.IsAltScreen() && *t.modes() == *t.original
	})
	const hideCursor, showCursor, mouseOn, mouseOff = "\x1b[?25l", "\x1b[?25h", "\x1b[?1002h", "\x1b[?1002l"
	t.eventually("the cursor and the mouse are given back", func() bool {
		out := t.output()
		return strings.LastIndex(out, showCursor) > strings.LastIndex(out, hideCursor) && strings.LastIndex(out, mouseOff) > strings.LastIndex(out, mouseOn)
	})
}

func (t *terminal) matches(pattern string) bool {
	return regexp.MustCompile(pattern).MatchString(t.screen())
}

func (t *terminal) await(pattern string) *terminal {
	t.t.Helper()
	t.eventually("the screen shows "+pattern, func() bool { return t.matches(pattern) })
	return t
}

func (t *terminal) press(keys string) *terminal {
	_, err := t.keyboard.WriteString(keys)
	require.NoError(t.t, err)
	return t
}

// confirm hesitates as a person does: the console takes a quicker y for a paste.
func (t *terminal) confirm(question string) *terminal {
	t.t.Helper()
	t.await(question)
	time.Sleep(100 * time.Millisecond)
	return t.press("y")
}
