package widget

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// PositionInputs are the latitude and the longitude of a form.
type PositionInputs struct{ Lat, Lon *Input }

// NewPositionInputs makes the two inputs, filled in with a position.
func NewPositionInputs(l codec.Location) PositionInputs {
	lat, lon := l.Degrees()
	const hint = "Degrees, such as 18.45 or 77.4 W. The Map tab picks a point."
	return PositionInputs{NewTextInput("latitude", format.Decimal(lat), hint), NewTextInput("longitude", format.Decimal(lon), hint)}
}

// Read parses both inputs, as the function Read does.
func (p PositionInputs) Read(err *error) (lat, lon float64) {
	return Read(p.Lat, err, geo.ParseLatitude), Read(p.Lon, err, geo.ParseLongitude)
}

// The choices of the input that lets a target lie outside the fence.
const (
	Refuse = "refuse"
	Allow  = "allow"
)
