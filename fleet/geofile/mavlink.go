package geofile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/parse"
)

// The MAV_CMD values that draw a fence.
const (
	cmdInclusionVertex = 5001
	cmdExclusionVertex = 5002
	cmdInclusionCircle = 5003
	cmdExclusionCircle = 5004
)

// siteCommands are the MAV_CMD values that take a vehicle to a position: waypoints, loiters and placing a payload.
var siteCommands = []int{16, 17, 18, 19, 31, 82, 94}

// globalFrames are the MAV_FRAME values in which x and y are a latitude and a longitude.
var globalFrames = []int{0, 2, 3, 5, 6, 10, 11}

// missionItem is one MAVLink mission item.
type missionItem struct {
	line, frame, command int
	param1, lat, lon     float64
}

func describeCommand(command int) string {
	switch command {
	case 20:
		return "a return to launch"
	case 21, 85:
		return "a landing"
	case 22, 84:
		return "a take-off"
	case 93, 112:
		return "a delay"
	case 177:
		return "a jump to another item"
	case 178:
		return "a change of speed"
	case 179:
		return "a home position"
	case 80, 195, 196, 197, 201:
		return "a camera's point of interest"
	case 203, 205, 206, 530, 1000, 2000, 2001, 2500, 2501:
		return "a camera command"
	case 5000:
		return "a fence's return point"
	case 5100:
		return "a rally point"
	}
	return fmt.Sprint("MAVLink command ", command)
}

// addMissionItem adds a point if the item is a site.
func (r *reader) addMissionItem(item missionItem) error {
	switch {
	case !slices.Contains(siteCommands, item.command):
		r.leaveOut(describeCommand(item.command))
		return nil
	case !slices.Contains(globalFrames, item.frame):
		return r.errorf(item.line, "the item is in MAVLink frame %d, which is in metres from the vehicle, not in degrees", item.frame)
	case item.lat == 0 && item.lon == 0: // MAVLink's way to say "wherever the vehicle is"
		r.leaveOut("an item with no position")
		return nil
	}
	point, err := r.location(item.line, item.lat, item.lon)
	if err != nil {
		return err
	}
	return r.add(Shape{Points: []codec.Location{point}, Line: item.line})
}

// zone is a part of a MAVLink fence.
type zone struct {
	line      int
	inclusion bool
	corners   []codec.Location
}

// circle returns a polygon that lies inside an inclusion circle, or around an exclusion circle.
func (r *reader) circle(line int, inclusion bool, lat, lon, radius float64) (zone, error) {
	const corners = 32
	z := zone{line: line, inclusion: inclusion}
	centre, err := r.location(line, lat, lon)
	if err != nil {
		return z, err
	}
	if !(radius >= 1 && radius <= nearby) {
		return z, r.errorf(line, "a circle's radius of %v m is out of range: 1 to %d", radius, nearby)
	}
	if !inclusion {
		radius /= math.Cos(math.Pi / corners)
	}
	r.points += corners
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		z.corners = append(z.corners, r.options.body().Move(centre, radius*cos, radius*sin))
	}
	return z, nil
}

// addFence adds each inclusion zone as a polygon, with the exclusion zones that reach into it as its holes.
func (r *reader) addFence(zones []zone) error {
	const maxZones = 100
	if len(zones) > maxZones {
		return r.errorf(0, "the fence has more than the limit of %d zones", maxZones)
	}
	used := make([]bool, len(zones))
	for _, outer := range zones {
		if !outer.inclusion {
			continue
		}
		shape := Shape{Kind: Polygon, Points: outer.corners, Line: outer.line, role: fenceRole}
		for i, hole := range zones {
			if !hole.inclusion && slices.ContainsFunc(hole.corners[:min(len(hole.corners), maxFenceCorners)], geo.Fence(outer.corners).Contains) {
				shape.Holes, used[i] = append(shape.Holes, hole.corners), true
			}
		}
		if err := r.add(shape); err != nil {
			return err
		}
	}
	for i, z := range zones {
		if !z.inclusion && !used[i] {
			r.leaveOut("an exclusion zone that lies in no inclusion zone")
		}
	}
	return nil
}

var waypointsHeader = regexp.MustCompile(`\A(#.*\n\s*)*"?QGC WPL (\d+)`)

// readWaypoints reads the plain-text mission format of Mission Planner and MAVProxy. In version 110, item 0 is home.
func (r *reader) readWaypoints(text string) error {
	version := waypointsHeader.FindStringSubmatch(strings.TrimSpace(text))[2]
	if version != "110" && version != "120" {
		return r.errorf(0, "this is version %s of the waypoints format: only 110 and 120 are read", version)
	}
	var zones []zone
	number, missing, previous := 0, 0, 0 // missing counts the corners that the last polygon still lacks
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSpace(line); strings.Trim(line, ",;") == "" || line[0] == '#' || strings.Contains(line, "QGC WPL") {
			continue
		}
		index, item, err := r.parseWaypoint(number, line)
		if err != nil {
			return err
		}
		switch item.command {
		case cmdInclusionVertex, cmdExclusionVertex:
			if missing == 0 || item.command != previous {
				zones, missing = append(zones, zone{line: number, inclusion: item.command == cmdInclusionVertex}), int(item.param1)
			}
			var corner codec.Location
			corner, err = r.location(number, item.lat, item.lon)
			last := &zones[len(zones)-1]
			last.corners, missing = append(last.corners, corner), missing-1
		case cmdInclusionCircle, cmdExclusionCircle:
			var circle zone
			circle, err = r.circle(number, item.command == cmdInclusionCircle, item.lat, item.lon, item.param1)
			zones = append(zones, circle)
		default:
			if index == 0 && version == "110" {
				r.leaveOut("the home position")
			} else {
				err = r.addMissionItem(item)
			}
		}
		if err != nil {
			return err
		}
		previous = item.command
	}
	return r.addFence(zones)
}

// parseWaypoint reads index, current, frame, command, four parameters, latitude, longitude, altitude and autocontinue.
func (r *reader) parseWaypoint(number int, line string) (index int, item missionItem, err error) {
	fields := strings.Fields(line)
	if len(fields) < 11 {
		fields = strings.Split(line, ",")
	}
	if len(fields) < 11 || len(fields) > 12 && !strings.HasPrefix(fields[12], "#") {
		return 0, item, r.errorf(number, "a mission item needs 12 fields, with tabs between them")
	}
	item.line = number
	for _, field := range []struct {
		at int
		to *int
	}{{0, &index}, {2, &item.frame}, {3, &item.command}} {
		if *field.to, err = parse.Whole[int](fields[field.at]); err != nil {
			return 0, item, r.errorf(number, "field %d: %w", field.at+1, err)
		}
	}
	for _, field := range []struct {
		at int
		to *float64
	}{{4, &item.param1}, {8, &item.lat}, {9, &item.lon}} {
		if strings.EqualFold(fields[field.at], "nan") && (field.at == 4 || strings.EqualFold(fields[8], fields[9])) {
			continue // MAVLink's "not set"
		}
		if *field.to, err = r.number(number, fmt.Sprintf("field %d:", field.at+1), fields[field.at]); err != nil {
			return 0, item, err
		}
	}
	return index, item, nil
}
