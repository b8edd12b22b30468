package station

import "time"

// backoff spaces out the tries at a rover. Each rest is twice as long as the last, up to a limit.
type backoff struct {
	until time.Time
	tries int
}

// lasts reports whether the present rest is not over yet.
func (b *backoff) lasts(now time.Time) bool { return now.Before(b.until) }

// extend counts a failed try and starts a rest. Failures during a rest belong to the same try.
func (b *backoff) extend(c *core, longest time.Duration) {
	const first, maxDoublings = 3 * time.Second, 10
	if !b.lasts(c.now) {
		b.until = c.now.Add(c.paced(min(first<<min(b.tries, maxDoublings), longest)))
		b.tries++
	}
}
