package capture

import (
	"compress/flate"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Format is a kind of log.
type Format uint8

// The formats.
const (
	FormatPcapng      Format = iota // ours, or tcpdump's of the bus
	FormatPcap                      // the same in the classic format
	FormatSerial                    // a raw dump of the serial line
	FormatHexFrames                 // frames as text: in hex or in a dump, bare or in KISS
	FormatHexStatus                 // a bare status frame on each line
	FormatHexMoonWire               // a MoonWire datagram on each line
)

func (f Format) String() string {
	return [...]string{"pcapng", "pcap", "serial dump", "hex frames", "hex status frames", "hex MoonWire"}[f]
}

// Info is what the start of a log says about it.
type Info struct {
	Format Format
	// Timed says that the log has times of its own. Otherwise every record's Time is zero.
	Timed bool
	// Version and Fingerprint are zero unless the log is one of our captures.
	Version     int
	Fingerprint string
}

// A Reader streams the records of a log in constant memory. It skips damage, and tells of it in Warning.
// Where a log does not give a frame's direction or link, the Reader takes them from the route header.
type Reader struct {
	info     Info
	in       window
	at       Position // all but the offset, which the window keeps
	loss     loss
	syntax   syntax     // of a text log
	ip       *ipDecoder // made for the first of tcpdump's packets
	deframer codec.Deframer
	scratch  []byte
	// growing says that the file is still being written, so that an unfinished block is not damage.
	growing bool

	progress *countingReader
	closers  []func() error
}

// Position is a place between two records. It holds for any Reader of the same log; the zero Position holds for none.
type Position struct {
	offset    int64
	time      int64 // of the last record, in Unix nanoseconds
	text      textState
	fragments *fragments
	section   *section // never changed once a Position may hold it
	bus       busFilter
}

// Info describes the log.
func (r *Reader) Info() Info { return r.info }

// Next returns the next record, or io.EOF. Its Data is valid until the next call.
func (r *Reader) Next() (record Record, err error) {
	switch r.info.Format {
	case FormatPcapng:
		err = r.nextBlock(&record)
	case FormatPcap:
		err = r.nextPacket(&record)
	case FormatSerial:
		err = r.nextKISS(&record)
	case FormatHexFrames:
		err = r.nextTextFrame(&record)
	default:
		err = r.nextLine(&record)
	}
	return record, err
}

// Position is where the next record will be looked for.
func (r *Reader) Position() Position {
	p := r.at
	p.offset = r.in.offset()
	return p
}

// Seek goes to a Position. It needs a Reader from OpenSeekable.
func (r *Reader) Seek(p Position) error {
	r.loss.countedTo = max(r.loss.countedTo, r.in.offset())
	if err := r.in.seek(p.offset); err != nil {
		return err
	}
	r.at, r.deframer = p, codec.Deframer{}
	return nil
}

// Progress says how many bytes of the file have been read. The total is 0 if it is unknown.
// Unlike the other methods, it may be called from any goroutine.
func (r *Reader) Progress() (read, total int64) { return r.progress.read.Load(), r.progress.total }

// Warning says in one line what has been lost or assumed so far, or is "". Ask after the last record.
func (r *Reader) Warning() string {
	l := r.loss
	if r.at.fragments != nil {
		l.fragments.amount += int64(len(*r.at.fragments))
	}
	return l.String()
}

// Close closes what Open or OpenSeekable opened.
func (r *Reader) Close() (err error) {
	for _, closer := range slices.Backward(r.closers) {
		err = errors.Join(err, closer())
	}
	r.closers = nil
	return err
}

// end says why the stream gave no more. Broken compression ends a log as a cut does.
func (r *Reader) end() error {
	if brokenGzip(r.in.err) {
		r.loss.gzip = r.in.err
		return io.EOF
	}
	return r.in.err
}

func brokenGzip(err error) bool {
	return errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) ||
		errors.As(err, new(flate.CorruptInputError))
}

func (r *Reader) stamp(record *Record, unixNano int64) {
	r.at.time = unixNano
	record.Time = time.Unix(0, unixNano).UTC()
}

// setDirection fills in the link and the direction of a frame from its route header.
func setDirection(record *Record) {
	header, ok := codec.DecodeHeader(record.Data)
	record.Channel, record.Sent = Radio, ok && header.Path.Transmitter() == codec.Station
	if ok && (header.Destination == codec.Earth || header.Path.Author() == codec.Earth) {
		record.Channel = Earth
	}
}
