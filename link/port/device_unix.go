//go:build unix

package port

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

const (
	// canTellBacklog says that unsent works on sockets too.
	canTellBacklog = runtime.GOOS == "linux"
	// fullWait is the pause when the system's buffer is full. It holds far more than this much of any line.
	fullWait = 5 * time.Millisecond
)

// device reads through the serial library, but writes through a descriptor of its own that never blocks.
// The library's Write can hang for good, deliver its bytes late, and after Close write to some other file.
type device struct {
	serial.Port

	mu sync.Mutex
	fd int // -1 once closed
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
	line, err := openSerial(path, s, baud)
	if err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	// On a pseudo-terminal, exclusive access would outlive a station that is killed, and shut out the next.
	if target, _ := filepath.EvalSymlinks(path); strings.HasPrefix(target, "/dev/pts/") || strings.HasPrefix(target, "/dev/ttys") {
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	}
	return &device{Port: line, fd: fd}, nil
}

func (d *device) Write(p []byte) (int, error) {
	d.mu.Lock()
	n, err := 0, os.ErrClosed
	if d.fd >= 0 {
		n, err = unix.Write(d.fd, p)
	}
	d.mu.Unlock()
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		time.Sleep(fullWait)
		return 0, nil
	}
	return max(n, 0), err
}

func (d *device) backlog() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return unsent(uintptr(d.fd))
}

func (d *device) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.fd < 0 {
		return nil
	}
	// Bytes left in the system's buffer would go out late, and closing would wait for them.
	_ = d.ResetOutputBuffer()
	err := errors.Join(d.Port.Close(), unix.Close(d.fd))
	d.fd = -1
	return err
}

// unsent is how many written bytes the system still holds, or 0 if it does not say.
func unsent(fd uintptr) int {
	n, err := unix.IoctlGetInt(int(fd), unix.TIOCOUTQ)
	if err != nil {
		return 0
	}
	return n
}
