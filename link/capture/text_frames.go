package capture

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxKISSRun is more than the longest frame with every byte escaped.
	maxKISSRun = 4200
	// maxLabelBytes is how many bytes at either end of a line's frame may really be numbers of its label.
	maxLabelBytes = 8
	// convincingBytes is how many bytes in a row are unlikely to be a number in a sentence.
	convincingBytes = 4
)

// kissStart opens every frame in a KISS stream.
var kissStart = []byte{kissEnd, 0x00, 0xB1}

var errNoFrame = errors.New("its bytes are not a frame")

// framing is how a text log's lines have lately held their frames.
type framing uint8

const (
	framingUnknown framing = iota
	framingKISS            // the lines' bytes are one stream, however it is cut
	framingBare            // each line is a frame
)

// frameState is what gathering frames carries from one line to the next.
type frameState struct {
	framing framing
	// streams are the received bytes and the sent, which a log may interleave.
	streams [2]byteStream
	// labels are those of the latest lines that plainly held bytes of the stream.
	labels [4]uint32
}

// byteStream is bytes that are not yet part of a record, and the time of the first frame among them.
type byteStream struct {
	pending string
	stamp   stamp
}

func (t *textState) stream() *byteStream {
	if t.sent {
		return &t.frames.streams[1]
	}
	return &t.frames.streams[0]
}

// isWhole reports whether a frame's checksum is right.
func isWhole(frame []byte) bool {
	_, verdict := (*codec.Signer)(nil).Decode(frame)
	return verdict != codec.BadHeader && verdict != codec.BadChecksum
}

func hasHeader(frame []byte) bool {
	_, ok := codec.DecodeHeader(frame)
	return ok
}

// nextTextFrame reads a text log of frames, whether they are in KISS or bare.
func (r *Reader) nextTextFrame(record *Record) error {
	for !r.takeFromStream(record) {
		line, err := r.nextDataLine()
		if err != nil {
			return r.flushStreams(record, err)
		}
		if frame := r.useLine(line); frame != nil {
			r.giveFrame(record, frame, r.at.text.stamp)
			break
		}
	}
	return nil
}

func (r *Reader) giveFrame(record *Record, frame []byte, at stamp) {
	record.Data = frame
	setDirection(record)
	r.stampFromText(record, at)
}

// useLine returns the bare frame that a line holds or completes. Otherwise it adds the line to its KISS stream, or counts it as lost.
func (r *Reader) useLine(line dataLine) (frame []byte) {
	state, stream, data := &r.at.text.frames, r.at.text.stream(), line.data
	if r.syntax.wrapped {
		return r.useWrappedLine(data)
	}
	switch {
	case stream.pending == "\x00": // the line before ended just after the start of a frame
	case hasHeader(data) && state.framing == framingBare && !line.labelled:
		return data
	case hasHeader(data), state.framing != framingKISS && data[0] != kissEnd && !bytes.Contains(data, kissStart):
		if frame = findFrame(data); frame != nil {
			r.dropPending(stream)
			state.framing = framingBare
			return frame
		}
		if hasHeader(data) || state.framing == framingBare && (!line.labelled || len(data) >= codec.MinPacket) {
			return data // a damaged frame is a record too
		}
		if state.framing == framingBare {
			r.loseLine(errNoFrame)
			return nil
		}
	}

	hasEnd := bytes.IndexByte(data, kissEnd) >= 0
	if line.labelled && !slices.Contains(state.labels[:], line.label) {
		if !hasEnd && len(data) < convincingBytes {
			r.loseLine(errNoFrame)
			return nil
		}
		copy(state.labels[1:], state.labels[:])
		state.labels[0] = line.label
	}
	if hasEnd {
		state.framing = framingKISS
	}
	// A frame that only the next frame's C0 closes keeps the time of its own line.
	if data[0] != kissEnd || stream.pending == "" {
		stream.stamp = r.at.text.stamp
	}
	stream.pending += string(data)
	return nil
}

// findFrame returns the whole frame that data holds with a few other bytes around it, or nil.
func findFrame(data []byte) []byte {
	for start := range min(len(data), maxLabelBytes+1) {
		if !hasHeader(data[start:]) {
			continue
		}
		for end := len(data); end > max(start, len(data)-maxLabelBytes-1); end-- {
			if isWhole(data[start:end]) {
				return data[start:end]
			}
		}
	}
	return nil
}

// useWrappedLine gathers a bare frame from the line that has its header up to the one that makes its checksum right.
func (r *Reader) useWrappedLine(data []byte) (frame []byte) {
	stream := r.at.text.stream()
	if hasHeader(data) || len(stream.pending) > maxKISSRun {
		r.dropPending(stream)
	}
	if stream.pending == "" && !hasHeader(data) {
		r.loseLine(errNoFrame)
		return nil
	}
	stream.pending += string(data)
	r.scratch = append(r.scratch[:0], stream.pending...)
	if !isWhole(r.scratch) {
		return nil
	}
	stream.pending = ""
	return r.scratch
}

func (r *Reader) dropPending(stream *byteStream) {
	if stream.pending != "" {
		r.loss.add(&r.loss.noise, r.in.offset()-1, 1)
	}
	stream.pending = ""
}

// takeFromStream gives the next complete frame of the stream that the last line added to, if it has one.
func (r *Reader) takeFromStream(record *Record) bool {
	for stream := r.at.text.stream(); stream.pending != "" && !r.syntax.wrapped; {
		run, rest, complete := strings.Cut(stream.pending, "\xC0")
		if !complete {
			if len(run) > maxKISSRun {
				r.dropPending(stream)
			}
			break
		}
		at := stream.stamp
		stream.pending, stream.stamp = rest, r.at.text.stamp
		if frame, ok := r.deframe(run); ok {
			r.giveFrame(record, frame, at)
			return true
		}
	}
	return false
}

// deframe returns the frame that lay between two C0 bytes. It counts a run that is noise.
func (r *Reader) deframe(run string) (frame []byte, ok bool) {
	r.scratch = append(append(r.scratch[:0], run...), kissEnd)
	skipped := r.deframer.Skipped
	frame, _, ok = r.deframer.Next(r.scratch)
	if r.deframer.Skipped > skipped {
		r.loss.add(&r.loss.noise, r.in.offset()-1, 1)
	}
	return frame, ok
}

// flushStreams gives a last frame that lacks only its closing C0, and counts what else is left. It then returns end.
func (r *Reader) flushStreams(record *Record, end error) error {
	for i := range r.at.text.frames.streams {
		stream := &r.at.text.frames.streams[i]
		run := stream.pending
		stream.pending = ""
		if strings.Trim(run, "\x00") == "" { // a dump of words pads its last one
			continue
		}
		if frame, ok := r.deframe(run); ok && isWhole(frame) {
			r.giveFrame(record, frame, stream.stamp)
			return nil
		}
		r.loss.unfinished = true
	}
	return end
}
