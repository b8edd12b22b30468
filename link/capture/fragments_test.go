package capture

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

func longMessage(fill byte) []byte { return bytes.Repeat([]byte{fill}, moonwire.MaxDatagram) }

func serialize(tb testing.TB, parts ...gopacket.SerializableLayer) []byte {
	buf := gopacket.NewSerializeBuffer()
	require.NoError(tb, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true}, parts...))
	return buf.Bytes()
}

// fragmented returns the IP packets that carry a message over a network with a small MTU.
func fragmented(tb testing.TB, version int, id uint16, message []byte) (packets [][]byte) {
	const size = 1232
	whole := serialize(tb, &layers.UDP{SrcPort: routerPort, DstPort: listenerPort}, gopacket.Payload(message))
	for offset := 0; offset < len(whole); offset += size {
		part, more := gopacket.Payload(whole[offset:min(offset+size, len(whole))]), offset+size < len(whole)
		if version == 6 {
			packets = append(packets, serialize(tb,
				&layers.IPv6{Version: 6, NextHeader: layers.IPProtocolIPv6Fragment, SrcIP: net.IPv6loopback, DstIP: net.IPv6loopback},
				&layers.IPv6Fragment{NextHeader: layers.IPProtocolUDP, FragmentOffset: uint16(offset / 8), MoreFragments: more, Identification: uint32(id)}, part))
			continue
		}
		ip := &layers.IPv4{Version: 4, Id: id, Protocol: layers.IPProtocolUDP, FragOffset: uint16(offset / 8), SrcIP: net.IPv4(127, 0, 0, 1), DstIP: net.IPv4(127, 0, 0, 1)}
		if more {
			ip.Flags = layers.IPv4MoreFragments
		}
		packets = append(packets, serialize(tb, ip, part))
	}
	return packets
}

func tcpdumpOf(tb testing.TB, packets [][]byte) []byte {
	var out bytes.Buffer
	w := pcapgo.NewWriter(&out)
	require.NoError(tb, w.WriteFileHeader(MaxData, linkRaw))
	for _, packet := range packets {
		require.NoError(tb, w.WritePacket(gopacket.CaptureInfo{Timestamp: epoch, CaptureLength: len(packet), Length: len(packet)}, packet))
	}
	return out.Bytes()
}

// tsharkField returns the bytes of one field in each packet that has it.
func tsharkField(t *testing.T, file []byte, filter, field string) (values [][]byte) {
	for _, line := range strings.Fields(string(runTool(t, "tshark", "-r", save(t, file), "-Y", filter, "-T", "fields", "-e", field))) {
		value, err := hex.DecodeString(line)
		require.NoError(t, err)
		values = append(values, value)
	}
	return values
}

func TestFragmentsAreJoinedAsTsharkJoinsThem(t *testing.T) {
	var packets, want [][]byte
	for _, version := range []int{4, 6} {
		a, b, cut := fragmented(t, version, 1, longMessage(1)), fragmented(t, version, 2, longMessage(2)), fragmented(t, version, 3, longMessage(3))
		packets = append(packets, cut[0], a[0], b[3], a[1], a[1], b[2], a[3], b[1], a[2], b[0], cut[3])
		want = append(want, longMessage(1), longMessage(2))
	}
	file := tcpdumpOf(t, packets)
	r, err := OpenSeekable(save(t, file))
	require.NoError(t, err)
	defer func() { assert.NoError(t, r.Close()) }()
	start := r.Position()
	_, err = r.Next()
	require.NoError(t, err)
	amidFragments := r.Position()
	require.NoError(t, r.Seek(start))
	assert.Equal(t, want, dataOf(drain(t, r)))
	assert.Contains(t, r.Warning(), "skipped 4 fragments")
	require.NoError(t, r.Seek(amidFragments))
	assert.Equal(t, want[1:], dataOf(drain(t, r)))

	if !testing.Short() {
		assert.Equal(t, want, tsharkField(t, file, "udp", "udp.payload"))
	}
}

func pcapngBlock(kind uint32, body ...[]byte) []byte {
	content := slices.Concat(body...)
	content = append(content, make([]byte, padded(len(content))-len(content))...)
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(content)+minBlock))
	return slices.Concat(binary.LittleEndian.AppendUint32(nil, kind), length, content, length)
}

func TestOtherToolsBlocksAreNoDamage(t *testing.T) {
	want := sample(t, 3, Radio)
	file, ends := write(t, want)
	enterprise, nested := []byte{0xD9, 0x7E, 0, 0}, file[ends[0]:ends[1]]
	others := slices.Concat(
		pcapngBlock(0xBAD, enterprise, []byte("custom")), pcapngBlock(0x40000BAD, enterprise, nested),
		pcapngBlock(0x80000123), pcapngBlock(0xFFFFFFFF, nested, make([]byte, 3<<20)))
	sectionEnd := binary.LittleEndian.Uint32(file[4:])
	old := slices.Concat([]byte{blockOldPacket, 0, 0, 0}, file[ends[1]+4:ends[2]])
	simple := pcapngBlock(blockSimplePacket, binary.LittleEndian.AppendUint32(nil, uint32(len(want[2].Data))), want[2].Data)
	file = slices.Concat(file[:sectionEnd], others, file[sectionEnd:ends[1]], others, old, simple, others)
	want[2].Time = want[1].Time

	got, r := read(t, file)
	assert.Equal(t, want, got)
	assert.Empty(t, r.Warning())
	if !testing.Short() {
		assert.Equal(t, dataOf(want), tsharkField(t, file, "data.data[0] == b1", "data.data"))
	}
}
