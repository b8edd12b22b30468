package codec

import "bytes"

const (
	kissEnd           = 0xC0
	kissEscape        = 0xDB
	kissEscapedEnd    = 0xDC
	kissEscapedEscape = 0xDD
	kissData          = 0x00

	// maxRun bounds what lies between two C0 bytes, unescaped and with its command byte.
	maxRun = 2048
)

// AppendKISS appends frame as it goes on the line.
func AppendKISS(dst, frame []byte) []byte {
	dst = append(dst, kissEnd, kissData)
	if bytes.IndexByte(frame, kissEnd) < 0 && bytes.IndexByte(frame, kissEscape) < 0 {
		return append(append(dst, frame...), kissEnd)
	}
	for _, b := range frame {
		switch b {
		case kissEnd:
			dst = append(dst, kissEscape, kissEscapedEnd)
		case kissEscape:
			dst = append(dst, kissEscape, kissEscapedEscape)
		default:
			dst = append(dst, b)
		}
	}
	return append(dst, kissEnd)
}

// KISSLen is the number of bytes that AppendKISS would append.
func KISSLen(frame []byte) int {
	return 3 + len(frame) + bytes.Count(frame, []byte{kissEnd}) + bytes.Count(frame, []byte{kissEscape})
}

// A Deframer finds the frames in a stream of KISS bytes. Its zero value is ready.
type Deframer struct {
	// Skipped counts the runs between two C0 bytes that were too long, or were neither a data frame nor a report.
	Skipped uint64
	// ReportBytes counts the bytes on the line of the reports that an RNode sends about itself without being asked.
	ReportBytes uint64

	// signal is that of the frame last returned, and nextSignal what has been reported since.
	signal, nextSignal Signal

	run      [maxRun]byte
	length   int
	escaped  bool
	overlong bool
}

// Next takes bytes from line until a frame is complete, and returns it with the bytes not yet taken.
// When line holds no more complete frames, ok is false and the tail is kept for the next call.
// The frame is valid until then.
func (d *Deframer) Next(line []byte) (frame, rest []byte, ok bool) {
	for {
		if d.length == 0 && len(line) > 0 && line[0] == kissEnd {
			line, d.escaped = line[1:], false
			continue
		}
		end := bytes.IndexByte(line, kissEnd)
		if end < 0 {
			d.unescape(line)
			return nil, nil, false
		}
		d.unescape(line[:end])
		line = line[end+1:]
		length, overlong := d.length, d.overlong
		d.length, d.escaped, d.overlong = 0, false, false
		switch {
		case length == 0 && !overlong:
		case !overlong && d.run[0] == kissData:
			d.signal, d.nextSignal = d.nextSignal, Signal{}
			return d.run[1:length], line, true
		case !overlong && isRNodeReport(d.run[:length]):
			d.handleReport(d.run[0], d.run[1:length])
		default:
			d.Skipped++
			d.nextSignal = Signal{} // it may have been for a frame that was damaged into this run
		}
	}
}

func (d *Deframer) unescape(run []byte) {
	for len(run) > 0 && !d.overlong {
		if d.escaped {
			b := run[0]
			switch b {
			case kissEscapedEnd:
				b = kissEnd
			case kissEscapedEscape:
				b = kissEscape
			}
			d.keep([]byte{b})
			run = run[1:]
		}
		escape := bytes.IndexByte(run, kissEscape)
		if d.escaped = escape >= 0; !d.escaped {
			d.keep(run)
			return
		}
		d.keep(run[:escape])
		run = run[escape+1:]
	}
}

func (d *Deframer) keep(plain []byte) {
	n := copy(d.run[d.length:], plain)
	d.length += n
	d.overlong = d.overlong || n < len(plain)
}
