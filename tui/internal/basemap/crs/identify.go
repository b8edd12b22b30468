package crs

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Refuse makes the error for a system that is not known, by its name.
func Refuse(name string) error {
	return fmt.Errorf("it is in %s, and a base map must be in WGS 84 degrees, Web Mercator or UTM: `gdalwarp -t_srs EPSG:4326` converts it", name)
}

// geographicCodes are WGS 84 and the datums that lie within about two metres of it, such as NAD83, ETRS89 and GDA2020.
var geographicCodes = []int{4326, 4979, 4269, 4152, 6318, 4617, 4258, 4171, 4283, 7844, 4167, 4674, 4612, 6668, 4490}

// utmCodes are the runs of EPSG codes for UTM on those datums. A zone's code is base plus its number.
var utmCodes = []struct {
	base, first, last int
	south             bool
}{
	{32600, 1, 60, false}, {32700, 1, 60, true}, // WGS 84
	{26900, 1, 23, false}, {6329, 1, 19, false}, // NAD83, and its 2011 edition
	{25800, 28, 38, false},                      // ETRS89
	{28300, 48, 58, true}, {7800, 46, 59, true}, // GDA94 and GDA2020
	{31954, 11, 22, false}, {31960, 17, 25, true}, // SIRGAS 2000
}

// FromEPSG finds the system that has a code in the EPSG register.
func FromEPSG(code int) (_ System, known bool) {
	for _, run := range utmCodes {
		if zone := code - run.base; zone >= run.first && zone <= run.last {
			return UTM(zone, run.south), true
		}
	}
	if code == 3857 || code == 3785 || code == 900913 || code == 102100 {
		return WebMercator, true
	}
	return Degrees, slices.Contains(geographicCodes, code)
}

// Fits reports whether degrees on an ellipsoid can be taken as the rovers' own: whether its semi-major axis, in metres,
// is that of WGS 84, or else that of another planet or a moon. Older datums are off by up to hundreds of metres.
func Fits(axis float64) bool { return math.Abs(axis-semiMajorAxis) < 0.5 || axis < 6_300_000 }

var (
	wktHead      = regexp.MustCompile(`(?i)\b(PROJCS|PROJCRS|GEOGCS|GEOGCRS|GEODCRS)\s*\[\s*"([^"]*)"`)
	wktAxis      = regexp.MustCompile(`(?i)(?:SPHEROID|ELLIPSOID)\s*\[\s*"[^"]*"\s*,\s*([0-9.]+)`)
	wktOddUnit   = regexp.MustCompile(`(?i)UNIT\s*\[\s*"[^"]*(foot|feet|grad|kilomet)`)
	utmName      = regexp.MustCompile(`(?i)UTM[ _]zone[ _](\d\d?)([NS])|MGA[ _]zone[ _](\d\d)`)
	mercatorName = regexp.MustCompile(`(?i)Pseudo.Mercator|Web.Mercator|Mercator.Auxiliary.Sphere`)
	epsgName     = regexp.MustCompile(`(?i)^EPSG:(\d+)$`)
)

// FromText finds the system that a .prj file describes, in well-known text of either version or as EPSG:4326.
func FromText(text string) (System, error) {
	text = strings.TrimSpace(text)
	if code := epsgName.FindStringSubmatch(text); code != nil {
		number, _ := strconv.Atoi(code[1]) // one too large is not known either
		if system, known := FromEPSG(number); known {
			return system, nil
		}
		return System{}, Refuse(text)
	}
	head, ellipsoid := wktHead.FindStringSubmatch(text), wktAxis.FindStringSubmatch(text)
	if head == nil || ellipsoid == nil {
		return System{}, Refuse(fmt.Sprintf("a system that is written as %.40q", text))
	}
	axis, _ := strconv.ParseFloat(ellipsoid[1], 64) // 0 is no ellipsoid's
	onWGS84, zone := math.Abs(axis-semiMajorAxis) < 0.5, utmName.FindStringSubmatch(text)
	switch {
	case wktOddUnit.MatchString(text):
	case !strings.HasPrefix(strings.ToUpper(head[1]), "PROJ"):
		if axis > 0 && Fits(axis) {
			return Degrees, nil
		}
	case onWGS84 && mercatorName.MatchString(text):
		return WebMercator, nil
	case onWGS84 && zone != nil:
		if number, _ := strconv.Atoi(cmp.Or(zone[1], zone[3])); number >= 1 && number <= 60 {
			return UTM(number, !strings.EqualFold(zone[2], "N")), nil
		}
	}
	return System{}, Refuse(head[2])
}
