// Package crs knows the coordinate reference systems that a base map may be in: degrees, Web Mercator and UTM.
package crs

import (
	"fmt"
	"math"
)

// A System turns a latitude and a longitude into a map's coordinates.
type System struct {
	kind  kind
	zone  int // of UTM, from 1 to 60
	south bool
}

type kind uint8

const (
	degrees kind = iota
	webMercator
	utm
)

// The systems that need no parameters.
var (
	Degrees     = System{kind: degrees}
	WebMercator = System{kind: webMercator}
)

// UTM gives the system of one zone, in the northern or the southern hemisphere.
func UTM(zone int, south bool) System { return System{utm, zone, south} }

// UTMAt gives the UTM system whose zone holds a position, or the one so many zones to the east of that.
func UTMAt(lat, lon float64, zonesEast int) System {
	return UTM((int(math.Floor((lon+180)/6))+zonesEast+60)%60+1, lat < 0)
}

func (s System) String() string {
	switch {
	case s.kind == degrees:
		return "degrees"
	case s.kind == webMercator:
		return "Web Mercator"
	case s.south:
		return fmt.Sprintf("UTM zone %dS", s.zone)
	}
	return fmt.Sprintf("UTM zone %dN", s.zone)
}

// The WGS 84 ellipsoid.
const (
	semiMajorAxis = 6_378_137.0
	flattening    = 1 / 298.257223563
)

const radians = math.Pi / 180

// Project gives the coordinates of a position: x to the east, and y to the north. They are NaN where the system does
// not reach.
func (s System) Project(lat, lon float64) (x, y float64) {
	switch s.kind {
	case webMercator:
		return semiMajorAxis * lon * radians, semiMajorAxis * math.Atanh(math.Sin(lat*radians))
	case utm:
		return s.projectUTM(lat, lon)
	}
	return lon, lat
}

// Period gives the distance in x after which the system comes round the planet to the same place, or 0 if it does not.
func (s System) Period() float64 {
	switch s.kind {
	case degrees:
		return 360
	case webMercator:
		return 2 * math.Pi * semiMajorAxis
	}
	return 0
}

// projectUTM uses Krüger's series to the third order, which is good to a millimetre in and near the zone.
func (s System) projectUTM(lat, lon float64) (x, y float64) {
	const (
		n            = flattening / (2 - flattening)
		scale        = 0.9996 * semiMajorAxis / (1 + n) * (1 + n*n/4 + n*n*n*n/64)
		falseEasting = 500_000
	)
	fromMeridian := math.Remainder(lon-float64(6*s.zone-183), 360)
	if math.Abs(fromMeridian) > 45 {
		return math.NaN(), math.NaN()
	}
	eccentricity, sinLat := 2*math.Sqrt(n)/(1+n), math.Sin(lat*radians)
	t := math.Sinh(math.Atanh(sinLat) - eccentricity*math.Atanh(eccentricity*sinLat))
	sinLon, cosLon := math.Sincos(fromMeridian * radians)
	xi, eta := math.Atan2(t, cosLon), math.Atanh(sinLon/math.Hypot(1, t))
	x, y = eta, xi
	for i, alpha := range [...]float64{n/2 - 2*n*n/3 + 5*n*n*n/16, 13*n*n/48 - 3*n*n*n/5, 61 * n * n * n / 240} {
		order := float64(2 * (i + 1))
		sin, cos := math.Sincos(order * xi)
		x += alpha * cos * math.Sinh(order*eta)
		y += alpha * sin * math.Cosh(order*eta)
	}
	x, y = falseEasting+scale*x, scale*y
	if s.south {
		y += 10_000_000
	}
	return x, y
}

// A Transform places an image: it takes a pixel's column and row to a system's coordinates, as
// x = X + column*XPerColumn + row*XPerRow, and likewise y. Column 0, row 0 is the image's outer corner.
type Transform struct {
	X, XPerColumn, XPerRow float64
	Y, YPerColumn, YPerRow float64
}

// Apply gives the coordinates of a point of the image.
func (t Transform) Apply(column, row float64) (x, y float64) {
	return t.X + column*t.XPerColumn + row*t.XPerRow, t.Y + column*t.YPerColumn + row*t.YPerRow
}

// Invert gives the point of the image that has some coordinates.
func (t Transform) Invert(x, y float64) (column, row float64) {
	x, y = x-t.X, y-t.Y
	return (x*t.YPerRow - y*t.XPerRow) / t.determinant(), (y*t.XPerColumn - x*t.YPerColumn) / t.determinant()
}

// FromCentres turns a transform that was given for the middle of the first pixel into one for its corner.
func (t Transform) FromCentres() Transform {
	t.X, t.Y = t.Apply(-0.5, -0.5)
	return t
}

// Valid reports whether the transform's numbers are finite, and give a pixel an area.
func (t Transform) Valid() bool {
	sum := t.X + t.Y + t.determinant()
	return t.determinant() != 0 && !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

func (t Transform) determinant() float64 { return t.XPerColumn*t.YPerRow - t.XPerRow*t.YPerColumn }
