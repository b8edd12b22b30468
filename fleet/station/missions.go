package station

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// maxOpenMissions bounds the queue, well above real use.
const maxOpenMissions = 10_000

// Submit checks plans and queues them: all, or none.
func (e *Engine) Submit(plans []mission.Plan) ([]mission.Mission, error) {
	e.lock()
	defer e.mu.Unlock()
	if len(plans) == 0 {
		return nil, invalid(errors.New("there is no mission to submit"))
	}
	if len(e.missions)+len(plans) > maxOpenMissions {
		return nil, fmt.Errorf("%d missions are open, and the limit is %d: cancel some, or wait", len(e.missions), maxOpenMissions)
	}
	var missions []mission.Mission
	for _, plan := range plans {
		checked, err := e.config.Rules().Check(plan)
		if err != nil {
			return nil, invalid(err)
		}
		missions = append(missions, mission.New(checked, e.timeOfDay()))
	}
	if err := e.withStore(func(s *store.Store) (err error) {
		missions, err = s.AddMissions(missions)
		return err
	}); err != nil {
		return nil, err
	}
	for _, m := range missions {
		e.adopt(new(m.Clone()))
	}
	e.hurry()
	return missions, nil
}

// Amend gives a mission a new plan, under a new revision.
func (e *Engine) Amend(id uint32, plan mission.Plan) (mission.Mission, error) {
	return e.operate(id, func(m *mission.Mission) error {
		checked, err := e.config.Rules().Check(plan)
		if err != nil {
			return err
		}
		return m.Amend(checked, e.now)
	})
}

// Cancel takes a mission out of the queue, and recalls its rovers.
func (e *Engine) Cancel(id uint32) (mission.Mission, error) {
	return e.operate(id, func(m *mission.Mission) error { return m.Cancel(e.now) })
}

// Requeue queues a mission again under a new revision, as mission.Mission.Requeue says.
func (e *Engine) Requeue(id uint32) (mission.Mission, error) {
	return e.operate(id, func(m *mission.Mission) error { return m.Requeue(e.config.Experiments, e.now) })
}

// Missions lists every mission, by ID.
func (e *Engine) Missions() (missions []mission.Mission, err error) {
	db, err := e.store()
	if db == nil {
		return nil, err
	}
	if missions, err = db.Missions(); err != nil {
		return nil, err
	}
	e.lock()
	defer e.mu.Unlock()
	for i := range missions {
		if m := e.mission(missions[i].ID); m != nil {
			missions[i] = e.missionByDay(*m)
		}
	}
	return missions, nil
}

// operate makes the operator's change, which counts only if it is stored.
func (e *Engine) operate(id uint32, change func(*mission.Mission) error) (mission.Mission, error) {
	e.lock()
	defer e.mu.Unlock()
	m, err := e.copyOfMission(id)
	if errors.Is(err, store.ErrNotFound) {
		return m, invalid(fmt.Errorf("there is no mission %d: `roverdeck mission list` shows them", id))
	} else if err != nil {
		return m, err
	}
	if err := change(&m); err != nil {
		return m, invalid(err)
	}
	if err := e.saveMission(&m); err != nil {
		return m, err
	}
	e.adopt(new(m.Clone()))
	for _, h := range m.Holders {
		e.rovers[h.Rover].handOver.rest = backoff{}
	}
	e.hurry()
	return e.missionByDay(m), nil
}

func (e *Engine) copyOfMission(id uint32) (m mission.Mission, err error) {
	if known := cmp.Or(e.mission(id), e.unsaved[id]); known != nil {
		return known.Clone(), nil
	}
	err = e.readStore(func(s *store.Store) (err error) {
		m, err = s.Mission(id)
		return err
	})
	return m, err
}

func (e *Engine) findMission(id uint32) (int, bool) {
	return slices.BinarySearchFunc(e.missions, id, func(m *mission.Mission, id uint32) int { return cmp.Compare(m.ID, id) })
}

func (e *Engine) mission(id uint32) *mission.Mission {
	if i, open := e.findMission(id); open {
		return e.missions[i]
	}
	return nil
}

// adopt makes m the mission's present state. One that is closed leaves at the next review.
func (e *Engine) adopt(m *mission.Mission) {
	if i, open := e.findMission(m.ID); open {
		e.missions[i] = m
	} else {
		e.missions = slices.Insert(e.missions, i, m)
	}
	e.checkFence(m)
	e.note(fleet.Note{Mission: m})
}

// changed follows a change that the station has made to an open mission by itself.
func (e *Engine) changed(m *mission.Mission) {
	m.Refresh(e.now)
	if e.disk.databaseTrouble != "" || e.saveMission(m) != nil {
		e.unsaved[m.ID] = m
	}
	e.note(fleet.Note{Mission: m})
}

// saveMission stores the mission as it would have to be taken after a crash.
func (e *Engine) saveMission(m *mission.Mission) error {
	err := e.withStore(func(s *store.Store) error { return s.SaveMission(e.missionByDay(m.Interrupted(e.now))) })
	if err == nil {
		delete(e.unsaved, m.ID)
	}
	return err
}

func (e *Engine) saveUnsaved() {
	if e.setup.Store == nil {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(e.unsaved)) {
		if e.saveMission(e.unsaved[id]) != nil {
			return
		}
	}
	e.saveUnsavedCommands()
}
