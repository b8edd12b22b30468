//go:build unix

package port

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

func ptyTransport() (transport, string, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return transport{}, "", fmt.Errorf("cannot make a pty (%w): serve on tcp://127.0.0.1:0 instead", err)
	}
	// The slave stays open here, or the master would fail whenever a station closed it.
	closeBoth := func() { _ = errors.Join(master.Close(), slave.Close()) }
	if _, err := term.MakeRaw(int(slave.Fd())); err != nil {
		closeBoth()
		return transport{}, "", fmt.Errorf("cannot make %s raw: %w", slave.Name(), err)
	}
	connect := func(context.Context) (io.ReadWriteCloser, error) {
		fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
		if err != nil {
			return nil, err
		}
		// A descriptor that does not block gives a File whose Close interrupts Read.
		_ = unix.SetNonblock(fd, true)
		return ptyConn{os.NewFile(uintptr(fd), master.Name())}, nil
	}
	return transport{connect: connect, gone: slave.Name() + " has failed", retry: retryPeriod, close: closeBoth}, slave.Name(), nil
}

type ptyConn struct{ *os.File }

// Write drops what does not fit, as the air does when nobody listens.
func (c ptyConn) Write(p []byte) (int, error) {
	n, err := writeNow(c.File, p)
	if errors.Is(err, unix.EAGAIN) {
		err = errNoListener
	}
	return n, err
}
