package codec

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"
)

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

// MaxBlocked is the longest that Report.Blocked can be, in bytes.
const MaxBlocked = 60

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

	// FenceTag is the FenceTag of the fence that the rover holds, if HasFenceTag says that it tells.
	FenceTag    uint16
	HasFenceTag bool
}

// Report is the arguments of a Status packet. The members after Progress are sent only with progress.
type Report struct {
	Status      Status
	HasProgress bool
	Progress    Progress
	// LongPeriod is the seconds to the next Status where Progress.NextStatus cannot hold them, and otherwise zero.
	LongPeriod uint16
	// MaxFrame is the longest frame that the rover can receive, route header included, or zero if it takes any.
	MaxFrame uint16
	// Leaf says that the rover passes on no frames, so no route may lead through it.
	Leaf bool
	// Unknown names the fields for which the rover has no reading. Read fields with Value, which allows for it.
	Unknown FieldSet
	// Channels are the built-in channels that the status frame has no room for.
	Channels PackedChannels
	// Action tells of the last action that the rover took, unless it is zero.
	Action ActionProgress
	// Tracker says that the rover never drives.
	Tracker bool
	// Blocked is why the rover cannot drive now, or empty if it can. It is untrusted text, of up to MaxBlocked bytes.
	Blocked string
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
	if r.Unknown.Has(FieldLat) || r.Unknown.Has(FieldLon) {
		return Location{}, false
	}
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
	return r.appendOptions(append(dst, p.NextStatus))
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
	report.readOptions(rest[progressLen:])
	return report
}

// Options follow the progress. Each is one byte that holds its number and its length, four bits each, and then its value.
// These are the first bytes of those that are defined.
const (
	optionPeriod   = 0x12
	optionFenceTag = 0x22
	optionLimits   = 0x33
	optionUnknown  = 0x42
	optionTracker  = 0x50
	optionBlocked  = 0x60 // with any length
	optionChannels = 0x70 // with any length
	optionAction   = 0x85

	optionLengthMask = 0x0F
	leafFlag         = 0x01
)

// appendOptions puts first those that the station needs most, since a radio with short frames drops the last options.
func (r *Report) appendOptions(dst []byte) []byte {
	if r.Unknown != 0 {
		dst = appendUint(append(dst, optionUnknown), r.Unknown, 2)
	}
	if r.LongPeriod != 0 {
		dst = appendUint(append(dst, optionPeriod), r.LongPeriod, 2)
	}
	if r.MaxFrame != 0 || r.Leaf {
		var flags byte
		if r.Leaf {
			flags = leafFlag
		}
		dst = append(appendUint(append(dst, optionLimits), r.MaxFrame, 2), flags)
	}
	if r.Tracker {
		dst = append(dst, optionTracker)
	}
	// A reason that is too long may be cut inside a character.
	for piece := range slices.Chunk([]byte(strings.ToValidUTF8(r.Blocked[:min(len(r.Blocked), MaxBlocked)], "")), optionLengthMask) {
		dst = append(append(dst, optionBlocked|byte(len(piece))), piece...)
	}
	if r.Progress.HasFenceTag {
		dst = appendUint(append(dst, optionFenceTag), r.Progress.FenceTag, 2)
	}
	if r.Action.State != 0 {
		dst = append(appendUint(append(dst, optionAction), r.Action.Serial, 4), byte(r.Action.State))
	}
	if packed := r.Channels.Bytes(); len(packed) > 0 {
		dst = append(append(dst, optionChannels|byte(len(packed))), packed...)
	}
	return dst
}

// readOptions skips an option that it does not know, and stops at one that is cut short.
func (r *Report) readOptions(options []byte) {
	blocked := false
	for len(options) > 0 {
		option, end := options[0], 1+int(options[0]&optionLengthMask)
		if end > len(options) {
			break
		}
		value := options[1:end]
		options = options[end:]
		switch option {
		case optionPeriod:
			r.LongPeriod = binary.BigEndian.Uint16(value)
		case optionFenceTag:
			r.Progress.FenceTag, r.Progress.HasFenceTag = binary.BigEndian.Uint16(value), true
		case optionLimits:
			r.MaxFrame, r.Leaf = binary.BigEndian.Uint16(value), value[2]&leafFlag != 0
		case optionUnknown:
			const mayBeUnknown = 1<<FieldAlert - 1<<FieldLight
			r.Unknown = FieldSet(binary.BigEndian.Uint16(value)) & mayBeUnknown
		case optionTracker:
			r.Tracker = true
		case optionBlocked | byte(len(value)):
			blocked = true
			r.Blocked += string(value[:min(len(value), MaxBlocked-len(r.Blocked))])
		case optionAction:
			r.Action = ActionProgress{Serial: binary.BigEndian.Uint32(value), State: ActionState(value[4])}
		case optionChannels | byte(len(value)):
			r.Channels = NewPackedChannels(value)
		}
	}
	if blocked && r.Blocked == "" {
		r.Blocked = "no reason given"
	}
}

// FenceTag is the short name by which a Status tells which fence a rover holds: the first two bytes of the digest
// of the fence transfer's content. A rover that holds no fence gives the tag of no content.
func FenceTag(content []byte) uint16 { return uint16(SizeOf(KindFence, content).Digest >> 48) }
