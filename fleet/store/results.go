package store

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const (
	// A result may name a mission of another station or of a lost database, whose ID must not be given again.
	// One above this is taken for garbage, which must not use up the IDs.
	plausibleMission = 1 << 30
	pageRows         = 512

	selectResults = `SELECT id, mission, revision, rover, time_ms, experiment, params, lat, lon, size, number,
		carrier, received, at_earth FROM results WHERE NOT pruned `
)

// AddResults stores the results that are new, and returns them. A result is a copy only if both its identity and its
// data equal those of a stored one. In the same transaction AddResults calls credit with the new results, if there are
// any, and saves the missions that it returns. Credit may be nil, and must not call the store.
func (s *Store) AddResults(
	results []codec.Result, carrier codec.Name, received time.Time, catalogue mission.Catalogue,
	credit func(fresh []mission.Result) []mission.Mission,
) ([]mission.Result, error) {
	var fresh []mission.Result
	if err := s.write(func(q *session) {
		fresh = q.addResults(results, carrier, received, catalogue)
		if credit != nil && len(fresh) > 0 && q.err == nil {
			for _, m := range credit(fresh) {
				q.saveMission(m)
			}
		}
	}); err != nil {
		return nil, err
	}
	return fresh, nil
}

func (q *session) addResults(results []codec.Result, carrier codec.Name, received time.Time, catalogue mission.Catalogue) (fresh []mission.Result) {
	var highest uint32
	digestsMissing := q.one([]any{new(int)}, "SELECT 1 FROM results WHERE digest = 0 LIMIT 1")
	for _, r := range results {
		if digestsMissing {
			q.fillDigest(r)
		}
		var number *float64
		if value, ok := r.Number(); ok {
			number = &value
		}
		added, id := q.exec(`INSERT INTO results (mission, revision, rover, time_ms, experiment, params, lat, lon, size, number,
			carrier, received, digest) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
			r.Mission, r.Revision, r.Rover, r.TimeMS, r.Experiment, []byte(r.Params), r.Location.Lat, r.Location.Lon,
			len(r.Data), number, carrier, received.UnixNano(), digestOf(r.Data))
		if added == 0 {
			continue
		}
		q.exec("INSERT INTO result_data VALUES (?, ?)", id, blob(r.Data))
		if r.Mission <= plausibleMission {
			highest = max(highest, r.Mission)
		}
		fresh = append(fresh, interpret(mission.Result{
			ID: id, Identity: r.Identity, Size: len(r.Data), Value: number, Carrier: carrier, Received: received.UTC(),
		}, catalogue))
	}
	if highest > 0 {
		q.raise(lastMission, uint64(highest))
	}
	return fresh
}

// digestOf returns the first 8 bytes of the data's SHA-256, as SQLite can hold them.
func digestOf(data []byte) int64 { return int64(codec.SizeOf(codec.KindResults, data).Digest) }

// fillDigest gives a digest to the row that version 1 stored with r's identity and size, if there is one, so that the
// unique key can tell whether r is a copy of it. If that row's data was pruned, r is taken for its copy.
func (q *session) fillDigest(r codec.Result) {
	var id int64
	if !q.one([]any{&id}, `SELECT id FROM results WHERE rover = ? AND time_ms = ? AND mission = ? AND revision = ?
		AND experiment = ? AND lat = ? AND lon = ? AND params = ? AND digest = 0 AND size = ?`,
		r.Rover, r.TimeMS, r.Mission, r.Revision, r.Experiment, r.Location.Lat, r.Location.Lon, []byte(r.Params), len(r.Data)) {
		return
	}
	data, kept := q.data(id)
	if !kept {
		data = r.Data
	}
	q.exec("UPDATE OR IGNORE results SET digest = ? WHERE id = ?", digestOf(data), id)
}

// interpret keeps a result's value only if its experiment is numeric. It goes by the present catalogue,
// so an experiment may be described after its results have come.
func interpret(r mission.Result, catalogue mission.Catalogue) mission.Result {
	if experiment, _ := catalogue.Find(r.Experiment); !experiment.Numeric {
		r.Value = nil
	}
	return r
}

func (q *session) results(catalogue mission.Catalogue, clauses string, args ...any) (found []mission.Result) {
	var r mission.Result
	var received int64
	q.each([]any{
		&r.ID, &r.Mission, &r.Revision, &r.Rover, &r.TimeMS, &r.Experiment, &r.Params, &r.Location.Lat, &r.Location.Lon,
		&r.Size, &r.Value, &r.Carrier, &received, &r.AtEarth,
	}, func() {
		r.Received = time.Unix(0, received).UTC()
		found = append(found, interpret(r, catalogue))
	}, selectResults+clauses, args...)
	return found
}

func (q *session) data(id int64) (data []byte, found bool) {
	found = q.one([]any{&data}, "SELECT data FROM result_data WHERE id = ?", id)
	return data, found
}

// RecentResults returns the last n results, oldest first.
func (s *Store) RecentResults(n int, catalogue mission.Catalogue) (found []mission.Result, err error) {
	err = s.read(func(q *session) { found = q.results(catalogue, "ORDER BY id DESC LIMIT ?", n) })
	slices.Reverse(found)
	return found, err
}

// Filter selects results. A member that is zero selects them all.
type Filter struct {
	Mission uint32
	Rover   codec.Name
	// WithData asks for each result's data too.
	WithData bool
}

// EachResult visits results in the order that they were stored, until visit fails.
// It holds neither much memory nor the store meanwhile, so visit may be slow, and may call the store.
func (s *Store) EachResult(filter Filter, catalogue mission.Catalogue, visit func(r mission.Result, data []byte) error) error {
	ofMission := "AND ?2 = 0 "
	if filter.Mission != 0 {
		ofMission = "AND mission = ?2 "
	}
	for after := int64(0); ; {
		var page []mission.Result
		if err := s.read(func(q *session) {
			page = q.results(catalogue, "AND id > ?1 "+ofMission+"AND (?3 = 0 OR rover = ?3) ORDER BY id LIMIT ?4",
				after, filter.Mission, filter.Rover, pageRows)
		}); err != nil || len(page) == 0 {
			return err
		}
		for _, r := range page {
			data, kept := []byte(nil), true
			if filter.WithData {
				if err := s.read(func(q *session) { data, kept = q.data(r.ID) }); err != nil {
					return err
				}
			}
			if !kept {
				continue // pruned since the page was read
			}
			if err := visit(r, data); err != nil {
				return err
			}
		}
		after = page[len(page)-1].ID
	}
}

// Tally counts results, and the bytes of their data.
type Tally struct {
	Results int
	Bytes   int64
	// Last is the highest of their IDs.
	Last int64
}

func (s *Store) tally(condition string, args ...any) (t Tally, err error) {
	err = s.read(func(q *session) {
		q.one([]any{&t.Results, &t.Bytes, &t.Last},
			"SELECT count(*), ifnull(sum(size), 0), ifnull(max(id), 0) FROM results WHERE "+condition, args...)
	})
	return t, err
}

// Prunable counts what Prune would delete.
func (s *Store) Prunable() (Tally, error) { return s.tally(prunable) }

// Prune deletes the results that Earth has confirmed, up to the ID last, and says how many those were.
// It works in short transactions, so that a running station is not held up and a nearly full disk will do.
func (s *Store) Prune(last int64) (pruned int, err error) {
	for after := int64(0); ; {
		var page []mission.Result
		if err := s.write(func(q *session) {
			page = q.results(nil, "AND confirmed AND id > ? AND id <= ? ORDER BY id LIMIT ?", after, last, pageRows)
			for _, r := range page {
				q.exec("DELETE FROM result_data WHERE id = ?", r.ID)
				q.exec("UPDATE results SET pruned = 1, number = NULL WHERE id = ?", r.ID)
			}
			q.each(nil, func() {}, "PRAGMA incremental_vacuum") // which frees a page for each row that is read
		}); err != nil || len(page) == 0 {
			return pruned, err
		}
		pruned, after = pruned+len(page), page[len(page)-1].ID
	}
}
