package store

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const (
	applicationID = 0x524F5652 // "ROVR"
	smallestFile  = 512
	// A file up to this size is checked whole on opening. In a larger one, damage is found when it is reached.
	checkedFile = 8 << 20

	memoryName = "the database in memory"
	// The suffixes of the write-ahead log and its index, which SQLite keeps beside a database.
	logSuffix, indexSuffix = "-wal", "-shm"
	// Options of a connection that reads a database with its log, and of one that reads the file alone.
	readOnly, withoutLog = "?mode=ro", "?mode=ro&immutable=1"
)

//go:embed schema/1.sql
var schema1 string

//go:embed schema/2.sql
var schema2 string

// migrations[n] takes a database from version n to n+1. One that has been released never changes.
var migrations = []string{schema1, schema2}

// Open opens a database, or makes one where there is no file. It writes nothing to one that gives ErrNewer or ErrDamaged.
// A write-ahead log that belongs to another file is first moved aside: see StrayLog.
func Open(path string) (*Store, error) {
	return open(path, func(q *session) {
		q.store.stamped = true
		q.exec("PRAGMA synchronous = FULL")
		q.exec("PRAGMA fullfsync = ON") // without which macOS leaves a commit in the drive's cache
		q.migrate()
		q.exec("PRAGMA journal_mode = WAL")
		q.exec("PRAGMA journal_size_limit = 16777216")
	})
}

// openAsItIs opens a database without migrating it, since a station of an earlier release may be running on it.
func openAsItIs(path string) (*Store, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	return open(path, func(q *session) {
		if q.version() == 0 {
			q.ok(fmt.Errorf("%w (it is empty)", ErrDamaged))
		}
	})
}

// open checks a file, connects to it, and then calls setUp.
func open(path string, setUp func(*session)) (*Store, error) {
	source, err := fileURI(path)
	if err != nil {
		return nil, err
	}
	strayLog, err := moveStrayLog(path, source)
	if err != nil {
		return nil, err
	}
	size, logSize := fileSize(path), fileSize(path+logSuffix)
	if size < smallestFile && size+logSize > 0 {
		// SQLite would take some such files for new ones.
		return nil, (&Store{name: path}).explain(fmt.Errorf("%w (it has only %d bytes)", ErrDamaged, size))
	}
	inspect := func(q *session) {
		q.version()
		if size > 0 && size <= checkedFile {
			q.checkPages()
		}
	}
	if logSize > 0 {
		// Closing a connection that may write would move the log into the file.
		err := peek(path, source+readOnly, inspect)
		if errors.Is(err, ErrNewer) || errors.Is(err, ErrDamaged) {
			return nil, err
		}
		if err == nil {
			inspect = func(*session) {}
		}
	}
	return connect(path, source, func(q *session) {
		q.store.strayLog = strayLog
		inspect(q)
		setUp(q)
	})
}

// StrayLog returns the path to which Open moved a write-ahead log that did not belong to the database, or "".
// A crash leaves such a log behind when the database is then moved away, or replaced by a copy.
func (s *Store) StrayLog() string { return s.strayLog }

// OpenMemory makes a database that ends with Close.
func OpenMemory() (*Store, error) { return connect(memoryName, ":memory:", (*session).migrate) }

// fileURI names a file for SQLite, so that options may follow.
func fileURI(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}).String(), err
}

// peek runs work on a connection of its own, and closes it.
func peek(name, source string, work func(*session)) error {
	s, err := connect(name, source, work)
	if err != nil {
		return err
	}
	return s.Close()
}

func fileSize(path string) int64 {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		return info.Size()
	}
	return 0
}

func connect(name, source string, setUp func(*session)) (*Store, error) {
	pool, err := sql.Open("sqlite", source)
	if err != nil {
		return nil, err
	}
	s := &Store{name: name, pool: pool, statements: map[string]*sql.Stmt{}}
	s.conn, err = pool.Conn(context.Background())
	if err != nil {
		return nil, errors.Join(s.explain(err), pool.Close())
	}
	if err := s.read(func(q *session) {
		q.exec("PRAGMA busy_timeout = 5000")
		setUp(q)
	}); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// version returns the format's version, or 0 for an empty database. It fails on another program's, or a newer one.
func (q *session) version() (version int) {
	var application, tables int
	q.one([]any{&application, &version, &tables}, `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`)
	switch {
	case application == 0 && version == 0 && tables == 0:
	case application != applicationID || version < 1:
		q.ok(ErrDamaged)
	case version > len(migrations):
		q.ok(fmt.Errorf("%w (its version is %d, and this one reads up to %d): upgrade roverdeck", ErrNewer, version, len(migrations)))
	}
	return version
}

func (q *session) checkPages() {
	var finding string
	if q.one([]any{&finding}, "PRAGMA quick_check(1)") && finding != "ok" {
		q.ok(fmt.Errorf("%w (%s)", ErrDamaged, strings.Join(strings.Fields(finding), " ")))
	}
}

func (q *session) migrate() {
	if q.version() == len(migrations) {
		return
	}
	q.exec("PRAGMA auto_vacuum = INCREMENTAL") // so that pruning gives room back to the disk
	q.exec("BEGIN IMMEDIATE")
	// The version is read again, as another process may have got there first.
	for version := q.version(); version < len(migrations) && q.err == nil; version++ {
		q.exec(migrations[version])
		q.exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, version+1))
	}
	q.renewStamp()
	q.exec("COMMIT")
	q.exec("PRAGMA wal_checkpoint") // which puts the first stamp into the file itself
}
