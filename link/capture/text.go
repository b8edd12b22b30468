package capture

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
)

// maxLine holds the longest datagram written in the longest way, "0x00, ", with room to spare.
// A longer line can only be a stream of KISS bytes, and is read in pieces.
const maxLine = 64 << 10

var errLongLine = fmt.Errorf("it is over %d KiB long", maxLine>>10)

// textState is what reading a text log carries from one line to the next. It is part of a Position,
// so it holds strings, which later reading cannot change.
type textState struct {
	line    int64 // the number of the line last read
	midLine bool  // that line was too long to take whole, and goes on
	afterCR bool  // it ended in a CR, which an LF may follow

	// stamp is the latest time that a line gave, and sent the latest direction.
	stamp stamp
	sent  bool
	// underHeader says that the last label was on a line of its own, as socat writes it, and holds until the next.
	underHeader bool

	frames frameState
	dump   dumpState
}

// dataLine is a line of a text log that holds bytes.
type dataLine struct {
	data []byte
	// timed says that the line has a time of its own.
	timed bool
	// labelled says that the line holds other words too, so that what looks like hex may be a number in a sentence.
	// label is then a hash of the words before the bytes.
	labelled bool
	label    uint32
}

// nextDataLine returns the next line that holds bytes. It passes over comments, and counts the other lines as lost.
func (r *Reader) nextDataLine() (dataLine, error) {
	t := &r.at.text
	for {
		continued := t.midLine
		text, ok := r.takeLine()
		if !ok {
			return dataLine{}, r.end()
		}
		if (continued || t.midLine) && r.info.Format != FormatHexFrames {
			if !continued {
				r.loseLine(errLongLine)
			}
			continue
		}
		text = bytes.TrimSpace(withoutColours(bytes.TrimPrefix(text, []byte("\uFEFF"))))
		if len(text) == 0 || text[0] == '#' || bytes.HasPrefix(text, []byte("//")) || r.takeSocatLine(text) {
			continue
		}
		line, err := r.syntax.parse(t, r.scratch[:0], text, continued)
		switch {
		case err == nil && len(line.data) > 0:
			r.scratch, line.timed = line.data, line.timed || t.underHeader
			return line, nil
		case err == nil, t.midLine:
		case t.line == 1 && !bytes.ContainsAny(text, "0123456789"): // a title, or the names of columns
		default:
			r.loseLine(err)
		}
	}
}

// takeSocatLine reports whether a line is one of those that socat -x puts around its bytes, and takes in what it says.
func (r *Reader) takeSocatLine(text []byte) bool {
	t := &r.at.text
	if text[0] != '<' && text[0] != '>' || !bytes.Contains(text, []byte(" length=")) {
		return t.underHeader && string(text) == "--"
	}
	if s, _, ok := cutDate(bytes.TrimSpace(text[1:])); ok {
		t.stamp = s
	}
	t.sent, t.underHeader = text[0] == '<', true
	return true
}

// withoutColours returns text without the escape sequences that a terminal's log keeps.
func withoutColours(text []byte) []byte {
	var plain []byte
	for {
		before, after, found := bytes.Cut(text, []byte("\x1b["))
		end := bytes.IndexFunc(after, func(r rune) bool { return r >= '@' })
		if !found || end < 0 {
			break
		}
		plain, text = append(plain, before...), after[end+1:]
	}
	if plain == nil {
		return text
	}
	return append(plain, text...)
}

// loseLine counts the line last read as one that could not be used.
func (r *Reader) loseLine(why error) {
	if r.loss.lines.places == 0 {
		defer func() { r.loss.lines.first, r.loss.whyLine = r.at.text.line, why }()
	}
	r.loss.add(&r.loss.lines, r.in.offset()-1, 1)
}

// takeLine takes a line that ends in LF, CRLF or CR, or the next piece of one that is too long.
// It reads no further than the line's end, so that it does not wait on a pipe.
func (r *Reader) takeLine() (line []byte, ok bool) {
	t := &r.at.text
	b := r.in.peek(1)
	if t.afterCR && len(b) > 0 && b[0] == '\n' {
		r.in.skip(1)
		b = r.in.peek(1)
	}
	if len(b) == 0 {
		return nil, false
	}
	if !t.midLine {
		t.line++
	}
	t.afterCR, t.midLine = false, false
	for searched := 0; ; {
		b = b[:min(len(b), maxLine)]
		if end := indexLineEnd(b[searched:]); end >= 0 {
			end += searched
			t.afterCR = b[end] == '\r'
			r.in.skip(end + 1)
			return b[:end], true
		}
		if len(b) == maxLine {
			b, t.midLine = wholeWords(b), true
			break
		}
		searched = len(b)
		b = r.in.peek(searched + 1)
		if len(b) == searched {
			break
		}
	}
	r.in.skip(len(b))
	return b, true
}

func indexLineEnd(text []byte) int {
	// Searching a little at a time keeps a log with only CRs from being searched to its end for each line.
	const step = 512
	for from := 0; from < len(text); from += step {
		part := text[from:min(from+step, len(text))]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			return from + cr
		} else if lf >= 0 {
			return from + lf
		}
	}
	return -1
}

// wholeWords shortens a piece of a line so that it does not end within a byte.
func wholeWords(piece []byte) []byte {
	for end := len(piece); end > 1; end-- {
		if !isWordByte(piece[end-1]) {
			return piece[:end]
		}
	}
	if !isWordByte(piece[0]) {
		return piece[:1]
	}
	return piece
}

// nextLine reads a log that has one status frame or one MoonWire datagram on each line.
func (r *Reader) nextLine(record *Record) error {
	for {
		line, err := r.nextDataLine()
		if err != nil {
			return err
		}
		switch {
		case line.labelled && len(line.data) < moonwire.HeaderLen:
			r.loseLine(errNoBytes)
			continue
		case r.info.Format == FormatHexMoonWire:
			record.Channel = Bus
		case len(line.data) == len(codec.Status{}):
			record.Channel = BareStatus
		default:
			r.loseLine(fmt.Errorf("it has %s, and a status frame has %d", count(int64(len(line.data)), "byte"), len(codec.Status{})))
			continue
		}
		record.Data = line.data
		r.stampFromText(record, r.at.text.stamp)
		return nil
	}
}

var errNoBytes = errors.New("it holds no bytes in hex")

// stampFromText gives a record the time of its line, if the log has times.
func (r *Reader) stampFromText(record *Record, s stamp) {
	if r.info.Timed {
		r.loss.zoneless = r.loss.zoneless || s.zoneless
		r.stamp(record, s.unixNano)
	}
}
