package store

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/gofrs/flock"
)

// SQLite applies whatever write-ahead log it finds beside a database. If a crash left the log there and the database
// was then replaced by a copy, that damages the copy. So every commit gives the database a new random token, in a row
// called the stamp, which also keeps the token before. A log belongs to a file only if it mentions the file's token.
//
// A stamp is stampMarker, the previous token and the present one. The token before the first is all zeros.

const (
	stampMarker = "roverdeck stamp:"
	tokenLen    = 16
)

func newToken() []byte {
	token := make([]byte, tokenLen)
	_, _ = rand.Read(token) // it never fails
	return token
}

// renewStamp must be part of every transaction that writes.
func (q *session) renewStamp() {
	if q.store.stamped {
		q.setStamp(q.token(), newToken())
	}
}

func (q *session) setStamp(previous, present []byte) {
	q.exec("UPDATE stamp SET value = ?", append(append([]byte(stampMarker), previous...), present...))
}

// token returns the present token of a database that has a stamp.
func (q *session) token() (token []byte) {
	q.one([]any{&token}, "SELECT substr(value, -?) FROM stamp", tokenLen)
	return token
}

// moveStrayLog renames the database's log if it belongs to another file, and returns its new path, or else "".
func moveStrayLog(path, source string) (movedTo string, err error) {
	if !logIsStray(path, source) {
		return "", nil
	}
	// Another process may have found the same, and have a log of its own there by now.
	lock := flock.New(path + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	if !logIsStray(path, source) {
		return "", nil
	}
	movedTo = unusedName(path+".stray") + logSuffix
	if err := moveLog(path, movedTo); err != nil {
		return "", fmt.Errorf("%s belongs to another database, and cannot be moved aside: %w", path+logSuffix, err)
	}
	return movedTo, nil
}

// moveLog renames a database's log, if it has one, and deletes the log's index, which SQLite makes again.
func moveLog(database, to string) error {
	if err := os.Remove(database + indexSuffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(database+logSuffix, to); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// unusedName returns the stem with the first number after it that names neither a file nor a log.
func unusedName(stem string) string {
	for n := 1; ; n++ {
		name := fmt.Sprint(stem, "-", n)
		if !exists(name) && !exists(name+logSuffix) {
			return name
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// logIsStray reports whether there is a log that is known to belong to another file. In any doubt it says no.
// Other processes may be using the database meanwhile.
func logIsStray(path, source string) bool {
	if fileSize(path+logSuffix) == 0 {
		return false
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return true
	}
	header := logHeader(path + logSuffix)
	token, hasStamp := make([]byte, tokenLen), false
	err := peek(path, source+withoutLog, func(q *session) {
		hasStamp = q.version() > 1
		if hasStamp {
			token = q.token()
		}
	})
	if err != nil || header == nil || fileSize(path) < smallestFile {
		return false
	}
	stamped, mentioned := searchLog(path+logSuffix, header, token)
	stray := stamped && !mentioned
	if !stamped || (mentioned && !hasStamp) {
		// Version 1 has no stamps. Its log is taken for a stray if the file is sound alone, and damaged with it.
		stray = errors.Is(peek(path, source+readOnly, (*session).checkPages), ErrDamaged) &&
			peek(path, source+withoutLog, (*session).checkPages) == nil
	}
	// A writer changes the header when it starts the log over, and the token may then have been too old.
	return stray && bytes.Equal(header, logHeader(path+logSuffix))
}

// A log is a header and then frames, each of which is a header and a page. Frames whose salt is not that of the log's
// header are left over from before the log was last started over.
const (
	logHeaderLen, logPageSizeAt, logSaltAt = 32, 8, 16
	frameHeaderLen, frameSaltAt, saltLen   = 24, 8, 8
	largestPage                            = 1 << 16
)

// logHeader returns nil if the log has no header that can be read.
func logHeader(path string) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	header := make([]byte, logHeaderLen)
	if _, err := io.ReadFull(file, header); err != nil || binary.BigEndian.Uint32(header[logPageSizeAt:]) > largestPage {
		return nil
	}
	return header
}

// searchLog reports whether a log has any stamp, and whether one of them mentions the token.
// It reports neither if the log cannot be read.
func searchLog(path string, header, token []byte) (stamped, mentioned bool) {
	file, err := os.Open(path)
	if err != nil {
		return false, false
	}
	defer func() { _ = file.Close() }()
	frames := bufio.NewReaderSize(file, 1<<18)
	frame := make([]byte, frameHeaderLen+binary.BigEndian.Uint32(header[logPageSizeAt:]))
	_, err = frames.Discard(logHeaderLen)
	for err == nil {
		_, err = io.ReadFull(frames, frame)
		if err != nil || !bytes.Equal(frame[frameSaltAt:][:saltLen], header[logSaltAt:][:saltLen]) {
			break
		}
		if _, tokens, found := bytes.Cut(frame, []byte(stampMarker)); found && len(tokens) >= 2*tokenLen {
			if bytes.Equal(tokens[:tokenLen], token) || bytes.Equal(tokens[tokenLen:2*tokenLen], token) {
				return true, true
			}
			stamped = true
		}
	}
	return stamped && (err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)), false
}
