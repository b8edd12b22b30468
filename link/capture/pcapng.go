package capture

import (
	"encoding/binary"
	"math/bits"
	"time"
)

// pcapgo's reader gives up at the first bad block, allocates for each packet's options, and cannot resume.
// This one finds its way back in, by the length that a block has at both its ends.

const (
	blockSection      = 0x0A0D0D0A
	blockInterface    = 1
	blockOldPacket    = 2
	blockSimplePacket = 3
	blockPacket       = 6
	// blockLastKnown is the highest type of the other blocks that tools write, which are skipped.
	blockLastKnown = 10

	// maxOtherBlock bounds a block that is skipped, which may hold anything.
	maxOtherBlock = 32 << 20

	byteOrderMagic = 0x1A2B3C4D
	minBlock       = 12
	packetHeadLen  = 28
	optionFlags    = 2

	// A record further than this from the one before has its time checked against the one after.
	suspectJump = int64(time.Hour)
)

// isSkipped reports whether a type of block is one that other tools rightly write, and that holds nothing for us.
func isSkipped(kind uint32) bool {
	const custom, customNoCopy, firstVendor, lastVendor, firstLocal = 0xBAD, 0x40000BAD, 0x101, 0x2FF, 1 << 31
	return kind > blockSimplePacket && kind <= blockLastKnown && kind != blockPacket ||
		kind == custom || kind == customNoCopy || kind >= firstVendor && kind <= lastVendor || kind >= firstLocal
}

// order is a byte order. It is not binary.ByteOrder, whose calls cannot be inlined.
type order struct{ big bool }

