package capture

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const (
	optionComment     = 1
	optionName        = 2
	optionDescription = 3
	optionResolution  = 9
	optionEpoch       = 14

	maxInterfaces = 4096
)

// section is what the head of a capture says about the packets that follow.
type section struct {
	order
	interfaces []iface
	labelled   bool // as ours
	assumed    bool // the head was damaged, and the interfaces are those that Writer writes
}

// iface is an interface of a capture.
type iface struct {
	linkType  uint16
	channel   Channel
	named     bool   // so that the channel is certain
	perSecond uint64 // ticks of its clock
	epoch     int64  // in Unix nanoseconds
}

func newInterface(linkType uint16, perSecond time.Duration) iface {
	t := iface{linkType: linkType, perSecond: uint64(perSecond)}
	switch linkType {
	case linkMoonWire:
		t.channel = Bus
	case linkNote:
		t.channel = Note
	}
	return t
}

func (t *iface) ours() bool { return t.linkType >= linkFrame && t.linkType <= linkNote }

func sectionOrder(block []byte) order { return order{big: block[8] == byteOrderMagic>>24} }

// afterDamage keeps a lost interface from renumbering the others: if the head of what may be our own
// capture is damaged, the interfaces are taken to be the usual ones.
func (s *section) afterDamage(pastHead bool) *section {
	if pastHead || len(s.interfaces) >= len(interfaces) || !s.labelled && len(s.interfaces) > 0 {
		return s
	}
	usual := &section{order: s.order, assumed: true}
	for channel, in := range interfaces {
		usual.interfaces = append(usual.interfaces, iface{linkType: uint16(in.linkType), channel: Channel(channel), named: true, perSecond: 1e9})
	}
	return usual
}

// describe takes in a block that is not a packet.
func (r *Reader) describe(kind uint32, block []byte) error {
	const sectionHeadLen, interfaceHeadLen = 24, 16
	next := *r.at.section
	var label string
	switch {
	case kind == blockSection && len(block) > sectionHeadLen:
		next = section{order: sectionOrder(block)}
		for code, value, rest, ok := next.option(block[sectionHeadLen:]); ok; code, value, rest, ok = next.option(rest) {
			if code == optionComment {
				label += string(value) + "\n"
			}
		}
	case kind == blockInterface && len(block) > interfaceHeadLen && len(next.interfaces) < maxInterfaces:
		var t iface
		t, label = next.readInterface(next.uint16(block[8:]), block[interfaceHeadLen:])
		if !next.assumed || !t.ours() && r.at.time == 0 {
			next.interfaces = append(slices.Clip(next.interfaces), t)
			if next.assumed { // it is somebody else's capture after all
				next.interfaces, next.assumed = []iface{t}, false
			}
		}
	case !isSkipped(kind):
		r.loss.add(&r.loss.damage, r.in.offset()-int64(len(block)), int64(len(block)))
	}
	r.at.section = &next
	return r.readLabel(label)
}

func (o order) readInterface(linkType uint16, options []byte) (t iface, description string) {
	t = newInterface(linkType, 1e6)
	for code, value, rest, ok := o.option(options); ok; code, value, rest, ok = o.option(rest) {
		switch {
		case code == optionName && linkType == linkFrame:
			for _, channel := range []Channel{Radio, Earth} {
				if string(value) == interfaces[channel].name {
					t.channel, t.named = channel, true
				}
			}
		case code == optionDescription:
			description = string(value)
		case code == optionResolution && len(value) == 1 && value[0] >= 0x80:
			t.perSecond = 1 << min(value[0]&0x7F, 63)
		case code == optionResolution && len(value) == 1:
			t.perSecond = uint64(math.Pow10(min(int(value[0]), 18)))
		case code == optionEpoch && len(value) == 8:
			high, low := o.uint32(value[4:]), o.uint32(value)
			if o.big {
				high, low = low, high
			}
			t.epoch = (int64(high)<<32 | int64(low)) * int64(time.Second)
		}
	}
	return t, description
}

func (r *Reader) readLabel(text string) error {
	start := strings.Index(text, labelFormat[:strings.IndexByte(labelFormat, '%')])
	if start < 0 {
		return nil
	}
	var version int
	var fingerprint string
	if n, _ := fmt.Sscanf(text[start:], labelFormat, &version, &fingerprint); n == 0 {
		return nil
	}
	if version > Version {
		return fmt.Errorf("the capture is in format %d, and this roverdeck reads up to format %d: use a newer roverdeck", version, Version)
	}
	r.at.section.labelled = true
	// The fingerprint gets printed, so it must be what it claims to be.
	if r.info.Version == 0 && strings.Trim(fingerprint, "0123456789abcdef") == "" {
		r.info.Version, r.info.Fingerprint = version, fingerprint
	}
	return nil
}
