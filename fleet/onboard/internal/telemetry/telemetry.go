// Package telemetry holds what the driver, the autopilot and the GPS receiver have in common:
// the values that they report, and their remarks for the operator.
package telemetry

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// MaxAge is how long a position, or a value that is streamed, counts as current.
const MaxAge = 5 * time.Second

// The names of the status fields and built-in channels that autopilots and receivers give.
const (
	Charge       = "charge"
	Elevation    = "elevation"
	InternalTemp = "internal_temp"
	Wind         = "wind"
	Heading      = "heading"
	Speed        = "speed"
	Voltage      = "voltage"
	Satellites   = "satellites"
)

// Latest is a value with the time when it arrived. The zero Latest has no value.
type Latest[T any] struct {
	value T
	at    time.Time
}

// Set stores a value that has just arrived.
func (l *Latest[T]) Set(now time.Time, value T) { l.value, l.at = value, now }

// Clear forgets the value.
func (l *Latest[T]) Clear() { *l = Latest[T]{} }

// Get returns the value, and whether it is younger than MaxAge.
func (l Latest[T]) Get(now time.Time) (value T, current bool) {
	return l.value, !l.at.IsZero() && now.Sub(l.at) < MaxAge
}

// Clock is GPS time. It runs on from the last time that was given, whatever is done to the computer's clock.
type Clock struct{ gps, at time.Time }

// Set stores the GPS time that has just arrived.
func (c *Clock) Set(now, gps time.Time) { c.gps, c.at = gps, now }

// Now returns the GPS time, or the zero time if none was ever given.
func (c *Clock) Now(now time.Time) time.Time {
	if c.at.IsZero() {
		return time.Time{}
	}
	return c.gps.Add(now.Sub(c.at))
}

// Values holds streamed numbers by the name of their status field or channel.
type Values map[string]Latest[float64]

// Set stores a value if it is known, and otherwise forgets the one before.
func (v Values) Set(now time.Time, name string, value float64, known bool) {
	if known {
		v[name] = Latest[float64]{value, now}
	} else {
		delete(v, name)
	}
}

// Position converts degrees to a location. It fails off the globe, and at exactly 0, 0,
// which is what receivers and autopilots send before they have a fix.
func Position(lat, lon float64) (codec.Location, bool) {
	location, err := codec.NewLocation(lat, lon)
	return location, err == nil && location != codec.Location{}
}

// Operator takes text for the person at the station. *rover.Rover is one.
type Operator interface {
	// Say passes on a remark, which may be dropped if there are many.
	Say(text string)
	// Warn reports a fault. It goes ahead of remarks.
	Warn(text string)
}
