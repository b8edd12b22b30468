package fleet

import (
	"math"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxClocks is how many of a rover's clocks are remembered.
	maxClocks = 8
	// standstill is the most by which a clock that is not running moves between two Status packets.
	// A rover whose clock was set back adds a millisecond to each stamp until the clock has caught up.
	standstill = 100 * time.Millisecond
	// maxDrift is the inverse of the share by which a rover's clock may run slow unnoticed. Crystals do far better.
	maxDrift = 1000
)

// A roverClock is a stretch of time in which a rover's clock ran steadily: no reboot, and no jump.
// It turns the stamp in a Status into a time on the station's clock, whatever the rover takes the date to be.
type roverClock struct {
	// Boots is the rover's boot count, if Counted says that its Status packets have one.
	Boots   uint8 `json:"boots"`
	Counted bool  `json:"counted"`
	// FirstMS and LastMS are the first and the last stamp heard. The clock read LastMS at At.
	FirstMS uint64    `json:"first_ms"`
	LastMS  uint64    `json:"last_ms"`
	At      time.Time `json:"at"`
	// Stopped says that the clock stands still, so that its stamps tell nothing.
	Stopped bool `json:"stopped,omitempty"`
	// SetBack says that it was believed only because the clock before it was no longer heard.
	SetBack bool `json:"set_back,omitempty"`
}

// clockOf returns the clock that a Status shows, if it was made at the time at.
func clockOf(report *codec.Report, at time.Time) roverClock {
	stamp := report.Status.Raw(codec.FieldTime)
	return roverClock{Boots: report.Progress.Boots, Counted: report.HasProgress, FirstMS: stamp, LastMS: stamp, At: at}
}

// msBetween is the time from one stamp to another. It saturates, since stamps span more years than a Duration holds.
func msBetween(from, to int64) time.Duration {
	const limit = int64(200 * 365 * 24 * time.Hour / time.Millisecond)
	return time.Duration(min(max(to-from, -limit), limit)) * time.Millisecond
}

// elapsed is to.Sub(from) for times that have no monotonic reading. Every Status needs several, and it is much quicker.
func elapsed(from, to time.Time) time.Duration {
	seconds := to.Unix() - from.Unix()
	if seconds > math.MaxInt32 || seconds < math.MinInt32 {
		return to.Sub(from) // which saturates
	}
	return time.Duration(seconds)*time.Second + time.Duration(to.Nanosecond()-from.Nanosecond())
}

// advanceTo is how far this clock moves from its last stamp to that of next.
func (c *roverClock) advanceTo(next *roverClock) time.Duration {
	return msBetween(int64(c.LastMS), int64(next.LastMS))
}

// lateness is how long ago, by this clock, the Status that shows next was made. It is negative for a stamp in the future.
func (c *roverClock) lateness(next *roverClock) time.Duration {
	return elapsed(c.At, next.At) - c.advanceTo(next)
}

// errorAt is how far the clock is ahead of the station's time of day, given that clock's offset.
func (c *roverClock) errorAt(clockOffset time.Duration) time.Duration {
	return msBetween(c.At.Add(clockOffset).UnixMilli(), int64(c.LastMS))
}

func (c *roverClock) sameBoot(other *roverClock) bool {
	return c.Counted == other.Counted && c.Boots == other.Boots
}

// laterBoot reports whether next has a later boot count. One that wraps is later if it is less than half way round.
func (c *roverClock) laterBoot(next *roverClock) bool {
	return c.Counted && next.Counted && int8(next.Boots-c.Boots) > 0
}

// standsAt reports whether next has the same stamp as this clock's last, or all but.
func (c *roverClock) standsAt(next *roverClock) bool {
	step := c.advanceTo(next)
	return c.sameBoot(next) && step >= 0 && step < standstill
}

// runsOnTo reports whether next is this clock, having kept pace with the station's to within a tolerance.
func (c *roverClock) runsOnTo(next *roverClock, tolerance time.Duration) bool {
	return c.sameBoot(next) && !c.Stopped && next.LastMS >= c.LastMS && c.lateness(next).Abs() <= tolerance
}

// follow moves the clock on to a later stamp. The quickest delivery gives the best estimate of the clock,
// so a slower one counts only as far as drift could explain it.
func (c *roverClock) follow(next *roverClock) {
	passed := elapsed(c.At, next.At)
	delay := passed - c.advanceTo(next) - passed/maxDrift
	if c.LastMS, c.At = next.LastMS, next.At; delay > 0 {
		c.At = c.At.Add(-delay)
	}
}

