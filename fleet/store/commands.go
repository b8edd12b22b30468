package store

import (
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
)

// serialLimit is above any serial that a clock can give: as Unix milliseconds it is in the year 2248.
// A serial from there up comes from a faulty rover, and must not spread to the others.
const serialLimit = 1 << 43

// SaveCommand stores a command in place of any with the same serial and rover, and raises LastSerial as RaiseSerial does.
func (s *Store) SaveCommand(c fleet.Command) error {
	return s.write(func(q *session) {
		q.exec("INSERT INTO commands VALUES (?, ?) ON CONFLICT DO UPDATE SET json = excluded.json", sortable(c.Serial), toJSON(q, c))
		q.raiseSerial(c.Serial)
	})
}

// RecentCommands returns the last n commands, in the order in which they were first stored.
func (s *Store) RecentCommands(n int) ([]fleet.Command, error) {
	found, err := readJSON[fleet.Command](s, "SELECT json FROM commands ORDER BY rowid DESC LIMIT ?", n)
	slices.Reverse(found)
	return found, err
}

// LastSerial returns the highest serial below 2^43 of any command or assignment, or 0.
func (s *Store) LastSerial() (serial uint64, err error) {
	err = s.read(func(q *session) { serial = q.counter(lastSerial) })
	return serial, err
}

// RaiseSerial makes LastSerial at least serial. It ignores a serial of 2^43 or more, which no clock can have given.
func (s *Store) RaiseSerial(serial uint64) error {
	return s.write(func(q *session) { q.raiseSerial(serial) })
}

func (q *session) raiseSerial(serial uint64) {
	if serial < serialLimit {
		q.raise(lastSerial, serial)
	}
}

// EverFenced notes whether this run hands the rovers a fence, and reports whether any has.
func (s *Store) EverFenced(now bool) (ever bool, err error) {
	err = s.read(func(q *session) { ever = q.counter(everFenced) > 0 })
	if err != nil || ever || !now {
		return ever, err
	}
	return true, s.write(func(q *session) { q.raise(everFenced, 1) })
}
