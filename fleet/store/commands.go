package store

import (
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
)

// SaveCommand stores a command in place of any with its serial, and raises the last serial to it.
func (s *Store) SaveCommand(c fleet.Command) error {
	return s.write(func(q *session) {
		q.exec("INSERT INTO commands VALUES (?, ?) ON CONFLICT DO UPDATE SET json = excluded.json", sortable(c.Serial), toJSON(q, c))
		q.raise(lastSerial, c.Serial)
	})
}

// RecentCommands returns the last n, by serial.
func (s *Store) RecentCommands(n int) ([]fleet.Command, error) {
	found, err := readJSON[fleet.Command](s, "SELECT json FROM commands ORDER BY serial DESC LIMIT ?", n)
	slices.Reverse(found)
	return found, err
}

// LastSerial is the highest serial of any command or assignment, or 0.
func (s *Store) LastSerial() (serial uint64, err error) {
	err = s.read(func(q *session) { serial = q.counter(lastSerial) })
	return serial, err
}

// RaiseSerial makes LastSerial at least serial.
func (s *Store) RaiseSerial(serial uint64) error {
	return s.write(func(q *session) { q.raise(lastSerial, serial) })
}

// EverFenced notes whether this run hands the rovers a fence, and reports whether any has.
func (s *Store) EverFenced(now bool) (ever bool, err error) {
	if err = s.read(func(q *session) { ever = q.counter(everFenced) > 0 }); err != nil || ever || !now {
		return ever, err
	}
	return true, s.write(func(q *session) { q.raise(everFenced, 1) })
}