// knownClocks are the clocks that a rover has been shown to have.
type knownClocks struct {
	// current is the one in use, unless there is none yet.
	current    roverClock
	hasCurrent bool
	// earlier has the others, the latest first. Snapshots share it, so it is replaced and never changed.
	earlier []roverClock
}

// all appends the clocks to a list, the one in use first.
func (k *knownClocks) all(list []roverClock) []roverClock {
	if !k.hasCurrent {
		return list
	}
	return append(append(list, k.current), k.earlier...)
}

// setAll replaces the clocks with the first maxClocks of a list, which begins with the one in use.
func (k *knownClocks) setAll(list []roverClock) {
	*k = knownClocks{}
	if len(list) > 0 {
		k.current, k.hasCurrent, k.earlier = list[0], true, append([]roverClock(nil), list[1:min(len(list), maxClocks)]...)
	}
}

// use puts a clock in use, given its index in what all returns.
// Since it is still running, any later clock that was taken for it being set back
// was a recording's or another machine's. use forgets those, and returns the last.
func (k *knownClocks) use(i int) (forgotten roverClock) {
	if i == 0 {
		return forgotten
	}
	before := k.all(nil)
	kept := []roverClock{before[i]}
	for j, clock := range before {
		switch {
		case j < i && clock.SetBack:
			forgotten = clock
		case j != i:
			kept = append(kept, clock)
		}
	}
	k.setAll(kept)
	return forgotten
}

// add puts a new clock in use. It replaces one of the same boot that never ran, or else a clock that is stopped,
// or runs at the wrong speed, would soon push out all the others.
func (k *knownClocks) add(clock roverClock) {
	if last := &k.current; k.hasCurrent && last.sameBoot(&clock) && (last.Stopped || last.FirstMS == last.LastMS) {
		k.current = clock
		return
	}
	k.setAll(k.all([]roverClock{clock}))
}

// A timing is what a rover's known clocks say about when a Status was made.
type timing uint8

const (
	onTime   timing = iota // just now, by a known clock
	newClock               // just now, by a clock that has changed in a way that a recording could not imitate
	late                   // after the newest Status, but a while ago
	newer                  // after the newest Status, at a time that its stamp cannot tell
	standing               // at any time: the clock stands still
	setRight               // just now if the clock was set right, but a recording from when it was ahead looks the same
	older                  // before the newest Status, unless the clock was set back
)

// judge times the Status that shows the clock next. With onTime it also returns which clock that is.
func (k *knownClocks) judge(next *roverClock, tolerance, clockOffset time.Duration) (timing, int) {
	current := &k.current
	if k.hasCurrent && current.runsOnTo(next, tolerance) { // as nearly all do
		return onTime, 0
	}
	known := k.all(make([]roverClock, 0, maxClocks))
	for i := range known {
		if known[i].runsOnTo(next, tolerance) {
			return onTime, i
		}
	}
	// A recording from a clock that is ahead agrees with the station's for a moment, some time later.
	fromAhead := slices.ContainsFunc(known, func(c roverClock) bool {
		return c.errorAt(clockOffset) > tolerance && next.LastMS >= c.FirstMS
	})
	agrees := next.errorAt(clockOffset).Abs() <= tolerance
	keepsPace := k.hasCurrent && !current.Stopped && current.lateness(next).Abs() <= tolerance
	switch {
	case keepsPace && current.sameBoot(next): // overtaken on the way
		return older, 0
	case keepsPace && current.laterBoot(next), agrees && !fromAhead:
		return newClock, 0
	case agrees:
		return setRight, 0
	case !k.hasCurrent:
		return newer, 0
	case current.standsAt(next):
		return standing, 0
	case current.sameBoot(next) && !current.Stopped && next.LastMS > current.LastMS && current.lateness(next) > 0:
		return late, 0
	case k.hasLeft(next):
		return older, 0
	case current.laterBoot(next), next.LastMS > current.LastMS && (current.sameBoot(next) || current.Counted != next.Counted):
		return newer, 0
	}
	return older, 0
}

// hasLeft reports whether a Status could be from the time of a clock that the rover no longer uses.
func (k *knownClocks) hasLeft(next *roverClock) bool {
	return slices.ContainsFunc(k.earlier, func(c roverClock) bool {
		return c.sameBoot(next) && (!k.current.sameBoot(next) || next.LastMS >= c.FirstMS && c.lateness(next) > 0)
	})
}

// madeAt returns when a Status was made, if its stamp is from the time that a known clock was heard.
func (k *knownClocks) madeAt(next *roverClock) (time.Time, bool) {
	for _, c := range k.all(nil) {
		if c.sameBoot(next) && next.LastMS >= c.FirstMS && next.LastMS <= c.LastMS {
			return next.At.Add(-c.lateness(next)), true
		}
	}
	return time.Time{}, false
}
