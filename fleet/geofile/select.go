package geofile

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// maxFenceCorners is the most that a fence in the config may have.
const maxFenceCorners = 1000

// Selection chooses the shapes that give sites. The zero Selection takes both points and lines.
type Selection string

// The selections.
const (
	Points  Selection = "points"
	Lines   Selection = "lines"
	Corners Selection = "corners" // of polygons
)

// Sites returns a Point for each site, in the file's order. A line gives each of its points. The remarks include the
// file's own.
func (f File) Sites(only Selection) (sites []Shape, remarks []string, err error) {
	wanted := [...]bool{Point: only == "" || only == Points, Line: only == "" || only == Lines, Polygon: only == Corners}
	var counts [len(wanted)]int
	onLine := map[codec.Location]bool{}
	for _, shape := range f.Shapes {
		counts[shape.Kind]++
		if shape.Kind == Line && wanted[Line] {
			for _, point := range shape.Points {
				onLine[point] = true
			}
		}
	}
	repeats := 0
	for _, shape := range f.Shapes {
		switch {
		case !wanted[shape.Kind]:
		case shape.Kind == Point && onLine[shape.Points[0]]: // planners save a route, and each of its points as well
			repeats++
		default:
			for i := range shape.Points {
				sites = append(sites, Shape{Name: shape.Name, Points: shape.Points[i : i+1], Line: shape.Line, Attributes: shape.Attributes})
			}
		}
	}
	remarks = slices.Clone(f.Remarks)
	remark := func(format string, args ...any) { remarks = append(remarks, f.errorf(0, format, args...).Error()) }
	switch {
	case len(sites) == 0 && counts[Polygon] > 0 && only == "":
		return nil, remarks, f.errorf(0, "it holds a fence or an area, and no site: add --sites corners to drive to its corners, "+
			"or give it to mission survey or to fence in the config")
	case len(sites) == 0 && only != "":
		return nil, remarks, f.errorf(0, "it holds no %s", only)
	case len(sites) == 0:
		return nil, remarks, f.errorf(0, "it holds no site")
	case repeats > 0:
		remark("left out, as a line passes through the same position: %s", plural(repeats, "point"))
	}
	if only == "" && counts[Point] > repeats && counts[Line] > 0 {
		remark("it holds %s and %s, and all give sites: --sites points or --sites lines takes one kind",
			plural(counts[Point]-repeats, "point"), plural(counts[Line], "line"))
	}
	for kind, noun := range [...]string{Point: "point", Line: "line", Polygon: "polygon"} {
		if counts[kind] > 0 && !wanted[kind] {
			remark("left out, as no site: %s", plural(counts[kind], noun))
		}
	}
	return sites, remarks, nil
}

// Areas returns the polygons to survey. A plan's survey areas come before its fence. The remarks include the file's own.
func (f File) Areas() ([]geo.Polygon, []string, error) { return f.polygons(surveyRole) }

// Fence returns the file's one polygon as a fence, with its holes joined in as geo.Polygon.Fence describes.
// The remarks include the file's own.
func (f File) Fence() (geo.Fence, []string, error) {
	polygons, remarks, err := f.polygons(fenceRole)
	if err != nil {
		return nil, remarks, err
	}
	if len(polygons) > 1 {
		return nil, remarks, f.errorf(0, "it holds %d polygons, and a fence is one, which may have holes: join them, or keep one", len(polygons))
	}
	if corners := polygons[0].Corners() + 2*len(polygons[0].Holes); corners > maxFenceCorners {
		return nil, remarks, f.errorf(0, "the fence has %d corners, and the limit is %d: simplify it", corners, maxFenceCorners)
	}
	fence, err := polygons[0].Fence()
	if err != nil {
		return nil, remarks, f.errorf(0, "%w", err)
	}
	return fence, remarks, nil
}

// polygons returns those with the preferred role or, if there are none such, all. A file with no polygon may still
// draw an outline, as one line or as a list of points.
func (f File) polygons(preferred role) (polygons []geo.Polygon, remarks []string, err error) {
	remarks = slices.Clone(f.Remarks)
	remark := func(format string, args ...any) { remarks = append(remarks, f.errorf(0, format, args...).Error()) }
	hasPreferred := slices.ContainsFunc(f.Shapes, func(s Shape) bool { return s.role == preferred })
	var lines [][]codec.Location
	var points []codec.Location
	for _, shape := range f.Shapes {
		switch {
		case shape.Kind == Point:
			points = append(points, shape.Points...)
		case shape.Kind == Line:
			lines = append(lines, shape.Points)
		case shape.role == preferred || !hasPreferred:
			polygons = append(polygons, geo.Polygon{Outer: shape.Points, Holes: shape.Holes})
		}
	}
	used := len(polygons)
	switch {
	case used > 0:
	case len(lines) == 1 && len(openRing(lines[0])) >= 3:
		polygons, used = []geo.Polygon{{Outer: openRing(lines[0])}}, 1
		remark("it holds no polygon, so its line is taken as the outline")
	case len(lines) == 0 && len(openRing(points)) >= 3:
		if startsWithReturnPoint(points) {
			points = points[1:]
		}
		polygons, used = []geo.Polygon{{Outer: openRing(points)}}, len(points)
		remark("it holds no polygon, so its %d points are taken as the corners, in order", len(points))
	default:
		return nil, remarks, f.errorf(0, "it holds no polygon")
	}
	if others := len(f.Shapes) - used; others > 0 {
		remark("left out, as no part of the area: %s", plural(others, "other shape"))
	}
	return polygons, remarks, nil
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}
