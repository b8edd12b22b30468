// Package plane does flat geometry in metres, for routing inside a fence and for planning surveys.
package plane

import (
	"math"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// Point is a position, or a vector, in metres.
type Point struct{ X, Y float64 }

// Add returns p + q.
func (p Point) Add(q Point) Point { return Point{p.X + q.X, p.Y + q.Y} }

// Sub returns p - q.
func (p Point) Sub(q Point) Point { return Point{p.X - q.X, p.Y - q.Y} }

// Scale returns p times a factor.
func (p Point) Scale(factor float64) Point { return Point{p.X * factor, p.Y * factor} }

// Dot returns the dot product.
func (p Point) Dot(q Point) float64 { return p.X*q.X + p.Y*q.Y }

// Cross returns the cross product, which is positive if q points to the left of p.
func (p Point) Cross(q Point) float64 { return p.X*q.Y - p.Y*q.X }

// Distance returns the distance to q.
func (p Point) Distance(q Point) float64 { return math.Sqrt(p.Sub(q).Dot(p.Sub(q))) }

// Unit returns p scaled to a length of 1. The zero vector stays zero.
func (p Point) Unit() Point { return p.Scale(1 / max(p.Distance(Point{}), 1e-12)) }

// Towards returns the point that lies a fraction of the way to q.
func (p Point) Towards(q Point, fraction float64) Point { return p.Add(q.Sub(p).Scale(fraction)) }

// Projection maps latitude and longitude linearly to a plane, so the edges of a fence stay exactly straight.
// Distances are true at the latitude of its origin.
type Projection struct {
	origin codec.Location
	scale  Point // metres in one unit of a codec.Location
	xAxis  Point // a unit vector, in east and north
}

const (
	halfTurn       = 180 * 10_000_000 // in the units of a codec.Location
	radiansPerUnit = math.Pi / halfTurn
)

// NewProjection returns one that is centred on the latitudes of some corners, with x to the east.
func NewProjection(body geo.Body, corners []codec.Location) Projection {
	south, north := corners[0].Lat, corners[0].Lat
	for _, corner := range corners {
		south, north = min(south, corner.Lat), max(north, corner.Lat)
	}
	origin := codec.Location{Lat: south/2 + north/2, Lon: corners[0].Lon}
	unit := body.Radius() * radiansPerUnit
	return Projection{origin: origin, scale: Point{unit * math.Cos(float64(origin.Lat)*radiansPerUnit), unit}, xAxis: Point{1, 0}}
}

// Along returns the projection turned so that x runs in a direction, which is given in east and north.
func (p Projection) Along(direction Point) Projection {
	p.xAxis = direction.Unit()
	return p
}

// Stretch returns the factor by which the projection misjudges a distance from east to west at a position.
func (p Projection) Stretch(l codec.Location) float64 {
	return math.Cos(float64(l.Lat)*radiansPerUnit) * p.scale.Y / p.scale.X
}

// Point projects a position.
func (p Projection) Point(l codec.Location) Point {
	flat := Point{float64(wrap(int64(l.Lon)-int64(p.origin.Lon))) * p.scale.X, (float64(l.Lat) - float64(p.origin.Lat)) * p.scale.Y}
	return Point{p.xAxis.Dot(flat), p.xAxis.Cross(flat)}
}

// Location is the inverse of Point.
func (p Projection) Location(point Point) codec.Location {
	flat := p.xAxis.Scale(point.X).Add(Point{-p.xAxis.Y, p.xAxis.X}.Scale(point.Y))
	return codec.Location{
		Lat: int32(max(-halfTurn/2, min(halfTurn/2, float64(p.origin.Lat)+math.Round(flat.Y/p.scale.Y)))),
		Lon: int32(wrap(int64(p.origin.Lon) + int64(math.Round(flat.X/p.scale.X)))),
	}
}

// wrap brings a longitude within half a turn of zero.
func wrap(lon int64) int64 { return (lon%(2*halfTurn)+3*halfTurn)%(2*halfTurn) - halfTurn }

// CirclesPole reports whether a ring goes round a pole. No Projection can flatten such a ring.
func CirclesPole(ring []codec.Location) bool {
	var turned int64
	for i, corner := range ring {
		turned += wrap(int64(ring[(i+1)%len(ring)].Lon) - int64(corner.Lon))
	}
	return turned != 0
}
