package capture

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	// maxUnpacked bounds the temporary file that a log is unpacked into.
	maxUnpacked int64 = 4 << 30
	// Past freeInflation bytes, a gzipped log may be at most maxInflation times its packed size.
	// Signatures do not compress, so real logs stay far below that.
	freeInflation, maxInflation = 64 << 20, 100
)

var errInflates = fmt.Errorf("it unpacks to over %d MiB and over %d times its size, which is the limit for a gzipped log: "+
	"if it really is one, unpack it yourself", freeInflation>>20, maxInflation)

// inflationGuard fails a gzip stream that inflates past the limit.
type inflationGuard struct {
	source   io.Reader
	packed   *countingReader
	unpacked int64
}

func (g *inflationGuard) Read(p []byte) (int, error) {
	if g.unpacked > max(freeInflation, maxInflation*g.packed.read.Load()) {
		return 0, errInflates
	}
	n, err := g.source.Read(p)
	g.unpacked += int64(n)
	return n, err
}

// Open streams the log in a file, whatever its Format, and gzipped or not.
// A file that is none of them gives ErrUnknownFormat.
func Open(path string) (*Reader, error) { return open(path, false) }

// OpenSeekable is Open for a caller that will Seek. A log that is gzipped, in UTF-16 or in a pipe
// is first unpacked into a temporary file, which Close deletes.
func OpenSeekable(path string) (*Reader, error) { return open(path, true) }

// NewReader is Open for a stream.
func NewReader(source io.Reader) (*Reader, error) {
	r := &Reader{progress: &countingReader{source: source}}
	if err := r.start(false, sniffLen); err != nil {
		return nil, err
	}
	return r, nil
}

// NewLiveReader is NewReader for a stream that may pause, such as a pipe from a serial port. It tells the format from
// head, which the caller has already read from the stream, and then gives each record as soon as its last byte has come.
// A stream that is gzipped or in UTF-16 is read as by NewReader.
func NewLiveReader(head []byte, rest io.Reader) (*Reader, error) {
	r := &Reader{progress: &countingReader{source: io.MultiReader(bytes.NewReader(head), rest)}}
	if err := r.start(false, max(len(head), 1)); err != nil {
		return nil, err
	}
	r.in.live = true
	return r, nil
}

func open(path string, seekable bool) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{progress: &countingReader{source: file}, closers: []func() error{file.Close}}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		r.progress.total = info.Size()
	}
	if err := r.start(seekable, sniffLen); err != nil {
		_ = r.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// start takes off any compression or encoding, and tells the format from the first headLen bytes.
func (r *Reader) start(seekable bool, headLen int) error {
	r.in = newWindow(r.progress)
	wrapped := r.progress.total == 0
	if bytes.HasPrefix(r.in.peek(3), []byte{0x1F, 0x8B, 8}) {
		unpacked, err := gzip.NewReader(r.in.rest())
		if err != nil {
			return fmt.Errorf("the gzip header is cut short or damaged (%w): nothing can be read", err)
		}
		r.in, wrapped, headLen = newWindow(&inflationGuard{source: unpacked, packed: r.progress}), true, sniffLen
	}
	err := r.sniff(headLen)
	if errors.Is(err, ErrUnknownFormat) && r.info.Format > FormatPcap {
		// It may yet be text, in an encoding other than UTF-8.
		r.in, wrapped = newWindow(textfile.NewReader(r.in.rest())), true
		err = r.sniff(sniffLen)
	}
	if err != nil {
		return err
	}
	if seekable && wrapped {
		return r.unpack()
	}
	return nil
}

// unpack moves what is left of the stream to a temporary file, and reads on from there.
func (r *Reader) unpack() error {
	file, err := os.CreateTemp("", "roverdeck-*.log")
	if err != nil {
		return fmt.Errorf("cannot unpack it (%w): unpack it yourself, or set TMPDIR", err)
	}
	// Where an open file can be deleted, not even a crash leaves it behind.
	if os.Remove(file.Name()) != nil {
		r.closers = append(r.closers, func() error { return os.Remove(file.Name()) })
	}
	r.closers = append(r.closers, file.Close)
	size, err := io.Copy(file, io.LimitReader(r.in.rest(), maxUnpacked+1))
	switch {
	case size > maxUnpacked:
		return fmt.Errorf("it unpacks to over %d GiB, which is the limit for the temporary folder: unpack it yourself", maxUnpacked>>30)
	case errors.Is(err, errInflates):
		return err
	case brokenGzip(err):
		r.loss.gzip = err
	case err != nil:
		return fmt.Errorf("cannot unpack it (%w): make room, or set TMPDIR", err)
	}
	r.progress = &countingReader{source: file, total: size}
	r.in.source = r.progress
	return r.in.seek(0)
}

// countingReader counts the bytes that are read from a file.
type countingReader struct {
	source io.Reader
	total  int64
	read   atomic.Int64
}

func (m *countingReader) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	m.read.Add(int64(n))
	return n, err
}

func (m *countingReader) Seek(offset int64, whence int) (int64, error) {
	seeker, ok := m.source.(io.Seeker)
	if !ok {
		return 0, errNotSeekable
	}
	offset, err := seeker.Seek(offset, whence)
	m.read.Store(offset)
	return offset, err
}
