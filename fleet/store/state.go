package store

// SaveState stores a small value under a key, in place of any earlier one. A nil value deletes the key.
func (s *Store) SaveState(key string, value []byte) error {
	return s.write(func(q *session) {
		if value == nil {
			q.exec("DELETE FROM state WHERE key = ?", key)
			return
		}
		q.exec("INSERT INTO state VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value", key, value)
	})
}

// LoadState returns what SaveState stored under a key, or nil if there is nothing.
func (s *Store) LoadState(key string) (value []byte, err error) {
	err = s.read(func(q *session) {
		if q.one([]any{&value}, "SELECT value FROM state WHERE key = ?", key) {
			value = blob(value)
		}
	})
	return value, err
}
