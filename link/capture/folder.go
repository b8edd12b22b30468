package capture

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const nameLayout = "2006-01-02T150405.000Z.pcapng"

var errStalled = errors.New("the disk is not answering, so the capture is falling behind")

// diskFile is what recording needs of an os.File.
type diskFile interface {
	io.WriteCloser
	Sync() error
}

func createExclusive(path string) (diskFile, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

// folder is the disk's side of a Recorder.
type folder struct {
	dir, fingerprint string
	create           func(path string) (diskFile, error)

	path    string
	file    diskFile
	writer  *Writer // nil after a failure, since the file may end in a torn block
	written int64
	err     error
	// created is the file as it was found just after it was made.
	created fs.FileInfo
}

// wasDeleted reports whether the file being written has been deleted, moved, replaced or emptied by another program.
// Writing to it would then succeed, and leave no capture in the folder.
func (f *folder) wasDeleted() bool {
	if f.writer == nil || f.created == nil {
		return false
	}
	info, err := os.Stat(f.path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && (!os.SameFile(info, f.created) || info.Size() < f.written)
}

// store writes entries durably, and returns the number of records that may be lost.
func (f *folder) store(entries []entry) (lost uint64) {
	var unsynced uint64
	sync := func() {
		if !f.sync() {
			lost += unsynced
		} else if unsynced > 0 {
			f.err = nil
		}
		unsynced = 0
	}
	for _, e := range entries {
		if e.newFile {
			sync()
			f.fail(f.open())
			continue
		}
		unsynced++
		if f.writer != nil {
			f.fail(f.writer.Write(e.record))
		}
	}
	sync()
	return lost
}

func (f *folder) sync() bool {
	if f.writer != nil {
		f.fail(f.writer.Flush())
	}
	if f.writer != nil {
		f.fail(f.file.Sync())
	}
	return f.writer != nil
}

func (f *folder) fail(err error) {
	if err != nil {
		f.writer, f.err = nil, fmt.Errorf("cannot record: %w", err)
	}
}

// Write passes the Writer's bytes to the file.
func (f *folder) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	f.written += int64(n)
	return n, err
}

func (f *folder) open() (err error) {
	// A file that took no byte is tried again, so that a full disk does not gather empty ones.
	if _, gone := os.Stat(f.path); f.file == nil || f.written > 0 || gone != nil {
		f.close()
		if err := f.createNext(); err != nil {
			return err
		}
	}
	f.writer, err = NewWriter(f, f.fingerprint)
	return err
}

// createNext makes a file whose name sorts after every other, even if the clock has gone back.
func (f *folder) createNext() error {
	if err := os.MkdirAll(f.dir, 0o700); err != nil {
		return err
	}
	names, err := recordedNames(f.dir)
	if err != nil {
		return err
	}
	at := time.Now().UTC()
	if len(names) > 0 {
		newest, _ := time.Parse(nameLayout, names[len(names)-1])
		if next := newest.Add(time.Millisecond); at.Before(next) {
			at = next
		}
	}
	path := filepath.Join(f.dir, at.Format(nameLayout))
	file, err := f.create(path)
	if err != nil {
		return err
	}
	f.path, f.file, f.written = path, file, 0
	f.created, _ = os.Stat(path)
	// Where a folder can be synced, that keeps the new name through a power cut.
	if dir, err := os.Open(f.dir); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

func (f *folder) close() {
	if f.file != nil {
		_ = f.file.Close() // what it holds was synced, or was counted as lost
	}
	f.file, f.writer = nil, nil
}

// recordedNames lists the files that a Recorder made in dir, oldest first.
func recordedNames(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var names []string
	for _, e := range entries {
		if _, err := time.Parse(nameLayout, e.Name()); err == nil {
			names = append(names, e.Name())
		}
	}
	return names, nil
}
