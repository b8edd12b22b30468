package channel

import (
	"iter"
	"math"
	"math/bits"
	"slices"
)

// Fields are the contents of a packet or an action, in order. Each must have passed Field.Check.
type Fields []Field

// Positions yields each field's index, and the bit at which it starts. Bit 0 is the first byte's most significant.
func (fields Fields) Positions() iter.Seq2[int, int] {
	return func(yield func(index, bit int) bool) {
		bit := 0
		for i := range fields {
			if fields[i].Type != "" {
				bit = (bit + 7) &^ 7
			}
			if !yield(i, bit) {
				return
			}
			bit += fields[i].Width()
		}
	}
}

// Size is the number of bytes that the fields take.
func (fields Fields) Size() (bytes int) {
	for i, bit := range fields.Positions() {
		bytes = (bit + fields[i].Width() + 7) / 8
	}
	return bytes
}

// Index finds a field by its name, or gives -1.
func (fields Fields) Index(name string) int {
	return slices.IndexFunc(fields, func(f Field) bool { return f.Name == name })
}

// Pack appends one value for each field. A value outside its field's range becomes the nearest end of it.
func (fields Fields) Pack(dst []byte, values []float64) []byte {
	start := len(dst)
	dst = append(dst, make([]byte, fields.Size())...)
	for i, bit := range fields.Positions() {
		f := &fields[i]
		writeBits(dst[start:], bit, f.Width(), f.wireOrder(f.encode(values[i])))
	}
	return dst
}

// Unpack appends each field's value. A field that data is too short for is unknown.
func (fields Fields) Unpack(values []float64, data []byte) []float64 {
	for i, bit := range fields.Positions() {
		f, value := &fields[i], math.NaN()
		if width := f.Width(); bit+width <= 8*len(data) {
			value = f.decode(f.wireOrder(readBits(data, bit, width)))
		}
		values = append(values, value)
	}
	return values
}

// wireOrder swaps the bytes of a little-endian field, and so converts both to and from the wire's order.
func (f *Field) wireOrder(raw uint64) uint64 {
	if f.isLittleEndian() {
		return bits.ReverseBytes64(raw) >> (64 - f.Width())
	}
	return raw
}

// readBits reads a field that lies within 8 bytes, as every valid one does.
func readBits(data []byte, start, width int) (raw uint64) {
	end := start + width
	for _, b := range data[start/8 : (end+7)/8] {
		raw = raw<<8 | uint64(b)
	}
	return raw >> (-end & 7) & (1<<width - 1)
}

// writeBits writes a field whose bits in data are still zero.
func writeBits(data []byte, start, width int, raw uint64) {
	end := start + width
	raw <<= -end & 7
	for i := (end - 1) / 8; i >= start/8; i-- {
		data[i] |= byte(raw)
		raw >>= 8
	}
}
