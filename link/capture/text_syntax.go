package capture

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// A syntax is one way in which the lines of a text log may hold bytes. The zero syntax is the plainest.
type syntax struct {
	layout layout
	// radix is that of the numbers. Zero means 16.
	radix int

	// For labelledLine: last takes the line's last list of numbers, and not its longest.
	// counted drops the list's first number, which is a length or the like.
	last, counted bool

	// For dumpLine: offsets says that each line starts with one, and littleEndian that each word has its low byte first.
	offsets, littleEndian bool

	// wrapped says that a frame without KISS around it may go on over several lines.
	wrapped bool
}

type layout uint8

const (
	plainLine    layout = iota // hex after an optional time, or failing that as labelledLine
	labelledLine               // a list of numbers among other words
	quotedLine                 // a string with backslash escapes, as Python and strace print bytes
	dumpLine                   // as xxd, hexdump and od write
)

// syntaxes are tried in this order, and the first to find the most frames is used.
var syntaxes = []syntax{
	{},
	{layout: labelledLine},
	{layout: labelledLine, last: true},
	{layout: labelledLine, counted: true},
	{layout: labelledLine, last: true, counted: true},
	{layout: labelledLine, radix: 10},
	{layout: quotedLine},
	{layout: dumpLine, offsets: true},
	{layout: dumpLine, offsets: true, littleEndian: true},
	{layout: dumpLine, offsets: true, littleEndian: true, radix: 8},
	{layout: dumpLine},
	{layout: dumpLine, littleEndian: true},
	{layout: dumpLine, littleEndian: true, radix: 8},
}

// parse appends to data the bytes that a line holds, and notes in t the time and the direction that it gives.
// continued says that text is a later piece of a long line. A line that rightly holds no bytes gives none, and no error.
func (s syntax) parse(t *textState, data, text []byte, continued bool) (line dataLine, err error) {
	if s.layout == dumpLine && !continued {
		line.data, err = t.dump.parse(s, data, text)
		return line, err
	}
	var at stamp
	body := text
	if continued {
		s = syntax{radix: s.radix}
	} else {
		at, body = cutStamp(text)
	}
	label := text[:max(0, len(text)-len(body))]
	err = errNoBytes
	if s.layout == plainLine && s.radix == 0 {
		line.data, err = textfile.AppendHex(data, bytes.Trim(body, "\"' "))
	}
	if err != nil {
		var start, end int
		if s.layout == quotedLine {
			line.data, start, end = appendQuoted(data, body)
		} else {
			line.data, start, end = s.appendList(data, body)
		}
		if len(line.data) == 0 {
			return line, err
		}
		label = text[:len(label)+start]
		line.label = hashWords(body[:start])
		line.labelled = !continued && s.layout != quotedLine && (hasWord(body[:start]) || hasWord(body[end:]))
	}
	if !continued && !t.underHeader {
		t.sent = saysSent(label)
		if !at.timed {
			at = findDate(label)
		}
	}
	if at.timed {
		t.stamp, line.timed = at, true
	}
	return line, nil
}

func isLetter(b byte) bool   { return (b|0x20)-'a' < 26 }
func isWordByte(b byte) bool { return isDigit(b) || isLetter(b) || b == '_' }

// nextWord returns the bounds of the first run of letters and digits from an offset on. Both are len(text) if there is none.
func nextWord(text []byte, from int) (start, end int) {
	for start = from; start < len(text) && !isWordByte(text[start]); {
		start++
	}
	for end = start; end < len(text) && isWordByte(text[end]); {
		end++
	}
	return start, end
}

func hasWord(text []byte) bool {
	start, end := nextWord(text, 0)
	return start < end
}

// hashWords tells one kind of label from another by its words, leaving out numbers, which change from line to line.
func hashWords(label []byte) uint32 {
	hash := uint32(1)
	for start, end := nextWord(label, 0); start < end; start, end = nextWord(label, end) {
		if word := label[start:end]; !bytes.ContainsAny(word, "0123456789") {
			for _, b := range word {
				hash = 31*hash + uint32(b)
			}
		}
	}
	return hash
}

// saysSent reports whether a label names the outward direction. It only keeps a log's two streams of bytes apart:
// a record's direction comes from the frame itself.
func saysSent(label []byte) bool {
	for start, end := nextWord(label, 0); start < end; start, end = nextWord(label, end) {
		for _, word := range [...]string{"tx", "out", "send", "sent", "sending", "write", "wrote"} {
			if end-start == len(word) && bytes.EqualFold(label[start:end], []byte(word)) {
				return true
			}
		}
	}
	return bytes.Contains(label, []byte("<")) && !bytes.HasSuffix(label, []byte("<")) && !bytes.Contains(label, []byte("<Buffer"))
}

