package mavlink

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync"
)

const (
	magicV1, headerV1 = 0xFE, 6
	magicV2, headerV2 = 0xFD, 10
	checksumLen       = 2

	flagSigned   = 1
	signatureLen = 13
	// maxExtension is how much longer than we know it a MAVLink 2 message may be. The bound keeps a stray
	// magic byte from holding up the frames behind it for long.
	maxExtension = 48
)

var decoders = sync.OnceValue(newDecoders)

// address names one component of one vehicle or ground station.
type address struct{ System, Component uint8 }

// frame is one message with its envelope.
type frame struct {
	version2 bool
	from     address
	message  message
}

// encode returns the frame's bytes.
func (f frame) encode(sequence uint8) (dst []byte) {
	kind := f.message.kind()
	payload, _ := binary.Append(nil, binary.LittleEndian, f.message) // every message has a fixed size
	if f.version2 {
		payload = payload[:max(1, len(bytes.TrimRight(payload, "\x00")))]
		dst = append(dst, magicV2, byte(len(payload)), 0, 0, sequence, f.from.System, f.from.Component, byte(kind.id), 0, 0)
	} else {
		dst = append(dst, magicV1, byte(len(payload)), sequence, f.from.System, f.from.Component, byte(kind.id))
	}
	dst = append(dst, payload...)
	return binary.LittleEndian.AppendUint16(dst, checksum(dst[1:], kind.crcExtra))
}

// checksum is CRC-16/MCRF4XX of the data and then the extra byte.
func checksum(data []byte, extra byte) uint16 {
	crc := uint16(0xFFFF)
	add := func(b byte) {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	for _, b := range data {
		add(b)
	}
	add(extra)
	return crc
}

// parser finds frames of both versions in a stream of bytes. Its zero value is ready.
// A message that is not understood cannot be checked, so it is skipped like noise, a byte at a time.
type parser struct{ pending []byte }

// parse returns the frames that data completes.
func (p *parser) parse(data []byte) (frames []frame) {
	p.pending = append(p.pending, data...)
	rest := p.pending
	for len(rest) > 0 {
		f, length := parseFrame(rest)
		if length == 0 {
			break
		}
		if f.message != nil {
			frames = append(frames, f)
		}
		rest = rest[length:]
	}
	p.pending = append(p.pending[:0], rest...)
	return frames
}

// parseFrame reads the frame at the start of data, and returns its length. The length is 0 if more bytes are needed.
// If no frame starts there, the length is 1 and the frame has no message.
func parseFrame(data []byte) (f frame, length int) {
	var id uint32
	header, trailer := headerV1, checksumLen
	switch {
	case data[0] != magicV1 && data[0] != magicV2:
		return f, 1
	case len(data) < headerV2: // no frame that we understand is shorter
		return f, 0
	case data[0] == magicV1:
		f.from, id = address{data[3], data[4]}, uint32(data[5])
	case data[2]&^flagSigned != 0:
		return f, 1
	default:
		f.version2, f.from, header = true, address{data[5], data[6]}, headerV2
		id = uint32(data[7]) | uint32(data[8])<<8 | uint32(data[9])<<16
		trailer += int(data[2]) * signatureLen
	}
	known := decoders()
	i := slices.IndexFunc(known, func(d decoder) bool { return d.id == id })
	size := int(data[1])
	end := header + size
	switch {
	case i < 0 || size > known[i].size+maxExtension || (!f.version2 && size < known[i].size):
		return f, 1
	case len(data) < end+trailer:
		return f, 0
	case binary.LittleEndian.Uint16(data[end:]) != checksum(data[1:end], known[i].crcExtra):
		return f, 1
	}
	f.message = known[i].decode(data[header:end])
	return f, end + trailer
}

// HasVehicleHeartbeat reports whether a datagram holds the heartbeat of an autopilot.
func HasVehicleHeartbeat(datagram []byte) bool {
	return slices.ContainsFunc(new(parser).parse(datagram), func(f frame) bool {
		beat, ok := f.message.(heartbeat)
		return ok && beat.Autopilot != autopilotNone
	})
}
