// Package dedup recognises a packet that is heard again: through a relay, as a hop retry, or as a duplicate.
package dedup

import (
	"encoding/binary"
	"slices"
)

// Filter remembers the latest packets of one author. The zero Filter is ready to use.
type Filter struct {
	marks [16]uint64
	next  uint8
}

// Mark stands for the packet in an intact frame. It is the end of the checksum, which covers author, nonce and
// content, but not the route.
func Mark(frame []byte) uint64 { return binary.BigEndian.Uint64(frame[len(frame)-8:]) }

// Has reports whether the packet with this Mark is among the latest.
func (f *Filter) Has(mark uint64) bool { return slices.Contains(f.marks[:], mark) }

// Add remembers a packet, and forgets the oldest.
func (f *Filter) Add(mark uint64) {
	f.marks[f.next] = mark
	f.next = (f.next + 1) % uint8(len(f.marks))
}
