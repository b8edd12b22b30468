package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

// AddMissions stores all the missions or none, and returns them with their IDs.
// An ID is never given twice, nor one that results from elsewhere have already used.
func (s *Store) AddMissions(missions []mission.Mission) (added []mission.Mission, err error) {
	if err := s.write(func(q *session) { added = q.addMissions(missions) }); err != nil {
		return nil, err
	}
	return added, nil
}

func (q *session) addMissions(missions []mission.Mission) []mission.Mission {
	added, last := slices.Clone(missions), q.counter(lastMission)
	if last+uint64(len(added)) > math.MaxUint32 {
		q.ok(errors.New("the mission IDs are used up: start a new data folder"))
	}
	for i := range added {
		added[i].ID = uint32(last) + uint32(i) + 1
		q.saveMission(added[i])
	}
	return added
}

// SaveMission stores a mission as it now stands, keeps its revision's plan, and raises the last serial to its holders'.
func (s *Store) SaveMission(m mission.Mission) error {
	return s.write(func(q *session) { q.saveMission(m) })
}

func (q *session) saveMission(m mission.Mission) {
	open := !m.Closed()
	q.exec(`INSERT INTO missions VALUES (?, ?, ?)
		ON CONFLICT DO UPDATE SET open = excluded.open, json = excluded.json`, m.ID, open, toJSON(q, m))
	if !q.one([]any{new(int)}, "SELECT 1 FROM revisions WHERE mission = ? AND revision = ?", m.ID, m.Revision) {
		q.exec("INSERT INTO revisions VALUES (?, ?, ?)", m.ID, m.Revision, toJSON(q, m.Plan))
		q.raise(lastMission, uint64(m.ID))
	}
	for _, holder := range m.Holders {
		q.raiseSerial(holder.Serial)
	}
	q.documentChanged(DocumentKey{Kind: MissionDocument, ID: uint64(m.ID)})
}

// Mission returns one mission, or ErrNotFound.
func (s *Store) Mission(id uint32) (mission.Mission, error) {
	found, err := readJSON[mission.Mission](s, "SELECT json FROM missions WHERE id = ?", id)
	switch {
	case err != nil:
		return mission.Mission{}, err
	case len(found) == 0:
		return mission.Mission{}, fmt.Errorf("%w: %d", ErrNotFound, id)
	}
	return found[0], nil
}

// Missions returns every mission, by ID.
func (s *Store) Missions() ([]mission.Mission, error) {
	return readJSON[mission.Mission](s, "SELECT json FROM missions ORDER BY id")
}

// OpenMissions returns, by ID, those that are neither done nor cancelled, or that still concern a rover.
func (s *Store) OpenMissions() ([]mission.Mission, error) {
	return readJSON[mission.Mission](s, "SELECT json FROM missions WHERE open ORDER BY id")
}

// RecentMissions returns the last n missions, by ID.
func (s *Store) RecentMissions(n int) ([]mission.Mission, error) {
	found, err := readJSON[mission.Mission](s, "SELECT json FROM missions ORDER BY id DESC LIMIT ?", n)
	slices.Reverse(found)
	return found, err
}

func toJSON[T any](q *session, value T) string {
	text, err := json.Marshal(value)
	q.ok(err)
	return string(text)
}

// readJSON decodes the one column of each of a query's rows.
func readJSON[T any](s *Store, query string, args ...any) (values []T, err error) {
	if err := s.read(func(q *session) { values = queryJSON[T](q, query, args...) }); err != nil {
		return nil, err
	}
	return values, nil
}

func queryJSON[T any](q *session, query string, args ...any) (values []T) {
	var text []byte
	q.each([]any{&text}, func() {
		var value T
		if err := json.Unmarshal(text, &value); err != nil {
			q.ok(fmt.Errorf("%w (%w)", ErrDamaged, err))
		}
		values = append(values, value)
	}, query, args...)
	return values
}
