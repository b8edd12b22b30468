// Package moonwire turns the datagrams of the lander's bus into values and back.
package moonwire

import (
	"encoding/binary"
	"fmt"
)

// Sizes in bytes.
const (
	HeaderLen   = 6
	MaxPayload  = 4096
	MaxDatagram = HeaderLen + MaxPayload
)

// Type says what a message's payload means.
type Type uint16

// The known types.
const (
	TypeAltimeter Type = 0xAA01
	TypeCutoff    Type = 0xAA11
	TypeHeight    Type = 0xAA31
)

// String is the type's four hex digits.
func (t Type) String() string { return fmt.Sprintf("%04X", uint16(t)) }

// layout gives a known type's name and the length of its payload.
func (t Type) layout() (name string, payloadLen int) {
	switch t {
	case TypeAltimeter:
		return "LASER_ALTIMETER", 6
	case TypeCutoff:
		return "ENGINE_CUTOFF", 0
	case TypeHeight:
		return "HEIGHT", 4
	}
	return "", 0
}

// TypeNamed finds a known type by its name, such as ENGINE_CUTOFF.
func TypeNamed(name string) (Type, bool) {
	for _, t := range []Type{TypeAltimeter, TypeCutoff, TypeHeight} {
		if known, _ := t.layout(); known == name {
			return t, true
		}
	}
	return 0, false
}

// Message is one datagram.
type Message struct {
	Type Type
	// TimeMS is mission elapsed time. It may start anywhere, wrap, and step back a little between types.
	TimeMS  uint32
	Payload []byte
}

// Decode reads a datagram. Payload is a view of it. Only a length that no message can have is an error.
func Decode(datagram []byte) (Message, error) {
	if len(datagram) < HeaderLen || len(datagram) > MaxDatagram {
		return Message{}, fmt.Errorf("%d bytes: a MoonWire message has %d to %d", len(datagram), HeaderLen, MaxDatagram)
	}
	return Message{
		Type:    Type(binary.BigEndian.Uint16(datagram)),
		TimeMS:  binary.BigEndian.Uint32(datagram[2:]),
		Payload: datagram[HeaderLen:],
	}, nil
}

// Append appends the datagram. Keep the payload within MaxPayload, or receivers drop it.
func (m Message) Append(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint16(dst, uint16(m.Type))
	return append(binary.BigEndian.AppendUint32(dst, m.TimeMS), m.Payload...)
}

// Name is the name of a message that is both known and well-formed, or else "".
func (m Message) Name() string {
	if name, payloadLen := m.Type.layout(); len(m.Payload) == payloadLen {
		return name
	}
	return ""
}

// Malformed reports whether the type is known but the payload has the wrong length.
// Such a message is never taken for one of that type.
func (m Message) Malformed() bool {
	name, payloadLen := m.Type.layout()
	return name != "" && len(m.Payload) != payloadLen
}

func (m Message) is(t Type) bool { return m.Type == t && !m.Malformed() }
