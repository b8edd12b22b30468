package station

import "time"

// clockStep is the least change of the computer's clock that is taken as its being set.
const clockStep = time.Second

// steadyClock starts at the time of day and is never set. Unlike Go's monotonic clock,
// it goes on while the laptop sleeps, so that what was heard before is as old as it really is.
type steadyClock struct {
	wall   func() time.Time
	uptime func() time.Duration

	start   time.Time
	startUp time.Duration
	offset  time.Duration
}

func newSteadyClock(wall func() time.Time, uptime func() time.Duration) *steadyClock {
	return &steadyClock{wall: wall, uptime: uptime, start: wall().Round(0).UTC(), startUp: uptime()}
}

func (c *steadyClock) now() time.Time { return c.start.Add(c.uptime() - c.startUp) }

// wasSet returns the offset of the time of day from this clock, and whether that has changed since it was last reported.
func (c *steadyClock) wasSet() (time.Duration, bool) {
	offset := c.wall().Round(0).Sub(c.now())
	if (offset - c.offset).Abs() < clockStep {
		return c.offset, false
	}
	c.offset = offset
	return offset, true
}
