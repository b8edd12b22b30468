package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

// point is metres from the station.
type point struct{ east, north float64 }

func (p point) distance(q point) float64 { return math.Hypot(p.east-q.east, p.north-q.north) }

// randomPoint is uniform over a ring around the station.
func randomPoint(r *rand.Rand, inner, outer float64) point {
	radius := math.Sqrt(inner*inner + r.Float64()*(outer*outer-inner*inner))
	sin, cos := math.Sincos(2 * math.Pi * r.Float64())
	return point{radius * cos, radius * sin}
}

// world is the ground and the weather. Both are smooth functions of place and time, so asking changes nothing.
type world struct {
	day   time.Duration
	phase float64 // differs from seed to seed
}

// firstHour is the time of day, as a share of it, at which a run starts.
const firstHour = 9.0 / 24

// sun is the sine of the sun's height: 1 at noon, and below 0 at night.
func (w world) sun(elapsed time.Duration) float64 {
	return -math.Cos(2 * math.Pi * (firstHour + float64(elapsed)/float64(w.day)))
}

func (w world) relief(p point) float64 {
	return math.Sin(p.east/310+w.phase) * math.Cos(p.north/470-w.phase)
}

type weather struct{ sun, light, temperature, wind float64 }

// weatherAt follows the sun, with gusts. A storm brings wind and takes light.
func (w world) weatherAt(elapsed time.Duration, p point, storm bool) weather {
	seconds := elapsed.Seconds()
	gust := math.Sin(seconds/47+p.east/200+w.phase) * math.Sin(seconds/171+p.north/300)
	sun := w.sun(elapsed)
	now := weather{
		sun:         max(sun, 0),
		temperature: -55 + 38*w.sun(elapsed-w.day/16) + 1.5*gust,
		wind:        8 + 3*sun + 5*gust,
	}
	if storm {
		now.sun /= 3
		now.wind += 22
	}
	now.light = 52_000 * now.sun * (1 + 0.03*gust)
	return now
}

// truth is what a numeric experiment's sensor should read at a place.
func (w world) truth(e mission.Experiment, p point) float64 {
	return e.Min + (e.Max-e.Min)*(0.09+0.04*w.relief(p))
}
