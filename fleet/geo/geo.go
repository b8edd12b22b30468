// Package geo measures on the surface of a planet or moon, taken as a sphere.
package geo

import (
	"math"

	"github.com/roverdeck/roverdeck/codec"
)

// Body is the planet or moon that the fleet is on.
type Body string

// The bodies.
const (
	Mars  Body = "mars"
	Moon  Body = "moon"
	Earth Body = "earth"
)

// Radius is the mean radius in metres.
func (b Body) Radius() float64 {
	switch b {
	case Earth:
		return 6_371_008.8
	case Moon:
		return 1_737_400
	default:
		return 3_389_500
	}
}

// Distance is the great-circle distance in metres.
func (b Body) Distance(from, to codec.Location) float64 {
	return math.Hypot(b.Offset(from, to))
}

// Offset returns the position of to on a flat map that is centred on from, in metres east and north.
// Distance and direction from the centre are true.
func (b Body) Offset(from, to codec.Location) (east, north float64) {
	sinFrom, cosFrom, lonFrom := angles(from)
	sinTo, cosTo, lonTo := angles(to)
	sinLon, cosLon := math.Sincos(lonTo - lonFrom)
	east, north = cosTo*sinLon, cosFrom*sinTo-sinFrom*cosTo*cosLon
	chord := math.Hypot(east, north)
	distance := b.Radius() * math.Atan2(chord, sinFrom*sinTo+cosFrom*cosTo*cosLon)
	if chord == 0 {
		return 0, distance
	}
	return distance * east / chord, distance * north / chord
}

// Move is the inverse of Offset.
func (b Body) Move(from codec.Location, east, north float64) codec.Location {
	distance := math.Hypot(east, north)
	if distance == 0 {
		return from
	}
	sinLat, cosLat, lon := angles(from)
	sinArc, cosArc := math.Sincos(distance / b.Radius())
	east, north = east/distance*sinArc, north/distance*sinArc
	up, out := sinLat*cosArc+cosLat*north, cosLat*cosArc-sinLat*north
	return codec.Location{
		Lat: int32(math.Round(math.Atan2(up, math.Hypot(out, east)) / radiansPerUnit)),
		Lon: int32(math.Round(math.Remainder(lon+math.Atan2(east, out), 2*math.Pi) / radiansPerUnit)),
	}
}

const radiansPerUnit = math.Pi / 180 / 1e7

func angles(l codec.Location) (sinLat, cosLat, lon float64) {
	sinLat, cosLat = math.Sincos(float64(l.Lat) * radiansPerUnit)
	return sinLat, cosLat, float64(l.Lon) * radiansPerUnit
}
