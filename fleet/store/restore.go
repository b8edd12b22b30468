package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A restore has two steps, so that it can be done beside a running station. StageRestore, which any process may call,
// puts a checked copy of the backup beside the database. The process that holds the data folder then calls FinishRestore.

// holdKey is the key under which the station saves a standing fleet hold.
const holdKey = "hold"

func stagedPath(database string) string { return database + ".restore" }

// StagedRestore is a copy of a backup that waits to take a database's place.
type StagedRestore struct {
	Contents
	// KeptAs is the name that the present database will get, or "" if there is none.
	KeptAs string

	database string
	file     fs.FileInfo
}

// StageRestore checks a backup and stages it, in place of anything staged before. It changes no database.
func StageRestore(ctx context.Context, backup, database string) (*StagedRestore, error) {
	draft, contents, err := copyToDraft(ctx, backup, filepath.Dir(database))
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(draft) }()
	// A migration can be slow or fail, so it is done before a station has to wait for it.
	s, err := Open(draft)
	if err != nil {
		return nil, err
	}
	if err := s.Close(); err != nil {
		return nil, err
	}
	staged := &StagedRestore{Contents: contents, database: database}
	if exists(database) {
		staged.KeptAs = keptPath(database)
	}
	staged.file, err = os.Stat(draft)
	if err != nil {
		return nil, err
	}
	os.SameFile(staged.file, staged.file) // Windows reads a file's identity at the first comparison, by its name
	return staged, os.Rename(draft, stagedPath(database))
}

func keptPath(database string) string { return unusedName(database + ".replaced") }

// Done reports whether the copy has become the database.
func (r *StagedRestore) Done() bool {
	present, err := os.Stat(r.database)
	return err == nil && os.SameFile(r.file, present)
}

// Abandon deletes the copy, if it still waits.
func (r *StagedRestore) Abandon() { _ = os.Remove(stagedPath(r.database)) }

// RestoreIsStaged reports whether a backup waits to take a database's place.
func RestoreIsStaged(database string) bool { return exists(stagedPath(database)) }

// FinishRestore puts the staged backup in the database's place. The caller must hold the data folder, and have closed
// its Store. The present database is kept, with its log, under the name returned: "" if there was none.
// After an error the present database is still in place, and nothing is staged.
func FinishRestore(database string) (keptAs string, err error) {
	staged := stagedPath(database)
	defer func() { _ = os.Remove(staged) }()
	if err := carryOver(database, staged); err != nil {
		return "", err
	}
	kept := keptPath(database)
	if exists(database) {
		if err := os.Rename(database, kept); err != nil {
			return "", fmt.Errorf("cannot move the present database aside: %w", err)
		}
		keptAs = kept
	}
	err = moveLog(database, kept+logSuffix)
	if err == nil {
		syncFolder(filepath.Dir(database))
		err = os.Rename(staged, database)
	}
	if err != nil && keptAs != "" {
		return "", errors.Join(err, os.Rename(kept, database), moveLog(kept, database+logSuffix))
	}
	syncFolder(filepath.Dir(database))
	return keptAs, err
}

// carryOver copies to the staged database what must not go back in time, as far as the present one can be read:
// the serials and mission IDs that have been used, and saved state that the backup lacks, such as a fleet hold.
func carryOver(present, staged string) error {
	type entry struct {
		key   string
		value []byte
	}
	var serial, mission uint64
	var state []entry
	if s, err := openAsItIs(present); err == nil {
		_ = s.read(func(q *session) {
			serial, mission = q.counter(lastSerial), q.counter(lastMission)
			var row entry
			q.each([]any{&row.key, &row.value}, func() { state = append(state, row) }, "SELECT key, value FROM state")
		})
		_ = s.Close()
	}
	if _, err := os.Stat(staged); err != nil {
		return err
	}
	s, err := Open(staged)
	if err != nil {
		return err
	}
	err = s.write(func(q *session) {
		if serial > q.counter(lastSerial) {
			// The fleet has been commanded since the backup was made, so a hold in it may have been ended.
			q.exec("DELETE FROM state WHERE key = ?", holdKey)
		}
		q.raiseSerial(serial)
		q.raise(lastMission, mission)
		for _, row := range state {
			q.exec("INSERT INTO state VALUES (?, ?) ON CONFLICT DO NOTHING", row.key, blob(row.value))
		}
	})
	return errors.Join(err, s.Close())
}
