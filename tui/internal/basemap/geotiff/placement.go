package geotiff

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/roverdeck/roverdeck/tui/internal/basemap/crs"
)

// The GeoTIFF keys that are used, and some of their values.
const (
	keyModelType          = 1024
	keyRasterType         = 1025
	keyCitation           = 1026
	keyGeographicType     = 2048
	keyGeographicCitation = 2049
	keyAngularUnits       = 2054
	keySemiMajorAxis      = 2057
	keyProjectedType      = 3072
	keyProjectedCitation  = 3073
	keyProjection         = 3074
	keyLinearUnits        = 3076

	modelGeographic = 2
	pixelIsPoint    = 2
	unitMetre       = 9001
	unitDegree      = 9102
	userDefined     = 32767
)

// A geoKey is the value of one key, which is either a number or a text.
type geoKey struct {
	number float64
	text   string
}

func (f *File) geoKeys() map[int]geoKey {
	keys, doubles, text := map[int]geoKey{}, f.numbers(tagGeoDoubles), f.text(tagGeoText)
	for rest := f.numbers(tagGeoKeys); len(rest) >= 8; rest = rest[4:] { // the first four are a header
		id, where, count, value := int(rest[4]), rest[5], int(uint16(rest[6])), int(uint16(rest[7]))
		switch {
		case where == 0:
			keys[id] = geoKey{number: float64(value)}
		case where == tagGeoDoubles && value < len(doubles):
			keys[id] = geoKey{number: doubles[value]}
		case where == tagGeoText && value < len(text):
			keys[id] = geoKey{text: strings.TrimRight(text[value:min(value+count, len(text))], "|")}
		}
	}
	return keys
}

// Transform says where the image lies, if the file does.
func (f *File) Transform() (t crs.Transform, present bool) {
	matrix, scale, tie := f.numbers(tagTransformation), f.numbers(tagPixelScale), f.numbers(tagTiePoints)
	switch {
	case len(matrix) >= 8:
		t = crs.Transform{X: matrix[3], XPerColumn: matrix[0], XPerRow: matrix[1], Y: matrix[7], YPerColumn: matrix[4], YPerRow: matrix[5]}
	case len(scale) >= 2 && len(tie) >= 6:
		t = crs.Transform{X: tie[3] - tie[0]*scale[0], XPerColumn: scale[0], Y: tie[4] + tie[1]*scale[1], YPerRow: -scale[1]}
	default:
		return t, false
	}
	if f.geoKeys()[keyRasterType].number == pixelIsPoint {
		t = t.FromCentres()
	}
	return t, true
}

// System gives the file's coordinate system, if it names one. It is an error if that is not one that crs knows.
func (f *File) System() (system crs.System, present bool, err error) {
	keys := f.geoKeys()
	number := func(id int) int { return int(keys[id].number) }
	datum, datumKnown := crs.FromEPSG(number(keyGeographicType))
	if code := number(keyGeographicType); code == 0 || code == userDefined {
		axis := keys[keySemiMajorAxis].number
		datum, datumKnown = crs.Degrees, axis > 0 && crs.Fits(axis)
	}
	code, known, name := number(keyProjectedType), false, cmp.Or(keys[keyProjectedCitation].text, keys[keyCitation].text)
	_, wkt, hasWKT := strings.Cut(name, "ESRI PE String = ")
	switch projection := number(keyProjection); {
	case number(keyModelType) == 0 && code == 0 && number(keyGeographicType) == 0:
		return system, false, nil
	case hasWKT:
		system, err = crs.FromText(wkt)
		return system, true, err
	case number(keyModelType) == modelGeographic:
		code, name = number(keyGeographicType), cmp.Or(keys[keyGeographicCitation].text, name)
		system, known = datum, datumKnown && cmp.Or(number(keyAngularUnits), unitDegree) == unitDegree
	case cmp.Or(number(keyLinearUnits), unitMetre) != unitMetre:
	case code != 0 && code != userDefined:
		system, known = crs.FromEPSG(code)
	case projection/100 == 160 || projection/100 == 161: // a UTM zone, on a datum that is named apart
		system, known = crs.UTM(projection%100, projection/100 == 161), datumKnown && projection%100 >= 1 && projection%100 <= 60
	}
	if known {
		return system, true, nil
	}
	if code != 0 && code != userDefined {
		name = strings.TrimSpace(fmt.Sprintf("%s (EPSG:%d)", name, code))
	}
	return system, true, crs.Refuse(cmp.Or(name, "a system of its own"))
}
