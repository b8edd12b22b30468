package codec

import (
	"encoding/binary"
	"math"
	"slices"
	"time"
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

// Activity is what a rover is doing.
type Activity uint8

// The activities.
const (
	ActivityIdle Activity = iota
	ActivityDriving
	ActivityWorking
	ActivityCommand
)

func (a Activity) String() string { return nameOf(a, "idle", "driving", "working", "command") }

const progressLen = 23

// Progress is what a rover may add to its status frame.
type Progress struct {
	Location         Location
	Boots            uint8
	Activity         Activity
	AssignmentSerial uint32 // the low bits of the last one taken
	Instruction      uint16 // 0 when the queue is empty
	CommandSerial    uint32 // the low bits of the last one taken
	ResultsWaiting   uint16
	NextStatus       uint8 // seconds, or 255 for that many or more; see Report.Period
}

// Report is the arguments of a Status packet.
type Report struct {
	Status      Status
	HasProgress bool
	Progress    Progress
	// LongPeriod is the seconds to the next Status where Progress.NextStatus cannot hold them, and otherwise zero.
	LongPeriod uint16
}

// Period is the time to the rover's next Status, or zero if the report does not say.
func (r *Report) Period() time.Duration {
	if !r.HasProgress {
		return 0
	}
	return time.Duration(max(r.LongPeriod, uint16(r.Progress.NextStatus))) * time.Second
}

// SetPeriod writes the time to the rover's next Status, rounded up to a second and at most 18 hours.
func (r *Report) SetPeriod(period time.Duration) {
	seconds := min(max(math.Ceil(period.Seconds()), 0), math.MaxUint16)
	r.Progress.NextStatus, r.LongPeriod = uint8(min(seconds, math.MaxUint8)), 0
	if seconds > math.MaxUint8 {
		r.LongPeriod = uint16(seconds)
	}
}

// Location is where the rover is: the progress's location if it has a valid one, or else the frame's.
func (r *Report) Location() (Location, bool) {
	if r.HasProgress && r.Progress.Location.Valid() {
		return r.Progress.Location, true
	}
	return coarseLocation(r.Status.Raw(FieldLat), r.Status.Raw(FieldLon))
}

// Append appends the arguments of a Status.
func (r *Report) Append(dst []byte) []byte {
	dst = append(dst, r.Status[:]...)
	if !r.HasProgress {
		return dst
	}
	p := r.Progress
	dst = append(p.Location.append(dst), p.Boots, byte(p.Activity))
	dst = appendUint(appendUint(dst, p.AssignmentSerial, 4), p.Instruction, 2)
	dst = appendUint(appendUint(dst, p.CommandSerial, 4), p.ResultsWaiting, 2)
	dst = append(dst, p.NextStatus)
	if r.LongPeriod != 0 {
		dst = appendUint(dst, r.LongPeriod, 2)
	}
	return dst
}

// Report reads the arguments of a Status.
func (f Frame) Report() (report Report) {
	rest := f.Args[copy(report.Status[:], f.Args):]
	if len(rest) < progressLen {
		return report
	}
	p, be := &report.Progress, binary.BigEndian
	report.HasProgress = true
	p.Location = Location{Lat: int32(be.Uint32(rest)), Lon: int32(be.Uint32(rest[4:]))}
	p.Boots, p.Activity = rest[8], Activity(rest[9])
	p.AssignmentSerial, p.Instruction = be.Uint32(rest[10:]), be.Uint16(rest[14:])
	p.CommandSerial, p.ResultsWaiting, p.NextStatus = be.Uint32(rest[16:]), be.Uint16(rest[20:]), rest[22]
	if p.NextStatus == math.MaxUint8 && len(rest) >= progressLen+2 {
		report.LongPeriod = be.Uint16(rest[progressLen:])
	}
	return report
}
