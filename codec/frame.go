package codec

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/subtle"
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

// sealLen is the length of a packet's seal, which is its signature and its checksum.
const sealLen = signatureLen + sha1.Size

// A Signer seals and checks frames with the fleet's key. It is not safe for concurrent use.
type Signer struct {
	mac hash.Hash
	sum [sha256.Size]byte
	// last is the destination and the packet that were last sealed or found sound, or is empty. The same packet often comes
	// twice in a row, as when a relay checks it and sends it on, and then it is not hashed again.
	last []byte
}

// NewSigner takes a key of MinKey to MaxKey bytes.
func NewSigner(key []byte) (*Signer, error) {
	if len(key) < MinKey || len(key) > MaxKey {
		return nil, fmt.Errorf("the key has %d bytes: it needs %d to %d", len(key), MinKey, MaxKey)
	}
	return &Signer{mac: hmac.New(sha256.New, key)}, nil
}

// sign returns the signature of a packet's body. It empties last, but leaves the destination and the body in its array.
func (s *Signer) sign(destination Name, body []byte) []byte {
	// The signed bytes are gathered in one place, since one Write costs less than two.
	signed := append(append(s.last[:0], byte(destination)), body...)
	s.last = signed[:0]
	s.mac.Reset()
	s.mac.Write(signed)
	return s.mac.Sum(s.sum[:0])[:signatureLen]
}

// remember makes a sound packet the last. Call it straight after sign, since it adds the seal to what sign left in the array.
func (s *Signer) remember(packet []byte) {
	bodyLen := len(packet) - sealLen
	s.last = append(s.last[:1+bodyLen], packet[bodyLen:]...)
}

// knownSeal returns the signature and checksum of a packet's body if it is that of the last packet, and otherwise nil.
func (s *Signer) knownSeal(destination Name, body []byte) []byte {
	if s == nil || len(s.last) != 1+len(body)+sealLen || s.last[0] != byte(destination) || !bytes.Equal(s.last[1:1+len(body)], body) {
		return nil
	}
	return s.last[1+len(body):]
}

// checkSeal checks the checksum and the signature of a packet of at least MinPacket bytes.
func (s *Signer) checkSeal(destination Name, packet []byte) Verdict {
	body, checksumAt := packet[:len(packet)-sealLen], len(packet)-sha1.Size
	if subtle.ConstantTimeCompare(s.knownSeal(destination, body), packet[len(body):]) == 1 {
		return Intact
	}
	if sha1.Sum(packet[:checksumAt]) != [sha1.Size]byte(packet[checksumAt:]) {
		return BadChecksum
	}
	if s == nil {
		return Intact
	}
	// One comparison of words takes the same time wherever they differ.
	if binary.BigEndian.Uint64(s.sign(destination, body)) != binary.BigEndian.Uint64(packet[len(body):]) {
		return BadSignature
	}
	s.remember(packet)
	return Intact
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
	if seal := s.knownSeal(f.Destination, dst[start:]); seal != nil {
		return append(dst, seal...), nil
	}
	dst = append(dst, s.sign(f.Destination, dst[start:])...)
	checksum := sha1.Sum(dst[start:])
	dst = append(dst, checksum[:]...)
	s.remember(dst[start:])
	return dst, nil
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
		signatureAt := len(packet) - sealLen
		f.Args = packet[packetHeadLen:signatureAt:signatureAt]
	}
	return packet, true
}

// Decode checks raw and returns as much as could be read; trust it only when the verdict is Intact.
// Args is a view of raw. A nil Signer checks everything but the signature.
func (s *Signer) Decode(raw []byte) (f Frame, verdict Verdict) {
	packet, ok := f.split(raw)
	switch {
	case !ok:
		return f, BadHeader
	case len(packet) < MinPacket:
		return f, BadChecksum
	}
	if verdict := s.checkSeal(f.Destination, packet); verdict != Intact {
		return f, verdict
	}
	if Name(packet[0]) != f.Path.Author() || len(packet) > MaxPacket || f.Type.Known() && len(f.Args) < types[f.Type].fixed {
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
