package store

import (
	"fmt"
	"math"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/earth"
)

// EarthBacklog counts the results that Earth has not acknowledged, among those after an ID.
func (s *Store) EarthBacklog(after int64) (Tally, error) {
	return s.tally("NOT at_earth AND id > ?", after)
}

// EarthLedger is what SaveEarthLedger has been told. It is zero at first.
func (s *Store) EarthLedger() (ledger earth.Ledger, err error) {
	if err = s.read(func(q *session) { ledger.Shuffle, ledger.Next = q.counter(shuffleKey), q.counter(nextPacket) }); err == nil {
		ledger.Batches, err = readJSON[earth.Batch](s, "SELECT json FROM earth_batches ORDER BY id")
	}
	return ledger, err
}

// SaveEarthLedger stores the batches that have changed, then marks the results of those delivered and forgets them.
// It returns the IDs of these results, and the bytes of their data.
func (s *Store) SaveEarthLedger(changed earth.Ledger, delivered []earth.Batch) (ids []int64, bytes int64, err error) {
	if err := s.write(func(q *session) {
		q.set(shuffleKey, changed.Shuffle)
		q.raise(nextPacket, changed.Next)
		for _, b := range changed.Batches {
			q.exec("INSERT INTO earth_batches VALUES (?, ?) ON CONFLICT DO UPDATE SET json = excluded.json", b.First, toJSON(q, b))
		}
		for _, b := range delivered {
			var id, size int64
			q.each([]any{&id, &size}, func() { ids, bytes = append(ids, id), bytes+size },
				"SELECT id, size FROM results WHERE NOT at_earth AND id BETWEEN ? AND ? ORDER BY id", b.First, b.Last)
			q.exec("UPDATE results SET at_earth = 1, confirmed = 1 WHERE NOT at_earth AND id BETWEEN ? AND ?", b.First, b.Last)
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
	err = s.read(func(q *session) {
		// Sizes come first, so that no data is read only to be left out.
		var id int64
		var length, total int
		q.each([]any{&id, &length}, func() {
			if total += (codec.Result{}).Len() + length; first == 0 {
				first, last = id, id
			} else if total <= limit {
				last = id
			}
		}, "SELECT id, size + length(params) FROM results WHERE NOT at_earth AND id > ? ORDER BY id LIMIT ?",
			after, min(pageRows, 1+limit/(codec.Result{}).Len()))
		content = q.forEarth(first, last)
	})
	return first, last, content, err
}

// ContentForEarth encodes the backlog from one ID to another.
func (s *Store) ContentForEarth(first, last int64) (content []byte, err error) {
	err = s.read(func(q *session) { content = q.forEarth(first, last) })
	return content, err
}

func (q *session) forEarth(first, last int64) (content []byte) {
	var r codec.Result
	var id, size int64
	q.each([]any{
		&id, &size, &r.Mission, &r.Revision, &r.Rover, &r.TimeMS, &r.Experiment, &r.Params, &r.Location.Lat, &r.Location.Lon, &r.Data,
	}, func() {
		var err error
		if content, err = r.Append(content); err != nil || int64(len(r.Data)) != size || int64(len(content)) > math.MaxUint32 {
			q.ok(fmt.Errorf("%w (result %d is not as it was stored)", ErrDamaged, id))
		}
	}, `SELECT id, size, mission, revision, rover, time_ms, experiment, params, lat, lon, data
		FROM results LEFT JOIN result_data USING (id) WHERE NOT at_earth AND id BETWEEN ? AND ? ORDER BY id`, first, last)
	return content
}
