package geofile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxXMLDepth    = 64
	maxXMLElements = 500_000
)

// element is a node of an XML document. Namespaces are ignored, and the methods take nil as an empty element.
type element struct {
	name       string
	line       int
	attributes []xml.Attr
	content    []byte
	children   []*element
}

// parseXML returns the root of a document that is already decoded to UTF-8, whatever encoding it declares.
func (r *reader) parseXML(text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	decoder.Entity = xml.HTMLEntity // descriptions are often pasted from web pages
	open := []*element{{}}
	for count := 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch syntax, malformed := errors.AsType[*xml.SyntaxError](err); {
		case malformed:
			return nil, r.errorf(syntax.Line, "the XML is malformed: %s", textfile.Printable(syntax.Msg))
		case errors.Is(err, io.EOF) && len(open[0].children) == 1:
			return open[0].children[0], nil
		case errors.Is(err, io.EOF):
			return nil, r.errorf(line, "the XML is malformed: it needs one root element, and has %d", len(open[0].children))
		case err != nil:
			return nil, r.errorf(line, "the XML is malformed: %s", textfile.Printable(err.Error()))
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			count++
			if len(open) > maxXMLDepth {
				return nil, r.errorf(line, "the XML is nested deeper than the limit of %d levels", maxXMLDepth)
			} else if count > maxXMLElements {
				return nil, r.errorf(line, "the XML has more than the limit of %d elements", maxXMLElements)
			}
			child := &element{name: token.Name.Local, line: line, attributes: token.Attr}
			parent.children, open = append(parent.children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if len(parent.children) == 0 {
				parent.content = append(parent.content, token...)
			}
		case xml.Directive:
			if bytes.Contains(token, []byte("<!ENTITY")) {
				return nil, r.errorf(line, "the XML declares entities, and the limit is none: save it without its DOCTYPE")
			}
		}
	}
}

func (r *reader) readXML(text string) error {
	root, err := r.parseXML(text)
	if err != nil {
		return err
	}
	switch root.name {
	case "gpx":
		return r.readGPX(root)
	case "kml", "Document", "Folder", "Placemark":
		return r.readKML(root)
	}
	return r.errorf(root.line, "this XML is neither KML nor GPX: its root is %s", textfile.Quote(root.name))
}

// all returns the elements at a path of names below e.
func (e *element) all(path ...string) (found []*element) {
	if e == nil {
		return nil
	}
	if len(path) == 0 {
		return []*element{e}
	}
	for _, child := range e.children {
		if child.name == path[0] {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

// first returns the first element at a path of names below e, or nil.
func (e *element) first(path ...string) *element {
	if found := e.all(path...); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (e *element) text() string {
	if e == nil {
		return ""
	}
	return strings.TrimSpace(string(e.content))
}

func (e *element) attribute(name string) string {
	if e == nil {
		return ""
	}
	for _, attribute := range e.attributes {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

// number reads a coordinate of a format that has only decimal degrees.
func (r *reader) number(line int, what, text string) (float64, error) {
	value, err := textfile.ParseSmallNumber(text)
	if err != nil {
		return 0, r.errorf(line, "%s %w", what, err)
	}
	return value, nil
}
