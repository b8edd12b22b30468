package port

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// plugIn makes a pty with a Port at its far end, and points links at it.
func plugIn(t *testing.T, links ...string) *Port {
	far := opened(t, Serve, "pty")
	expectUp(t, far)
	for _, link := range links {
		require.NoError(t, os.Symlink(far.Link(), link))
	}
	return far
}

func TestAServedPtySurvivesStationsAndGivesNoneOldBytes(t *testing.T) {
	far := plugIn(t)
	for range 2 {
		// Nobody reads, so the pty fills up, and the rest is dropped.
		for dropped := far.Dropped(); far.Dropped() == dropped; time.Sleep(time.Millisecond) {
			far.Send(make([]byte, 4000))
		}
		require.Eventually(t, func() bool { return len(*far.queue.Load()) == 0 }, eventTimeout, time.Millisecond)
		low := false
		near, err := Open(Settings{Address: far.Link(), DTR: &low, RTS: &low})
		require.NoError(t, err)
		expectUp(t, near)
		exchange(t, near, far)
		near.Close()
	}
}

func TestMissingAtStartThenUnpluggedThenBack(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "ttyUSB0")
	near := opened(t, Open, path)
	expectDown(t, near, path+" is missing or unplugged")
	for range 2 {
		far := plugIn(t, path)
		expectUp(t, near)
		exchange(t, near, far)
		require.NoError(t, os.Remove(path))
		far.Close()
		expectDown(t, near, path+" is missing or unplugged")
	}
}

func TestADescriptorOver1023(t *testing.T) {
	far := plugIn(t)
	for fd := uintptr(0); fd < 1100; {
		file, err := os.Open(os.DevNull)
		require.NoError(t, err)
		t.Cleanup(func() { _ = file.Close() })
		fd = file.Fd()
	}
	near := opened(t, Open, far.Link())
	expectUp(t, near)
	exchange(t, near, far)
}

func TestClosingDoesNotHangUp(t *testing.T) {
	master, slave, err := pty.Open()
	require.NoError(t, err)
	defer func() { _, _ = master.Close(), slave.Close() }()
	termios, err := unix.IoctlGetTermios(int(slave.Fd()), unix.TCGETS)
	require.NoError(t, err)
	termios.Cflag |= unix.HUPCL
	require.NoError(t, unix.IoctlSetTermios(int(slave.Fd()), unix.TCSETS, termios))

	conn, err := openDevice(slave.Name(), Settings{}, 57600)
	require.NoError(t, err)
	require.NoError(t, conn.Close())
	termios, err = unix.IoctlGetTermios(int(slave.Fd()), unix.TCGETS)
	require.NoError(t, err)
	assert.Zero(t, termios.Cflag&unix.HUPCL)
}

func TestAPtyThatStopsTakingBytes(t *testing.T) {
	t.Parallel()
	master, slave, err := pty.Open()
	require.NoError(t, err)
	defer func() { _, _ = master.Close(), slave.Close() }()
	p := opened(t, Open, slave.Name())
	expectUp(t, p)
	assert.Contains(t, flood(t, p).Reason, "has stopped taking bytes")

	expectUp(t, p)
	p.Send([]byte("!"))
	stale := 0
	for b := make([]byte, 1); b[0] != '!'; stale++ {
		_, err := io.ReadFull(master, b)
		require.NoError(t, err)
	}
	assert.LessOrEqual(t, stale, 4096, "only what the far end's own driver had taken")
}

func TestAWriteAfterCloseReachesNoOtherFile(t *testing.T) {
	conn, err := openDevice(plugIn(t).Link(), Settings{}, 57600)
	require.NoError(t, err)
	exclusive, err := unix.IoctlGetInt(int(conn.(*device).file.Fd()), unix.TIOCGEXCL)
	require.NoError(t, err)
	assert.Zero(t, exclusive, "on a pty it would outlive a station that is killed")
	require.NoError(t, conn.Close())
	_, err = conn.Write([]byte("stray"))
	assert.ErrorIs(t, err, os.ErrClosed)
}

func TestABusyPortIsLeftAloneUntilItIsFree(t *testing.T) {
	t.Parallel()
	far := plugIn(t)
	first := opened(t, Open, far.Link())
	expectUp(t, first)
	second := opened(t, Open, far.Link())
	expectDown(t, second, "is busy: close the program that has it open")
	exchange(t, first, far)
	first.Close()
	expectUp(t, second)
}

func TestPermissionDenied(t *testing.T) {
	path := plugIn(t).Link()
	require.NoError(t, os.Chmod(path, 0))
	if os.Geteuid() == 0 {
		// Root may open anything, so this one thread opens files as nobody.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		require.NoError(t, unix.Setfsuid(65534))
		defer func() { require.NoError(t, unix.Setfsuid(0)) }()
	}
	_, err := deviceTransport(Settings{Address: path}, 57600, newAdapterSet(t.TempDir())).connect(t.Context())
	assert.ErrorContains(t, err, "permission denied on "+path+": join its group (sudo usermod -aG dialout")
}

func TestAFileIsNotAPort(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "field.log")
	require.NoError(t, os.WriteFile(path, []byte("kept"), 0o600))
	expectDown(t, opened(t, Open, path), "is not a serial port")
	expectDown(t, opened(t, Open, dir), "is not a serial port")
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "kept", string(content))
}

func TestListLeavesOutTheBuiltInPorts(t *testing.T) {
	dev := t.TempDir()
	for _, name := range []string{"ttyS0", "ttyUSB10", "ttyUSB2", "ttyACM0", "tty1"} {
		require.NoError(t, os.WriteFile(filepath.Join(dev, name), nil, 0o600))
	}
	assert.Equal(t, []Device{{Path: dev + "/ttyACM0"}, {Path: dev + "/ttyUSB2"}, {Path: dev + "/ttyUSB10"}}, listLinux(dev, dev+"/serial"))
}
