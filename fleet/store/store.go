// Package store keeps missions, results, commands and both ends of the Earth link in SQLite.
// What a method wrote is on the disk when it returns nil, and none of it is when it returns an error.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// The errors that callers tell apart, with errors.Is.
var (
	ErrNewer    = errors.New("it was written by a newer roverdeck")
	ErrDamaged  = errors.New("it is damaged, or is not a roverdeck database")
	ErrNotFound = errors.New("no such mission")
	ErrLocked   = errors.New("close the other program that is writing to it")
)

// Store is a station's database. It is safe for concurrent use, also by several processes.
type Store struct {
	name string
	pool *sql.DB
	// stamped says that each commit renews the stamp. A database in memory has no log, and so no use for one.
	stamped bool
	// strayLog is where Open moved a write-ahead log that belonged to another file, or "".
	strayLog        string
	documentChanges atomic.Uint64

	mu         sync.Mutex
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	// damage, once seen, stops all writing, so that what is left can be recovered.
	damage error
}

// Close closes the database, once any call in progress has ended. Later calls fail.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	for _, statement := range s.statements {
		errs = append(errs, statement.Close())
	}
	clear(s.statements)
	if err := s.conn.Close(); !errors.Is(err, sql.ErrConnDone) {
		errs = append(errs, err)
	}
	return errors.Join(append(errs, s.pool.Close())...)
}

// Hasten shortens the wait for another program's lock from 5 s to 250 ms, for a caller that has a radio to serve.
func (s *Store) Hasten() error {
	return s.read(func(q *session) { q.exec("PRAGMA busy_timeout = 250") })
}

// CheckWritable returns nil if the store can take a write of some size now. It leaves nothing behind.
func (s *Store) CheckWritable() error {
	// A nearly full disk may still take a few pages, so the trial is as large as a small photo.
	const key, trialBytes = "write-trial", 256 << 10
	if err := s.SaveState(key, make([]byte, trialBytes)); err != nil {
		return err
	}
	return s.SaveState(key, nil)
}

// session runs statements under the store's lock. After the first error it does nothing, so callers need not check each.
type session struct {
	store *Store
	err   error
}

func (s *Store) read(work func(*session)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := session{store: s}
	work(&q)
	return s.explain(q.err)
}

// write runs work as one transaction.
func (s *Store) write(work func(*session)) error {
	return s.read(func(q *session) {
		if !q.ok(s.damage) {
			return
		}
		q.exec("BEGIN IMMEDIATE")
		work(q)
		q.renewStamp()
		q.exec("COMMIT")
		if q.err != nil {
			(&session{store: s}).exec("ROLLBACK") // which fails if SQLite has already done it
		}
	})
}

// explain adds the file's name to an error, and the cure if it is known. It also remembers damage.
func (s *Store) explain(err error) error {
	code := 0
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		code = cause.Code() & 0xFF
	}
	if code == codes.SQLITE_CORRUPT || code == codes.SQLITE_NOTADB {
		err = fmt.Errorf("%w (%w)", ErrDamaged, err)
	}
	switch {
	case err == nil, errors.Is(err, ErrNotFound):
		return err
	case errors.Is(err, ErrDamaged):
		s.damage = err
		return fmt.Errorf("%s: %w. Nothing is written to it: put a backup in its place with `roverdeck restore`, or move it aside to start afresh", s.name, err)
	case code == codes.SQLITE_FULL, code == codes.SQLITE_IOERR:
		return fmt.Errorf("%s: %w: check that the disk has room", s.name, err)
	case code == codes.SQLITE_BUSY:
		return fmt.Errorf("%s: %w: %w", s.name, err, ErrLocked)
	case code == codes.SQLITE_CANTOPEN, code == codes.SQLITE_READONLY:
		return fmt.Errorf("%s: %w: check that its folder exists, and that you may write there", s.name, err)
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// ok keeps err unless there is an earlier one, and reports whether all is still well.
func (q *session) ok(err error) bool {
	if q.err == nil {
		q.err = err
	}
	return q.err == nil
}

func (q *session) prepare(query string) *sql.Stmt {
	statement := q.store.statements[query]
	if statement == nil && q.err == nil {
		statement, q.err = q.store.conn.PrepareContext(context.Background(), query)
		if q.err == nil {
			q.store.statements[query] = statement
		}
	}
	return statement
}

// exec runs a statement. It returns how many rows the statement changed, and the ID of the last one inserted.
func (q *session) exec(query string, args ...any) (changed, id int64) {
	statement := q.prepare(query)
	if q.err != nil {
		return 0, 0
	}
	if result, err := statement.Exec(args...); q.ok(err) {
		changed, _ = result.RowsAffected() // this driver never fails to say
		id, _ = result.LastInsertId()
	}
	return changed, id
}

// each scans every row into the pointers, and calls visit, which must run no statement.
func (q *session) each(into []any, visit func(), query string, args ...any) {
	statement := q.prepare(query)
	if q.err != nil {
		return
	}
	rows, err := statement.Query(args...)
	if !q.ok(err) {
		return
	}
	for rows.Next() && q.ok(rows.Scan(into...)) {
		visit()
	}
	q.ok(errors.Join(rows.Err(), rows.Close()))
}

// one scans a query's only row, if it has one.
func (q *session) one(into []any, query string, args ...any) (found bool) {
	q.each(into, func() { found = true }, query, args...)
	return found
}

// The names of the rows in the table counters.
const (
	lastSerial  = "serial"
	lastMission = "mission"
	everFenced  = "fenced"
	nextPacket  = "earth-packet"
	shuffleKey  = "earth-shuffle"
	inboxUsed   = "earth-inbox"
	stationID   = "station-id"
	earthID     = "earth-id"
)

// sortable writes a number that may be too large for SQLite's integers as text that sorts alike.
func sortable(n uint64) string { return fmt.Sprintf("%020d", n) }

func (q *session) counter(name string) (value uint64) {
	q.one([]any{&value}, "SELECT value FROM counters WHERE name = ?", name)
	return value
}

func (q *session) raise(name string, value uint64) {
	q.exec(`INSERT INTO counters VALUES (?, ?)
		ON CONFLICT DO UPDATE SET value = excluded.value WHERE value < excluded.value`, name, sortable(value))
}

func (q *session) set(name string, value uint64) {
	q.exec("INSERT INTO counters VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value", name, sortable(value))
}

// blob returns data as a slice that is not nil, since the driver would store nil as NULL.
func blob(data []byte) []byte {
	if data == nil {
		return []byte{}
	}
	return data
}
