package link

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// devices is how many names the radio link has: the station and the rovers.
const devices = int(codec.MaxRover) + 1

// instant is a time on a node's own clock, which never goes back, and stands still while the port is down.
type instant = time.Duration

const (
	// longAgo is the zero instant. The clock starts far past it, so it also means "has not happened".
	longAgo    instant = 0
	clockStart instant = 1000 * time.Hour
	never      instant = math.MaxInt64
)

// core is what every part of a node works with: the settings, the clock, and the events and counters that it reports.
// It knows of no part.
//
// Invariant: no timer of any part runs out before wake. So a part sets each timer with at, and tests it with due.
type core struct {
	// Every frame that is heard uses the fields from here to radio. They lie together, to cause fewer cache misses.
	origin time.Time // when the clock read clockStart, had it never stood still
	now    instant
	// heardAirtime adds up the frames of others that were heard.
	heardAirtime time.Duration
	name         codec.Name
	portDown     bool
	// monotonic says that origin has a monotonic reading, as those of time.Now do.
	monotonic bool
	radio     Radio

	host       Host
	rand       *rand.Rand
	timers     Timers
	wake       instant
	longFrames longFrames

	events []Event
	stats  Stats
}

func (c *core) setClock(now time.Time) {
	// Every frame that is heard comes through here, and Sub is slow for times that have no monotonic reading.
	reading := clockStart + time.Duration(now.UnixNano()-c.origin.UnixNano())
	if c.monotonic {
		reading = clockStart + now.Sub(c.origin)
	}
	if c.portDown || reading < c.now {
		c.origin = c.origin.Add(reading - c.now)
		return
	}
	c.now = reading
}

// timeOf converts an instant to the owner's time.
func (c *core) timeOf(t instant) time.Time { return c.origin.Add(t - clockStart) }

// at returns t, and makes sure that the timers run then.
func (c *core) at(t instant) instant {
	c.wake = min(c.wake, t)
	return t
}

// due reports whether a timer has run out. If not, it stays armed.
func (c *core) due(t instant) bool {
	if t > c.now {
		c.at(t)
	}
	return t <= c.now
}

func (c *core) emit(e Event) { c.events = append(c.events, e) }

func (c *core) isStation() bool { return c.name == codec.Station }

func (c *core) checkPeer(name codec.Name) error {
	if name > codec.MaxRover || name == c.name {
		return fmt.Errorf("%d is not the name of another device", name)
	}
	return nil
}

func (c *core) randomUpTo(limit time.Duration) time.Duration {
	return time.Duration(c.rand.Int64N(int64(limit) + 1))
}

// newFrame makes a packet of our own, under a fresh nonce.
func (c *core) newFrame(nextHop, to codec.Name, t codec.Type, args []byte) codec.Frame {
	return codec.Frame{
		Header: codec.Header{NextHop: nextHop, Destination: to, Path: codec.NewPath(c.name)},
		Nonce:  codec.Nonce(c.rand.Uint32()), Type: t, Args: args,
	}
}

// directFrame makes a packet that goes to a neighbour, or to everyone, without a relay.
func (c *core) directFrame(to codec.Name, t codec.Type, args []byte) codec.Frame {
	return c.newFrame(to, to, t, args)
}
