//go:build !linux && !darwin

package station

import "time"

var processStart = time.Now()

// uptime returns the time since the process started. That includes any time asleep, as Go's monotonic clock does on Windows.
func uptime() time.Duration { return time.Since(processStart) }
