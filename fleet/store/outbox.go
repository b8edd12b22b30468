package store

import (
	"fmt"
	"math"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/earth"
)

// The stages of a result's way to Earth, as SQL conditions. Each has a partial index with the same text.
const (
	backlog     = "NOT at_earth"
	unconfirmed = "at_earth AND NOT confirmed AND NOT pruned"
	prunable    = "confirmed AND NOT pruned"
)

// EarthBacklog counts the results that Earth has not acknowledged, among those after an ID.
func (s *Store) EarthBacklog(after int64) (Tally, error) {
	return s.tally(backlog+" AND id > ?", after)
}

// EarthLedger is what SaveEarthLedger has been told. It is zero at first.
func (s *Store) EarthLedger() (ledger earth.Ledger, err error) {
	if err = s.read(func(q *session) { ledger.Shuffle, ledger.Next = q.counter(shuffleKey), q.counter(nextPacket) }); err == nil {
		ledger.Batches, err = readJSON[earth.Batch](s, "SELECT json FROM earth_batches ORDER BY id")
	}
	return ledger, err
}

// SaveEarthLedger stores the batches that have changed, then marks the results of those delivered and forgets them.
// The results become prunable unless their batch is Unconfirmed.
// It returns the IDs of the results that this takes off the backlog, and the bytes of their data.
func (s *Store) SaveEarthLedger(changed earth.Ledger, delivered []earth.Batch) (ids []int64, bytes int64, err error) {
	if err := s.write(func(q *session) {
		q.set(shuffleKey, changed.Shuffle)
		q.raise(nextPacket, changed.Next)
		for _, b := range changed.Batches {
			q.exec("INSERT INTO earth_batches VALUES (?, ?) ON CONFLICT DO UPDATE SET json = excluded.json", b.First, toJSON(q, b))
		}
		for _, b := range delivered {
			if b.Resent {
				q.exec("UPDATE results SET confirmed = ? WHERE "+unconfirmed+" AND id BETWEEN ? AND ?", !b.Unconfirmed, b.First, b.Last)
			} else {
				var id, size int64
				q.each([]any{&id, &size}, func() { ids, bytes = append(ids, id), bytes+size },
					"SELECT id, size FROM results WHERE "+backlog+" AND id BETWEEN ? AND ? ORDER BY id", b.First, b.Last)
				q.exec("UPDATE results SET at_earth = 1, confirmed = ? WHERE "+backlog+" AND id BETWEEN ? AND ?", !b.Unconfirmed, b.First, b.Last)
			}
			q.exec("DELETE FROM earth_batches WHERE id = ?", b.First)
		}
	}); err != nil {
		return nil, 0, err
	}
	return ids, bytes, nil
}

// NextForEarth encodes the backlog after an ID: a page of results at most, and no more than fit in limit bytes,
// but one whatever its size. The content is empty if there is none.
func (s *Store) NextForEarth(after int64, limit int) (first, last int64, content []byte, err error) {
	return s.nextBatch(backlog, after, limit)
}

// Unconfirmed counts the results whose pieces Earth has acknowledged without confirming that it stored them.
// They are off the backlog, but cannot be pruned.
func (s *Store) Unconfirmed() (Tally, error) { return s.tally(unconfirmed) }

// NextUnconfirmed is like NextForEarth, for the results that Unconfirmed counts.
func (s *Store) NextUnconfirmed(after int64, limit int) (first, last int64, content []byte, err error) {
	return s.nextBatch(unconfirmed, after, limit)
}

func (s *Store) nextBatch(condition string, after int64, limit int) (first, last int64, content []byte, err error) {
	err = s.read(func(q *session) {
		// Sizes come first, so that no data is read only to be left out.
		var id int64
		var length, total int
		q.each([]any{&id, &length}, func() {
			total += (codec.Result{}).Len() + length
			// A batch of unconfirmed results ends at a gap. A result in the gap could become unconfirmed too,
			// which would change the batch's content.
			switch {
			case first == 0:
				first, last = id, id
			case total <= limit && (condition == backlog || id == last+1):
				last = id
			}
		}, "SELECT id, size + length(params) FROM results WHERE "+condition+" AND id > ? ORDER BY id LIMIT ?",
			after, min(pageRows, 1+limit/(codec.Result{}).Len()))
		content = q.encodeResults(condition, first, last)
	})
	return first, last, content, err
}

// ContentForEarth encodes again the batch that NextForEarth or NextUnconfirmed gave with these IDs.
func (s *Store) ContentForEarth(first, last int64) (content []byte, err error) {
	err = s.read(func(q *session) {
		condition := backlog
		if q.one([]any{new(int)}, "SELECT 1 FROM results WHERE id = ? AND "+unconfirmed, first) {
			condition = unconfirmed
		}
		content = q.encodeResults(condition, first, last)
	})
	return content, err
}

// encodeResults returns the content of a transfer of the results from one ID to another that meet a condition.
func (q *session) encodeResults(condition string, first, last int64) (content []byte) {
	var r codec.Result
	var id, size int64
	q.each([]any{
		&id, &size, &r.Mission, &r.Revision, &r.Rover, &r.TimeMS, &r.Experiment, &r.Params, &r.Location.Lat, &r.Location.Lon, &r.Data,
	}, func() {
		var err error
		content, err = r.Append(content)
		if err != nil || int64(len(r.Data)) != size || int64(len(content)) > math.MaxUint32 {
			q.ok(fmt.Errorf("%w (result %d is not as it was stored)", ErrDamaged, id))
		}
	}, `SELECT id, size, mission, revision, rover, time_ms, experiment, params, lat, lon, data
		FROM results LEFT JOIN result_data USING (id) WHERE `+condition+` AND id BETWEEN ? AND ? ORDER BY id`, first, last)
	return content
}
