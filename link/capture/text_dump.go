package capture

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
)

// maxRepeat bounds the bytes that a * in a dump is expanded to. No frame is as long.
const maxRepeat = 8 << 10

var errNoOffset = errors.New("it does not start with an offset, as the other lines of the dump do")

// offsetRadixes are those in which dump tools write offsets.
var offsetRadixes = [...]int{16, 8, 10}

// dumpState is what a dump's last line leaves for the next. Dump tools write a * in place of lines
// that repeat the one before, and only the offsets say how many there were.
type dumpState struct {
	previous string
	offset   string
	radix    int // of the offsets, once two lines in a row have shown it
	repeats  bool
}

// parse appends the bytes of one line of a dump, after those that a * before it stood for.
func (d *dumpState) parse(s syntax, data, text []byte) ([]byte, error) {
	if string(text) == "*" {
		if d.repeats = true; !s.offsets {
			return append(data, d.previous...), nil // one is likeliest, and a frame's checksum shows if it was more
		}
		return nil, nil
	}
	var offset []byte
	if s.offsets {
		start, end := nextWord(text, 0)
		offset, text = bytes.TrimPrefix(text[start:end], []byte("0x")), bytes.TrimPrefix(text[end:], []byte(":"))
		if start > 0 || len(offset) < 4 || len(offset) > 16 || !inRadix(offset, 16) {
			return nil, errNoOffset
		}
		data = d.appendRepeats(data, offset)
	}
	repeated := len(data)
	data = s.appendWords(data, text)
	if len(data) == repeated && len(text) > 0 {
		return nil, errNoBytes
	}
	d.previous, d.offset, d.repeats = string(data[repeated:]), string(offset), false
	return data, nil
}

// appendRepeats appends the lines that were left out before this offset. If none were, it learns the offsets' radix.
func (d *dumpState) appendRepeats(data, offset []byte) []byte {
	missing := func(radix int) int64 {
		return valueOf(offset, radix) - valueOf([]byte(d.offset), radix) - int64(len(d.previous))
	}
	if d.repeats && d.previous != "" {
		for n := min(missing(cmp.Or(d.radix, 16)), maxRepeat); n > 0; n -= int64(len(d.previous)) {
			data = append(data, d.previous...)
		}
	} else if d.radix == 0 || missing(d.radix) != 0 {
		if i := slices.IndexFunc(offsetRadixes[:], func(radix int) bool { return missing(radix) == 0 }); i >= 0 && d.previous != "" {
			d.radix = offsetRadixes[i]
		}
	}
	return data
}

// appendWords appends the bytes of the words at the start of text. It stops at the column that shows them as characters.
func (s syntax) appendWords(data, text []byte) []byte {
	radix, from := cmp.Or(s.radix, 16), len(data)
	digitsPerByte := 2
	if radix == 8 {
		digitsPerByte = 3
	}
	for {
		rest := bytes.TrimLeft(text, " \t")
		if len(text)-len(rest) > 1 && len(data) > from && showsAsCharacters(rest, data[from:]) {
			return data
		}
		_, end := nextWord(rest, 0)
		word := rest[:end]
		text = bytes.TrimPrefix(rest[end:], []byte("-"))
		size := len(word) / digitsPerByte
		if !inRadix(word, radix) || len(word)%digitsPerByte != 0 {
			return data
		}
		if radix == 8 {
			for i, value := 0, valueOf(word, 8); i < size; i++ {
				data = append(data, byte(value>>(8*i)))
			}
			continue
		}
		for ; len(word) > 0; word = word[2:] {
			data = append(data, byte(valueOf(word[:2], 16)))
		}
		if s.littleEndian {
			slices.Reverse(data[len(data)-size:])
		}
	}
}

// showsAsCharacters reports whether text is data as a dump's last column shows it, which may itself look like hex.
// Tools differ in what they show for a byte that is not ASCII, so only the letters and digits are compared.
func showsAsCharacters(text, data []byte) bool {
	for _, b := range data {
		if isWordByte(b) {
			start, _ := nextWord(text, 0)
			if start == len(text) || text[start] != b {
				return false
			}
			text = text[start+1:]
		}
	}
	return !hasWord(text)
}
