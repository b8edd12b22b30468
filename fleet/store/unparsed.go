package store

import (
	"crypto/sha256"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Unparsed describes an upload that could not be read as results, and is kept raw.
type Unparsed struct {
	ID       int64
	Carrier  codec.Name
	Received time.Time
	Size     int
}

// AddUnparsed keeps an upload that could not be read, unless one with the same bytes is there.
func (s *Store) AddUnparsed(content []byte, carrier codec.Name, received time.Time) error {
	return s.write(func(q *session) { q.addUnparsed(content, carrier, received) })
}

func (q *session) addUnparsed(content []byte, carrier codec.Name, received time.Time) {
	sum := sha256.Sum256(content)
	q.exec("INSERT INTO unparsed (sha256, carrier, received, content) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
		sum[:], carrier, received.UnixNano(), blob(content))
}

// Unparsed lists the uploads that are kept raw, oldest first.
func (s *Store) Unparsed() (uploads []Unparsed, err error) {
	err = s.read(func(q *session) {
		var u Unparsed
		var received int64
		q.each([]any{&u.ID, &u.Carrier, &received, &u.Size}, func() {
			u.Received = time.Unix(0, received).UTC()
			uploads = append(uploads, u)
		}, "SELECT id, carrier, received, length(content) FROM unparsed ORDER BY id")
	})
	return uploads, err
}