// digitsOf returns a word without any 0x, if it stands for one byte or, in hex, for several.
func (s syntax) digitsOf(word []byte) (digits []byte, ok bool) {
	if s.radix == 10 {
		return word, len(word) <= 3 && inRadix(word, 10) && (len(word) < 3 || string(word) <= "255")
	}
	if len(word) > 2 && word[0] == '0' && word[1]|0x20 == 'x' {
		word = word[2:]
	}
	return word, inRadix(word, 16) && (len(word) == 1 || len(word)%2 == 0)
}

func digitValue(b byte) int {
	switch {
	case isDigit(b):
		return int(b - '0')
	case isLetter(b):
		return int((b|0x20)-'a') + 10
	}
	return 36
}

func inRadix(digits []byte, radix int) bool {
	for _, b := range digits {
		if digitValue(b) >= radix {
			return false
		}
	}
	return len(digits) > 0
}

func valueOf(digits []byte, radix int) (value int64) {
	for _, b := range digits {
		value = value*int64(radix) + int64(digitValue(b))
	}
	return value
}

// A list is numbers of one width with the same separator between each two. It lies at text[start:end].
type list struct {
	start, lastStart, end int
	numbers, width        int // width is in bytes
	separator             []byte
}

// separatorOf returns what parts two numbers without its blanks, and whether that can stand within a list of bytes.
func separatorOf(between []byte) (separator []byte, ok bool) {
	separator = bytes.Trim(between, " \t")
	switch string(separator) {
	case "-":
		if len(between) > 1 { // as between the halves of a line of 16
			return nil, between[0] == ' ' && between[len(between)-1] == ' '
		}
		return separator, true
	case ":":
		return separator, len(between) == 1 // with a blank, it ends a label
	case "", ",", ";", "][", "] [", "><", "> <", "}{", "} {":
		return separator, true
	}
	return nil, false
}

// findList returns the list of numbers that holds the line's bytes. It is empty if the line has none.
func (s syntax) findList(text []byte) (best list) {
	var l list
	for start, end := nextWord(text, 0); start < end; start, end = nextWord(text, end) {
		digits, isNumber := s.digitsOf(text[start:end])
		if !isNumber {
			l = list{}
			continue
		}
		width := (len(digits) + 1) / 2
		if s.radix == 10 {
			width = 1
		}
		separator, joins := separatorOf(text[l.end:start])
		joins = joins && l.numbers > 0 && width == l.width
		switch {
		case joins && (l.numbers == 1 || bytes.Equal(separator, l.separator)):
			l.numbers++
		case joins && l.numbers == 2: // the first of them was part of the label
			l.start = l.lastStart
		default:
			l = list{start: start, numbers: 1, width: width}
		}
		l.lastStart, l.end, l.separator = start, end, separator
		if s.last || l.numbers*l.width >= best.numbers*best.width {
			best = l
		}
	}
	return best
}

// appendList appends the bytes of the line's list of numbers, and returns where in text that lies.
func (s syntax) appendList(data, text []byte) (_ []byte, listStart, listEnd int) {
	l := s.findList(text)
	text = text[:l.end]
	start, end := nextWord(text, l.start)
	if s.counted {
		start, end = nextWord(text, end)
	}
	listStart = start
	for ; start < end; start, end = nextWord(text, end) {
		digits, _ := s.digitsOf(text[start:end])
		step := len(digits) / l.width
		for ; len(digits) > 0; digits = digits[step:] {
			data = append(data, byte(valueOf(digits[:step], cmp.Or(s.radix, 16))))
		}
	}
	return data, listStart, l.end
}

// appendQuoted appends the bytes of a string as Python or C writes it, and returns where in text that lies.
// A line of nothing but escapes needs no quotes.
func appendQuoted(data, text []byte) (_ []byte, start, end int) {
	var quote byte
	if !bytes.HasPrefix(text, []byte(`\`)) {
		start = bytes.IndexAny(text, `"'`) + 1
		if start == 0 {
			return nil, 0, 0
		}
		quote = text[start-1]
	}
	for end = start; end < len(text) && text[end] != quote; end++ {
		b := text[end]
		if b == '\\' && end+1 < len(text) {
			var length int
			b, length = unescape(text[end+1:])
			end += length
		}
		data = append(data, b)
	}
	return data, start, end
}

// unescape reads what follows a backslash, and says how many characters that took.
func unescape(text []byte) (value byte, length int) {
	if text[0] == 'x' && len(text) >= 3 && inRadix(text[1:3], 16) {
		return byte(valueOf(text[1:3], 16)), 3
	}
	for length < min(3, len(text)) && digitValue(text[length]) < 8 {
		length++
	}
	if length > 0 {
		return byte(valueOf(text[:length], 8)), length
	}
	if i := strings.IndexByte("abfnrtv", text[0]); i >= 0 {
		return "\a\b\f\n\r\t\v"[i], 1
	}
	return text[0], 1
}
