// Package nmea reads a GPS receiver's NMEA 0183 sentences. It does no I/O and reads no clock.
package nmea

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
)

const (
	// maxSentence is well above the standard's 82 bytes, which receivers with precise positions exceed.
	maxSentence = 256
	knot        = 1852.0 / 3600 // m/s
)

// Receiver is the state of one GPS receiver, from its GGA and RMC sentences of any constellation.
type Receiver struct {
	sentence []byte // from the last $ on; empty between sentences
	heard    telemetry.Latest[struct{}]
	position telemetry.Latest[codec.Location]
	clock    telemetry.Clock
	values   telemetry.Values
}

// NewReceiver returns a receiver that has no fix yet.
func NewReceiver() *Receiver { return &Receiver{values: telemetry.Values{}} }

// Receive takes bytes from the receiver, in pieces of any size. It skips all but sentences with a good checksum.
func (r *Receiver) Receive(now time.Time, data []byte) {
	for _, b := range data {
		switch {
		case b == '$':
			r.sentence = append(r.sentence[:0], b)
		case len(r.sentence) == 0:
		case b == '\r' || b == '\n':
			r.handleSentence(now, string(r.sentence[1:]))
			r.sentence = r.sentence[:0]
		case len(r.sentence) < maxSentence:
			r.sentence = append(r.sentence, b)
		default:
			r.sentence = r.sentence[:0]
		}
	}
}

// Heard reports whether a good sentence of any kind has come lately.
func (r *Receiver) Heard(now time.Time) bool {
	_, current := r.heard.Get(now)
	return current
}

// Position returns where the receiver is, if it has a fix.
func (r *Receiver) Position(now time.Time) (codec.Location, bool) { return r.position.Get(now) }

// Value returns a status field or channel, if the receiver has given it lately.
func (r *Receiver) Value(now time.Time, name string) (float64, bool) { return r.values[name].Get(now) }

// Time returns the GPS time, or the zero time before the first fix.
func (r *Receiver) Time(now time.Time) time.Time { return r.clock.Now(now) }

func (r *Receiver) handleSentence(now time.Time, sentence string) {
	body, written, _ := strings.Cut(sentence, "*")
	var sum byte
	for i := range len(body) {
		sum ^= body[i]
	}
	checksum, err := strconv.ParseUint(strings.TrimSpace(written), 16, 8)
	if err != nil || byte(checksum) != sum {
		return
	}
	r.heard.Set(now, struct{}{})
	fields := strings.Split(body, ",")
	// The first two letters name the constellation. A P starts a maker's own sentence, such as PGRMC.
	switch name := fields[0]; {
	case len(name) != 5 || name[0] == 'P' || len(fields) < 10:
	case name[2:] == "GGA":
		r.handleGGA(now, fields)
	case name[2:] == "RMC":
		r.handleRMC(now, fields)
	}
}

func (r *Receiver) handleGGA(now time.Time, fields []string) {
	// Qualities above 5 are dead reckoning, a typed position and a simulation.
	quality, _ := strconv.Atoi(fields[6])
	fix := r.setPosition(now, fields[2:6], quality >= 1 && quality <= 5)
	satellites, known := number(fields[7])
	r.values.Set(now, telemetry.Satellites, satellites, known)
	elevation, known := number(fields[9])
	r.values.Set(now, telemetry.Elevation, elevation, known && fix)
}

func (r *Receiver) handleRMC(now time.Time, fields []string) {
	// Since NMEA 2.3 a mode letter follows: E, M and S are as GGA's qualities 6 to 8, and N is no fix.
	measured := len(fields) < 13 || !strings.ContainsAny(fields[12], "EMSN")
	fix := r.setPosition(now, fields[3:7], fields[2] == "A" && measured)
	speed, known := number(fields[7])
	r.values.Set(now, telemetry.Speed, speed*knot, known && fix)
	course, known := number(fields[8])
	r.values.Set(now, telemetry.Heading, math.Mod(course, 360), known && fix && course >= 0)
	// Go reads the two-digit years from 69 on as the last century's, which is right for a receiver's cold start.
	if gpsTime, err := time.Parse("020106 150405", fields[9]+" "+fields[1]); err == nil && fix {
		r.clock.Set(now, gpsTime)
	}
}

// setPosition takes a sentence's latitude, N or S, longitude, and E or W. It reports whether they are a fix.
func (r *Receiver) setPosition(now time.Time, fields []string, valid bool) bool {
	lat, latOK := degrees(fields[0], fields[1], "N", "S")
	lon, lonOK := degrees(fields[2], fields[3], "E", "W")
	location, onGlobe := telemetry.Position(lat, lon)
	if !valid || !latOK || !lonOK || !onGlobe {
		r.position.Clear()
		return false
	}
	r.position.Set(now, location)
	return true
}

// degrees reads an angle that is written as degrees × 100 + minutes.
func degrees(text, side, positive, negative string) (float64, bool) {
	value, ok := number(text)
	whole := math.Floor(value / 100)
	minutes := value - whole*100
	angle := whole + minutes/60
	if side == negative {
		angle = -angle
	}
	return angle, ok && value >= 0 && minutes < 60 && (side == positive || side == negative)
}

func number(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, false
	}
	return value, true
}
