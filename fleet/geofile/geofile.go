// Package geofile reads points, lines and polygons from the files that field teams have: CSV, xlsx, GeoJSON, KML, KMZ,
// GPX, QGroundControl plans, Mission Planner waypoints and .poly. The content decides the format, not the file's name.
//
// Read returns every shape in a file. File.Sites, File.Areas and File.Fence then pick those that suit one purpose,
// and say in remarks what they left out. docs/planning.md describes each format.
package geofile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// MaxBytes is the size of the largest file, and of the largest member of an archive once it is unpacked.
const MaxBytes = 16 << 20

const (
	maxPoints  = 200_000 // in one file
	maxRemarks = 20
)

// ErrUnknownFormat is wrapped by the error for a file that is in none of the formats.
var ErrUnknownFormat = errors.New("no positions were found")

// Kind is the geometry of a shape.
type Kind uint8

// The kinds.
const (
	Point Kind = iota
	Line
	Polygon
)

// Shape is one point, line or polygon.
type Shape struct {
	Kind Kind
	Name string
	// Points are in the file's order. A polygon's are its outer corners, without a repeat of the first.
	Points []codec.Location
	Holes  [][]codec.Location
	// Line is the line of text, or the row of a sheet, on which the shape starts. It is 0 if that is not known.
	Line int
	// Attributes are the other cells of a table's row, or the properties of a feature. Empty ones are left out.
	Attributes []Attribute

	role role
}

// Attribute is a named value that comes with a shape.
type Attribute struct{ Name, Value string }

// role is what a polygon is for, in the formats that say so.
type role uint8

const (
	anyRole role = iota
	fenceRole
	surveyRole
)

// File is what was read.
type File struct {
	Name   string
	Shapes []Shape
	// Remarks say what was assumed or left out. Each starts with the file's name.
	Remarks []string
	// HeaderLine is the line of a table's header, or 0 if the file has none. Columns are the header's titles, with ""
	// for those that gave the position.
	HeaderLine int
	Columns    []string
}

// Read reads every shape in a file. name is for messages. An error is a *textfile.Error. If it wraps an
// *AmbiguityError, the File is complete all the same, and has the positions as they are written.
func Read(name string, source io.Reader, options Options) (File, error) {
	r := &reader{File: File{Name: name}, options: options, leftOut: map[string]int{}}
	raw, err := io.ReadAll(io.LimitReader(source, MaxBytes+1))
	switch {
	case err != nil:
		err = r.errorf(0, "%w", err)
	case len(raw) > MaxBytes:
		err = r.errorf(0, "it is larger than the limit of %d MiB", MaxBytes>>20)
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		err = r.readArchive(raw)
	default:
		err = r.readText(raw)
	}
	r.finishRemarks()
	return r.File, err
}

// reader is the state of one call of Read.
type reader struct {
	File
	options Options
	points  int
	kmz     *archive // the archive that is being read, if it is a KMZ

	leftOut      map[string]int // how many of each kind of thing are no shape
	leftOutOrder []string
	moreRemarks  int
}

// jsonStart also takes the record separator of a GeoJSON text sequence, and comments, so that they get JSON's fault.
var jsonStart = regexp.MustCompile(`\A(//.*\n\s*)*[\s\x1e\[]*\{\s*"`)

func (r *reader) readText(raw []byte) error {
	file, err := textfile.Read(r.Name, bytes.NewReader(raw), MaxBytes)
	if err != nil {
		return err
	}
	r.Remarks = append(r.Remarks, file.Remarks...)
	switch start := strings.TrimSpace(file.Text); {
	case strings.HasPrefix(start, "<"):
		return r.readXML(file.Text)
	case jsonStart.MatchString(start):
		return r.readJSON(file.Text)
	case waypointsHeader.MatchString(start):
		return r.readWaypoints(file.Text)
	case isOsmosisPoly(start):
		return r.readOsmosisPoly(file.Text)
	case len(raw) > maxCSVBytes:
		return r.errorf(0, "it is larger than the limit of %d KiB", maxCSVBytes>>10)
	}
	return r.readCSV(file)
}

func (r *reader) unknownFormat(line int) error {
	return r.errorf(line, "%w: write a header like lat,lon, or use GeoJSON, KML, GPX, xlsx, .plan, .waypoints or .poly", ErrUnknownFormat)
}

