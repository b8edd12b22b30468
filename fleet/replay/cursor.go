package replay

import (
	"errors"
	"io"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// bookmark is a point between two records.
type bookmark struct {
	file  int
	begun bool // otherwise it is at the start of the file
	at    capture.Position
	clock logs.Clock
	// records and packets count what lies before it.
	records, packets int64
	// time is that of the state. It never goes back, whatever the records say.
	time time.Time
}

// checkpoint is the state at a bookmark.
type checkpoint struct {
	bookmark
	state *fleet.Checkpoint
}

// cursor folds the records of a replay's files, one by one.
type cursor struct {
	bookmark
	cache  *fileCache
	state  *fleet.State
	signer *codec.Signer
	open   *openFile
	// onFileEnd may be nil.
	onFileEnd func(file logs.File, warning string)

	next      capture.Record
	nextClock logs.Clock
	peeked    bool
}

func newCursor(s *fileCache, from checkpoint, onEvent func(fleet.Event)) *cursor {
	c := &cursor{bookmark: from.bookmark, cache: s}
	if c.begun {
		c.signer = s.files[c.file].Key.Signer()
	}
	c.state = fleet.Resume(from.state.Snapshot(), c.signer, onEvent)
	return c
}

// peek returns the next record without taking it, or io.EOF. If the last file grows, it can be called again.
func (c *cursor) peek() (*capture.Record, error) {
	for {
		if c.open == nil || c.open.user != c {
			if err := c.claim(); err != nil {
				return nil, err
			}
		}
		if c.peeked {
			return &c.next, nil
		}
		var err error
		if c.next, err = c.open.reader.Next(); err == nil {
			c.nextClock, c.peeked = c.clock, true
			c.nextClock.Stamp(&c.next, c.signer)
			if c.next.Time.Before(c.time) {
				c.next.Time = c.time
			}
			return &c.next, nil
		}
		c.open.user = nil
		if !errors.Is(err, io.EOF) {
			return nil, err
		}
		if c.onFileEnd != nil {
			c.onFileEnd(c.cache.files[c.file], c.open.reader.Warning())
		}
		if c.file == len(c.cache.files)-1 {
			return nil, io.EOF
		}
		c.file, c.begun = c.file+1, false
	}
}

// claim brings the file's reader to this cursor's bookmark.
func (c *cursor) claim() (err error) {
	if c.open, err = c.cache.get(c.file); err != nil {
		return err
	}
	if !c.begun {
		file := c.cache.files[c.file]
		c.at, c.clock, c.signer = c.open.start, file.Clock(), file.Key.Signer()
	}
	if err := c.open.reader.Seek(c.at); err != nil {
		return err
	}
	c.open.user, c.peeked = c, false
	return nil
}

// take folds the record that peek has just returned.
func (c *cursor) take() {
	if !c.begun {
		c.state.SetSigner(c.signer)
	}
	c.state.Apply(c.next)
	c.begun, c.at, c.clock, c.time, c.peeked = true, c.open.reader.Position(), c.nextClock, c.next.Time, false
	c.records++
	if c.next.Channel != capture.Note {
		c.packets++
	}
}
