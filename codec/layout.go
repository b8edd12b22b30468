package codec

import (
	"encoding/binary"
	"fmt"
)

// layout places fields in a frame, most significant bit first.
type layout struct {
	name   string
	order  []Field
	places [256]place
}

// place finds a field within one 8-byte word of the frame. A field that is absent has no mask.
type place struct {
	word, shift uint8
	mask        uint64

	// The field's quantity, ready for use.
	bias   int64
	scale  float64
	maxRaw uint64
}

func (p *place) raw(frame []byte) uint64 {
	return binary.BigEndian.Uint64(frame[p.word:]) >> (p.shift & 63) & p.mask
}

func newLayout(name string, size int, order ...Field) *layout {
	l := &layout{name: name, order: order}
	var bit uint
	for _, f := range order {
		q := &quantities[f]
		word := min(bit/8, uint(size)-8)
		l.places[f] = place{word: uint8(word), shift: uint8(8*word + 64 - bit - q.bits), mask: 1<<q.bits - 1,
			bias: q.offset * q.scale, scale: float64(q.scale), maxRaw: q.maxRaw}
		bit += q.bits
	}
	return l
}

func (l *layout) raw(frame []byte, f Field) uint64 { return l.places[f].raw(frame) }

func (l *layout) value(frame []byte, f Field) (float64, bool) {
	if l.places[f].mask == 0 {
		return 0, false
	}
	return f.Decode(l.raw(frame, f))
}

func (l *layout) set(frame []byte, f Field, value float64) error {
	p := &l.places[f]
	if p.mask == 0 {
		return fmt.Errorf("a %s frame has no field %q", l.name, f)
	}
	raw, err := f.Encode(value)
	if err != nil {
		return err
	}
	word := binary.BigEndian.Uint64(frame[p.word:])
	binary.BigEndian.PutUint64(frame[p.word:], word&^(p.mask<<p.shift)|raw<<p.shift)
	return nil
}
