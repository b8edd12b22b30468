package capture

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

// The link types that tcpdump writes.
const (
	linkNull     = 0
	linkEthernet = 1
	linkRaw      = 101
	linkLoop     = 108
	linkCooked   = 113
	linkIPv4     = 228
	linkIPv6     = 229
	linkCooked2  = 276
)

// The bus's usual ports: the router's, and the one that a lander simulator sends to.
const routerPort, listenerPort = 12777, 12778

// unwrapUDP finds a MoonWire datagram in one of tcpdump's packets.
func (r *Reader) unwrapUDP(record *Record, linkType uint16, packet []byte, offset int64) bool {
	const udpHeadLen = 8
	udp := udpIn(ipIn(linkType, packet))
	if len(udp) < udpHeadLen {
		r.loss.add(&r.loss.foreign, offset, 1)
		return false
	}
	from, to, length := binary.BigEndian.Uint16(udp), binary.BigEndian.Uint16(udp[2:]), int(binary.BigEndian.Uint16(udp[4:]))
	datagram := udp[udpHeadLen:min(max(length, udpHeadLen), len(udp))]
	switch {
	case !r.at.bus.carries(from, to, datagram):
		r.loss.add(&r.loss.foreign, offset, 1)
	case length > len(udp):
		r.loss.add(&r.loss.snapped, offset, 1)
	case len(datagram) > 0 && !r.at.bus.repeats(from, to, datagram):
		record.Channel, record.Data = Bus, datagram
		return true
	}
	return false
}

// ipIn strips the link layer from an IP packet. It returns nil for anything else.
func ipIn(linkType uint16, packet []byte) []byte {
	const etherIPv4, etherIPv6, etherVLAN = 0x0800, 0x86DD, 0x8100
	var typeAt, headLen int
	switch linkType {
	case linkRaw, linkIPv4, linkIPv6:
		return packet
	case linkNull, linkLoop:
		return packet[min(4, len(packet)):]
	case linkEthernet:
		typeAt, headLen = 12, 14
		if len(packet) > headLen && binary.BigEndian.Uint16(packet[typeAt:]) == etherVLAN {
			typeAt, headLen = 16, 18
		}
	case linkCooked:
		typeAt, headLen = 14, 16
	case linkCooked2:
		typeAt, headLen = 0, 20
	default:
		return nil
	}
	if len(packet) < headLen {
		return nil
	}
	if etherType := binary.BigEndian.Uint16(packet[typeAt:]); etherType != etherIPv4 && etherType != etherIPv6 {
		return nil
	}
	return packet[headLen:]
}

// udpIn strips the IP header from a UDP datagram. It returns nil for anything else, a later fragment included.
func udpIn(ip []byte) []byte {
	const protocolUDP, fragmentOffset = 17, 0x1FFF
	switch {
	case len(ip) >= 20 && ip[0]>>4 == 4 && ip[9] == protocolUDP && binary.BigEndian.Uint16(ip[6:])&fragmentOffset == 0:
		return ip[min(4*int(ip[0]&0xF), len(ip)):]
	case len(ip) >= 40 && ip[0]>>4 == 6 && ip[6] == protocolUDP:
		return ip[40:]
	}
	return nil
}

// busFilter picks the bus out of a machine's UDP traffic, and each message out of the copies that a router makes.
type busFilter struct {
	// ports are the two ends of the first known message, for a bus that is not on the usual ports.
	ports [2]uint16
	// router is a port that was seen to pass on what it was sent.
	router uint16
	// seen is the first few datagrams, which a router that lags far behind still starts with, and the latest few.
	seen  [16]sighting
	count uint
}

type sighting struct {
	sum      uint32
	from, to uint16
}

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
	f.seen[min(f.count, half+f.count%half)] = sighting{sum, from, to}
	f.count++
	return false
}
