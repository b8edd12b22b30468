package capture

import (
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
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

// ipDecoder takes tcpdump's packets apart. It reuses its layers, so that it allocates nothing.
type ipDecoder struct {
	ethernet  layers.Ethernet
	vlan      layers.Dot1Q
	loopback  layers.Loopback
	cooked    layers.LinuxSLL
	cooked2   layers.LinuxSLL2
	ip4       layers.IPv4
	ip6       layers.IPv6
	extension layers.IPv6ExtensionSkipper
	fragment6 layers.IPv6Fragment
	udp       layers.UDP

	// truncated says that the packet last decoded is shorter than its headers claim.
	truncated bool
}

// SetTruncated makes the decoder a gopacket.DecodeFeedback.
func (d *ipDecoder) SetTruncated() { d.truncated = true }

// ipPayload is what an IP packet carries.
type ipPayload struct {
	protocol layers.IPProtocol
	data     []byte
	// Unless it is whole, it lies at offset in the datagram with that id, and more says that it is not the last part.
	id     datagramID
	offset int
	more   bool
}

func (p *ipPayload) isFragment() bool { return p.offset > 0 || p.more }

// stripLink returns the IP packet in a packet of any link type, or nil if it holds none.
func (d *ipDecoder) stripLink(linkType uint16, packet []byte) []byte {
	var layer gopacket.DecodingLayer
	switch linkType {
	case linkRaw, linkIPv4, linkIPv6:
		return packet
	case linkNull, linkLoop:
		if d.loopback.DecodeFromBytes(packet, d) != nil {
			return nil
		}
		return d.loopback.Payload // each system has its own number for IPv6, so the packet's version decides
	case linkEthernet:
		layer = &d.ethernet
	case linkCooked:
		layer = &d.cooked
	case linkCooked2:
		layer = &d.cooked2
	default:
		return nil
	}
	for layer.DecodeFromBytes(packet, d) == nil {
		packet = layer.LayerPayload()
		switch layer.NextLayerType() {
		case layers.LayerTypeIPv4, layers.LayerTypeIPv6:
			return packet
		case layers.LayerTypeDot1Q:
			layer = &d.vlan
		default:
			return nil
		}
	}
	return nil
}

// decodeIP returns the payload of a packet of any link type, if it is an IP packet.
func (d *ipDecoder) decodeIP(linkType uint16, packet []byte) (p ipPayload, ok bool) {
	d.truncated = false
	switch ip := d.stripLink(linkType, packet); {
	case len(ip) == 0:
	case ip[0]>>4 == 4 && d.ip4.DecodeFromBytes(ip, d) == nil:
		return ipPayload{
			protocol: d.ip4.Protocol, data: d.ip4.Payload, id: newDatagramID(d.ip4.SrcIP, d.ip4.DstIP, uint32(d.ip4.Id)),
			offset: 8 * int(d.ip4.FragOffset), more: d.ip4.Flags&layers.IPv4MoreFragments != 0,
		}, true
	case ip[0]>>4 == 6 && d.ip6.DecodeFromBytes(ip, d) == nil:
		p.protocol, p.data = d.ip6.NextHeader, d.ip6.Payload
		if d.ip6.HopByHop != nil {
			p.protocol = d.ip6.HopByHop.NextHeader
		}
		d.skipExtensions(&p)
		if p.protocol == layers.IPProtocolIPv6Fragment && d.fragment6.DecodeFromBytes(p.data, d) == nil {
			f := &d.fragment6
			p = ipPayload{
				protocol: f.NextHeader, data: f.Payload, id: newDatagramID(d.ip6.SrcIP, d.ip6.DstIP, f.Identification),
				offset: 8 * int(f.FragmentOffset), more: f.MoreFragments,
			}
		}
		return p, true
	}
	return p, false
}

// skipExtensions takes IPv6's routing and destination headers off the start of a payload.
func (d *ipDecoder) skipExtensions(p *ipPayload) {
	for (p.protocol == layers.IPProtocolIPv6Routing || p.protocol == layers.IPProtocolIPv6Destination) &&
		d.extension.DecodeFromBytes(p.data, d) == nil {
		p.protocol, p.data = d.extension.NextHeader, d.extension.Payload
	}
}

// datagramID is what the fragments of one datagram share: the two addresses, and the sender's number for it.
type datagramID [36]byte

func newDatagramID(from, to []byte, number uint32) (id datagramID) {
	copy(id[:16], from)
	copy(id[16:], to)
	binary.BigEndian.PutUint32(id[32:], number)
	return id
}
