//go:build !linux && !darwin

package station

import "time"

var processStart = time.Now()

// uptime includes time asleep, as Go's monotonic clock does on Windows.
func uptime() time.Duration { return time.Since(processStart) }
