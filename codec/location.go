package codec

import (
	"fmt"
	"strconv"
)

const (
	locationLen = 8
	perDegree   = 10_000_000
)

// Location is a position in units of 10⁻⁷ degrees. In JSON it is lat and lon, in degrees.
type Location struct {
	Lat, Lon int32
}

// NewLocation rounds a position given in degrees. One outside ±90 and ±180 is an error.
func NewLocation(lat, lon float64) (Location, error) {
	if _, err := FieldLat.Encode(lat); err != nil {
		return Location{}, err
	}
	if _, err := FieldLon.Encode(lon); err != nil {
		return Location{}, err
	}
	return Location{Lat: int32(nearest(lat, perDegree)), Lon: int32(nearest(lon, perDegree))}, nil
}

// Degrees is the position in degrees north and east.
func (l Location) Degrees() (lat, lon float64) {
	return float64(l.Lat) / perDegree, float64(l.Lon) / perDegree
}

// Valid reports whether the position is on the globe.
func (l Location) Valid() bool {
	return l.Lat >= -90*perDegree && l.Lat <= 90*perDegree && l.Lon >= -180*perDegree && l.Lon <= 180*perDegree
}

// String gives latitude and longitude in degrees, with every digit that they hold.
func (l Location) String() string {
	lat, lon := l.Degrees()
	return strconv.FormatFloat(lat, 'f', -1, 64) + ", " + strconv.FormatFloat(lon, 'f', -1, 64)
}

func (l Location) append(dst []byte) []byte {
	return appendUint(appendUint(dst, uint32(l.Lat), 4), uint32(l.Lon), 4)
}

// coarseLocation is the position in a frame's raw lat and lon, which count hundredths of a degree.
func coarseLocation(lat, lon uint64) (Location, bool) {
	if lat > quantities[FieldLat].maxRaw || lon > quantities[FieldLon].maxRaw {
		return Location{}, false
	}
	const perHundredth = perDegree / 100
	return Location{Lat: (int32(lat) - 90*100) * perHundredth, Lon: (int32(lon) - 180*100) * perHundredth}, true
}

// AppendFence appends the content of a fence transfer. No corners remove the fence.
func AppendFence(dst []byte, corners []Location) []byte {
	for _, corner := range corners {
		dst = corner.append(dst)
	}
	return dst
}

// DecodeFence reads the content of a fence transfer.
func DecodeFence(content []byte) ([]Location, error) {
	if len(content)%locationLen != 0 {
		return nil, fmt.Errorf("a fence of %d bytes: it needs %d for each corner", len(content), locationLen)
	}
	var corners []Location
	for r := (reader{rest: content}); len(r.rest) > 0; {
		corners = append(corners, r.location())
	}
	return corners, nil
}
