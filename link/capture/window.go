package capture

import (
	"bytes"
	"errors"
	"io"
)

const (
	// maxBlock bounds a record with everything that a file wraps around it.
	maxBlock = 2 * MaxData
	// readSize is small enough for the bytes to still be in the processor's cache when they are parsed.
	readSize = 64 << 10
)

// window is a sliding view of a stream. Unlike a bufio.Reader it can seek, and go on after the end of a growing file.
type window struct {
	source     io.Reader
	buf        []byte
	start, end int   // the bytes not yet taken
	base       int64 // the offset of buf[0] in the stream
	err        error // why the source gave no more
	// live says that the source may pause for long, so that a look ahead which can be spared should be.
	live bool
}

func newWindow(source io.Reader) window {
	return window{source: source, buf: make([]byte, 2*maxBlock)}
}

// windowOn views bytes that are already in memory.
func windowOn(data []byte) window { return window{buf: data, end: len(data), err: io.EOF} }

func (w *window) offset() int64 { return w.base + int64(w.start) }

func (w *window) skip(n int) { w.start += n }

// peek returns the bytes at hand: at least n of them, unless the stream ends first.
// It invalidates what earlier calls returned.
func (w *window) peek(n int) []byte {
	if w.end-w.start < n {
		w.fill(n)
	}
	return w.buf[w.start:w.end]
}

func (w *window) fill(n int) {
	if w.err != nil {
		return
	}
	if n > len(w.buf) {
		w.buf = append(w.buf, make([]byte, n-len(w.buf))...)
	}
	if w.end-w.start < readSize/8 || w.start+n > len(w.buf) {
		w.base += int64(w.start)
		w.start, w.end = 0, copy(w.buf, w.buf[w.start:w.end])
	}
	for w.end-w.start < n && w.err == nil {
		var got int
		got, w.err = w.source.Read(w.buf[w.end:min(w.end+readSize, len(w.buf))])
		w.end += got
	}
}

var errNotSeekable = errors.New("this log cannot be read out of order: open it with OpenSeekable")

func (w *window) seek(offset int64) error {
	seeker, ok := w.source.(io.Seeker)
	if !ok {
		return errNotSeekable
	}
	if _, err := seeker.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	w.base, w.start, w.end, w.err = offset, 0, 0, nil
	return nil
}

// rest gives up the window, and returns a stream of all that it has not yet given.
func (w *window) rest() io.Reader {
	tail := w.source
	if w.err != nil {
		tail = failedReader{w.err}
	}
	return io.MultiReader(bytes.NewReader(w.buf[w.start:w.end]), tail)
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }
