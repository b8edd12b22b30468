package capture

import (
	"bytes"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

type datagram struct {
	from, to uint16
	data     []byte
}

func height(i int) []byte {
	return moonwire.Message{Type: moonwire.TypeHeight, TimeMS: uint32(i), Payload: []byte{0, 0, 1, 2}}.Append(nil)
}

// routed is n messages on their way through a router to two clients.
func routed(n int, router uint16) (traffic []datagram) {
	for i := range n {
		traffic = append(traffic, datagram{4000, router, height(i)}, datagram{router, 4001, height(i)}, datagram{router, 4002, height(i)})
	}
	return traffic
}

var linkHeaders = map[layers.LinkType][]byte{
	linkNull:     {2, 0, 0, 0},
	linkLoop:     {0, 0, 0, 2},
	linkEthernet: append(make([]byte, 12), 8, 0),
	linkCooked:   append(make([]byte, 14), 8, 0),
	linkCooked2:  append([]byte{8, 0}, make([]byte, 18)...),
	linkRaw:      nil,
	linkIPv6:     nil,
}

func tcpdump(tb testing.TB, linkType layers.LinkType, traffic []datagram) []byte {
	var out bytes.Buffer
	w := pcapgo.NewWriter(&out)
	require.NoError(tb, w.WriteFileHeader(MaxData, linkType))
	for i, d := range traffic {
		var ip gopacket.SerializableLayer = &layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: net.IPv4(127, 0, 0, 1), DstIP: net.IPv4(127, 0, 0, 1)}
		if linkType == linkIPv6 {
			ip = &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolUDP, SrcIP: net.IPv6loopback, DstIP: net.IPv6loopback}
		}
		buf := gopacket.NewSerializeBuffer()
		udp := &layers.UDP{SrcPort: layers.UDPPort(d.from), DstPort: layers.UDPPort(d.to)}
		require.NoError(tb, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true}, ip, udp, gopacket.Payload(d.data)))
		// Ethernet pads short frames.
		packet := slices.Concat(linkHeaders[linkType], buf.Bytes(), make([]byte, 3))
		info := gopacket.CaptureInfo{Timestamp: epoch.Add(time.Duration(i) * time.Millisecond), CaptureLength: len(packet), Length: len(packet)}
		require.NoError(tb, w.WritePacket(info, packet))
	}
	return out.Bytes()
}

func dataOf(records []Record) (data [][]byte) {
	for _, r := range records {
		data = append(data, r.Data)
	}
	return data
}

func TestTcpdumpsLinkTypes(t *testing.T) {
	want := []Record{{Time: epoch.Truncate(time.Microsecond), Channel: Bus, Data: height(0)}}
	for linkType := range linkHeaders {
		got, r := read(t, tcpdump(t, linkType, routed(1, routerPort)))
		assert.Equal(t, want, got, linkType)
		assert.Empty(t, r.Warning())
	}
	got, _ := read(t, runTool(t, "editcap", "-F", "pcapng", save(t, tcpdump(t, linkCooked, routed(1, routerPort))), "-"))
	assert.Equal(t, want, got)
}

func TestEachMessageCountsOnce(t *testing.T) {
	one, two, unknown := height(1), height(2), []byte{0xFF, 1, 0, 0, 0, 0}
	for name, c := range map[string]struct {
		traffic []datagram
		want    [][]byte
	}{
		"a simulator and no router": {[]datagram{{12777, 12778, one}, {12778, 12777, two}, {12777, 12778, one}}, [][]byte{one, two, one}},
		"sent twice":                {slices.Concat(routed(1, 12777), routed(1, 12777)), [][]byte{height(0), height(0)}},
		"only the router's copies":  {[]datagram{{12777, 1, one}, {12777, 2, one}, {12777, 1, two}, {12777, 2, two}}, [][]byte{one, two}},
		"hellos":                    {[]datagram{{4000, 12777, nil}, {4000, 12777, one}}, [][]byte{one}},
		"other ports":               {append([]datagram{{4001, 900, unknown}, {53, 53, unknown}}, routed(1, 900)...), [][]byte{unknown, height(0)}},
	} {
		got, _ := read(t, tcpdump(t, linkEthernet, c.traffic))
		assert.Equal(t, c.want, dataOf(got), name)
	}

	// A router that falls far behind a burst.
	traffic := routed(100, routerPort)
	slices.SortStableFunc(traffic, func(a, b datagram) int { return int(a.from) - int(b.from) })
	got, _ := read(t, tcpdump(t, linkEthernet, traffic))
	assert.Len(t, got, 100)
}

func TestClassicPcapCutOrDamaged(t *testing.T) {
	var traffic []datagram
	for i := range 8 {
		traffic = append(traffic, datagram{routerPort, listenerPort, height(i)})
	}
	file := tcpdump(t, linkEthernet, traffic)
	all, _ := read(t, file)
	size := (len(file) - pcapHeadLen) / len(all)
	for at := pcapHeadLen; at < len(file)-size; at += 3 {
		whole := (at - pcapHeadLen) / size
		got, _ := read(t, file[:at])
		require.Equal(t, all[:whole], got, "cut at %d", at)

		got, r := read(t, slices.Concat(file[:at], bytes.Repeat([]byte{0xEE}, 9), file[at+size:]))
		require.Subset(t, got, slices.Concat(all[:whole], all[min(whole+2, len(all)):]), "damage at %d", at)
		require.NotEmpty(t, r.Warning())
	}
}
