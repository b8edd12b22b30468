package codec

import (
	"crypto/sha1"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
)

// Span is one field of a frame, for showing beside its bytes.
type Span struct {
	// Offset and Length are the bytes that the field touches. Fields narrower than a byte share theirs.
	Offset, Length int
	Name           string
	// Value is printable ASCII, apart from the degree sign in a unit.
	Value string
}

// Dissect lists the fields of a frame in order, so that every byte is in a Span. It reads a damaged frame as far
// as it can, and says so at a wrong header CRC or checksum. It has no key, and so does not judge the signature.
func Dissect(raw []byte) []Span {
	d := dissection{raw: raw, end: len(raw)}
	if len(raw) < 4 || raw[0] != versionMark || raw[3] == 0 || raw[3] > MaxPath {
		d.rest("noise")
		return d.spans
	}
	d.add("version", 1, func([]byte) string { return "1" })
	d.number("next_hop", 1)
	d.number("destination", 1)
	d.number("hops", 1)
	d.names("path", int(raw[3]))
	d.check("header_crc", appendUint(nil, crc16(raw[:d.at]), 2))

	packet := raw[d.at:]
	d.number("author", 1)
	d.hex("nonce", 4)
	d.add("type", 1, func(b []byte) string { return Type(b[0]).String() })
	if d.short || len(packet) < MinPacket {
		d.rest("cut_short")
		return d.spans
	}
	d.end -= signatureLen + sha1.Size
	d.arguments(Type(packet[5]))
	if d.short {
		d.rest("cut_short")
	}
	d.rest("extra")

	d.end, d.short = len(raw), false
	d.hex("signature", signatureLen)
	checksum := sha1.Sum(packet[:len(packet)-sha1.Size])
	d.check("checksum", checksum[:])
	return d.spans
}

type dissection struct {
	raw     []byte
	at, end int
	short   bool // a field did not fit, so none after it is read
	spans   []Span
}

func (d *dissection) location() {
	d.add("location", locationLen, func(b []byte) string {
		r := reader{rest: b}
		location := r.location()
		if !location.Valid() {
			return location.String() + " (invalid)"
		}
		return location.String()
	})
}

func (d *dissection) fields(l *layout, size int) {
	if d.short = !d.has(size); d.short {
		return
	}
	bit := 0
	for _, f := range l.order {
		q, raw := &quantities[f], l.raw(d.raw[d.at:], f)
		value := strings.TrimSpace(string(f.AppendText(nil, raw)) + " " + q.unit)
		if raw > q.maxRaw {
			value = fmt.Sprintf("invalid (raw %d)", raw)
		} else if f == FieldMode {
			value = Mode(raw).String()
		}
		first, last := bit/8, (bit+int(q.bits)-1)/8
		d.spans = append(d.spans, Span{d.at + first, last - first + 1, q.name, value})
		bit += int(q.bits)
	}
	d.at += size
}

func (d *dissection) has(length int) bool { return !d.short && d.at+length <= d.end }

func (d *dissection) add(name string, length int, show func([]byte) string) {
	if d.short = !d.has(length); !d.short {
		d.spans = append(d.spans, Span{d.at, length, name, show(d.raw[d.at : d.at+length])})
		d.at += length
	}
}

func (d *dissection) number(name string, length int) {
	d.add(name, length, func(b []byte) string {
		r := reader{rest: b}
		return strconv.FormatUint(r.uint(length), 10)
	})
}

func (d *dissection) hex(name string, length int) { d.add(name, length, hex.EncodeToString) }

func (d *dissection) names(name string, length int) {
	d.add(name, length, func(b []byte) string { return strings.Trim(fmt.Sprintf("%d", b), "[]") })
}

func (d *dissection) check(name string, want []byte) {
	d.add(name, len(want), func(b []byte) string {
		if string(b) != string(want) {
			return fmt.Sprintf("wrong: %x, not %x", b, want)
		}
		return hex.EncodeToString(b)
	})
}

// rest takes whatever is left, and shows its start.
func (d *dissection) rest(name string) {
	const shown = 24
	left := d.raw[d.at:d.end]
	if len(left) == 0 {
		return
	}
	start, form := left[:min(len(left), shown)], "%d B: %q"
	if strings.ContainsFunc(string(start), func(r rune) bool { return r < ' ' || r > '~' }) {
		form = "%d B: %x"
	}
	value := fmt.Sprintf(form, len(left), start)
	if len(left) > shown {
		value += "..."
	}
	d.spans = append(d.spans, Span{d.at, len(left), name, value})
	d.at = d.end
}
