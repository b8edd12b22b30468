package sim

import (
	"sync/atomic"
	"time"
)

// agenda is the virtual clock and what is to happen on it. Ties go in the order of booking, so a run repeats.
type agenda struct {
	start   time.Time
	elapsed time.Duration
	current time.Time
	// published is elapsed, for the console's goroutines, which read the clock through the station.
	published atomic.Int64
	heap      []appointment
	booked    uint64
}

type appointment struct {
	at    time.Duration
	order uint64
	run   func()
}

func (a appointment) before(b appointment) bool {
	return a.at < b.at || (a.at == b.at && a.order < b.order)
}

// now is for the simulation's own goroutine. It is kept, since every reception asks for it.
func (a *agenda) now() time.Time { return a.current }

func (a *agenda) sharedNow() time.Time { return a.start.Add(time.Duration(a.published.Load())) }

func (a *agenda) after(wait time.Duration, run func()) { a.at(a.elapsed+wait, run) }

// at keeps its own heap: container/heap would box each of a day's millions of appointments.
func (a *agenda) at(when time.Duration, run func()) {
	a.booked++
	a.heap = append(a.heap, appointment{at: max(when, a.elapsed), order: a.booked, run: run})
	for i := len(a.heap) - 1; i > 0 && a.heap[i].before(a.heap[(i-1)/2]); i = (i - 1) / 2 {
		a.heap[i], a.heap[(i-1)/2] = a.heap[(i-1)/2], a.heap[i]
	}
}

func (a *agenda) pop() appointment {
	first, last := a.heap[0], len(a.heap)-1
	a.heap[0], a.heap[last] = a.heap[last], appointment{}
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

func (a *agenda) runUntil(end time.Duration) {
	for len(a.heap) > 0 && a.heap[0].at <= end {
		next := a.pop()
		a.set(next.at)
		next.run()
	}
	a.set(max(end, a.elapsed))
}

func (a *agenda) set(elapsed time.Duration) {
	a.elapsed, a.current = elapsed, a.start.Add(elapsed)
	a.published.Store(int64(elapsed))
}

// alarmClock wakes one device at the earliest time that it has asked for.
type alarmClock struct {
	agenda *agenda
	due    time.Duration
	armed  bool
	ring   func()
}

func newAlarmClock(a *agenda, wake func()) *alarmClock {
	c := &alarmClock{agenda: a}
	c.ring = func() {
		if c.armed && c.due <= a.elapsed {
			c.armed = false
			wake()
		}
	}
	return c
}

// wakeBy ignores the zero time.
func (c *alarmClock) wakeBy(t time.Time) {
	if t.IsZero() {
		return
	}
	if due := max(t.Sub(c.agenda.start), c.agenda.elapsed); !c.armed || due < c.due {
		c.due, c.armed = due, true
		c.agenda.at(due, c.ring)
	}
}
