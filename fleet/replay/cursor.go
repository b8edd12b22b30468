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
	// records and packets count what lies before it.
	records, packets int64
	// time is that of the state. It never goes back, whatever the records say.
	time time.Time
}

// checkpoint is the state at a bookmark, and where in the file that is.
type checkpoint struct {
	bookmark
	place filePlace
	state *fleet.Snapshot
	// usableFrom is how far a cursor must go from here before its state is whole. It is the bookmark, unless state is trimmed.
	usableFrom bookmark
}

// cursor folds the records of a replay's files, one by one.
type cursor struct {
	bookmark
	cache *fileCache
	state *fleet.State
	open  *openFile
	// onFileEnd may be nil.
	onFileEnd func(file logs.File, warning string)

	// The cursor takes the records that are ready, which are the rest of one batch, and then those of the batch that is coming.
	// Both are from the bookmark's file, which has been read up to coming.end.
	ready          []entry
	taking, coming *batch
	// signer is the state's, and batchSigner that of the goroutine which reads a batch.
	signer, batchSigner *codec.Signer
}

func newCursor(s *fileCache, from checkpoint, onEvent func(fleet.Event)) *cursor {
	c := &cursor{bookmark: from.bookmark, cache: s, taking: &batch{}, coming: &batch{end: from.place}}
	if c.begun {
		c.useKey()
	}
	c.state = fleet.Resume(from.state, c.signer, onEvent)
	return c
}

// restart gives a cursor at a checkpoint, which takes over the room of this one's batches. This one must not be used again.
func (c *cursor) restart(from checkpoint) *cursor {
	c.cache.reading.Wait()
	next := newCursor(c.cache, from, nil)
	next.taking.takeRoom(c.taking)
	next.coming.takeRoom(c.coming)
	return next
}

func (c *cursor) useKey() {
	key := c.cache.files[c.file].Key
	c.signer, c.batchSigner = key.Signer(), key.Signer()
}

// peek returns the next record without taking it, or io.EOF. If the last file grows, it can be called again.
func (c *cursor) peek() (*capture.Record, error) {
	if len(c.ready) == 0 {
		if err := c.nextBatch(); err != nil {
			return nil, err
		}
	}
	record := &c.ready[0].record
	if record.Time.Before(c.time) {
		record.Time = c.time
	}
	return record, nil
}

// nextBatch makes more records ready, from the next file if need be.
func (c *cursor) nextBatch() error {
	c.cache.reading.Wait()
	// If reading ahead met an error, it is tried again here, since a file may have grown.
	for len(c.coming.entries) == 0 {
		if err := c.beginFile(); err != nil {
			return err
		}
		if err := c.readAhead(); err != nil {
			return err
		}
		c.cache.reading.Wait()
		if len(c.coming.entries) > 0 {
			break
		}
		if !errors.Is(c.coming.err, io.EOF) {
			return c.coming.err
		}
		if c.onFileEnd != nil {
			c.onFileEnd(c.cache.files[c.file], c.open.reader.Warning())
		}
		if c.file == len(c.cache.files)-1 {
			return io.EOF
		}
		c.file, c.begun = c.file+1, false
	}
	c.ready, c.taking, c.coming = c.coming.entries, c.coming, c.taking
	*c.coming = batch{entries: c.coming.entries[:0], data: c.coming.data, end: c.taking.end, err: c.taking.err}
	_ = c.readAhead() // if the error still holds when the cursor gets there, the loop above meets it again
	return nil
}

// beginFile sets out from the start of the bookmark's file, unless a record of it has been taken.
func (c *cursor) beginFile() error {
	if c.begun {
		return nil
	}
	open, err := c.cache.get(c.file)
	if err != nil {
		return err
	}
	c.open, c.coming.end = nil, filePlace{at: open.start, clock: c.cache.files[c.file].Clock()}
	c.useKey()
	return nil
}

// readAhead starts a goroutine that fills the batch that is coming, which must be empty. No other may be reading.
// Wait for c.cache.reading before using that batch.
func (c *cursor) readAhead() (err error) {
	if c.open == nil || c.open.user != c || c.coming.err != nil {
		if c.open, err = c.cache.get(c.file); err != nil {
			return err
		}
		c.open.user = nil
		if err := c.open.reader.Seek(c.coming.end.at); err != nil {
			return err
		}
		c.open.user = c
	}
	coming, reader, signer := c.coming, c.open.reader, c.batchSigner
	for i := range coming.intact {
		coming.intact[i] = c.cache.intact.has(c.records + int64(len(c.ready)+i))
	}
	c.cache.reading.Go(func() { coming.read(reader, signer) })
	return nil
}

// atBatchEnd reports whether the record just taken was the last of its batch. Only there can a checkpoint be made.
func (c *cursor) atBatchEnd() bool { return len(c.ready) == 0 }

func (c *cursor) checkpoint() checkpoint {
	return checkpoint{bookmark: c.bookmark, place: c.taking.end, state: c.state.Snapshot(), usableFrom: c.bookmark}
}

// take folds the record that peek has just returned.
func (c *cursor) take() {
	if !c.begun {
		c.state.SetSigner(c.signer)
	}
	next := &c.ready[0]
	if next.record.Channel == capture.Radio {
		c.state.ApplyDecoded(&next.record, &next.frame, next.verdict)
		if next.verdict == codec.Intact {
			c.cache.intact.add(c.records)
		}
	} else {
		c.state.Apply(next.record)
	}
	c.begun, c.time, c.ready = true, next.record.Time, c.ready[1:]
	c.records++
	if next.record.Channel != capture.Note {
		c.packets++
	}
}
