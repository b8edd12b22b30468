//go:build unix

package port

import (
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

const (
	// canTellBacklog says that unsent works on sockets too.
	canTellBacklog = runtime.GOOS == "linux"
	// busyWait is the pause before a read or write is tried again. The system's buffer holds far more than this much of any line.
	busyWait = 5 * time.Millisecond
)

// device is an open serial port. The serial library sets the line up, but the bytes go through a descriptor of our own
// that never blocks. The library's Read uses select(2), and so panics on a descriptor over 1,023. Its Write can hang
// for good, deliver its bytes late, and after Close write to some other file.
type device struct {
	line serial.Port
	file *os.File
}

func openDevice(path string, s Settings, baud int) (io.ReadWriteCloser, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	// The library's exclusive access does not hold against root. A lock does.
	if errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return nil, errors.Join(errBusy, unix.Close(fd))
	}
	keepLinesOnClose(fd)
	line, err := openSerial(path, s, baud)
	if err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	// On a pseudo-terminal, exclusive access would outlive a station that is killed, and shut out the next.
	if name := target(path); strings.HasPrefix(name, "/dev/pts/") || strings.HasPrefix(name, "/dev/ttys") {
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	}
	return &device{line: line, file: os.NewFile(uintptr(fd), path)}, nil
}

// keepLinesOnClose turns off HUPCL. With it on, DTR drops at every close, and its rise at the next opening resets
// some radios. Call it before the speed is set, because on macOS it would undo a speed that is not a standard one.
func keepLinesOnClose(fd int) {
	// What is no terminal fails here, and the library says so next.
	if termios, err := unix.IoctlGetTermios(fd, getTermios); err == nil {
		termios.Cflag &^= unix.HUPCL
		_ = unix.IoctlSetTermios(fd, setTermios, termios)
	}
}

// Read waits for bytes in Go's poller, so that Close interrupts it. It fails when the adapter is unplugged.
func (d *device) Read(p []byte) (int, error) {
	n, err := d.file.Read(p)
	if errors.Is(err, unix.EAGAIN) { // the poller does not take every driver's devices
		time.Sleep(busyWait)
		return 0, nil
	}
	return n, err
}

// Write takes what fits in the system's buffer, which may be nothing.
func (d *device) Write(p []byte) (int, error) {
	n, err := writeNow(d.file, p)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		time.Sleep(busyWait)
		return 0, nil
	}
	return n, err
}

// writeNow makes one try at writing to a file that does not block. It does not wait for room, as File.Write would.
func writeNow(file *os.File, p []byte) (n int, err error) {
	raw, err := file.SyscallConn()
	if err != nil {
		return 0, err
	}
	if raw.Control(func(fd uintptr) { n, err = unix.Write(int(fd), p) }) != nil {
		return 0, os.ErrClosed
	}
	return max(n, 0), err
}

func (d *device) backlog() int { return backlogOf(d.file) }

// Close must be called only once.
func (d *device) Close() error {
	// Closing our descriptor first means that no write can follow the reset.
	err := d.file.Close()
	// Bytes left in the system's buffer would go out late, and closing would wait for them.
	_ = d.line.ResetOutputBuffer()
	return errors.Join(err, d.line.Close())
}

// unsent is how many written bytes the system still holds, or 0 if it does not say.
func unsent(fd uintptr) int {
	n, err := unix.IoctlGetInt(int(fd), unix.TIOCOUTQ)
	if err != nil {
		return 0
	}
	return n
}
