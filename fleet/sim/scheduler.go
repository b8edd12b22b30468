package sim

import (
	"sync/atomic"
	"time"
)

// scheduler is the virtual clock and what is to happen on it. Ties go in the order in which they were scheduled, so a run repeats.
type scheduler struct {
	start   time.Time
	elapsed time.Duration
	current time.Time
	// published is elapsed, for the console's goroutines, which read the clock through the station.
	published atomic.Int64
	heap      []event
	scheduled uint64
}

type event struct {
	at    time.Duration
	order uint64
	run   func()
}

func (a event) before(b event) bool {
	return a.at < b.at || (a.at == b.at && a.order < b.order)
}

// now is for the simulation's own goroutine. It is kept, since every reception asks for it.
func (a *scheduler) now() time.Time { return a.current }

func (a *scheduler) sharedNow() time.Time { return a.start.Add(time.Duration(a.published.Load())) }

func (a *scheduler) after(wait time.Duration, run func()) { a.at(a.elapsed+wait, run) }

// at keeps its own heap: container/heap would box each of a day's millions of events.
func (a *scheduler) at(when time.Duration, run func()) {
	a.scheduled++
	a.heap = append(a.heap, event{at: max(when, a.elapsed), order: a.scheduled, run: run})
	for i := len(a.heap) - 1; i > 0 && a.heap[i].before(a.heap[(i-1)/2]); i = (i - 1) / 2 {
		a.heap[i], a.heap[(i-1)/2] = a.heap[(i-1)/2], a.heap[i]
	}
}

func (a *scheduler) pop() event {
	first, last := a.heap[0], len(a.heap)-1
	a.heap[0], a.heap[last] = a.heap[last], event{}
	a.heap = a.heap[:last]
	for i := 0; ; {
		child := 2*i + 1
		if child+1 < last && a.heap[child+1].before(a.heap[child]) {
			child++
		}
		if child >= last || !a.heap[child].before(a.heap[i]) {
			return first
		}
		a.heap[i], a.heap[child] = a.heap[child], a.heap[i]
		i = child
	}
}

func (a *scheduler) runUntil(end time.Duration) {
	for len(a.heap) > 0 && a.heap[0].at <= end {
		next := a.pop()
		a.set(next.at)
		next.run()
	}
	a.set(max(end, a.elapsed))
}

func (a *scheduler) set(elapsed time.Duration) {
	a.elapsed, a.current = elapsed, a.start.Add(elapsed)
	a.published.Store(int64(elapsed))
}

// timer wakes one device at the earliest time that it has asked for.
type timer struct {
	scheduler *scheduler
	due       time.Duration
	armed     bool
	fire      func()
}

func newTimer(a *scheduler, wake func()) *timer {
	c := &timer{scheduler: a}
	c.fire = func() {
		if c.armed && c.due <= a.elapsed {
			c.armed = false
			wake()
		}
	}
	return c
}

// wakeBy ignores the zero time.
func (c *timer) wakeBy(t time.Time) {
	if t.IsZero() {
		return
	}
	if due := max(t.Sub(c.scheduler.start), c.scheduler.elapsed); !c.armed || due < c.due {
		c.due, c.armed = due, true
		c.scheduler.at(due, c.fire)
	}
}
