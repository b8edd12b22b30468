package capture

import (
	"hash/crc32"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

// The bus's usual ports: the router's, and the one that a lander simulator sends to.
const routerPort, listenerPort = 12777, 12778

// unwrapUDP finds a MoonWire datagram in one of tcpdump's packets, or in the fragments that this one completes.
func (r *Reader) unwrapUDP(record *Record, linkType uint16, packet []byte, offset int64) bool {
	if r.ip == nil {
		r.ip = new(ipDecoder)
	}
	p, ok := r.ip.decodeIP(linkType, packet)
	mayBeUDP := p.protocol == layers.IPProtocolUDP || p.protocol == layers.IPProtocolIPv6Destination
	if ok && mayBeUDP && p.isFragment() && p.offset+len(p.data) <= maxReassembled {
		if r.ip.truncated {
			r.loss.add(&r.loss.snapped, offset, 1)
			return false
		}
		if !r.reassemble(&p, offset) {
			return false
		}
	}
	r.ip.skipExtensions(&p)
	udp := &r.ip.udp
	r.ip.truncated = false
	if !ok || p.isFragment() || p.protocol != layers.IPProtocolUDP || udp.DecodeFromBytes(p.data, r.ip) != nil {
		r.loss.add(&r.loss.foreign, offset, 1)
		return false
	}
	switch from, to := uint16(udp.SrcPort), uint16(udp.DstPort); {
	case !r.at.bus.carries(from, to, udp.Payload):
		r.loss.add(&r.loss.foreign, offset, 1)
	case r.ip.truncated:
		r.loss.add(&r.loss.snapped, offset, 1)
	case len(udp.Payload) > 0 && !r.at.bus.repeats(from, to, udp.Payload):
		record.Channel, record.Data = Bus, udp.Payload
		return true
	}
	return false
}

// busFilter picks the bus out of a machine's UDP traffic, and each message out of the copies that a router makes.
type busFilter struct {
	// ports are the two ends of the first known message, for a bus that is not on the usual ports.
	ports [2]uint16
	// router is a port that was seen to pass on what it was sent.
	router uint16
	// seen is the first few datagrams, which a router that lags far behind still starts with, and the latest few.
	seen  [16]seenDatagram
	count uint
}

type seenDatagram struct {
	sum      uint32
	from, to uint16
}

// carries reports whether a datagram between these ports is on the bus. The first known message decides unusual ports.
func (f *busFilter) carries(from, to uint16, datagram []byte) bool {
	onBus := func(port uint16) bool {
		return port == routerPort || port == listenerPort || port != 0 && slices.Contains(f.ports[:], port)
	}
	if onBus(from) || onBus(to) {
		return true
	}
	if len(datagram) < moonwire.HeaderLen || len(datagram) > moonwire.MaxDatagram || f.ports[0] != 0 {
		return false
	}
	if message, _ := moonwire.Decode(datagram); message.Name() == "" {
		return false
	}
	f.ports = [2]uint16{from, to}
	return true
}

// repeats reports whether a datagram is a router's copy of one already seen. One that its author sent twice is not.
func (f *busFilter) repeats(from, to uint16, datagram []byte) bool {
	if f.router != 0 {
		return from == f.router
	}
	sum := crc32.ChecksumIEEE(datagram)
	for _, seen := range f.seen {
		switch {
		case seen.sum != sum || seen.from == 0:
		case seen.to == from && seen.from != to:
			f.router = from
			return true
		case seen.from == from && seen.to != to: // the capture holds only what the router sent
			return true
		}
	}
	const half = uint(len(f.seen) / 2)
	f.seen[min(f.count, half+f.count%half)] = seenDatagram{sum, from, to}
	f.count++
	return false
}
