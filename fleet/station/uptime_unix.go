//go:build linux || darwin

package station

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// uptime returns the time since the computer started, including any time asleep.
func uptime() time.Duration {
	const linuxBootTime = 7
	clock := int32(unix.CLOCK_MONOTONIC) // which counts sleep on macOS, though not on Linux
	if runtime.GOOS == "linux" {
		clock = linuxBootTime
	}
	var t unix.Timespec
	_ = unix.ClockGettime(clock, &t) // it fails only for a clock that the system lacks
	return time.Duration(t.Nano())
}
