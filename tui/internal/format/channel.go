package format

import (
	"slices"
	"strconv"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A Channel says how one value of a rover's Status is shown.
type Channel struct {
	Field    codec.Field
	Name     string
	Unit     string
	decimals int
	// MinSpan is the smallest change that fills a chart.
	MinSpan float64
}

// Channels lists every channel. Those that a sensor measures come first.
var Channels = []Channel{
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

// SensorCount is the number of Channels that a sensor measures.
const SensorCount = 6

// ChannelOf finds the channel of a Status field.
func ChannelOf(field codec.Field) Channel {
	return Channels[slices.IndexFunc(Channels, func(q Channel) bool { return q.Field == field })]
}

// Latest writes a rover's newest value. It is dim unless the rover is live, and coloured past a limit.
func (q Channel) Latest(s *fleet.Snapshot, r *fleet.Rover) draw.Span {
	value, valid := r.Report.Status.Value(q.Field)
	switch {
	case !r.HasStatus():
		return draw.Dim.Text(None)
	case !valid:
		return draw.Warn.Text("invalid")
	}
	style, _ := q.Check(s, value)
	if r.State != fleet.Live {
		style = draw.Dim
	}
	return style.Text(strconv.FormatFloat(value, 'f', q.decimals, 64))
}

// A Limit is one of a channel's alarm thresholds.
type Limit struct {
	Value    float64
	side     string // "low" or "high"
	Severity fleet.Severity
}

// Limits lists the channel's limits in force, the critical ones first.
func (q Channel) Limits(s *fleet.Snapshot) (bounds []Limit) {
	limits := s.Run.Config.Limits
	i := slices.IndexFunc(limits, func(l config.Limit) bool { return l.Field == q.Field.String() })
	if i < 0 {
		return nil
	}
	add := func(value *float64, side string, severity fleet.Severity) {
		if value != nil {
			bounds = append(bounds, Limit{*value, side, severity})
		}
	}
	add(limits[i].CriticalLow, "low", fleet.Critical)
	add(limits[i].CriticalHigh, "high", fleet.Critical)
	add(limits[i].WarningLow, "low", fleet.Warning)
	add(limits[i].WarningHigh, "high", fleet.Warning)
	return bounds
}

// Check gives the style of a value, and the side ("low" or "high") of the limit that it is past, if any.
func (q Channel) Check(s *fleet.Snapshot, value float64) (style draw.Style, side string) {
	for _, b := range q.Limits(s) {
		if b.side == "low" && value < b.Value || b.side == "high" && value > b.Value {
			return SeverityStyle(b.Severity), b.side
		}
	}
	return draw.Plain, ""
}

// Read takes the channel's value from a sample, with the precise position in place of the frame's rounded one.
func (q Channel) Read(sample *fleet.Sample) (value float64, valid bool) {
	switch lat, lon := sample.Location.Degrees(); q.Field {
	case codec.FieldLat:
		return lat, sample.Location.Valid()
	case codec.FieldLon:
		return lon, sample.Location.Valid()
	}
	return sample.Status.Value(q.Field)
}
