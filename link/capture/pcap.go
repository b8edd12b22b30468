package capture

import "time"

const (
	pcapHeadLen   = 24
	pcapRecordLen = 16
	pcapMicro     = 0xA1B2C3D4
	pcapNano      = 0xA1B23C4D
)

// pcapSection reads the head of a classic pcap file, or returns nil if it is not one.
func pcapSection(head []byte) *section {
	if len(head) < pcapHeadLen {
		return nil
	}
	o := order{big: head[0] == pcapMicro>>24}
	linkType := uint16(o.uint32(head[20:]))
	switch o.uint32(head) {
	case pcapMicro:
		return &section{order: o, interfaces: []iface{newInterface(linkType, 1e6)}}
	case pcapNano:
		return &section{order: o, interfaces: []iface{newInterface(linkType, 1e9)}}
	}
	return nil
}

func (r *Reader) nextPacket(record *Record) error {
	s := r.at.section
	if r.in.offset() == 0 {
		r.in.skip(min(pcapHeadLen, len(r.in.peek(pcapHeadLen))))
	}
	for {
		at, size, ok := s.pcapRecord(r.in.peek(pcapRecordLen))
		// Nothing marks a record's end, so a length that damage has changed shows only in what follows.
		if !ok || len(r.in.peek(size)) < size || !r.recordFollows(size) && r.hidesRecord(size) {
			if err := r.resync(r.atPcapRecord); err != nil {
				return err
			}
			continue
		}
		offset, b := r.in.offset(), r.in.peek(size)
		r.in.skip(size)
		if r.unwrap(record, &s.interfaces[0], b[pcapRecordLen:size], s.uint32(b[12:]), offset) {
			if s.interfaces[0].linkType == linkFrame {
				setDirection(record)
			}
			r.stamp(record, at)
			return nil
		}
	}
}

// pcapRecord reads a record's header, if b starts with a likely one.
func (s *section) pcapRecord(b []byte) (unixNano int64, size int, ok bool) {
	if len(b) < pcapRecordLen {
		return 0, 0, false
	}
	seconds, ticks, kept, original := s.uint32(b), s.uint32(b[4:]), s.uint32(b[8:]), s.uint32(b[12:])
	perSecond := int64(s.interfaces[0].perSecond)
	ok = int64(ticks) < perSecond && kept <= original && original <= MaxData && seconds|original != 0
	return int64(seconds)*int64(time.Second) + int64(ticks)*(int64(time.Second)/perSecond), pcapRecordLen + int(kept), ok
}

// recordFollows reports whether the file ends, or a record starts, size bytes on.
func (r *Reader) recordFollows(size int) bool {
	b := r.in.peek(size)
	if !r.in.live {
		b = r.in.peek(size + pcapRecordLen)
	}
	if len(b) < size+pcapRecordLen {
		return len(b) >= size
	}
	_, _, ok := r.at.section.pcapRecord(b[size:])
	return ok
}

// hidesRecord reports whether another record starts within the next size bytes.
func (r *Reader) hidesRecord(size int) bool {
	for skip := 1; skip < size; skip++ {
		if r.pcapRecordAt(skip) {
			return true
		}
	}
	return false
}

func (r *Reader) atPcapRecord() bool { return r.pcapRecordAt(0) }

// pcapRecordAt is the test for use amid damage: a header near the last record's time, with another after it.
func (r *Reader) pcapRecordAt(skip int) bool {
	const near = int64(24 * time.Hour)
	b := r.in.peek(skip + pcapRecordLen)
	at, size, ok := r.at.section.pcapRecord(b[min(skip, len(b)):])
	return ok && size > pcapRecordLen && (r.at.time == 0 || at > r.at.time-near && at < r.at.time+near) && r.recordFollows(skip+size)
}
