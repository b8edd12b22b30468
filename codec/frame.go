package codec

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
)

// Sizes in bytes.
const (
	MinPacket = packetHeadLen + signatureLen + sha1.Size // a packet with no arguments
	MaxPacket = 1500
	MaxHeader = headerFixedLen + MaxPath
	MinKey    = 7
	MaxKey    = 64

	packetHeadLen = 6
	signatureLen  = 8
)

// Nonce tells one packet from the others of its author.
type Nonce uint32

// Frame is a route header and the packet behind it.
type Frame struct {
	Header
	Nonce Nonce
	Type  Type
	Args  []byte
}

// Verdict is the first check that a frame failed.
type Verdict uint8

// The verdicts, in the order of the checks.
const (
	Intact       Verdict = iota
	BadHeader            // noise
	BadChecksum          // damaged on the way
	BadSignature         // another fleet's
	Malformed            // ours, but against the rules
)

func (v Verdict) String() string {
	return nameOf(v, "intact", "header", "checksum", "signature", "malformed")
}

// A Signer seals and checks frames with the fleet's key. It is not safe for concurrent use.
type Signer struct {
	mac hash.Hash
	// The signed bytes are gathered here, since one Write costs less than two.
	signed []byte
	sum    [sha256.Size]byte
}

// NewSigner takes a key of MinKey to MaxKey bytes.
func NewSigner(key []byte) (*Signer, error) {
	if len(key) < MinKey || len(key) > MaxKey {
		return nil, fmt.Errorf("the key has %d bytes: it needs %d to %d", len(key), MinKey, MaxKey)
	}
	return &Signer{mac: hmac.New(sha256.New, key)}, nil
}

func (s *Signer) sign(destination Name, body []byte) []byte {
	s.signed = append(append(s.signed[:0], byte(destination)), body...)
	s.mac.Reset()
	s.mac.Write(s.signed)
	return s.mac.Sum(s.sum[:0])[:signatureLen]
}

// Append appends f, signed and with its checksum, ready for AppendKISS.
func (s *Signer) Append(dst []byte, f Frame) ([]byte, error) {
	if f.Path.Len() == 0 {
		return dst, errors.New("the path is empty: it needs at least the author")
	}
	if len(f.Args) > MaxPacket-MinPacket {
		return dst, fmt.Errorf("%d bytes of arguments: a packet holds up to %d", len(f.Args), MaxPacket-MinPacket)
	}
	dst = f.Append(dst)
	start := len(dst)
	dst = append(dst, byte(f.Path.Author()))
	dst = appendUint(dst, f.Nonce, 4)
	dst = append(append(dst, byte(f.Type)), f.Args...)
	dst = append(dst, s.sign(f.Destination, dst[start:])...)
	checksum := sha1.Sum(dst[start:])
	return append(dst, checksum[:]...), nil
}

// Reread reads a frame that is known to be intact, such as one that Decode has passed before,
// and spares the hashing. It checks nothing.
func Reread(raw []byte) (f Frame) {
	f.split(raw)
	return f
}

// split reads as much of raw as it can, and returns its packet. It reports whether the route header is sound.
func (f *Frame) split(raw []byte) (packet []byte, ok bool) {
	if !f.decode(raw) {
		return nil, false
	}
	packet = raw[headerFixedLen+int(f.Path.length):]
	if len(packet) >= packetHeadLen {
		f.Nonce, f.Type = Nonce(binary.BigEndian.Uint32(packet[1:])), Type(packet[5])
	}
	if len(packet) >= MinPacket {
		signatureAt := len(packet) - sha1.Size - signatureLen
		f.Args = packet[packetHeadLen:signatureAt:signatureAt]
	}
	return packet, true
}

// Decode checks raw and returns as much as could be read; trust it only when the verdict is Intact.
// Args is a view of raw. A nil Signer checks everything but the signature.
func (s *Signer) Decode(raw []byte) (f Frame, verdict Verdict) {
	packet, ok := f.split(raw)
	checksumAt := len(packet) - sha1.Size
	signatureAt := checksumAt - signatureLen
	switch {
	case !ok:
		return f, BadHeader
	case len(packet) < MinPacket, sha1.Sum(packet[:checksumAt]) != [sha1.Size]byte(packet[checksumAt:]):
		return f, BadChecksum
	// One comparison of words takes the same time wherever they differ.
	case s != nil && binary.BigEndian.Uint64(s.sign(f.Destination, packet[:signatureAt])) != binary.BigEndian.Uint64(packet[signatureAt:]):
		return f, BadSignature
	case Name(packet[0]) != f.Path.Author(), len(packet) > MaxPacket, f.Type.Known() && len(f.Args) < types[f.Type].fixed:
		return f, Malformed
	}
	return f, Intact
}

// nameOf gives the name of an enumerated value, or its number if it has none.
func nameOf[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) && names[value] != "" {
		return names[value]
	}
	return fmt.Sprint(uint8(value))
}
