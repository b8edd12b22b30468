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

// restatedResults is how many results a capture file starts with, and so the console shows.
const restatedResults = 500

// uploads stores the results that rovers deliver.
//
// Invariants:
//   - An upload is committed, with the missions that it advances, before its last segment is acknowledged.
//   - Every result is kept, but it counts for a mission only if this station asked its rover for it.
type uploads struct {
	*core
	queue *missionQueue
	// onStored is called when there are new results in the store.
	onStored func()
}

func (u *uploads) admit(size codec.Size) link.Answer {
	switch {
	case size.Kind != codec.KindResults:
		return link.Refuse(codec.ReasonUnsupported)
	case u.setup.Store == nil:
		return link.NoMemory()
	}
	return link.Accept()
}

// store commits an upload that has arrived whole.
func (u *uploads) store(carrier codec.Name, content []byte) link.Answer {
	results, fault := codec.DecodeResults(content)
	if fault != nil && u.withStore(func(s *store.Store) error { return s.AddUnparsed(content, carrier, u.timeOfDay()) }) != nil {
		return link.Busy()
	}
	missions, err := u.missionsOf(results)
	if err != nil {
		// Stored now, the results would be duplicates later, and never count for their mission.
		u.noteDatabase(err)
		return link.Busy()
	}
	var credited []*mission.Mission
	credit := func(fresh []mission.Result) (toSave []mission.Mission) {
		for _, m := range missions {
			if u.credit(m, fresh) {
				credited, toSave = append(credited, m), append(toSave, u.queue.forStore(m))
			}
		}
		return toSave
	}
	var fresh []mission.Result
	if u.withStore(func(s *store.Store) (err error) {
		fresh, err = s.AddResults(results, carrier, u.timeOfDay(), u.config.Experiments, credit)
		return err
	}) != nil {
		return link.Busy()
	}

	for i := range fresh {
		u.note(fleet.Note{Result: &fresh[i]})
	}
	for _, m := range credited {
		u.queue.stored(m)
	}
	if fault != nil {
		u.warn(carrier, fleet.AlarmUpload, fmt.Sprintf("sent an upload that could not be read (%v): it is kept raw, and `roverdeck results save` writes it", fault))
	}
	if len(fresh) > 0 {
		u.onStored()
	}
	return link.Accept()
}

// credit counts towards a mission the results that it asked for, and reports whether there were any.
func (u *uploads) credit(m *mission.Mission, fresh []mission.Result) (counted bool) {
	for _, result := range fresh {
		if result.Mission == m.ID && m.Asked(result, u.roverTimeMS(result.Rover)) {
			counted = m.CreditBy(result, u.config.Rules()) || counted
		}
	}
	if counted {
		m.Refresh(u.now)
	}
	return counted
}

// roverTimeMS is the time in a rover's newest Status, or zero.
func (u *uploads) roverTimeMS(name codec.Name) uint64 {
	if rover := u.state.Rover(name); rover != nil {
		return rover.Report.Status.Raw(codec.FieldTime)
	}
	return 0
}

// missionsOf returns copies of the missions that the results name, as far as the station knows them.
func (u *uploads) missionsOf(results []codec.Result) (missions []*mission.Mission, _ error) {
	ids := make([]uint32, len(results))
	for i := range results {
		ids[i] = results[i].Mission
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		if m, err := u.queue.copyOf(id); err == nil {
			missions = append(missions, &m)
		} else if !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
	}
	return missions, nil
}

// restate repeats the latest results, for a run or a capture file that is starting.
func (u *uploads) restate() {
	var recent []mission.Result
	if err := u.readStore(func(s *store.Store) (err error) {
		recent, err = s.RecentResults(restatedResults, u.config.Experiments)
		return err
	}); err != nil {
		u.noteDatabase(err)
	}
	for i := range recent {
		u.note(fleet.Note{Restated: true, Result: &recent[i]})
	}
}
