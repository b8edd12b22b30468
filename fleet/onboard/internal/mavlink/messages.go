package mavlink

import (
	"bytes"
	"encoding/binary"
)

// A message is a struct whose members are in the order of the wire, without MAVLink 2's extensions.
type message interface{ kind() messageKind }

// messageKind identifies a message. The crcExtra is a digest of its definition, which goes into each checksum.
type messageKind struct {
	id       uint32
	crcExtra byte
}

type heartbeat struct {
	CustomMode                                       mode
	Type, Autopilot, BaseMode, SystemStatus, Version uint8
}

type sysStatus struct {
	_          [14]byte
	MilliVolts uint16
	_          [14]byte
	Remaining  int8 // percent, or -1
}

type systemTime struct {
	UnixMicros uint64
	BootMS     uint32
}

type paramRequestRead struct {
	Index  int16
	Target address
	Name   [16]byte
}

type paramValue struct {
	Value float32
	_     [4]byte
	Name  [16]byte
	_     uint8
}

type gpsRawInt struct {
	_                   [28]byte
	FixType, Satellites uint8
}

type scaledPressure struct {
	_            [12]byte
	CentiCelsius int16
}

type globalPositionInt struct {
	BootMS            uint32
	Lat, Lon, AltMM   int32
	_                 int32
	NorthCMS, EastCMS int16
	_                 int16
	CentiDegrees      uint16
}

type missionItemReached struct{ Seq uint16 }

type requestDataStream struct {
	Hertz         uint16
	Target        address
	Stream, Start uint8
}

type commandInt struct {
	Params   [4]float32
	Lat, Lon int32
	_        float32
	Command  uint16
	Target   address
	Frame    uint8
	_        [2]byte
}

type commandLong struct {
	Params  [7]float32
	Command uint16
	Target  address
	_       uint8
}

type commandAck struct {
	Command uint16
	Result  uint8
}

type setPositionTarget struct {
	_        uint32
	Lat, Lon int32
	_        [9]float32
	TypeMask uint16
	Target   address
	Frame    uint8
}

type positionTarget struct {
	_        uint32
	Lat, Lon int32
	_        [39]byte
}

type wind struct {
	_     float32
	Speed float32
	_     float32
}

type ekfStatusReport struct {
	_     [5]float32
	Flags uint16
}

type statusText struct {
	Severity uint8
	Text     [50]byte
}

func (heartbeat) kind() messageKind          { return messageKind{0, 50} }
func (sysStatus) kind() messageKind          { return messageKind{1, 124} }
func (systemTime) kind() messageKind         { return messageKind{2, 137} }
func (paramRequestRead) kind() messageKind   { return messageKind{20, 214} }
func (paramValue) kind() messageKind         { return messageKind{22, 220} }
func (gpsRawInt) kind() messageKind          { return messageKind{24, 24} }
func (scaledPressure) kind() messageKind     { return messageKind{29, 115} }
func (globalPositionInt) kind() messageKind  { return messageKind{33, 104} }
func (missionItemReached) kind() messageKind { return messageKind{46, 11} }
func (requestDataStream) kind() messageKind  { return messageKind{66, 148} }
func (commandInt) kind() messageKind         { return messageKind{75, 158} }
func (commandLong) kind() messageKind        { return messageKind{76, 152} }
func (commandAck) kind() messageKind         { return messageKind{77, 143} }
func (setPositionTarget) kind() messageKind  { return messageKind{86, 5} }
func (positionTarget) kind() messageKind     { return messageKind{87, 150} }
func (wind) kind() messageKind               { return messageKind{168, 1} }
func (ekfStatusReport) kind() messageKind    { return messageKind{193, 71} }
func (statusText) kind() messageKind         { return messageKind{253, 83} }

// decoder reads one kind of message.
type decoder struct {
	messageKind
	size   int
	decode func(payload []byte) message
}

func decoderOf[M message]() decoder {
	var zero M
	size := binary.Size(zero)
	return decoder{zero.kind(), size, func(payload []byte) message {
		whole := make([]byte, size) // MAVLink 2 leaves out trailing zeros
		copy(whole, payload)
		var m M
		_, _ = binary.Decode(whole, binary.LittleEndian, &m) // the size is right
		return m
	}}
}

// newDecoders lists the messages that are understood.
func newDecoders() []decoder {
	return []decoder{
		decoderOf[heartbeat](), decoderOf[sysStatus](), decoderOf[systemTime](), decoderOf[paramRequestRead](),
		decoderOf[paramValue](), decoderOf[gpsRawInt](), decoderOf[scaledPressure](), decoderOf[globalPositionInt](),
		decoderOf[missionItemReached](), decoderOf[requestDataStream](), decoderOf[commandInt](), decoderOf[commandLong](),
		decoderOf[commandAck](), decoderOf[setPositionTarget](), decoderOf[positionTarget](), decoderOf[wind](),
		decoderOf[ekfStatusReport](), decoderOf[statusText](),
	}
}

// Numbers in the messages.
const (
	typeGroundStation = 6
	typeRover         = 10
	typeBoat          = 11

	autopilotArduPilot = 3
	autopilotNone      = 8

	baseModeArmed = 128

	statusActive    = 4
	statusCritical  = 5 // a failsafe
	statusEmergency = 6

	commandSetMode         = 176
	commandReposition      = 192
	commandMessageInterval = 511

	resultAccepted    = 0
	resultUnsupported = 3
	resultInProgress  = 5

	fix3D           = 3
	ekfPositionGood = 16
	severityWarning = 4 // lower is worse

	frameGlobalRelativeInt = 6
	maskPositionOnly       = 3580
)

// text reads a string that is padded with zeros.
func text(padded []byte) string {
	unpadded, _, _ := bytes.Cut(padded, []byte{0})
	return string(unpadded)
}
