package cli

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// rowWriter streams rows in some format. Call add for each, then flush.
type rowWriter[Row any] interface {
	add(Row) error
	flush() error
}

// newRowWriter returns a listing, or for geojson and kml a writer of one point for each row, at its lat and lon.
// Label gives the text that a KML viewer shows beside a point.
func newRowWriter[Row any](out io.Writer, format string, columns []column[Row], body geo.Body, label func(Row) string) rowWriter[Row] {
	points := pointWriter[Row]{out: bufio.NewWriter(out), columns: columns, body: body}
	switch format {
	case "geojson":
		return newGeoJSONWriter(points)
	case "kml":
		return newKMLWriter(points, label)
	}
	return newListing(out, format, columns)
}

// pointWriter is what the two map formats share. Its buffer keeps the first error, and every later write returns it.
type pointWriter[Row any] struct {
	out     *bufio.Writer
	columns []column[Row]
	body    geo.Body
}

// description names the body, and says what follows from it, since both formats take positions to be on Earth.
func (p *pointWriter[Row]) description() string {
	if p.body == geo.Earth {
		return "Positions are on Earth, in WGS 84."
	}
	return fmt.Sprintf("Body: %s. A GIS that reads these positions as WGS 84 gives lengths %.2f times too long.",
		p.body, geo.Earth.Radius()/p.body.Radius())
}

// point returns a row's cells, and its position as "LON,LAT". That is "" if a faulty rover gave one that is no place.
func (p *pointWriter[Row]) point(row Row) (cells []cell, position string) {
	var lat, lon string
	for _, c := range p.columns {
		value := c.cell(row)
		cells = append(cells, value)
		switch c.name {
		case "lat":
			lat = value.text
		case "lon":
			lon = value.text
		}
	}
	within := func(text string, limit float64) bool {
		degrees, err := strconv.ParseFloat(text, 64)
		return err == nil && math.Abs(degrees) <= limit
	}
	if !within(lat, 90) || !within(lon, 180) {
		return cells, ""
	}
	return cells, lon + "," + lat
}

type geoJSONWriter[Row any] struct {
	pointWriter[Row]
	separator string
}

func newGeoJSONWriter[Row any](points pointWriter[Row]) *geoJSONWriter[Row] {
	fmt.Fprintf(points.out, `{"type":"FeatureCollection","body":%s,"description":%s,"features":[`,
		textfile.AppendJSON(nil, string(points.body)), textfile.AppendJSON(nil, points.description()))
	return &geoJSONWriter[Row]{pointWriter: points}
}

func (w *geoJSONWriter[Row]) add(row Row) error {
	cells, position := w.point(row)
	geometry := "null"
	if position != "" {
		geometry = `{"type":"Point","coordinates":[` + position + `]}`
	}
	// A value that is absent is null, so that a GIS gives every file the same fields.
	var properties []byte
	for i, c := range cells {
		properties = append(appendJSONValue(append(textfile.AppendJSON(properties, w.columns[i].name), ':'), c), ',')
	}
	_, err := fmt.Fprintf(w.out, "%s\n"+`{"type":"Feature","geometry":%s,"properties":{%s"body":%s}}`,
		w.separator, geometry, properties, textfile.AppendJSON(nil, string(w.body)))
	w.separator = ","
	return err
}

func (w *geoJSONWriter[Row]) flush() error {
	fmt.Fprint(w.out, "\n]}\n")
	return w.out.Flush()
}

type kmlWriter[Row any] struct {
	pointWriter[Row]
	label func(Row) string
}

// kmlTypes has the type of each column that is not a string.
var kmlTypes = map[string]string{
	"mission": "int", "revision": "int", "task": "int", "readings": "int", "agreeing": "int", "rover": "int", "carrier": "int", "size": "int",
	"lat": "double", "lon": "double", "value": "double", "time_ms": "double", "at_earth": "bool",
}

func newKMLWriter[Row any](points pointWriter[Row], label func(Row) string) *kmlWriter[Row] {
	hint := ""
	if points.body != geo.Earth {
		hint = ` hint="target=` + escapeXML(string(points.body)) + `"` // which has Google Earth turn to that body
	}
	fmt.Fprintf(points.out, "%s<kml xmlns=\"http://www.opengis.net/kml/2.2\"%s>\n<Document>\n<name>results</name>\n<description>%s</description>\n",
		xml.Header, hint, escapeXML(points.description()))
	fmt.Fprintln(points.out, `<Schema name="results" id="results">`)
	for _, c := range points.columns {
		kind, typed := kmlTypes[c.name]
		if !typed {
			kind = "string"
		}
		fmt.Fprintf(points.out, "<SimpleField name=%q type=%q/>\n", c.name, kind)
	}
	fmt.Fprint(points.out, "<SimpleField name=\"body\" type=\"string\"/>\n</Schema>\n<Folder>\n<name>results</name>\n")
	return &kmlWriter[Row]{pointWriter: points, label: label}
}

func (w *kmlWriter[Row]) add(row Row) error {
	cells, position := w.point(row)
	fmt.Fprintf(w.out, `<Placemark><name>%s</name><ExtendedData><SchemaData schemaUrl="#results">`, escapeXML(w.label(row)))
	for i, c := range cells {
		if c.kind == cellBool {
			c.text = map[string]string{"true": "1", "false": "0"}[c.text] // the only form that GDAL reads
		}
		if c.kind != cellAbsent {
			fmt.Fprintf(w.out, "<SimpleData name=%q>%s</SimpleData>", w.columns[i].name, escapeXML(c.text))
		}
	}
	fmt.Fprintf(w.out, `<SimpleData name="body">%s</SimpleData></SchemaData></ExtendedData>`, escapeXML(string(w.body)))
	if position != "" {
		fmt.Fprintf(w.out, "<Point><coordinates>%s</coordinates></Point>", position)
	}
	_, err := fmt.Fprintln(w.out, "</Placemark>")
	return err
}

func (w *kmlWriter[Row]) flush() error {
	fmt.Fprint(w.out, "</Folder>\n</Document>\n</kml>\n")
	return w.out.Flush()
}

// escapeXML also replaces the characters that XML cannot hold.
func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(textfile.Printable(text))) // a Builder never fails
	return escaped.String()
}
