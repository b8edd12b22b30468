package codec

import "encoding/binary"

const (
	versionMark    = 0xB1
	headerFixedLen = 6
)

// Header is the part of a frame that relays rewrite.
type Header struct {
	NextHop     Name
	Destination Name
	Path        Path
}

// Len is the header's length on the wire.
func (h Header) Len() int { return headerFixedLen + h.Path.Len() }

// Append appends the header with its CRC. The path must not be empty.
func (h Header) Append(dst []byte) []byte {
	start := len(dst)
	dst = append(dst, versionMark, byte(h.NextHop), byte(h.Destination), h.Path.length)
	for _, name := range h.Path.names[:h.Path.length] {
		dst = append(dst, byte(name))
	}
	return binary.BigEndian.AppendUint16(dst, crc16(dst[start:]))
}

// DecodeHeader reads the header at the start of a frame. It proves nothing about who sent it.
func DecodeHeader(frame []byte) (h Header, ok bool) {
	ok = h.decode(frame)
	return h, ok
}

func (h *Header) decode(frame []byte) bool {
	if len(frame) <= headerFixedLen || frame[0] != versionMark {
		return false
	}
	hops := int(frame[3])
	end := 4 + hops
	if hops == 0 || hops > MaxPath || len(frame) < end+2 || crc16(frame[:end]) != binary.BigEndian.Uint16(frame[end:]) {
		return false
	}
	h.NextHop, h.Destination, h.Path.length = Name(frame[1]), Name(frame[2]), uint8(hops)
	for i, name := range frame[4:end] {
		h.Path.names[i] = Name(name)
	}
	return true
}

// crcTables has, at [n][b], what the byte b adds to a CRC when n more bytes follow it.
var crcTables = func() (tables [4][256]uint16) {
	for b := range uint16(256) {
		crc := b << 8
		for n := range tables {
			x := crc>>8 ^ crc>>12
			crc = crc<<8 ^ x<<12 ^ x<<5 ^ x
			tables[n][b] = crc
		}
	}
	return tables
}()

// crc16 is CRC-16/CCITT-FALSE. It goes four bytes at a time where it can, since every frame that is heard needs one.
func crc16(data []byte) uint16 {
	crc, t := uint16(0xFFFF), &crcTables
	for ; len(data) >= 4; data = data[4:] {
		crc = t[3][byte(crc>>8)^data[0]] ^ t[2][byte(crc)^data[1]] ^ t[1][data[2]] ^ t[0][data[3]]
	}
	for _, b := range data {
		crc = crc<<8 ^ t[0][byte(crc>>8)^b]
	}
	return crc
}
