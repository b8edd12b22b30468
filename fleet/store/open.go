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
)

//go:embed schema/1.sql
var schema1 string

//go:embed schema/2.sql
var schema2 string

// migrations[n] takes a database from version n to n+1. One that has been released never changes.
var migrations = []string{schema1, schema2}

// Open opens a database, or makes one where there is no file. It writes nothing to one that gives ErrNewer or ErrDamaged.
func Open(path string) (*Store, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	source := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}).String()
	size, logSize := fileSize(path), fileSize(path+"-wal")
	if size < smallestFile && size+logSize > 0 {
		// SQLite would take some such files for new ones.
		return nil, (&Store{name: path}).explain(fmt.Errorf("%w (it has only %d bytes)", ErrDamaged, size))
	}
	inspect := func(q *session) {
		if q.version(); size > 0 && size <= checkedFile {
			q.checkPages()
		}
	}
	if logSize > 0 {
		// Closing a connection that may write would move the log into the file.
		probe, err := connect(path, source+"?mode=ro", inspect)
		if err == nil {
			err, inspect = probe.Close(), func(*session) {}
		}
		if errors.Is(err, ErrNewer) || errors.Is(err, ErrDamaged) {
			return nil, err
		}
	}
	return connect(path, source, func(q *session) {
		inspect(q)
		q.exec("PRAGMA synchronous = FULL")
		q.exec("PRAGMA fullfsync = ON") // without which macOS leaves a commit in the drive's cache
		q.migrate()
		q.exec("PRAGMA journal_mode = WAL")
		q.exec("PRAGMA journal_size_limit = 16777216")
	})
}

// OpenMemory makes a database that ends with Close.
func OpenMemory() (*Store, error) {
	return connect("the database in memory", ":memory:", (*session).migrate)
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
	if s.conn, err = pool.Conn(context.Background()); err != nil {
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

// version fails unless the database is empty, or ours and no newer than this program.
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
	q.exec("COMMIT")
}
