package share

import (
	"sync"
	"time"
)

// sleepClock is the watcher's own clock. It never goes back, and it counts the time that the computer sleeps,
// which Go's monotonic clock does not. It is safe for concurrent use.
type sleepClock struct {
	// read returns the time of day, and the reading of a monotonic clock.
	read func() (wall time.Time, monotonic time.Duration)

	mu        sync.Mutex
	present   time.Time
	wall      time.Time // at the last reading
	monotonic time.Duration
}

func newSleepClock(wall func() time.Time) *sleepClock {
	start := time.Now()
	c := &sleepClock{read: func() (time.Time, time.Duration) { return wall().Round(0), time.Since(start) }}
	c.wall, c.monotonic = c.read()
	c.present = c.wall
	return c
}

// now takes a jump forward of the time of day for sleep. If the clock was merely set, the watcher shows its data as
// too old until the station next tells the time, which is the safe side.
func (c *sleepClock) now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	wall, monotonic := c.read()
	passed := monotonic - c.monotonic
	if byWall := wall.Sub(c.wall); byWall > passed+time.Second {
		passed = byWall
	}
	c.present, c.wall, c.monotonic = c.present.Add(passed), wall, monotonic
	return c.present
}

// clockTolerance is how much later than expected a reading of the station's clock may come and still be believed.
const clockTolerance = 2 * clockPeriod

// stationClock judges the readings of the station's clock. One that has waited in a buffer, as while the watcher was
// suspended, would make old data look fresh. Its times are the sleepClock's, unless they are called readings.
type stationClock struct {
	// reading is the one that came with the least delay, and heard is when it came.
	reading, heard time.Time
	// emptiedAt is when nothing was last known to wait between the server and the watcher.
	emptiedAt time.Time
}

// accept reports whether a reading is fresh. If not, the caller should empty the buffers and set emptiedAt.
func (c *stationClock) accept(reading, now time.Time) bool {
	delay := c.reading.Add(now.Sub(c.heard)).Sub(reading)
	onTime := !c.heard.IsZero() && delay <= clockTolerance
	if !onTime && now.Sub(c.emptiedAt) > clockTolerance {
		return false
	}
	if !onTime || delay < 0 {
		c.reading, c.heard = reading, now
	}
	return true
}
