package codec

import (
	"math"
	"time"
)

const centisecond = 10 * time.Millisecond

// reader walks over big-endian fields. Past the end it yields zeros and sets short.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) bytes(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.rest, r.short = nil, true
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) uint(size int) (v uint64) {
	for _, b := range r.bytes(size) {
		v = v<<8 | uint64(b)
	}
	return v
}

func (r *reader) uint8() uint8   { return uint8(r.uint(1)) }
func (r *reader) uint16() uint16 { return uint16(r.uint(2)) }
func (r *reader) uint32() uint32 { return uint32(r.uint(4)) }

func (r *reader) location() Location {
	return Location{Lat: int32(r.uint32()), Lon: int32(r.uint32())}
}

// appendUint appends the low size bytes of v, big-endian.
func appendUint[T ~uint16 | ~uint32 | ~uint64](dst []byte, v T, size int) []byte {
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(uint64(v)>>shift))
	}
	return dst
}

func (r *reader) duration(unit time.Duration) time.Duration { return time.Duration(r.uint16()) * unit }

// appendDuration appends d as two bytes that count units. It rounds up, and stops at the largest count.
func appendDuration(dst []byte, d, unit time.Duration) []byte {
	return appendUint(dst, uint16((min(max(d, 0), math.MaxUint16*unit)+unit-1)/unit), 2)
}
