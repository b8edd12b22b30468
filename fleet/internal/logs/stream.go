package logs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	// maxHead is as much of a stream as its format and key are told from.
	maxHead = 1 << 20
	// surveyPeriod is how often a head that is still growing is looked at.
	surveyPeriod = 200 * time.Millisecond
	// keyTries is how many times more it is looked at for a frame that a key verifies, before going on without one.
	keyTries = 5
)

// A stream is a log that can be read only once, and may pause for long. A goroutine reads it,
// so that the wait for more can be noticed and can be interrupted.
type stream struct {
	ctx    context.Context
	chunks chan []byte
	err    error // why chunks was closed

	head, unread []byte
	onWait       func()
}

// SurveyStream is Survey for one log that comes through a pipe. It returns once the stream has given its first records,
// without waiting for its end. The File can be opened only once, and only until ctx ends.
func SurveyStream(ctx context.Context, name string, source io.Reader, key []byte) (File, error) {
	s := &stream{ctx: ctx, chunks: make(chan []byte, 4)}
	go s.pump(source)
	for tries := 0; ; {
		complete, err := s.growHead(tries == 0)
		if err != nil {
			return File{}, err
		}
		file, err := s.survey(name, key)
		if err == nil && file.hasRecords {
			tries++
		}
		if complete || err == nil && file.hasRecords && (!file.Key.Missing || tries > keyTries) {
			return file, err
		}
	}
}

func (s *stream) pump(source io.Reader) {
	defer close(s.chunks)
	buf := make([]byte, 64<<10)
	for s.err == nil {
		var n int
		n, s.err = source.Read(buf)
		select {
		case s.chunks <- bytes.Clone(buf[:n]):
		case <-s.ctx.Done():
			s.err = s.ctx.Err()
		}
	}
}

// growHead adds what comes within surveyPeriod, and reports whether the head is full or the stream has ended.
// With forMore, that time starts only when something has come.
func (s *stream) growHead(forMore bool) (complete bool, err error) {
	var due <-chan time.Time
	if !forMore {
		due = time.After(surveyPeriod)
	}
	for len(s.head) < maxHead {
		select {
		case chunk, open := <-s.chunks:
			if !open && errors.Is(s.err, io.EOF) {
				return true, nil
			} else if !open {
				return true, s.err
			}
			s.head = append(s.head, chunk...)
			if due == nil {
				due = time.After(surveyPeriod)
			}
		case <-due:
			return false, nil
		case <-s.ctx.Done():
			return true, s.ctx.Err()
		}
	}
	return true, nil
}

func (s *stream) survey(name string, key []byte) (file File, err error) {
	reader, err := capture.NewReader(bytes.NewReader(s.head))
	if err == nil {
		file, err = survey(name, reader, key)
	}
	if err != nil {
		return file, fmt.Errorf("%s: %w", name, err)
	}
	file.stream = s
	return file, nil
}

// Read gives what follows the head.
func (s *stream) Read(p []byte) (int, error) {
	if len(s.unread) == 0 {
		if len(s.chunks) == 0 && s.onWait != nil {
			s.onWait()
		}
		open := true
		select {
		case s.unread, open = <-s.chunks:
		case <-s.ctx.Done():
			return 0, s.ctx.Err()
		}
		if !open {
			return 0, s.err
		}
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

// Open starts reading the log. If it comes through a pipe, the Reader calls onWait each time before it waits for more,
// so that the caller can write out what it has made of the records so far.
func (f File) Open(onWait func()) (*capture.Reader, error) {
	if f.stream == nil {
		return capture.Open(f.Path)
	}
	reader, err := capture.NewLiveReader(f.stream.head, f.stream)
	f.stream.onWait = onWait
	return reader, err
}
