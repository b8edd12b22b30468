package geofile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const maxGeoJSONDepth = 8

// jsonObject has the members of any GeoJSON object, and those that mark a QGroundControl file.
type jsonObject struct {
	Type        string                     `json:"type"`
	Features    []json.RawMessage          `json:"features"`
	Geometry    json.RawMessage            `json:"geometry"`
	Geometries  []json.RawMessage          `json:"geometries"`
	Coordinates json.RawMessage            `json:"coordinates"`
	Properties  map[string]json.RawMessage `json:"properties"`

	FileType      string `json:"fileType"`
	GroundStation string `json:"groundStation"`
}

// lineFinder gives the line numbers of parts of a text, which must be asked for in order.
type lineFinder struct {
	rest string
	line int
}

func (f *lineFinder) find(part []byte) int {
	if at := strings.Index(f.rest, string(part)); at >= 0 {
		f.line, f.rest = f.line+strings.Count(f.rest[:at], "\n"), f.rest[at+1:]
	}
	return f.line
}

// readJSON reads one JSON value, or several in a row as in a GeoJSON text sequence.
func (r *reader) readJSON(text string) error {
	text = strings.ReplaceAll(text, "\x1e", " ")
	decoder, lines := json.NewDecoder(strings.NewReader(text)), &lineFinder{rest: text, line: 1}
	for {
		var raw json.RawMessage
		if err := decoder.Decode(&raw); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			offset := int64(len(text))
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				offset = min(offset, syntax.Offset)
			}
			return r.errorf(1+strings.Count(text[:offset], "\n"), "the JSON is malformed: %s", textfile.Printable(err.Error()))
		}
		values := []json.RawMessage{raw}
		if raw[0] == '[' {
			values = nil
			_ = json.Unmarshal(raw, &values) // it is a well-formed array
		}
		for _, value := range values {
			if err := r.readJSONObject(value, Shape{}, lines, 0); err != nil {
				return err
			}
		}
	}
}

// readJSONObject reads a QGroundControl plan, or an object of RFC 7946. shape has what its feature says.
func (r *reader) readJSONObject(raw json.RawMessage, shape Shape, lines *lineFinder, depth int) error {
	if shape.Line == 0 {
		shape.Line = lines.find(raw)
	}
	var object jsonObject
	if err := r.unmarshal(shape.Line, raw, &object); err != nil {
		return err
	}
	var parts []json.RawMessage
	switch {
	case depth > maxGeoJSONDepth:
		return r.errorf(shape.Line, "the GeoJSON is nested deeper than the limit of %d levels", maxGeoJSONDepth)
	case depth == 0 && (object.FileType != "" || object.GroundStation != ""):
		return r.readPlan(raw, lines)
	case depth == 0 && object.Type == "":
		return r.errorf(shape.Line, "%w: this JSON is neither GeoJSON nor a QGroundControl plan", ErrUnknownFormat)
	case object.Type == "FeatureCollection":
		parts, shape = object.Features, Shape{}
	case object.Type == "GeometryCollection":
		parts = object.Geometries
	case object.Type == "Feature" && (object.Geometry == nil || bytes.Equal(object.Geometry, []byte("null"))):
		r.leaveOut("a feature with no geometry")
	case object.Type == "Feature":
		parts = []json.RawMessage{object.Geometry}
		shape.Name, shape.Attributes = featureAttributes(object.Properties)
	default:
		return r.readGeometry(object.Type, object.Coordinates, shape)
	}
	for _, part := range parts {
		if err := r.readJSONObject(part, shape, lines, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// unmarshal names the member that has the wrong type.
func (r *reader) unmarshal(line int, raw json.RawMessage, to any) error {
	err := json.Unmarshal(raw, to)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return r.errorf(line, "%s cannot be a JSON %s", textfile.Printable(strings.TrimSuffix("the member "+wrong.Field, " member ")), wrong.Value)
	} else if err != nil {
		return r.errorf(line, "the JSON is malformed: %s", textfile.Printable(err.Error()))
	}
	return nil
}

// featureAttributes returns the properties that are strings or numbers, and the one that is the feature's name.
func featureAttributes(properties map[string]json.RawMessage) (name string, attributes []Attribute) {
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		var value string
		if raw := properties[key]; json.Unmarshal(raw, &value) != nil && !bytes.ContainsAny(raw, "[{") {
			value = string(raw)
		}
		if value == "" {
			continue
		}
		attributes = append(attributes, Attribute{key, value})
		if name == "" && (strings.EqualFold(key, "name") || strings.EqualFold(key, "title")) {
			name = value
		}
	}
	return name, attributes
}

// position is a longitude, a latitude and perhaps more. A json.Number also takes a number in quotes.
type position []json.Number

// readGeometry brings every type to the nesting of a MultiPolygon: shapes, of rings, of positions.
func (r *reader) readGeometry(geometryType string, coordinates json.RawMessage, shape Shape) error {
	single, multi := strings.CutPrefix(geometryType, "Multi")
	kind := slices.Index([]string{Point: "Point", Line: "LineString", Polygon: "Polygon"}, single)
	if kind < 0 {
		return r.errorf(shape.Line, "%s is not a GeoJSON type", textfile.Quote(geometryType))
	}
	members := []json.RawMessage{coordinates}
	malformed := func() error {
		return r.errorf(shape.Line, "the coordinates of this %s are not nested as GeoJSON needs, or are not numbers", geometryType)
	}
	if multi {
		members = nil
		if json.Unmarshal(coordinates, &members) != nil {
			return malformed()
		}
	}
	shape.Kind = Kind(kind)
	for _, member := range members {
		var rings [][]position
		brackets := int(Polygon - shape.Kind)
		if json.Unmarshal([]byte(strings.Repeat("[", brackets)+string(member)+strings.Repeat("]", brackets)), &rings) != nil {
			return malformed()
		}
		if err := r.addRings(shape, rings); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) addRings(shape Shape, rings [][]position) error {
	for i, ring := range rings {
		var points []codec.Location
		for _, p := range ring {
			if len(p) == 0 && shape.Kind == Point {
				continue
			} else if len(p) < 2 {
				return r.errorf(shape.Line, "a position needs a longitude and a latitude")
			}
			point, err := r.lonLatText(shape.Line, []string{p[0].String(), p[1].String()})
			if err != nil {
				return err
			}
			points = append(points, point)
		}
		if i == 0 {
			shape.Points = points
		} else {
			shape.Holes = append(shape.Holes, points)
		}
	}
	return r.add(shape)
}
