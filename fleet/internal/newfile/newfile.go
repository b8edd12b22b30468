// Package newfile makes files that appear whole or not at all, and never replace another.
package newfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Write makes a file, synced to the disk. If the name is taken, the error is fs.ErrExist.
func Write(path string, data []byte, mode fs.FileMode) error {
	draft := filepath.Join(filepath.Dir(path), ".draft-"+rand.Text())
	err := create(draft, data, mode)
	if err == nil {
		defer func() { _ = os.Remove(draft) }()
		if err = os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) {
			err = create(path, data, mode) // FAT, as on a memory stick, has no links
		}
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause // the draft's name means nothing to the user
	}
	if err != nil {
		return &fs.PathError{Op: "write", Path: path, Err: err}
	}
	return nil
}

func create(path string, data []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}
