package channel

import "github.com/roverdeck/roverdeck/codec"

// builtIn declares the channels that need no config, in the order in which they are shown. Every table, chart, export,
// metric and limit is derived from it.
//
// A row with a Status is a field of the status frame, whose bytes are fixed. A row with a Field travels in the Status's
// channels option, packed in the order given here. So add such a row after the last one, and make it optional.
var builtIn = []Channel{
	{Status: codec.FieldTime, Help: "The rover's clock"}, // first, since Table.All leaves it out
	{
		Status: codec.FieldCharge, Help: "Charge", Sensor: true, Decimals: 2, MinSpan: 4, Metric: "charge_ratio",
		Limits: &Limits{WarningLow: new(20.0), CriticalLow: new(10.0), Hysteresis: 3},
	},
	{
		Status: codec.FieldInternalTemp, Label: "inside", Help: "Temperature inside", Sensor: true, Decimals: 1, MinSpan: 4,
		Metric: "internal_temperature_celsius",
		Limits: &Limits{WarningLow: new(-20.0), CriticalLow: new(-35.0), WarningHigh: new(55.0), CriticalHigh: new(70.0), Hysteresis: 3},
	},
	{
		Status: codec.FieldAmbientTemp, Label: "ambient", Help: "Temperature outside", Sensor: true, Decimals: 1, MinSpan: 4,
		Metric: "ambient_temperature_celsius",
		Limits: &Limits{WarningLow: new(-110.0), CriticalLow: new(-130.0), WarningHigh: new(50.0), CriticalHigh: new(70.0), Hysteresis: 3},
	},
	{
		Status: codec.FieldWind, Help: "Wind speed", Sensor: true, Decimals: 1, MinSpan: 4, Metric: "wind_meters_per_second",
		Limits: &Limits{WarningHigh: new(25.0), CriticalHigh: new(40.0), Hysteresis: 4},
	},
	{Status: codec.FieldLight, Help: "Light", Sensor: true, MinSpan: 1000, Metric: "light_lux"},
	{Status: codec.FieldElevation, Label: "height", Help: "Elevation", Sensor: true, Decimals: 1, MinSpan: 4},

	{
		Field: Field{Name: "heading", Unit: "°", Bits: 12, Scale: 10, Max: new(360.0), Optional: true},
		Help:  "Heading, clockwise from north", Sensor: true, MinSpan: 10, Metric: "heading_degrees",
	},
	{
		Field: Field{Name: "speed", Unit: "m/s", Bits: 16, Offset: 100, Scale: 100, Optional: true},
		Help:  "Speed over the ground", Sensor: true, Decimals: 2, MinSpan: 0.5, Metric: "speed_meters_per_second",
	},
	{
		Field: Field{Name: "voltage", Unit: "V", Bits: 14, Scale: 100, Optional: true},
		Help:  "Battery voltage", Sensor: true, Decimals: 2, MinSpan: 0.5, Metric: "voltage_volts",
	},
	{
		Field: Field{Name: "satellites", Bits: 6, Optional: true},
		Label: "sats", Help: "Satellites in the position fix", Sensor: true, MinSpan: 4, Metric: "satellites",
	},

	{Status: codec.FieldLat, Help: "Latitude", Decimals: 2, MinSpan: 0.001},
	{Status: codec.FieldLon, Help: "Longitude", Decimals: 2, MinSpan: 0.001},
	{Status: codec.FieldHours, Help: "Hours of operation", MinSpan: 2},
	{Status: codec.FieldSubsystem, Help: "Subsystem that the Status is about", MinSpan: 2},
	{Status: codec.FieldSubsystemCode, Label: "code", Help: "That subsystem's code", MinSpan: 2},
	{Status: codec.FieldAlert, Help: "Alert bit", MinSpan: 1},
}
