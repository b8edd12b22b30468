package station

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

const (
	// maxOpenMissions bounds the queue, well above real use.
	maxOpenMissions = 10_000
	// searchedMissions is how many of the latest missions are searched for the work that a rover turns out to hold.
	searchedMissions = 500
	// restatedMissions is how many missions a capture file starts with, beside the open ones, and so the console shows.
	restatedMissions = 100

	remarkFenceBlocked = "waits to be amended: a task is outside the fence as it now is"
)

// missionQueue holds the open missions, and keeps the store and the fleet's state up to date with them.
//
// Invariants:
//   - A change by the operator counts only once it is stored.
//   - A change that the rovers would tell us again counts at once, and is stored as soon as the store works.
//   - What is stored is how the mission would have to be taken after a crash.
type missionQueue struct {
	*core
	open    []*mission.Mission // by ID
	unsaved map[uint32]*mission.Mission
	// fenceBlocked has the missions with a task outside a fence that has changed since they were queued.
	fenceBlocked map[uint32]bool
}

// load replaces the queue with the missions that the store has open.
func (q *missionQueue) load(stored []mission.Mission) {
	q.open, q.unsaved, q.fenceBlocked = nil, map[uint32]*mission.Mission{}, map[uint32]bool{}
	for i := range stored {
		m := new(missionShifted(stored[i], -q.offset))
		m.RecordHolders()
		q.open = append(q.open, m)
		q.checkFence(m)
	}
	q.linkRuns()
}

// The ways to store new missions and a changed one. A caller gives its own in order to commit something else with them.
type (
	addMissions func(*store.Store, []mission.Mission) ([]mission.Mission, error)
	saveMission func(*store.Store, mission.Mission) error
)

// submit checks plans and queues them: all, or none.
func (q *missionQueue) submit(plans []mission.Plan, add addMissions) ([]mission.Mission, error) {
	if len(plans) == 0 {
		return nil, invalid(errors.New("there is no mission to submit"))
	}
	if len(q.open)+len(plans) > maxOpenMissions {
		return nil, fmt.Errorf("%d missions are open, and the limit is %d: cancel some, or wait", len(q.open), maxOpenMissions)
	}
	var missions []mission.Mission
	for _, plan := range plans {
		checked, err := q.config.Rules().Check(plan)
		if err != nil {
			return nil, invalid(err)
		}
		missions = append(missions, mission.New(checked, q.timeOfDay()))
	}
	if err := q.withStore(func(s *store.Store) (err error) {
		missions, err = add(s, missions)
		return err
	}); err != nil {
		return nil, err
	}
	for _, m := range missions {
		q.stored(new(m.Clone()))
	}
	q.tickSoon()
	return missions, nil
}

// tryChange makes a change of the operator's to a copy of a mission, and returns the copy.
func (q *missionQueue) tryChange(id uint32, change func(*mission.Mission) error) (mission.Mission, error) {
	m, err := q.copyOf(id)
	if errors.Is(err, store.ErrNotFound) {
		return m, invalid(fmt.Errorf("there is no mission %d: `roverdeck mission list` shows them", id))
	} else if err != nil {
		return m, err
	}
	err = change(&m)
	return m, invalid(err)
}

// copyOf returns a mission, open or closed, or store.ErrNotFound.
func (q *missionQueue) copyOf(id uint32) (m mission.Mission, err error) {
	if known := cmp.Or(q.find(id), q.unsaved[id]); known != nil {
		return known.Clone(), nil
	}
	err = q.readStore(func(s *store.Store) (err error) {
		m, err = s.Mission(id)
		return err
	})
	return m, err
}

func (q *missionQueue) index(id uint32) (int, bool) {
	return slices.BinarySearchFunc(q.open, id, func(m *mission.Mission, id uint32) int { return cmp.Compare(m.ID, id) })
}

// find returns an open mission, or nil.
func (q *missionQueue) find(id uint32) *mission.Mission {
	if id == 0 { // no mission has this id, and it is looked up for every idle rover at each tick
		return nil
	}
	if i, open := q.index(id); open {
		return q.open[i]
	}
	return nil
}

