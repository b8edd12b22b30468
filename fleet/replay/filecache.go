package replay

import (
	"errors"
	"slices"
	"sync"

	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

const maxOpen = 16

// fileCache holds the files of a replay. The cursors share a file's reader, since opening a gzipped one is costly.
type fileCache struct {
	files []logs.File
	open  []*openFile // the latest used last
	// intact has the frames that have passed their checks, so that a seek need not hash them again.
	intact recordSet
	// reading is the goroutine, if any, that is reading a batch ahead. Wait for it before using a reader or adding to a file.
	reading sync.WaitGroup
}

// openFile is a file whose reader is open.
type openFile struct {
	file   int
	reader *capture.Reader
	start  capture.Position
	// user is the cursor that read last, and so may read on without a seek, if any.
	user *cursor
}

func (s *fileCache) find(file int) int {
	return slices.IndexFunc(s.open, func(v *openFile) bool { return v.file == file })
}

func (s *fileCache) get(file int) (*openFile, error) {
	if i := s.find(file); i >= 0 {
		v := s.open[i]
		s.open = append(slices.Delete(s.open, i, i+1), v)
		return v, nil
	}
	reader, err := capture.OpenSeekable(s.files[file].Path)
	if err != nil {
		return nil, err
	}
	return s.add(file, reader), nil
}

func (s *fileCache) add(file int, reader *capture.Reader) *openFile {
	if len(s.open) == maxOpen {
		s.reading.Wait()
		_ = s.open[0].close() // it was only read
		s.open = slices.Delete(s.open, 0, 1)
	}
	v := &openFile{file: file, reader: reader, start: reader.Position()}
	s.open = append(s.open, v)
	return v
}

func (v *openFile) close() error {
	v.user = nil
	return v.reader.Close()
}

func (s *fileCache) close() (err error) {
	s.reading.Wait()
	for _, v := range s.open {
		err = errors.Join(err, v.close())
	}
	s.open = nil
	return err
}
