package geofile

import "github.com/roverdeck/roverdeck/codec"

// readGPX reads GPX 1.0 and 1.1. A waypoint is a point; a route, and each segment of a track, is a line.
func (r *reader) readGPX(root *element) error {
	for _, child := range root.children {
		kind, groups := Line, [][]*element(nil)
		switch child.name {
		case "wpt":
			kind, groups = Point, [][]*element{{child}}
		case "rte":
			groups = [][]*element{child.all("rtept")}
		case "trk":
			for _, segment := range child.all("trkseg") {
				groups = append(groups, segment.all("trkpt"))
			}
		}
		name := child.first("name").text()
		for _, group := range groups {
			points, err := r.gpxPoints(group)
			if err != nil {
				return err
			}
			if err := r.add(Shape{Kind: kind, Name: name, Points: points, Line: child.line}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) gpxPoints(elements []*element) (points []codec.Location, err error) {
	for _, e := range elements {
		point, err := r.latLonText(e.line, e.attribute("lat"), e.attribute("lon"))
		if err != nil {
			return nil, err
		}
		points = append(points, point)
	}
	return points, nil
}

func (r *reader) latLonText(line int, latText, lonText string) (codec.Location, error) {
	lat, err := r.number(line, "lat", latText)
	if err != nil {
		return codec.Location{}, err
	}
	lon, err := r.number(line, "lon", lonText)
	if err != nil {
		return codec.Location{}, err
	}
	return r.location(line, lat, lon)
}
