package codec

import (
	"encoding/binary"
	"math"
)

// FieldSet is a set of a status frame's fields. Bit n stands for the Field whose value is n.
type FieldSet uint16

// Has reports whether f is in the set.
func (s FieldSet) Has(f Field) bool { return s>>f&1 == 1 }

// PackedChannels holds the built-in channels of a Status as they are on the wire. Package channel reads and writes them.
type PackedChannels struct {
	length uint8
	bytes  [15]byte
}

// NewPackedChannels copies up to 15 bytes.
func NewPackedChannels(packed []byte) (p PackedChannels) {
	p.length = uint8(copy(p.bytes[:], packed))
	return p
}

// Bytes is empty if the Status has no built-in channels.
func (p *PackedChannels) Bytes() []byte { return p.bytes[:p.length] }

// Value is a field's value. It is not known if the raw number is invalid, or the rover says that it has no such reading.
func (r *Report) Value(f Field) (value float64, known bool) {
	if r.Unknown.Has(f) {
		return 0, false
	}
	return r.Status.Value(f)
}

// SetUnknown says that the rover has no reading for a field other than the time and the alert bit. The report must have
// progress. Either FieldLat or FieldLon means that there is no fix, and also overwrites Progress.Location.
//
// Stations that predate unknown values read only the frame. So the frame gets an invalid raw number if the field has one,
// and otherwise the value 0, which is inside every default limit.
func (r *Report) SetUnknown(f Field) {
	switch f {
	case FieldLat, FieldLon:
		statusLayout.setRaw(r.Status[:], FieldLat, math.MaxUint64)
		statusLayout.setRaw(r.Status[:], FieldLon, math.MaxUint64)
		r.Progress.Location = Location{Lat: math.MinInt32, Lon: math.MinInt32}
	case FieldCharge:
		statusLayout.setRaw(r.Status[:], f, math.MaxUint64)
	case FieldLight, FieldWind, FieldElevation, FieldInternalTemp, FieldSubsystem, FieldSubsystemCode, FieldHours, FieldAmbientTemp:
		_ = r.Status.Set(f, 0) // each of these holds 0
		r.Unknown |= 1 << f
	default:
	}
}

// setRaw writes the low bits of raw into a field, whether they are valid or not.
func (l *layout) setRaw(frame []byte, f Field, raw uint64) {
	p := &l.places[f]
	word := binary.BigEndian.Uint64(frame[p.word:])
	binary.BigEndian.PutUint64(frame[p.word:], word&^(p.mask<<p.shift)|raw&p.mask<<p.shift)
}
