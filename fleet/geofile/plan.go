package geofile

import (
	"cmp"
	"encoding/json"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// planFile is a QGroundControl .plan. The older .mission files have the mission's members at the top.
type planFile struct {
	planMission
	Mission  planMission `json:"mission"`
	GeoFence struct {
		Polygon  []latLon `json:"polygon"` // version 1
		Polygons []struct {
			Inclusion *bool    `json:"inclusion"`
			Polygon   []latLon `json:"polygon"`
		} `json:"polygons"`
		Circles []struct {
			Inclusion *bool `json:"inclusion"`
			Circle    struct {
				Center [2]float64 `json:"center"`
				Radius float64    `json:"radius"`
			} `json:"circle"`
		} `json:"circles"`
	} `json:"geoFence"`
	RallyPoints struct {
		Points []json.RawMessage `json:"points"`
	} `json:"rallyPoints"`
}

type planMission struct {
	Home  json.RawMessage   `json:"plannedHomePosition"`
	Items []json.RawMessage `json:"items"`
}

// planItem is a SimpleItem, or a ComplexItem such as a survey, which lists the simple items of its transects.
type planItem struct {
	Type       string     `json:"type"`
	Command    int        `json:"command"`
	Frame      int        `json:"frame"`
	Params     []*float64 `json:"params"`
	Coordinate latLon     `json:"coordinate"` // in place of params 5 to 7, in older files

	ComplexType string   `json:"complexItemType"`
	Polygon     []latLon `json:"polygon"`
	Transects   struct {
		Items []planItem `json:"Items"`
	} `json:"TransectStyleComplexItem"`
}

// latLon is a position in a plan, which unlike GeoJSON has the latitude first.
type latLon []*float64

func (r *reader) readPlan(raw json.RawMessage, lines *lineFinder) error {
	var plan planFile
	if err := r.unmarshal(0, raw, &plan); err != nil {
		return err
	}
	if plan.Home != nil || plan.Mission.Home != nil {
		r.leaveOut("the home position")
	}
	for _, rawItem := range append(plan.Items, plan.Mission.Items...) {
		var item planItem
		line := lines.find(rawItem)
		if err := r.unmarshal(line, rawItem, &item); err != nil {
			return err
		}
		if err := r.addPlanItem(line, item); err != nil {
			return err
		}
	}
	for range plan.RallyPoints.Points {
		r.leaveOut("a rally point")
	}
	return r.addPlanFence(plan)
}

func (r *reader) addPlanItem(line int, item planItem) error {
	if item.Type == "ComplexItem" {
		return r.addComplexItem(line, item)
	}
	at := item.Coordinate
	if len(item.Params) >= 6 {
		at = item.Params[4:6]
	}
	simple := missionItem{line: line, frame: item.Frame, command: item.Command}
	if len(at) >= 2 && at[0] != nil && at[1] != nil {
		simple.lat, simple.lon = *at[0], *at[1]
	}
	return r.addMissionItem(simple)
}

func (r *reader) addComplexItem(line int, item planItem) error {
	if len(item.Transects.Items) == 0 {
		r.leaveOut("the pattern " + textfile.Quote(item.ComplexType) + ", whose waypoints the file does not list")
	}
	for _, simple := range item.Transects.Items {
		if err := r.addPlanItem(line, simple); err != nil {
			return err
		}
	}
	corners, err := r.planCorners(line, item.Polygon)
	if err != nil || len(corners) == 0 {
		return err
	}
	return r.add(Shape{Kind: Polygon, Name: item.ComplexType, Points: corners, Line: line, role: surveyRole})
}

func (r *reader) addPlanFence(plan planFile) error {
	inclusion := func(given *bool) bool { return *cmp.Or(given, new(true)) }
	var zones []zone
	if corners, err := r.planCorners(0, plan.GeoFence.Polygon); err != nil {
		return err
	} else if len(corners) > 0 {
		zones = append(zones, zone{inclusion: true, corners: corners})
	}
	for _, polygon := range plan.GeoFence.Polygons {
		corners, err := r.planCorners(0, polygon.Polygon)
		if err != nil {
			return err
		}
		zones = append(zones, zone{inclusion: inclusion(polygon.Inclusion), corners: corners})
	}
	for _, c := range plan.GeoFence.Circles {
		circle, err := r.circle(0, inclusion(c.Inclusion), c.Circle.Center[0], c.Circle.Center[1], c.Circle.Radius)
		if err != nil {
			return err
		}
		zones = append(zones, circle)
	}
	return r.addFence(zones)
}

func (r *reader) planCorners(line int, polygon []latLon) (corners []codec.Location, err error) {
	for _, at := range polygon {
		if len(at) < 2 || at[0] == nil || at[1] == nil {
			return nil, r.errorf(line, "a polygon's corner needs a latitude and a longitude")
		}
		corner, err := r.location(line, *at[0], *at[1])
		if err != nil {
			return nil, err
		}
		corners = append(corners, corner)
	}
	return corners, nil
}
