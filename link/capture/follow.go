package capture

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Bookmark is a place between two records in a Recorder's folder. It can be saved as JSON.
// The zero Bookmark is the start of the oldest capture.
type Bookmark struct {
	File   string `json:"file"` // the name within the folder
	Offset int64  `json:"offset"`
}

// A Follower reads the captures of a Recorder's folder in order, while they are being written.
type Follower struct {
	dir    string
	mark   Bookmark
	reader *Reader
}

// Follow starts from a Bookmark. If its file has been deleted, it goes on with the next.
func Follow(dir string, from Bookmark) *Follower { return &Follower{dir: dir, mark: from} }

// Next returns the next record, whose Data is valid until the next call.
// It returns io.EOF when it has caught up; after that or any other error, call it again later.
func (f *Follower) Next() (Record, error) {
	if record, err := f.read(); err == nil || !errors.Is(err, io.EOF) {
		return record, err
	}
	for {
		names, err := recordedNames(f.dir)
		if err != nil {
			return Record{}, err
		}
		next := slices.IndexFunc(names, func(name string) bool { return name > f.mark.File })
		if next < 0 {
			return Record{}, io.EOF
		}
		// Once a later file exists, this one is complete. It may have grown since the last look.
		if f.reader != nil {
			f.reader.growing = false
		}
		if record, err := f.read(); err == nil || !errors.Is(err, io.EOF) {
			return record, err
		}
		_ = f.Close() // it was only read
		f.mark = Bookmark{File: names[next]}
		if record, err := f.read(); err == nil || !errors.Is(err, io.EOF) {
			return record, err
		}
	}
}

// Bookmark is the place just after the last record that Next returned, and so names that record uniquely.
func (f *Follower) Bookmark() Bookmark { return f.mark }

// Fingerprint is that of the key of the capture that the last record came from.
func (f *Follower) Fingerprint() string {
	if f.reader == nil {
		return ""
	}
	return f.reader.info.Fingerprint
}

// Close closes the file in hand.
func (f *Follower) Close() error {
	if f.reader == nil {
		return nil
	}
	defer func() { f.reader = nil }()
	return f.reader.Close()
}

func (f *Follower) read() (Record, error) {
	if f.reader == nil {
		if err := f.open(); err != nil {
			return Record{}, err
		}
	}
	record, err := f.reader.Next()
	switch {
	case err == nil:
		f.mark.Offset = f.reader.in.offset()
	case errors.Is(err, io.EOF):
		f.reader.in.err = nil
	default:
		_ = f.Close() // the next call starts again from the bookmark
	}
	return record, err
}

func (f *Follower) open() error {
	if f.mark.File == "" {
		return io.EOF
	}
	file, err := os.Open(filepath.Join(f.dir, filepath.Base(f.mark.File)))
	if errors.Is(err, fs.ErrNotExist) {
		return io.EOF
	} else if err != nil {
		return err
	}
	f.reader = &Reader{in: newWindow(file), at: Position{section: &section{}}, growing: true, closers: []func() error{file.Close}}
	if f.mark.Offset == 0 {
		return nil
	}
	// The head of the file, which says what the interfaces are, lies before its first record.
	if _, err = f.reader.Next(); err == nil {
		err = f.reader.Seek(Position{offset: f.mark.Offset, section: f.reader.at.section})
	}
	if err != nil {
		_ = f.Close()
	}
	return err
}
