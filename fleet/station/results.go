package station

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

// host answers the link's questions, under the engine's lock. It keeps those methods out of the Engine's own.
type host struct{ *Engine }

func (host) Obey(codec.Order) link.Answer { return link.Refuse(codec.ReasonUnsupported) }

func (e host) Admit(_ codec.Name, size codec.Size) link.Answer {
	switch {
	case size.Kind != codec.KindResults:
		return link.Refuse(codec.ReasonUnsupported)
	case e.setup.Store == nil:
		return link.NoMemory()
	}
	return link.Accept()
}

// Store commits an upload, with the missions that it advances, before the link acknowledges its last segment.
func (e host) Store(carrier codec.Name, _ codec.Kind, content []byte) link.Answer {
	results, fault := codec.DecodeResults(content)
	if fault != nil && e.withStore(func(s *store.Store) error { return s.AddUnparsed(content, carrier, e.timeOfDay()) }) != nil {
		return link.Busy()
	}
	missions, err := e.missionsOf(results)
	if err != nil {
		// Stored now, the results would be duplicates later, and never count for their mission.
		e.noteDatabase(err)
		return link.Busy()
	}
	var credited []*mission.Mission
	credit := func(fresh []mission.Result) (toSave []mission.Mission) {
		for _, m := range missions {
			counted := false
			for _, result := range fresh {
				counted = (result.Mission == m.ID && m.Credit(result, e.config.Body)) || counted
			}
			if counted {
				m.Refresh(e.now)
				credited, toSave = append(credited, m), append(toSave, e.missionByDay(m.Interrupted(e.now)))
			}
		}
		return toSave
	}
	var fresh []mission.Result
	if e.withStore(func(s *store.Store) (err error) {
		fresh, err = s.AddResults(results, carrier, e.timeOfDay(), e.config.Experiments, credit)
		return err
	}) != nil {
		return link.Busy()
	}

	for i := range fresh {
		e.note(fleet.Note{Result: &fresh[i]})
	}
	for _, m := range credited {
		delete(e.unsaved, m.ID)
		e.adopt(m)
	}
	if fault != nil {
		e.note(fleet.Note{Notice: &fleet.Notice{Rover: carrier, Alarm: "upload", Text: fmt.Sprintf(
			"sent an upload that could not be read (%v): it is kept raw, and `roverdeck results save` writes it", fault)}})
	}
	if e.earth != nil && len(fresh) > 0 {
		e.earth.Kick()
	}
	return link.Accept()
}

// missionsOf returns copies of the missions that the results name, as far as the station knows them.
func (e *Engine) missionsOf(results []codec.Result) (missions []*mission.Mission, _ error) {
	ids := make([]uint32, len(results))
	for i := range results {
		ids[i] = results[i].Mission
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		if m, err := e.copyOfMission(id); err == nil {
			missions = append(missions, &m)
		} else if !errors.Is(err, store.ErrNotFound) {
			return nil, err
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
	return db.SaveFiles(dir, missionID, e.config.Experiments)
}
