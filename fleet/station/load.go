package station

import (
	"cmp"
	"slices"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// How much of what is stored a capture file starts with, and so the console shows.
const (
	restatedMissions = 100
	restatedResults  = 500
)

// load takes up where the last run left off. It sends nothing old: a command that was in flight stays unconfirmed.
func (e *Engine) load() {
	var serial uint64
	var open []mission.Mission
	var commands []fleet.Command
	err := e.withStore(func(s *store.Store) (err error) {
		if err = s.Hasten(); err != nil {
			return err
		}
		if serial, err = s.LastSerial(); err != nil {
			return err
		}
		if open, err = s.OpenMissions(); err != nil {
			return err
		}
		commands, err = s.RecentCommands(maxFinished)
		return err
	})
	if err != nil {
		// Dispatch from half of what is stored could hand a mission out twice.
		e.setup.Store, e.setup.StoreErr, open = nil, err, nil
	}
	e.serial = max(e.serial, serial)
	for i := range open {
		m := &open[i]
		e.missions, m.Due = append(e.missions, m), shifted(m.Due, -e.offset)
		e.checkFence(m)
		for j, h := range m.Holders {
			m.Holders[j].Due = shifted(h.Due, -e.offset)
			if !h.Back && h.Rover.IsRover() {
				over := &e.rovers[h.Rover].handOver
				over.mission, over.dueInherited = m.ID, true
			}
		}
	}
	for _, stored := range commands {
		c := &command{Command: commandByDay(stored, -e.offset)}
		if c.State.InFlight() {
			c.State, c.Reason, c.unsaved = fleet.Unconfirmed, "the station stopped before an answer came", true
		}
		e.outbox.commands = append(e.outbox.commands, c)
	}
	slices.SortStableFunc(e.outbox.commands, func(a, b *command) int { return cmp.Compare(a.Serial, b.Serial) })
	e.planFence()
	e.restateStored()
	e.runParts(func(p part) func() { return p.load })
}

func (e *Engine) restateStored() {
	var missions []mission.Mission
	var results []mission.Result
	if err := e.readStore(func(s *store.Store) (err error) {
		if missions, err = s.RecentMissions(restatedMissions); err == nil {
			results, err = s.RecentResults(restatedResults, e.config.Experiments)
		}
		return err
	}); err != nil {
		e.noteDatabase(err)
	}
	for i := range missions {
		if e.mission(missions[i].ID) == nil {
			e.note(fleet.Note{Restated: true, Mission: &missions[i]})
		}
	}
	for _, m := range e.missions {
		e.note(fleet.Note{Restated: true, Mission: m})
	}
	for i := range results {
		e.note(fleet.Note{Restated: true, Result: &results[i]})
	}
	e.restateCommands()
}
