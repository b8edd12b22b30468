package moonwire

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
)

// MaxAltitude is what an altimeter head reads at full scale, in metres.
const MaxAltitude = 1000

// NewAltimeter makes a LASER_ALTIMETER message. A reading outside 0 to MaxAltitude metres is an error.
func NewAltimeter(timeMS uint32, metres [3]float64) (Message, error) {
	m := Message{Type: TypeAltimeter, TimeMS: timeMS}
	for _, head := range metres {
		if !(head >= 0 && head <= MaxAltitude) {
			return Message{}, fmt.Errorf("altitude %g is out of range: 0 to %d m", head, MaxAltitude)
		}
		m.Payload = binary.BigEndian.AppendUint16(m.Payload, uint16(math.Round(head*math.MaxUint16/MaxAltitude)))
	}
	return m, nil
}

// Heads gives the three readings of a well-formed LASER_ALTIMETER message, in metres.
func (m Message) Heads() (metres [3]float64, ok bool) {
	if !m.is(TypeAltimeter) {
		return metres, false
	}
	for i := range metres {
		metres[i] = float64(binary.BigEndian.Uint16(m.Payload[2*i:])) * MaxAltitude / math.MaxUint16
	}
	return metres, true
}

// NewHeight makes a HEIGHT message. A height that is negative, or too great for the field, is an error.
func NewHeight(timeMS uint32, metres float64) (Message, error) {
	const highest = math.MaxUint32 / 100.0
	if !(metres >= 0 && metres <= highest) {
		return Message{}, fmt.Errorf("height %g is out of range: 0 to %.2f m", metres, highest)
	}
	payload := binary.BigEndian.AppendUint32(nil, uint32(math.Round(metres*100)))
	return Message{Type: TypeHeight, TimeMS: timeMS, Payload: payload}, nil
}

// Height gives the value of a well-formed HEIGHT message, in metres.
func (m Message) Height() (metres float64, ok bool) {
	if !m.is(TypeHeight) {
		return 0, false
	}
	return float64(binary.BigEndian.Uint32(m.Payload)) / 100, true
}

// IsCutoff reports whether m is a well-formed ENGINE_CUTOFF.
func (m Message) IsCutoff() bool { return m.is(TypeCutoff) }

// MarshalJSON gives type, time_ms and the payload in hex; and, where they apply, name, malformed,
// heads_m (to the millimetre) and height_m.
func (m Message) MarshalJSON() ([]byte, error) {
	object := struct {
		Type      uint16    `json:"type"`
		Name      string    `json:"name,omitempty"`
		TimeMS    uint32    `json:"time_ms"`
		Malformed bool      `json:"malformed,omitempty"`
		Heads     []float64 `json:"heads_m,omitempty"`
		Height    *float64  `json:"height_m,omitempty"`
		Payload   string    `json:"payload"`
	}{Type: uint16(m.Type), Name: m.Name(), TimeMS: m.TimeMS, Malformed: m.Malformed(), Payload: hex.EncodeToString(m.Payload)}
	if heads, ok := m.Heads(); ok {
		for _, head := range heads {
			object.Heads = append(object.Heads, math.Round(head*1000)/1000)
		}
	}
	if height, ok := m.Height(); ok {
		object.Height = &height
	}
	return json.Marshal(object)
}