func (f File) errorf(line int, format string, args ...any) error {
	return textfile.File{Name: f.Name}.Errorf(line, format, args...)
}

func (r *reader) remark(line int, format string, args ...any) {
	if len(r.Remarks) >= maxRemarks {
		r.moreRemarks++
		return
	}
	r.Remarks = append(r.Remarks, r.errorf(line, format, args...).Error())
}

// leaveOut counts something that is no shape. what is a noun phrase, and all are listed in one remark.
func (r *reader) leaveOut(what string) {
	if r.leftOut[what] == 0 && len(r.leftOutOrder) >= maxRemarks {
		what = "other items"
	}
	if r.leftOut[what] == 0 {
		r.leftOutOrder = append(r.leftOutOrder, what)
	}
	r.leftOut[what]++
}

func (r *reader) finishRemarks() {
	if r.moreRemarks > 0 {
		r.Remarks = append(r.Remarks, fmt.Sprintf("%s: and %d more remarks", r.Name, r.moreRemarks))
	}
	items := slices.Clone(r.leftOutOrder)
	for i, what := range items {
		if count := r.leftOut[what]; count > 1 {
			items[i] = fmt.Sprintf("%s (%d times)", what, count)
		}
	}
	if len(items) > 0 {
		r.Remarks = append(r.Remarks, r.Name+": left out, as no site: "+strings.Join(items, ", "))
	}
}

// add keeps a shape that has any points. It drops the corners that a polygon repeats.
func (r *reader) add(shape Shape) error {
	if len(shape.Points) == 0 {
		r.leaveOut("an empty shape")
		return nil
	}
	if shape.Kind == Polygon {
		shape.Points = openRing(shape.Points)
		for i := range shape.Holes {
			shape.Holes[i] = openRing(shape.Holes[i])
		}
		if len(shape.Points) < 3 || slices.ContainsFunc(shape.Holes, func(hole []codec.Location) bool { return len(hole) < 3 }) {
			return r.errorf(shape.Line, "a polygon needs 3 different corners or more")
		}
	}
	r.Shapes = append(r.Shapes, shape)
	return nil
}

func openRing(ring []codec.Location) []codec.Location {
	ring = slices.Compact(slices.Clone(ring))
	if last := len(ring) - 1; last > 0 && ring[last] == ring[0] {
		return ring[:last]
	}
	return ring
}

// location checks a position that a format gives as two numbers, and counts it against the limit.
func (r *reader) location(line int, lat, lon float64) (codec.Location, error) {
	if r.options.South {
		lat = -math.Abs(lat)
	}
	if r.options.West {
		lon = -math.Abs(lon)
	}
	return r.exactLocation(line, lat, lon)
}

// exactLocation is location without the options' sides.
func (r *reader) exactLocation(line int, lat, lon float64) (codec.Location, error) {
	r.points++
	switch {
	case r.points > maxPoints:
		return codec.Location{}, r.errorf(line, "the file has more than the limit of %d positions", maxPoints)
	case !(math.Abs(lat) <= 360 && math.Abs(lon) <= 360):
		return codec.Location{}, r.errorf(line, "%.10g, %.10g is not in degrees: %s", lat, lon, projectedAdvice)
	case math.Abs(lat) > 90:
		return codec.Location{}, r.errorf(line, "latitude %v is out of range: -90 to 90", lat)
	case math.Abs(lon) > 180:
		lon -= math.Copysign(360, lon)
	}
	location, err := codec.NewLocation(lat, lon)
	if err != nil {
		return location, r.errorf(line, "%w", err)
	}
	return location, nil
}

const projectedAdvice = "if the file is in a projection such as UTM, export it again with latitude and longitude"

// lonLat is location for the formats that put the longitude first.
func (r *reader) lonLat(line int, first, second float64) (codec.Location, error) {
	if r.options.LatFirst {
		return r.location(line, first, second)
	}
	location, err := r.location(line, second, first)
	if err != nil && math.Abs(first) <= 90 && math.Abs(second) > 90 && math.Abs(second) <= 360 {
		err = r.errorf(line, "latitude %v is out of range: this format has the longitude first, so add --lat-first if this file does not", second)
	}
	return location, err
}
