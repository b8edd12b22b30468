package config

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/newfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	newKeyLen  = 32
	maxKeyFile = 64 << 10
)

// DemoKey is the simulator's key. It is public, so it must never sign for real rovers.
func DemoKey() []byte { return []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16} }

// NewKey makes a random key.
func NewKey() []byte {
	key := make([]byte, newKeyLen)
	_, _ = rand.Read(key) // it never fails
	return key
}

// ReadKey reads a key file: hex, on one line or several, with comments after #. No error shows any of it.
func ReadKey(path string) ([]byte, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	defer func() { _ = source.Close() }()
	return readKey(path, source)
}

func readKey(name string, source io.Reader) ([]byte, error) {
	file, err := textfile.Read(name, source, maxKeyFile)
	if err != nil {
		return nil, err
	}
	var key []byte
	for i, line := range strings.Split(file.Text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		part, err := textfile.ParseHex(strings.Trim(line, " \t\"'"))
		if err != nil {
			return nil, file.Errorf(i+1, "%w; a key file holds the key in hex, as roverdeck keygen makes it", err)
		}
		key = append(key, part...)
	}
	if len(key) < codec.MinKey || len(key) > codec.MaxKey {
		return nil, file.Errorf(0, "the key has %d bytes, and needs %d to %d: roverdeck keygen makes one", len(key), codec.MinKey, codec.MaxKey)
	}
	return key, nil
}

// WriteKey makes a key file that only its owner can read. It never replaces one: that gives fs.ErrExist.
func WriteKey(path string, key []byte) error {
	return newfile.Write(path, fmt.Appendf(nil, "%x\n", key), 0o600)
}

// ReplaceKey writes a new key file in place of the old one. It keeps the old one under the name that it returns, since
// rovers may still have that key. A key file exists throughout, or a station that started meanwhile would make its own.
func ReplaceKey(path string, key []byte) (old string, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	for n, err := 1, fs.ErrExist; err != nil; n++ {
		old = fmt.Sprint(path, ".old", n)
		if err = newfile.Write(old, content, 0o600); err != nil && !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
	draft := path + ".new-" + rand.Text()
	if err := WriteKey(draft, key); err != nil {
		return "", err
	}
	if err := os.Rename(draft, path); err != nil {
		return "", errors.Join(err, os.Remove(draft))
	}
	return old, nil
}
