package capture

import (
	"bytes"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// maxLine holds the longest datagram written in the longest way, "0x00, ", with room to spare.
const maxLine = 64 << 10

// hexLine is a line of a text log.
type hexLine struct {
	stamp
	data []byte
}

// nextHex returns the next line that holds hex. It passes over comments, and counts the other lines as lost.
func (r *Reader) nextHex() (hexLine, error) {
	for {
		offset := r.in.offset()
		text, ok := r.takeLine()
		if !ok {
			return hexLine{}, r.end()
		}
		text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\uFEFF")))
		if len(text) == 0 || text[0] == '#' || bytes.HasPrefix(text, []byte("//")) {
			continue
		}
		stamp, digits := cutStamp(text)
		if data, err := textfile.AppendHex(r.scratch[:0], digits); err == nil && len(data) > 0 {
			r.scratch = data
			return hexLine{stamp, data}, nil
		}
		r.loseLine(offset)
	}
}

func (r *Reader) loseLine(offset int64) {
	first := r.loss.lines.places == 0
	if r.loss.add(&r.loss.lines, offset, 1); first {
		r.loss.lines.first = r.at.line
	}
}

// takeLine takes a line that ends in LF, CRLF or CR. One that is too long is counted, and comes back empty.
func (r *Reader) takeLine() (line []byte, ok bool) {
	offset := r.in.offset()
	for overlong := false; ; overlong = true {
		b := r.in.peek(maxLine + 1)
		if len(b) == 0 && !overlong {
			return nil, false
		}
		line = b[:min(len(b), maxLine)]
		for _, end := range []byte{'\n', '\r'} {
			if i := bytes.IndexByte(line, end); i >= 0 {
				line = line[:i]
			}
		}
		if r.in.skip(len(line)); len(line) == maxLine {
			continue
		}
		after := b[len(line):]
		if r.in.skip(min(1, len(after))); bytes.HasPrefix(after, []byte("\r\n")) {
			r.in.skip(1)
		}
		if r.at.line++; overlong {
			r.loseLine(offset)
			return nil, true
		}
		return line, true
	}
}

func (r *Reader) nextLine(record *Record) error {
	for {
		line, err := r.nextHex()
		if err != nil {
			return err
		}
		record.Data = line.data
		switch {
		case r.info.Format == FormatHexFrames:
			record.Data = r.withoutKISS(line.data)
			orient(record)
		case r.info.Format == FormatHexMoonWire:
			record.Channel = Bus
		case len(line.data) == len(codec.Status{}):
			record.Channel = BareStatus
		default:
			r.loseLine(r.in.offset() - 1)
			continue
		}
		if r.info.Timed {
			// A line with no time has that of the line before.
			if line.timed {
				r.at.time, r.loss.zoneless = line.unixNano, r.loss.zoneless || line.zoneless
			}
			r.stamp(record, r.at.time)
		}
		return nil
	}
}

// withoutKISS unwraps a frame that was logged as it was on the line.
func (r *Reader) withoutKISS(data []byte) []byte {
	if data[0] != kissEnd {
		return data
	}
	frame, _, ok := r.deframer.Next(data)
	if !ok {
		frame, _, ok = r.deframer.Next([]byte{kissEnd})
	}
	if !ok {
		return data
	}
	return frame
}

// sniffText tells the kinds of text log apart by what their lines hold.
func (r *Reader) sniffText(head []byte) error {
	var lines, timed, frames, statuses, messages int
	for trial := r.trial(head); ; lines++ {
		line, err := trial.nextHex()
		if err != nil {
			break
		}
		if line.timed {
			if timed++; timed == 1 {
				r.at.time = line.unixNano
			}
		}
		_, isFrame := codec.DecodeHeader(trial.withoutKISS(line.data))
		message, _ := moonwire.Decode(line.data)
		switch {
		case isFrame:
			frames++
		case message.Name() != "" || message.Malformed():
			messages++
		case len(line.data) == len(codec.Status{}):
			statuses++
		}
	}
	r.info.Timed = 2*timed >= lines
	switch {
	case frames > 0:
		r.info.Format = FormatHexFrames
	case 2*statuses >= lines && statuses > messages:
		r.info.Format = FormatHexStatus
	case messages > 0:
		r.info.Format = FormatHexMoonWire
	default:
		return ErrUnknownFormat
	}
	return nil
}