func (o order) uint16(b []byte) uint16 {
	if o.big {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o order) uint32(b []byte) uint32 {
	if o.big {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

// option takes the first option from a list. At the end of the list ok is false.
func (o order) option(list []byte) (code uint16, value, rest []byte, ok bool) {
	if len(list) < 4 {
		return 0, nil, nil, false
	}
	code, length := o.uint16(list), int(o.uint16(list[2:]))
	if code == 0 || 4+padded(length) > len(list) {
		return 0, nil, nil, false
	}
	return code, list[4 : 4+length], list[4+padded(length):], true
}

func (r *Reader) nextBlock(record *Record) error {
	for {
		kind, block, unfinished := r.block()
		if block == nil {
			if unfinished && r.growing {
				return r.in.err
			}
			if err := r.resync(r.atKnownBlock); err != nil {
				return err
			}
			r.at.section = r.at.section.afterDamage(r.at.time != 0)
			continue
		}
		r.in.skip(len(block))
		switch kind {
		case blockPacket, blockOldPacket:
			if r.packetBlock(record, kind, block) {
				return nil
			}
		case blockSimplePacket:
			if r.simplePacketBlock(record, block) {
				return nil
			}
		default:
			if err := r.describe(kind, block); err != nil {
				return err
			}
		}
	}
}

// block returns the sound block at the window's start, or nil.
func (r *Reader) block() (kind uint32, block []byte, unfinished bool) {
	b := r.in.peek(minBlock)
	if len(b) < minBlock {
		return 0, nil, true
	}
	o := r.at.section.order
	if kind = o.uint32(b); kind == blockSection {
		if o = sectionOrder(b); o.uint32(b[8:]) != byteOrderMagic {
			return 0, nil, false
		}
	}
	length := o.uint32(b[4:])
	if length < minBlock || length > maxBlock && (length > maxOtherBlock || !isSkipped(kind)) || length%4 != 0 {
		return 0, nil, false
	}
	if b = r.in.peek(int(length)); len(b) < int(length) {
		return 0, nil, true
	}
	if o.uint32(b[length-4:]) != length ||
		(kind == blockPacket || kind == blockOldPacket) && (length < packetHeadLen+4 || o.uint32(b[20:]) > length-packetHeadLen-4) {
		return 0, nil, false
	}
	return kind, b[:length], false
}

// atKnownBlock is stricter than block, because in damaged bytes two equal numbers prove little.
func (r *Reader) atKnownBlock() bool {
	b := r.in.peek(4)
	if len(b) < 4 {
		return false
	}
	if kind := r.at.section.uint32(b); kind != blockPacket && kind != blockInterface && kind != blockSection {
		return false
	}
	_, block, _ := r.block()
	return block != nil
}

// simplePacketBlock reads a packet of the first interface that has no time, and gives it that of the record before.
func (r *Reader) simplePacketBlock(record *Record, block []byte) bool {
	const headLen = 12
	s, offset := r.at.section, r.in.offset()-int64(len(block))
	if len(block) < headLen+4 || len(s.interfaces) == 0 {
		r.loss.add(&r.loss.damage, offset, int64(len(block)))
		return false
	}
	packet, length := block[headLen:len(block)-4], s.uint32(block[8:])
	if !r.unwrap(record, &s.interfaces[0], packet[:min(uint32(len(packet)), length)], length, offset) {
		return false
	}
	if s.interfaces[0].linkType == linkFrame {
		setDirection(record)
	}
	r.stamp(record, r.at.time)
	return true
}

// packetBlock reads a packet into record, or counts why it holds none.
func (r *Reader) packetBlock(record *Record, kind uint32, block []byte) bool {
	s, offset := r.at.section, r.in.offset()-int64(len(block))
	id, length := s.uint32(block[8:]), int(s.uint32(block[20:]))
	if kind == blockOldPacket {
		id = uint32(s.uint16(block[8:]))
	}
	if id >= uint32(len(s.interfaces)) || uint32(length) > s.uint32(block[24:]) {
		r.loss.add(&r.loss.damage, offset, int64(len(block)))
		return false
	}
	in := &s.interfaces[id]
	if !r.unwrap(record, in, block[packetHeadLen:packetHeadLen+length], s.uint32(block[24:]), offset) {
		return false
	}

	directed := false
	for code, value, rest, ok := s.option(block[packetHeadLen+padded(length) : len(block)-4]); ok; code, value, rest, ok = s.option(rest) {
		if code == optionFlags && len(value) == 4 && in.ours() {
			direction := s.uint32(value) & 3
			record.Sent, directed = direction == 2, direction != 0
			break
		}
	}
	if in.linkType == linkFrame && (!directed || !in.named) {
		sent := record.Sent
		setDirection(record)
		record.Sent = sent || record.Sent && !directed
	}

	at := s.timeOf(block, in)
	if jump := at - r.at.time; (jump > suspectJump || jump < -suspectJump) && r.at.time != 0 && r.nextKeepsTime(record) {
		r.loss.add(&r.loss.mistimed, offset, 1)
		at = r.at.time
	}
	r.stamp(record, at)
	return true
}

// nextKeepsTime reports whether the block that follows goes on from the last record's time.
func (r *Reader) nextKeepsTime(record *Record) bool {
	// Looking ahead may move the window.
	r.scratch = append(r.scratch[:0], record.Data...)
	record.Data = r.scratch
	s := r.at.section
	kind, next, _ := r.block()
	if kind != blockPacket || s.uint32(next[8:]) >= uint32(len(s.interfaces)) {
		return false
	}
	gap := s.timeOf(next, &s.interfaces[s.uint32(next[8:])]) - r.at.time
	return gap >= 0 && gap < suspectJump/2
}

func (s *section) timeOf(block []byte, t *iface) int64 {
	ticks := uint64(s.uint32(block[12:]))<<32 | uint64(s.uint32(block[16:]))
	if t.perSecond != uint64(time.Second) {
		high, low := bits.Mul64(ticks%t.perSecond, uint64(time.Second))
		fraction, _ := bits.Div64(high, low, t.perSecond)
		ticks = ticks/t.perSecond*uint64(time.Second) + fraction
	}
	return int64(ticks) + t.epoch
}

// unwrap finds the record in a packet of any link type, or counts why there is none.
func (r *Reader) unwrap(record *Record, t *iface, packet []byte, originalLen uint32, offset int64) bool {
	if !t.ours() {
		return r.unwrapUDP(record, t.linkType, packet, offset)
	}
	if uint32(len(packet)) < originalLen {
		r.loss.add(&r.loss.snapped, offset, 1)
		return false
	}
	record.Channel, record.Data = t.channel, packet
	return true
}
