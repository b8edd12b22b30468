package codec

import (
	"crypto/sha256"
	"encoding/binary"
)

const segmentHeaderLen = 8

// MaxSegment is the most content that one segment carries.
const MaxSegment = MaxPacket - MinPacket - segmentHeaderLen

// Kind says what a transfer holds.
type Kind uint8

// The kinds of content.
const (
	KindResults Kind = iota
	KindAssignment
	KindReplacement // an assignment that replaces the rover's queue
	KindFence
	KindTally // from rover to rover: which file results each member of a team has taken
)

func (k Kind) String() string {
	return nameOf(k, "results", "assignment", "replacement", "fence", "tally")
}

// SegmentType is the packet type that carries content of this kind.
func (k Kind) SegmentType() Type {
	if k == KindResults || k == KindTally {
		return TypeDataSegment
	}
	return TypeAssignmentSegment
}

// Size announces a transfer.
type Size struct {
	Bytes  uint32
	Digest uint64
	Kind   Kind
}

// SizeOf describes content.
func SizeOf(kind Kind, content []byte) Size {
	sum := sha256.Sum256(content)
	return Size{Bytes: uint32(len(content)), Digest: binary.BigEndian.Uint64(sum[:]), Kind: kind}
}

// Tag is what the transfer's segments carry.
func (s Size) Tag() uint32 { return uint32(s.Digest >> 32) }

// Append appends the arguments of a Size.
func (s Size) Append(dst []byte) []byte {
	return append(appendUint(appendUint(dst, s.Bytes, 4), s.Digest, 8), byte(s.Kind))
}

// Size reads the arguments of a Size.
func (f Frame) Size() Size {
	r := reader{rest: f.Args}
	return Size{Bytes: r.uint32(), Digest: r.uint(8), Kind: Kind(r.uint8())}
}

// Segment is a piece of a transfer.
type Segment struct {
	Tag    uint32
	Offset uint32
	Data   []byte
}

// Append appends the arguments of an Assignment segment or a Data segment.
func (s Segment) Append(dst []byte) []byte {
	return append(appendUint(appendUint(dst, s.Tag, 4), s.Offset, 4), s.Data...)
}

// Segment reads the arguments of an Assignment segment or a Data segment.
func (f Frame) Segment() Segment {
	r := reader{rest: f.Args}
	tag, offset := r.uint32(), r.uint32()
	return Segment{Tag: tag, Offset: offset, Data: r.rest}
}
