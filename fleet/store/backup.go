package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Contents counts what a database holds.
type Contents struct{ Missions, Results int }

func (q *session) contents() (c Contents) {
	q.one([]any{&c.Missions, &c.Results}, "SELECT (SELECT count(*) FROM missions), (SELECT count(*) FROM results WHERE NOT pruned)")
	return c
}

// Backup writes a checked copy of a database, as it stands at one moment, to a new file. Other processes may be
// writing to the database meanwhile. The file appears whole or not at all. If its name is taken, the error is fs.ErrExist.
func Backup(ctx context.Context, database, to string) (Contents, error) {
	if exists(to) {
		return Contents{}, fmt.Errorf("%s: %w", to, fs.ErrExist)
	}
	draft, contents, err := copyToDraft(ctx, database, filepath.Dir(to))
	if err != nil {
		return Contents{}, err
	}
	return contents, publish(draft, to)
}

// copyToDraft copies a database to a hidden file in a folder, and checks every page of the copy.
func copyToDraft(ctx context.Context, database, folder string) (_ string, contents Contents, err error) {
	s, err := openAsItIs(database)
	if err != nil {
		return "", contents, err
	}
	defer func() { _ = s.Close() }() // nothing was written
	draft := filepath.Join(folder, ".draft-"+rand.Text())
	uri, err := fileURI(draft)
	if err != nil {
		return "", contents, err
	}
	if err := os.WriteFile(draft, nil, 0o600); err != nil {
		return "", contents, fmt.Errorf("cannot write in %s: %w", folder, errors.Unwrap(err))
	}
	err = s.read(func(q *session) {
		_, err := s.conn.ExecContext(ctx, "VACUUM INTO ?", uri)
		q.ok(err)
	})
	if err == nil {
		err = peek("the copy of "+database, uri, func(q *session) {
			q.checkPages()
			q.exec("PRAGMA fullfsync = ON")
			q.markAsCopy()
			contents = q.contents()
		})
	}
	if err == nil {
		err = syncFile(draft)
	}
	if err != nil {
		_ = os.Remove(draft)
		return "", contents, err
	}
	return draft, contents, nil
}

// markAsCopy removes what names one database only. Neither the original's log nor an order from Earth that was meant
// for the original can then be applied to the copy.
func (q *session) markAsCopy() {
	q.exec("DELETE FROM counters WHERE name IN (?, ?)", stationID, earthID)
	if q.version() > 1 {
		q.setStamp(newToken(), newToken())
	}
}

func syncFile(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// syncFolder makes renames durable, where the system can do that.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
}

// publish gives a draft its name, unless that is taken, and otherwise deletes it.
func publish(draft, to string) error {
	defer func() { _ = os.Remove(draft) }()
	err := os.Link(draft, to)
	if err != nil && exists(to) {
		return fmt.Errorf("%s: %w", to, fs.ErrExist)
	}
	if err != nil {
		err = os.Rename(draft, to) // FAT, as on a memory stick, has no links
	}
	syncFolder(filepath.Dir(to))
	return err
}

// serializer is the part of the driver's connection that turns a database into bytes and back.
type serializer interface {
	Serialize() ([]byte, error)
	Deserialize([]byte) error
}

func (q *session) withSerializer(use func(serializer) error) {
	q.ok(q.store.conn.Raw(func(conn any) error { return use(conn.(serializer)) }))
}

// Copy returns a backup of the store as a new database in memory. It is meant for simulations.
func (s *Store) Copy() (*Store, error) {
	var image []byte
	if err := s.read(func(q *session) {
		q.withSerializer(func(conn serializer) (err error) {
			image, err = conn.Serialize()
			return err
		})
	}); err != nil {
		return nil, err
	}
	const journalModeAt = 18 // two bytes of the file's header, which are 1 unless it has a write-ahead log
	image[journalModeAt], image[journalModeAt+1] = 1, 1
	return connect(memoryName, ":memory:", func(q *session) {
		q.withSerializer(func(conn serializer) error { return conn.Deserialize(image) })
		q.markAsCopy()
	})
}
