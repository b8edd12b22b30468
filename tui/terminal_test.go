//go:build unix

package tui

import (
	"context"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/term"

	"github.com/roverdeck/roverdeck/fleet"
)

type fragileSource struct{ broken atomic.Bool }

func (s *fragileSource) Snapshot() *fleet.Snapshot {
	if s.broken.Load() {
		panic("a fault on purpose")
	}
	return noFleet()
}

// readUntil gives what the terminal is sent, up to some text.
func readUntil(t *testing.T, keyboard *os.File, text string) string {
	var seen []byte
	for chunk := make([]byte, 4096); !strings.Contains(string(seen), text); {
		n, err := keyboard.Read(chunk)
		require.NoError(t, err)
		seen = append(seen, chunk[:n]...)
	}
	return string(seen)
}

// Quitting, signals and suspending are tried on the built program, in cli/internal/endtoend.
func TestTerminalIsRestoredAfterAPanic(t *testing.T) {
	for _, inConsole := range []bool{true, false} {
		keyboard, line, err := pty.Open()
		require.NoError(t, err)
		require.NoError(t, pty.Setsize(keyboard, &pty.Winsize{Cols: 80, Rows: 24}))
		before, err := term.GetState(int(line.Fd()))
		require.NoError(t, err)

		ctx, stop := context.WithCancel(t.Context())
		source, guard, ended := &fragileSource{}, &Guard{}, make(chan error)
		go func() { ended <- Run(ctx, Options{Source: source, Input: line, Output: line, Guard: guard}) }()
		readUntil(t, keyboard, "Fleet")
		if inConsole {
			source.broken.Store(true)
			require.ErrorContains(t, <-ended, "panic")
		} else {
			guard.Restore()
		}
		after, err := term.GetState(int(line.Fd()))
		require.NoError(t, err)
		assert.Equal(t, before, after)
		_, err = line.WriteString("the end")
		require.NoError(t, err)
		assert.Contains(t, readUntil(t, keyboard, "the end"), ansi.ResetModeAltScreenSaveCursor)

		if stop(); !inConsole {
			require.NoError(t, <-ended)
		}
		require.NoError(t, line.Close())
		require.NoError(t, keyboard.Close())
	}
}
