package driver

import (
	"os"

	"golang.org/x/sys/unix"
)

// unreadBytes returns how many bytes are waiting in a pipe.
func unreadBytes(pipe *os.File) (n int) {
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { n, _ = unix.IoctlGetInt(int(fd), unix.TIOCINQ) })
	}
	return n
}
