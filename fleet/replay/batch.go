package replay

import (
	"slices"
	"sync"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// A batch ends at so many records, or once it has so many bytes.
const batchRecords, batchBytes = 512, 128 << 10

// A batch is records that a cursor has read ahead. Checking their frames is about a third of a replay's work,
// so another goroutine does that while the cursor folds the batch before.
type batch struct {
	entries []entry
	data    []byte // of all the records
	end     filePlace
	checked sync.WaitGroup
}

// entry is a record of a batch.
type entry struct {
	record capture.Record
	// frame and verdict are set for a record of the radio, once the batch has been checked.
	frame   codec.Frame
	verdict codec.Verdict
	// unchecked says that they are left to the goroutine.
	unchecked bool
}

// filePlace is a point between two records of a file.
type filePlace struct {
	at    capture.Position
	clock logs.Clock
}

// read replaces the batch's records with the reader's next ones, which are at the place from.
// An error ends the batch, and leaves the reader at no known place.
func (b *batch) read(reader *capture.Reader, from filePlace, signer *codec.Signer) (err error) {
	b.entries, b.data, b.end = slices.Grow(b.entries[:0], batchRecords), b.data[:0], from
	for len(b.entries) < batchRecords && len(b.data) < batchBytes {
		record := &b.entries[:batchRecords][len(b.entries)].record
		if *record, err = reader.Next(); err != nil {
			return err
		}
		b.end.clock.Stamp(record, signer)
		b.data = append(b.data, record.Data...)
		record.Data = b.data[len(b.data)-len(record.Data):]
		b.entries, b.end.at = b.entries[:len(b.entries)+1], reader.Position()
	}
	return nil
}

// check decodes the frames, the first of which is record number first. It does not hash those that are known to be intact.
// It leaves the others to a goroutine, so wait for b.checked before using the batch or the signer again.
func (b *batch) check(signer *codec.Signer, first int64, intact recordSet) {
	left := 0
	for i := range b.entries {
		e := &b.entries[i]
		if e.unchecked = e.record.Channel == capture.Radio && !intact.has(first+int64(i)); e.unchecked {
			left++
		} else if e.record.Channel == capture.Radio {
			e.frame, e.verdict = codec.Reread(e.record.Data), codec.Intact
		}
	}
	if left == 0 {
		return
	}
	b.checked.Go(func() {
		for i := range b.entries {
			if e := &b.entries[i]; e.unchecked {
				e.frame, e.verdict = signer.Decode(e.record.Data)
			}
		}
	})
}

// recordSet has a bit for each record of a log, by its number.
type recordSet []uint64

func (s recordSet) has(record int64) bool {
	return record/64 < int64(len(s)) && s[record/64]&(1<<(record%64)) != 0
}

func (s *recordSet) add(record int64) {
	for record/64 >= int64(len(*s)) {
		*s = append(*s, 0)
	}
	(*s)[record/64] |= 1 << (record % 64)
}
