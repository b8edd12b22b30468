package station

import (
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// Submit checks plans and queues them: all, or none.
func (e *Engine) Submit(plans []mission.Plan) ([]mission.Mission, error) {
	e.lock()
	defer e.mu.Unlock()
	return e.queue.submit(plans, (*store.Store).AddMissions)
}

// Amend gives a mission a new plan, under a new revision.
func (e *Engine) Amend(id uint32, plan mission.Plan) (mission.Mission, error) {
	e.lock()
	defer e.mu.Unlock()
	return e.changeMission(id, (*store.Store).SaveMission, func(m *mission.Mission) error {
		checked, err := e.config.Rules().Check(plan)
		if err != nil {
			return err
		}
		return m.Amend(checked, e.now)
	})
}

// Cancel takes a mission out of the queue, and recalls its rovers.
func (e *Engine) Cancel(id uint32) (mission.Mission, error) {
	e.lock()
	defer e.mu.Unlock()
	return e.changeMission(id, (*store.Store).SaveMission, func(m *mission.Mission) error { return m.Cancel(e.now) })
}

// Requeue queues a mission again under a new revision, as mission.Mission.Requeue says.
func (e *Engine) Requeue(id uint32) (mission.Mission, error) {
	e.lock()
	defer e.mu.Unlock()
	return e.changeMission(id, (*store.Store).SaveMission, func(m *mission.Mission) error { return m.Requeue(e.config.Experiments, e.now) })
}

// changeMission makes a change of the operator's, which counts only if it is stored.
// It first stops any hand-over of the mission, so that what has not gone yet never goes. The caller holds the lock.
func (e *Engine) changeMission(id uint32, save saveMission, change func(*mission.Mission) error) (mission.Mission, error) {
	m, err := e.queue.tryChange(id, change)
	if err != nil {
		return m, err
	}
	defer e.tickSoon()
	withdrawn := e.handOvers.withdraw(func(m *mission.Mission, _ *mission.Holder) bool { return m.ID == id })
	if len(withdrawn) > 0 {
		e.pollNode()
		for _, rover := range withdrawn {
			e.handOvers.tryAfresh(rover)
		}
		if m, err = e.queue.tryChange(id, change); err != nil {
			return m, err
		}
	}
	if err := e.queue.saveWith(&m, save); err != nil {
		return m, err
	}
	e.queue.stored(new(m.Clone()))
	for _, holder := range m.Holders {
		e.handOvers.tryAfresh(holder.Rover)
	}
	return missionShifted(m, e.offset), nil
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
		if m := e.queue.find(missions[i].ID); m != nil {
			missions[i] = missionShifted(*m, e.offset)
		}
	}
	return missions, nil
}

// SaveResults writes the files of one mission's results, or with 0 of all, and says how many there were.
// It does not hold up the radio.
func (e *Engine) SaveResults(dir string, missionID uint32) (int, error) {
	db, err := e.store()
	if db == nil {
		return 0, err
	}
	return db.SaveFiles(dir, missionID, e.Config().Experiments)
}
