package replay

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// A batch ends at so many records, or once it has so many bytes.
const batchRecords, batchBytes = 1024, 256 << 10

// A batch is records that a cursor has read ahead. Reading them and checking their frames is about a third of a replay's work,
// so another goroutine does that while the cursor folds the batch before.
type batch struct {
	entries []entry
	data    []byte // of all the records
	end     filePlace
	// err is what ended the batch early, if anything did. The reader is then at no known place.
	err error
	// share is how much of the file had been read by the end of the batch.
	share float64
	// intact says which of the records are frames that have passed their checks before.
	intact [batchRecords]bool
}

// entry is a record of a batch.
type entry struct {
	record capture.Record
	// frame and verdict are set for a record of the radio.
	frame   codec.Frame
	verdict codec.Verdict
}

// filePlace is a point between two records of a file.
type filePlace struct {
	at    capture.Position
	clock logs.Clock
}

func (b *batch) takeRoom(from *batch) { b.entries, b.data = from.entries[:0], from.data }

// read fills an empty batch with the reader's next records, which are at the place b.end, and decodes their frames.
func (b *batch) read(reader *capture.Reader, signer *codec.Signer) {
	b.entries, b.data = slices.Grow(b.entries, batchRecords), b.data[:0]
	for n := 0; n < batchRecords && len(b.data) < batchBytes; n++ {
		e := &b.entries[:batchRecords][n]
		if e.record, b.err = reader.Next(); b.err != nil {
			break
		}
		b.end.clock.Stamp(&e.record, signer)
		b.data = append(b.data, e.record.Data...)
		e.record.Data = b.data[len(b.data)-len(e.record.Data):]
		b.entries, b.end.at = b.entries[:n+1], reader.Position()
		switch {
		case e.record.Channel != capture.Radio:
		case b.intact[n]:
			e.frame, e.verdict = codec.Reread(e.record.Data), codec.Intact
		default:
			e.frame, e.verdict = signer.Decode(e.record.Data)
		}
	}
	if read, of := reader.Progress(); of > 0 {
		b.share = float64(read) / float64(of)
	}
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
