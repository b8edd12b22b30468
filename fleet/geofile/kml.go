package geofile

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// readKML reads a container or a feature of KML 2.2, with Google's gx:Track. Only placemarks give shapes.
func (r *reader) readKML(e *element) error {
	switch e.name {
	case "kml", "Document", "Folder":
		for _, child := range e.children {
			if err := r.readKML(child); err != nil {
				return err
			}
		}
	case "Placemark":
		return r.readPlacemark(e)
	case "LookAt", "Camera":
		r.leaveOut("a camera's viewpoint")
	case "GroundOverlay", "PhotoOverlay", "ScreenOverlay":
		r.leaveOut("an overlay")
	case "NetworkLink":
		return r.readNetworkLink(e)
	case "Tour":
		r.leaveOut("a tour")
	}
	return nil
}

func (r *reader) readPlacemark(placemark *element) error {
	shape := Shape{Name: placemark.first("name").text()}
	for _, data := range append(placemark.all("ExtendedData", "Data"), placemark.all("ExtendedData", "SchemaData", "SimpleData")...) {
		if value := cmp.Or(data.first("value").text(), data.text()); value != "" {
			shape.Attributes = append(shape.Attributes, Attribute{data.attribute("name"), value})
		}
	}
	before := len(r.Shapes)
	if err := r.readKMLGeometries(placemark, shape); err != nil {
		return err
	}
	if len(r.Shapes) == before {
		r.leaveOut("a placemark with no position")
	}
	return nil
}

func (r *reader) readKMLGeometries(parent *element, template Shape) error {
	for _, e := range parent.children {
		if err := r.readKMLGeometry(e, template); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readKMLGeometry(e *element, shape Shape) (err error) {
	shape.Line = e.line
	switch e.name {
	case "MultiGeometry", "MultiTrack":
		return r.readKMLGeometries(e, shape)
	case "Point":
		shape.Points, err = r.kmlCoordinates(e.first("coordinates"))
		if len(shape.Points) > 1 {
			return r.errorf(e.line, "a Point has %d positions, and needs one", len(shape.Points))
		}
	case "LineString":
		shape.Kind = Line
		shape.Points, err = r.kmlCoordinates(e.first("coordinates"))
	case "LinearRing":
		shape.Kind = Polygon
		shape.Points, err = r.kmlCoordinates(e.first("coordinates"))
	case "Polygon":
		shape.Kind = Polygon
		for _, inner := range e.all("innerBoundaryIs", "LinearRing", "coordinates") {
			hole, err := r.kmlCoordinates(inner)
			if err != nil {
				return err
			}
			shape.Holes = append(shape.Holes, hole)
		}
		shape.Points, err = r.kmlCoordinates(e.first("outerBoundaryIs", "LinearRing", "coordinates"))
	case "Track":
		shape.Kind = Line
		shape.Points, err = r.kmlTrack(e)
	case "Model":
		r.leaveOut("a 3D model")
		return nil
	case "LookAt", "Camera":
		return r.readKML(e)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	return r.add(shape)
}

// spacedComma is not allowed inside a tuple, but is common in files that were edited by hand.
var spacedComma = regexp.MustCompile(`[ \t]*,[ \t]*`)

// kmlCoordinates reads tuples of longitude, latitude and an optional altitude, with white space between them.
func (r *reader) kmlCoordinates(e *element) (points []codec.Location, err error) {
	for tuple := range strings.FieldsSeq(spacedComma.ReplaceAllString(e.text(), ",")) {
		point, err := r.lonLatText(e.line, strings.Split(strings.TrimSuffix(tuple, ","), ","))
		if err != nil {
			return nil, err
		}
		points = append(points, point)
	}
	return points, nil
}

func (r *reader) kmlTrack(track *element) (points []codec.Location, err error) {
	for _, coord := range track.all("coord") {
		if coord.text() == "" { // a moment with no fix
			continue
		}
		point, err := r.lonLatText(coord.line, strings.Fields(coord.text()))
		if err != nil {
			return nil, err
		}
		points = append(points, point)
	}
	return points, nil
}

// lonLatText reads a longitude, a latitude and an optional altitude.
func (r *reader) lonLatText(line int, parts []string) (codec.Location, error) {
	if len(parts) < 2 || len(parts) > 3 {
		return codec.Location{}, r.errorf(line, "%s is not a longitude, a latitude and an optional altitude", textfile.Quote(strings.Join(parts, ",")))
	}
	lon, err := r.number(line, "the longitude", parts[0])
	if err != nil {
		return codec.Location{}, err
	}
	lat, err := r.number(line, "the latitude", parts[1])
	if err != nil {
		return codec.Location{}, err
	}
	return r.lonLat(line, lon, lat)
}
