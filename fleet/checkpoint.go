package fleet

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// roverBytes is about what a checkpoint holds for a rover besides its channels' history.
const roverBytes = 35_000

// A Checkpoint is a Snapshot in a form that takes less memory, for a caller that keeps many.
// The channels' histories, which are most of a snapshot, are packed into bytes.
type Checkpoint struct {
	// stripped lacks the rows of every history. packed has them, in the order of editRowSeries.
	stripped Snapshot
	packed   []byte
}

// NewCheckpoint packs a snapshot, and leaves it as it is.
func NewCheckpoint(s *Snapshot) *Checkpoint {
	var packed []byte
	stripped := editRowSeries(*s, func(rows *Series[row]) {
		packed, *rows = appendRows(packed, rows), Series[row]{}
	})
	return &Checkpoint{stripped: stripped, packed: slices.Clone(packed)} // the copy has no spare capacity
}

// Snapshot unpacks one that equals the snapshot that was packed.
func (c *Checkpoint) Snapshot() *Snapshot {
	reader := rowReader{c.packed}
	return new(editRowSeries(c.stripped, func(rows *Series[row]) { *rows = reader.readRows() }))
}

// Bytes is about how much memory it holds.
func (c *Checkpoint) Bytes() int { return len(c.packed) + roverBytes*len(c.stripped.Rovers) }

// editRowSeries returns a copy of a snapshot in which edit has been called on each series of rows, always in the same order.
func editRowSeries(s Snapshot, edit func(*Series[row])) Snapshot {
	s.Rovers = slices.Clone(s.Rovers)
	for i := range s.Rovers {
		channels := &s.Rovers[i].channels
		channels.sources = slices.Clone(channels.sources)
		for j := range channels.sources {
			history := &channels.sources[j].history
			edit(&history.recent)
			for level := range history.thinned {
				edit(&history.thinned[level].closed)
			}
		}
	}
	return s
}

// appendRows packs a series, whose rows must be equally long. Each row is written as its difference from the one before:
// its times, and then for each eight values a byte that marks those which changed, followed by their changed bits.
func appendRows(dst []byte, rows *Series[row]) []byte {
	dst = binary.AppendUvarint(dst, uint64(rows.Len()))
	if rows.Len() == 0 {
		return dst
	}
	before := row{values: make([]float32, len(rows.At(0).values))}
	dst = binary.AppendUvarint(dst, uint64(len(before.values)))
	for r := range rows.All() {
		dst = binary.AppendVarint(dst, r.first-before.last)
		dst = binary.AppendVarint(dst, r.last-r.first)
		if dst = append(dst, 0); r.afterGap {
			dst[len(dst)-1] = 1
		}
		marks := 0
		for i, value := range r.values {
			if i%8 == 0 {
				marks, dst = len(dst), append(dst, 0)
			}
			if changed := math.Float32bits(value) ^ math.Float32bits(before.values[i]); changed != 0 {
				zeros := bits.TrailingZeros32(changed)
				dst[marks] |= 1 << (i % 8)
				dst = binary.AppendUvarint(dst, uint64(changed>>zeros)<<5|uint64(zeros))
			}
		}
		before = r
	}
	return dst
}

// rowReader undoes appendRows. Its bytes never leave the process, so it does not check them.
type rowReader struct{ rest []byte }

func (r *rowReader) readRows() Series[row] {
	rows := make([]row, r.readUvarint())
	if len(rows) == 0 {
		return Series[row]{}
	}
	width := int(r.readUvarint())
	room, before := make([]float32, len(rows)*width), row{}
	for n := range rows {
		next := row{first: before.last + r.readVarint(), values: room[n*width : (n+1)*width : (n+1)*width]}
		next.last = next.first + r.readVarint()
		next.afterGap = r.readByte() != 0
		copy(next.values, before.values)
		for start := 0; start < width; start += 8 {
			for marks := r.readByte(); marks != 0; marks &= marks - 1 {
				value, changed := &next.values[start+bits.TrailingZeros8(marks)], r.readUvarint()
				*value = math.Float32frombits(math.Float32bits(*value) ^ uint32(changed>>5)<<(changed&31))
			}
		}
		rows[n], before = next, next
	}
	return seriesOf(rows)
}

func (r *rowReader) readByte() (b byte) {
	b, r.rest = r.rest[0], r.rest[1:]
	return b
}

func (r *rowReader) readUvarint() uint64 {
	value, length := binary.Uvarint(r.rest)
	r.rest = r.rest[length:]
	return value
}

func (r *rowReader) readVarint() int64 {
	value, length := binary.Varint(r.rest)
	r.rest = r.rest[length:]
	return value
}
