package format

import (
	"fmt"
	"math"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// Distance writes a length in metres or kilometres.
func Distance(metres float64) string {
	if metres < 1000 {
		return fmt.Sprintf("%.0f m", metres)
	}
	return strconv.FormatFloat(math.Round(metres/10)/100, 'f', -1, 64) + " km"
}

// Area writes the size of an area in square metres, hectares or square kilometres.
func Area(squareMetres float64) string {
	switch {
	case squareMetres < 1e4:
		return fmt.Sprintf("%.0f m²", squareMetres)
	case squareMetres < 1e6:
		return fmt.Sprintf("%.1f ha", squareMetres/1e4)
	}
	return fmt.Sprintf("%.1f km²", squareMetres/1e6)
}

// Position writes a latitude and a longitude, each with its hemisphere.
func Position(l codec.Location) string {
	lat, lon := l.Degrees()
	side := func(degrees float64, positive, negative string) string {
		if degrees < 0 {
			positive = negative
		}
		return fmt.Sprintf("%.4f %s", math.Abs(degrees), positive)
	}
	return side(lat, "N", "S") + "  " + side(lon, "E", "W")
}

// Bearing says how far, and which way, one position is from another, such as 331 m NE.
func Bearing(s *fleet.Snapshot, from, to codec.Location) string {
	east, north := s.Run.Config.Body.Offset(from, to)
	metres := math.Hypot(east, north)
	if metres < 0.5 {
		return "0 m"
	}
	point := int(math.Round(math.Atan2(east, north)/(math.Pi/4))+8) % 8
	return Distance(metres) + " " + [...]string{"N", "NE", "E", "SE", "S", "SW", "W", "NW"}[point]
}

// RoundToMetre rounds a position to about a metre. Use it for a position that the operator did not type.
func RoundToMetre(l codec.Location) codec.Location {
	round := func(n int32) int32 { return int32(math.Round(float64(n)/100) * 100) }
	return codec.Location{Lat: round(l.Lat), Lon: round(l.Lon)}
}
