package driver

import (
	"cmp"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
)

// handleLine applies what the running program has said.
func (d *Driver) handleLine(now time.Time, text []byte) {
	l, err := parseLine(text, d.config.Channels)
	if err != nil {
		d.handleRubbish(now, err)
		return
	}
	r := d.run
	r.spokeAt, d.fault = now, ""
	for name, value := range l.values {
		switch name {
		case "lat":
			r.lat.Set(now, value)
		case "lon":
			r.lon.Set(now, value)
		default:
			r.values[name] = value
		}
	}
	if math.Abs(l.values["lat"]) > 90 || math.Abs(l.values["lon"]) > 180 {
		l.faults = append(l.faults, "a position that is not on the globe")
	}
	for _, fault := range l.faults {
		d.config.Operator.Warn("the driver gave " + fault)
	}
	if l.arrived != nil {
		r.arrived = *l.arrived && d.wheels.Do == "drive"
	}
	if l.blocked != nil {
		r.blocked = *l.blocked
	}
	if l.say != "" {
		d.config.Operator.Say(l.say)
	}
	if l.answer != nil {
		d.handleAnswer(l.answer)
	}
}

// Working reports whether the program is running and has shown a sign of life.
func (d *Driver) Working() bool { return d.fault == "" }

// Position returns where the program says it is, if it has said so lately.
func (d *Driver) Position(now time.Time) (codec.Location, bool) {
	if d.run == nil {
		return codec.Location{}, false
	}
	lat, latCurrent := d.run.lat.Get(now)
	lon, lonCurrent := d.run.lon.Get(now)
	location, onGlobe := telemetry.Position(lat, lon)
	return location, latCurrent && lonCurrent && onGlobe
}

// Value returns a status field or channel, if this run of the program has given it.
func (d *Driver) Value(_ time.Time, name string) (float64, bool) {
	if d.run == nil {
		return 0, false
	}
	value, given := d.run.values[name]
	return value, given && !math.IsNaN(value)
}

// Arrived reports whether the program has said so since the last DriveTo.
func (d *Driver) Arrived() bool { return d.run != nil && d.run.arrived }

// Blocked says why the program cannot drive, or is empty.
func (d *Driver) Blocked() string {
	if d.run == nil {
		return d.fault
	}
	return cmp.Or(d.fault, d.run.blocked)
}
