// Package lander simulates a lander whose altimeter, height estimator and engine are separate clients of the
// MoonWire bus. They share the craft that they are bolted to, and otherwise know each other only by datagrams.
package lander

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

const (
	tick = 100 * time.Millisecond
	// linger is how long the lander goes on talking once it is down.
	linger = 5 * time.Second
)

// Options describe a descent. The zero value is one from 150 m in which nothing fails.
type Options struct {
	// Height is where it starts, in metres, up to the altimeter's 1,000.
	Height float64
	// FailAfter, unless zero, is when a head of the altimeter sticks at its last reading.
	FailAfter time.Duration
	// FailHead is which: 1, 2 or 3. Otherwise one is picked at random.
	FailHead int
}

// part is a client of the bus.
type part interface {
	// tick is called once for each tick of the clock, and hear for each message from another client.
	// Both return what the part sends.
	tick(elapsed time.Duration) []moonwire.Message
	hear(moonwire.Message) []moonwire.Message
}

// build makes the craft and its parts.
func build(o Options, random *rand.Rand) (*craft, []part) {
	c := newCraft(min(max(cmp.Or(o.Height, 150), restHeight), moonwire.MaxAltitude))
	failing := o.FailHead - 1
	if failing < 0 || failing > 2 {
		failing = random.IntN(3)
	}
	return c, []part{&altimeter{craft: c, random: random, failAfter: o.FailAfter, failing: failing}, &estimator{}, &engine{craft: c}}
}

// A Lander is a descent in virtual time, with a hub in place of the router.
type Lander struct {
	start   time.Time
	elapsed time.Duration // at the next tick
	craft   *craft
	parts   []part
	heard   [][]byte
}

// New starts a descent.
func New(start time.Time, o Options, random *rand.Rand) *Lander {
	l := &Lander{start: start}
	l.craft, l.parts = build(o, random)
	return l
}

// Deadline is when Step is next due. It is zero once the lander has gone quiet.
func (l *Lander) Deadline() time.Time {
	if l.craft.quiet() {
		return time.Time{}
	}
	return l.start.Add(l.elapsed)
}

// Step runs the descent up to now, and returns what a listener on the bus would have heard since the last Step.
func (l *Lander) Step(now time.Time) [][]byte {
	for ; !l.craft.quiet() && !l.Deadline().After(now); l.elapsed += tick {
		for _, p := range l.parts {
			l.send(p, p.tick(l.elapsed))
		}
		l.craft.fly()
	}
	heard := l.heard
	l.heard = nil
	return heard
}

// Hear puts another client's datagram on the bus. What the lander answers comes with the next Step.
func (l *Lander) Hear(datagram []byte) {
	if !l.craft.quiet() {
		l.route(nil, datagram)
	}
}

func (l *Lander) send(from part, messages []moonwire.Message) {
	for _, m := range messages {
		datagram := m.Append(nil)
		l.heard = append(l.heard, datagram)
		l.route(from, datagram)
	}
}

func (l *Lander) route(from part, datagram []byte) {
	message, err := moonwire.Decode(datagram)
	for _, p := range l.parts {
		if err == nil && p != from {
			l.send(p, p.hear(message))
		}
	}
}
