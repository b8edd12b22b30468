package capture

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Version is the version of the format that Writer writes, and the newest that Reader reads.
const Version = 1

// The link types that pcapng leaves to its users.
const (
	linkFrame    = 147
	linkMoonWire = 148
	linkNote     = 149
)

// labelFormat names the version and the key. It is on the section and again on each interface,
// because tools that merge captures keep the one or the other.
const labelFormat = "roverdeck capture %d key %s"

// interfaces is indexed by Channel.
var interfaces = [...]struct {
	name     string
	linkType layers.LinkType
}{
	Radio: {"radio", linkFrame},
	Earth: {"earth", linkFrame},
	Bus:   {"bus", linkMoonWire},
	Note:  {"notes", linkNote},
}

// Fingerprint tells keys apart without giving them away.
func Fingerprint(key []byte) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte("roverdeck key fingerprint"))
	return hex.EncodeToString(mac.Sum(nil)[:4])
}

// A Writer writes a capture in the pcapng format. The same records always give the same bytes.
type Writer struct {
	ng *pcapgo.NgWriter
}

// NewWriter starts a capture of frames that are signed by the key with that Fingerprint.
// Output is buffered: call Flush at the end.
func NewWriter(w io.Writer, fingerprint string) (*Writer, error) {
	label := fmt.Sprintf(labelFormat, Version, fingerprint)
	describe := func(c Channel) pcapgo.NgInterface {
		return pcapgo.NgInterface{Name: interfaces[c].name, LinkType: interfaces[c].linkType, Description: label}
	}
	section := pcapgo.NgSectionInfo{Application: "roverdeck", Comment: label}
	ng, err := pcapgo.NewNgWriterInterface(w, describe(Radio), pcapgo.NgWriterOptions{SectionInfo: section})
	for c := Earth; c <= Note && err == nil; c++ {
		_, err = ng.AddInterface(describe(c))
	}
	if err != nil {
		return nil, err
	}
	return &Writer{ng: ng}, nil
}

var (
	inbound  = pcapgo.NgPacketOptions{Flags: &pcapgo.NgEpbFlags{Direction: pcapgo.NgEpbFlagDirectionInbound}}
	outbound = pcapgo.NgPacketOptions{Flags: &pcapgo.NgEpbFlags{Direction: pcapgo.NgEpbFlagDirectionOutbound}}
)

// Write appends a record. It does not keep the data.
func (w *Writer) Write(r Record) error {
	if err := r.writable(); err != nil {
		return err
	}
	direction := inbound
	if r.Sent {
		direction = outbound
	}
	info := gopacket.CaptureInfo{Timestamp: r.Time, CaptureLength: len(r.Data), Length: len(r.Data), InterfaceIndex: int(r.Channel)}
	return w.ng.WritePacketWithOptions(info, r.Data, direction)
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error { return w.ng.Flush() }

func (r Record) writable() error {
	switch {
	case r.Channel > Note:
		return fmt.Errorf("a capture has no channel %d", r.Channel)
	case len(r.Data) > MaxData:
		return fmt.Errorf("a record of %d bytes: a capture takes up to %d", len(r.Data), MaxData)
	}
	return nil
}
