package fleet

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// rowTimes says when the values of a row are from: one packet, or the packets in a span of time.
type rowTimes struct {
	first, last int64 // in Unix nanoseconds
	afterGap    bool
}

// packedRows is a bounded list of rows of one width, oldest first. A row holds only the values that differ from those of
// the row before, so that a replay can keep many snapshots. The rows lie in chunks of chunkLen, which snapshots share.
//
// In a chunk each row is a byte of flags, its first time, its last time if that differs, one bit for each value that says
// whether it is there, and those values. The first row of a chunk has them all.
type packedRows struct {
	full   [][]byte
	tail   []byte
	inTail int
	// unshared counts the newest rows, which no snapshot has seen. Their room can be used again.
	// While it is zero, a snapshot shares newest and changed too.
	unshared int
	// newest has the values of the last row, and changed a bit for each that has been set since.
	newest  []float32
	changed []byte
}

// The flags of a packed row.
const (
	rowAfterGap = 1 << iota
	rowHasLast
)

// A cell is a row's times, with two of its values that lie side by side.
type cell struct {
	rowTimes
	values [2]float32
}

func (p *packedRows) len() int { return len(p.full)*chunkLen + p.inTail }

// width is the number of values in a row, or 0 if there is no row yet.
func (p *packedRows) width() int { return len(p.newest) }

// chunk returns one of the chunks, oldest first. The last is the tail, which may be empty.
func (p *packedRows) chunk(i int) []byte {
	if i < len(p.full) {
		return p.full[i]
	}
	return p.tail
}

// startOf is the first time in a chunk, which must not be empty.
func (p *packedRows) startOf(chunk int) int64 {
	return int64(binary.LittleEndian.Uint64(p.chunk(chunk)[1:]))
}

// beginRow must be called before each row is set, always with the same width.
func (p *packedRows) beginRow(width int) {
	if p.unshared == 0 {
		p.newest, p.changed = append(make([]float32, 0, width), p.newest...)[:width], make([]byte, (width+7)/8)
	}
}

// set gives a value to the next row. The others stay as they were in the last.
func (p *packedRows) set(index int, value float32) {
	if p.newest[index] != value {
		p.newest[index] = value
		p.changed[index/8] |= 1 << (index % 8)
	}
}

// add appends the next row, and drops old ones while keeping at least limit.
func (p *packedRows) add(times rowTimes, limit int) {
	var flags byte
	if times.afterGap {
		flags |= rowAfterGap
	}
	if times.last != times.first {
		flags |= rowHasLast
	}
	packed := binary.LittleEndian.AppendUint64(append(p.tail, flags), uint64(times.first))
	if times.last != times.first {
		packed = binary.LittleEndian.AppendUint64(packed, uint64(times.last))
	}
	if p.inTail == 0 {
		for i := range p.newest {
			p.changed[i/8] |= 1 << (i % 8)
		}
	}
	packed = append(packed, p.changed...)
	for i, present := range p.changed {
		for ; present != 0; present &= present - 1 {
			packed = binary.LittleEndian.AppendUint32(packed, math.Float32bits(p.newest[8*i+bits.TrailingZeros8(present)]))
		}
		p.changed[i] = 0
	}
	p.tail = packed
	p.unshared++
	if p.inTail++; p.inTail == chunkLen {
		p.closeTail(limit)
	}
}

// closeTail makes the tail a full chunk. Once the list is full, it drops the oldest chunk, and reuses that if no
// snapshot has seen it.
func (p *packedRows) closeTail(limit int) {
	closed, kept := p.tail, p.full
	if len(kept)*chunkLen >= limit {
		kept = kept[1:]
	}
	if len(kept) < len(p.full) && p.unshared >= p.len() {
		p.tail = p.full[0][:0]
		p.full[copy(p.full, kept)] = closed
	} else {
		p.full, p.tail = slices.Concat(kept, [][]byte{closed}), slices.Grow([]byte(nil), len(closed))
	}
	p.inTail = 0
}

// detach gives up the tail's spare room. Of the copies of one list that are added to, all but one must call it first.
func (p *packedRows) detach() { p.tail = slices.Clip(p.tail) }

// rowBefore returns the number of a row before which every row is over by an instant.
func (p *packedRows) rowBefore(unixNano int64) int {
	chunk := 0
	for (chunk+1)*chunkLen < p.len() && p.startOf(chunk+1) < unixNano {
		chunk++
	}
	return chunk * chunkLen
}

// cells yields one or two values of each row, starting with row from. It reports whether yield asked for them all.
// With two, index must be even.
func (p *packedRows) cells(from, index, count int, yield func(cell) bool) bool {
	presentLen := len(p.changed)
	for chunk := from / chunkLen; chunk <= len(p.full); chunk++ {
		var c cell
		for n, rest := chunk*chunkLen, p.chunk(chunk); len(rest) > 0; n++ {
			flags := rest[0]
			c.first, c.afterGap, rest = int64(binary.LittleEndian.Uint64(rest[1:])), flags&rowAfterGap != 0, rest[9:]
			if c.last = c.first; flags&rowHasLast != 0 {
				c.last, rest = int64(binary.LittleEndian.Uint64(rest)), rest[8:]
			}
			present, values := rest[:presentLen], rest[presentLen:]
			before := countBits(present[:index/8]) + bits.OnesCount8(present[index/8]&(1<<(index%8)-1))
			for i := range count {
				if present[index/8]&(1<<((index+i)%8)) != 0 {
					c.values[i] = math.Float32frombits(binary.LittleEndian.Uint32(values[4*before:]))
					before++
				}
			}
			if rest = values[4*countBits(present):]; n >= from && !yield(c) {
				return false
			}
		}
	}
	return true
}

func countBits(bytes []byte) (count int) {
	for _, b := range bytes {
		count += bits.OnesCount8(b)
	}
	return count
}
