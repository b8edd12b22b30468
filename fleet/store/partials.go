package store

import "github.com/roverdeck/roverdeck/codec"

// SavePartial stores the bytes of a rover's unfinished upload from offset on, in place of any there or beyond.
// Offset 0 thus starts afresh, and so a rover never has more than one upload stored.
func (s *Store) SavePartial(rover codec.Name, size codec.Size, offset int, data []byte) error {
	return s.write(func(q *session) {
		q.exec("DELETE FROM partial_uploads WHERE rover = ? AND start >= ?", rover, offset)
		q.exec("INSERT INTO partial_uploads VALUES (?, ?, ?, ?)", rover, offset, size.Append(nil), blob(data))
	})
}

// LoadPartial returns the stored bytes of that upload, from its start to the first gap.
func (s *Store) LoadPartial(rover codec.Name, size codec.Size) (content []byte, err error) {
	err = s.read(func(q *session) {
		var start int
		var data []byte
		q.each([]any{&start, &data}, func() {
			if start <= len(content) {
				content = append(content[:start], data...)
			}
		}, "SELECT start, data FROM partial_uploads WHERE rover = ? AND size = ? AND start >= 0 ORDER BY start", rover, size.Append(nil))
	})
	return content, err
}

// DropPartial forgets a rover's unfinished upload. It writes nothing if there is none.
func (s *Store) DropPartial(rover codec.Name) error {
	stored := false
	err := s.read(func(q *session) {
		stored = q.one([]any{new(int)}, "SELECT 1 FROM partial_uploads WHERE rover = ? LIMIT 1", rover)
	})
	if err != nil || !stored {
		return err
	}
	return s.write(func(q *session) { q.exec("DELETE FROM partial_uploads WHERE rover = ?", rover) })
}
