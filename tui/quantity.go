package tui

import (
	"slices"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A quantity is how a status field is shown.
type quantity struct {
	field    codec.Field
	name     string
	unit     string
	decimals int
	// least is the smallest change that fills a chart.
	least float64
}

// quantities has those that the sensors measure first.
var quantities = []quantity{
	{codec.FieldCharge, "charge", "%", 2, 4},
	{codec.FieldInternalTemp, "inside", "°C", 1, 4},
	{codec.FieldAmbientTemp, "ambient", "°C", 1, 4},
	{codec.FieldWind, "wind", "m/s", 1, 4},
	{codec.FieldLight, "light", "lux", 0, 1000},
	{codec.FieldElevation, "height", "m", 1, 4},
	{codec.FieldLat, "lat", "°", 2, 0.001},
	{codec.FieldLon, "lon", "°", 2, 0.001},
	{codec.FieldHours, "hours", "h", 0, 2},
	{codec.FieldSubsystem, "subsystem", "", 0, 2},
	{codec.FieldSubsystemCode, "code", "", 0, 2},
	{codec.FieldAlert, "alert", "", 0, 1},
}

const sensors = 6

func quantityOf(field codec.Field) quantity {
	return quantities[slices.IndexFunc(quantities, func(q quantity) bool { return q.field == field })]
}

// span is a rover's newest value. It is dim unless the rover is live, and coloured past a limit.
func (q quantity) span(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	value, valid := r.Report.Status.Value(q.field)
	switch {
	case !r.HasStatus():
		return draw.Dim.Text(none)
	case !valid:
		return draw.Warn.Text("invalid")
	}
	style, _ := q.judge(s, value)
	if r.State != fleet.Live {
		style = draw.Dim
	}
	return style.Text(strconv.FormatFloat(value, 'f', q.decimals, 64))
}

// A bound is one of a quantity's limits.
type bound struct {
	value    float64
	side     string // "low" or "high"
	severity fleet.Severity
}

// bounds has the critical ones first.
func (q quantity) bounds(s *fleet.Snapshot) (bounds []bound) {
	limits := s.Run.Config.Limits
	i := slices.IndexFunc(limits, func(l config.Limit) bool { return l.Field == q.field.String() })
	if i < 0 {
		return nil
	}
	add := func(value *float64, side string, severity fleet.Severity) {
		if value != nil {
			bounds = append(bounds, bound{*value, side, severity})
		}
	}
	add(limits[i].CriticalLow, "low", fleet.Critical)
	add(limits[i].CriticalHigh, "high", fleet.Critical)
	add(limits[i].WarningLow, "low", fleet.Warning)
	add(limits[i].WarningHigh, "high", fleet.Warning)
	return bounds
}

// judge gives the side of the limit that a value is past, if any.
func (q quantity) judge(s *fleet.Snapshot, value float64) (style draw.Style, side string) {
	for _, b := range q.bounds(s) {
		if b.side == "low" && value < b.value || b.side == "high" && value > b.value {
			return severityStyle(b.severity), b.side
		}
	}
	return draw.Plain, ""
}

// of reads the quantity from a sample, with the precise position in place of the frame's.
func (q quantity) of(sample *fleet.Sample) (value float64, valid bool) {
	switch lat, lon := sample.Location.Degrees(); q.field {
	case codec.FieldLat:
		return lat, sample.Location.Valid()
	case codec.FieldLon:
		return lon, sample.Location.Valid()
	}
	return sample.Status.Value(q.field)
}