// findIssued finds the mission for which a rover was offered the assignment that its Status names. It may find none.
func (q *missionQueue) findIssued(rover codec.Name, serial uint32) (*mission.Mission, mission.Issued, error) {
	candidates := slices.AppendSeq(slices.Clone(q.open), maps.Values(q.unsaved))
	if err := q.readStore(func(s *store.Store) error {
		recent, err := s.RecentMissions(searchedMissions)
		for i := range recent {
			candidates = append(candidates, &recent[i])
		}
		return err
	}); err != nil {
		return nil, mission.Issued{}, err
	}
	for _, m := range candidates {
		if issued, found := m.FindIssued(rover, serial); found {
			return m, issued, nil
		}
	}
	return nil, mission.Issued{}, nil
}

// adopt makes m the mission's present state, and returns it. One that is closed leaves at the next review.
func (q *missionQueue) adopt(m *mission.Mission) *mission.Mission {
	if i, open := q.index(m.ID); open {
		q.open[i] = m
	} else {
		q.open = slices.Insert(q.open, i, m)
	}
	q.checkFence(m)
	return m
}

// stored adopts and notes a mission that has just been stored.
func (q *missionQueue) stored(m *mission.Mission) {
	delete(q.unsaved, m.ID)
	q.note(fleet.Note{Mission: q.adopt(m)})
}

// changed follows a change that the station has made to an open mission by itself.
func (q *missionQueue) changed(m *mission.Mission) {
	m.Refresh(q.now)
	if q.disk.databaseTrouble != "" || q.save(m) != nil {
		q.unsaved[m.ID] = m
	}
	q.note(fleet.Note{Mission: m})
}

// forStore is the mission as it would have to be taken after a crash, with its times as times of day.
func (q *missionQueue) forStore(m *mission.Mission) mission.Mission {
	return missionShifted(m.Interrupted(q.now), q.offset)
}

func (q *missionQueue) save(m *mission.Mission) error {
	return q.saveWith(m, (*store.Store).SaveMission)
}

func (q *missionQueue) saveWith(m *mission.Mission, save saveMission) error {
	err := q.withStore(func(s *store.Store) error { return save(s, q.forStore(m)) })
	if err == nil {
		delete(q.unsaved, m.ID)
	}
	return err
}

// saveUnsaved stores the missions that changed while the store was failing. It stops at the first failure.
func (q *missionQueue) saveUnsaved() bool {
	return !slices.ContainsFunc(slices.Sorted(maps.Keys(q.unsaved)), func(id uint32) bool { return q.save(q.unsaved[id]) != nil })
}

func (q *missionQueue) dropClosed() { q.open = slices.DeleteFunc(q.open, (*mission.Mission).Closed) }

func (q *missionQueue) isFenceBlocked(m *mission.Mission) bool { return q.fenceBlocked[m.ID] }

// checkFence keeps a mission from being handed out while one of its tasks is outside the fence.
func (q *missionQueue) checkFence(m *mission.Mission) {
	delete(q.fenceBlocked, m.ID)
	outside := func(task mission.Task) bool { return !q.config.Fence.Contains(task.Site) }
	if !m.State.Over() && !m.Plan.OutsideFence && slices.ContainsFunc(m.Plan.Tasks, outside) {
		q.fenceBlocked[m.ID] = true
		if m.Vacancies() > 0 {
			m.Remark = remarkFenceBlocked
		}
	} else if m.Remark == remarkFenceBlocked {
		m.Remark = ""
	}
}

// fenceChanged checks the open missions against the fence as it now is.
func (q *missionQueue) fenceChanged() {
	for _, m := range q.open {
		q.checkFence(m)
		q.note(fleet.Note{Mission: m})
	}
}

// restate repeats the open missions and the latest of the rest, for a run or a capture file that is starting.
func (q *missionQueue) restate() {
	var recent []mission.Mission
	if err := q.readStore(func(s *store.Store) (err error) {
		recent, err = s.RecentMissions(restatedMissions)
		return err
	}); err != nil {
		q.noteDatabase(err)
	}
	for i := range recent {
		if q.find(recent[i].ID) == nil {
			q.note(fleet.Note{Restated: true, Mission: &recent[i]})
		}
	}
	for _, m := range q.open {
		q.note(fleet.Note{Restated: true, Mission: m})
	}
}
