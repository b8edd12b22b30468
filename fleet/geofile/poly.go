package geofile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// Two formats go by the name .poly. Osmosis's has named sections of longitudes and latitudes, each closed by END.
// Mission Planner's is a list of latitudes and longitudes under a comment, and is read as a table with no header.

var (
	osmosisEnd        = regexp.MustCompile(`(?im)^[ \t]*END[ \t]*$`)
	osmosisCorner     = regexp.MustCompile(`(?m)^[ \t]*[-+.\d][-+.\dEe]*[ \t]+[-+.\d][-+.\dEe]*[ \t]*$`)
	missionPlannerTop = regexp.MustCompile(`(?i)\A\s*#\s*saved by (mission|apm) ?planner`)
)

func isOsmosisPoly(text string) bool {
	return osmosisEnd.MatchString(text) && osmosisCorner.MatchString(text)
}

// readOsmosisPoly reads the file's name, then its sections. One whose name starts with ! is a hole.
func (r *reader) readOsmosisPoly(text string) error {
	var name, section string
	var ring []codec.Location
	number, start, ended := 0, 0, false
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		switch isEnd := strings.EqualFold(line, "END"); {
		case line == "" || line[0] == '#':
		case ended:
			return r.errorf(number, "there is more after the END of the file")
		case name == "":
			name = line
		case section == "" && isEnd:
			ended = true
		case section == "" && osmosisCorner.MatchString(line):
			return r.errorf(number, "a corner comes before its section's name: a .poly file starts with its own name, and then the section's")
		case section == "":
			section, start, ring = line, number, nil
		case isEnd:
			if err := r.addOsmosisRing(Shape{Kind: Polygon, Name: name, Points: ring, Line: start}, section[0] == '!'); err != nil {
				return err
			}
			section = ""
		default:
			corner, err := r.lonLatText(number, strings.Fields(line))
			if err != nil {
				return err
			}
			ring = append(ring, corner)
		}
	}
	if section != "" {
		return r.errorf(start, "the section has no END: the file may be cut short")
	}
	return nil
}

func (r *reader) addOsmosisRing(shape Shape, isHole bool) error {
	const maxPolygons, maxHoles = 1000, 1000
	if len(r.Shapes) == maxPolygons {
		return r.errorf(shape.Line, "the file has more than the limit of %d polygons", maxPolygons)
	}
	if !isHole {
		return r.add(shape)
	}
	hole := openRing(shape.Points)
	if len(hole) < 3 {
		return r.errorf(shape.Line, "a polygon needs 3 different corners or more")
	}
	for i, outer := range slices.Backward(r.Shapes) {
		if len(outer.Holes) == maxHoles {
			return r.errorf(shape.Line, "a polygon has more than the limit of %d holes", maxHoles)
		}
		if geo.Fence(outer.Points).Contains(hole[0]) {
			r.Shapes[i].Holes = append(r.Shapes[i].Holes, hole)
			return nil
		}
	}
	return r.errorf(shape.Line, "the hole lies in none of the polygons above it")
}

// startsWithReturnPoint reports whether a list has one point before a closed ring, as ArduPilot's older fence files do.
func startsWithReturnPoint(points []codec.Location) bool {
	return len(points) > 4 && points[1] == points[len(points)-1] && points[0] != points[1]
}

// joinIntoPolygon turns the points that were read into the corners of one polygon.
func (r *reader) joinIntoPolygon() error {
	polygon := Shape{Kind: Polygon, Line: r.Shapes[0].Line}
	for _, shape := range r.Shapes {
		polygon.Points = append(polygon.Points, shape.Points...)
	}
	if startsWithReturnPoint(polygon.Points) {
		polygon.Points = polygon.Points[1:]
		r.leaveOut("a fence's return point")
	}
	r.Shapes = nil
	return r.add(polygon)
}
