package codec

import (
	"math"
	"slices"
)

// Status is a status frame, as it is on the wire.
type Status [23]byte

var statusLayout = newLayout("status", len(Status{}),
	FieldTime, FieldLight, FieldLon, FieldLat, FieldWind, FieldElevation, FieldInternalTemp,
	FieldSubsystem, FieldSubsystemCode, FieldHours, FieldAmbientTemp, FieldCharge, FieldAlert)

// StatusFields lists a status frame's fields in their order.
func StatusFields() []Field { return slices.Clone(statusLayout.order) }

// Raw is a field's raw number.
func (s *Status) Raw(f Field) uint64 { return statusLayout.raw(s[:], f) }

// Value is a field's value, and whether it is valid.
func (s *Status) Value(f Field) (float64, bool) { return statusLayout.value(s[:], f) }

// StatusValues is every value of a status frame, indexed by Field. An invalid one is NaN.
type StatusValues [FieldAlert + 1]float64

// Values reads all the fields at once, which costs less than asking for each.
func (s *Status) Values() (values StatusValues) {
	for f := range values {
		p := &statusLayout.places[f]
		raw := p.raw(s[:])
		if values[f] = float64(int64(raw)-p.bias) / p.scale; raw > p.maxRaw {
			values[f] = math.NaN()
		}
	}
	values[FieldLight] = float64(lux(s.Raw(FieldLight)))
	return values
}

// Set writes a field, rounded as by Field.Encode.
func (s *Status) Set(f Field, value float64) error { return statusLayout.set(s[:], f, value) }

// Alert reports whether the alert bit is set.
func (s *Status) Alert() bool { return s.Raw(FieldAlert) == 1 }
