package sim

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// Summary is the outcome of a run.
type Summary struct {
	Scenario string  `json:"scenario"`
	Seed     uint64  `json:"seed"`
	Seconds  float64 `json:"seconds"` // simulated

	Rovers struct {
		Total int `json:"total"`
		Died  int `json:"died"`
		// WronglyDead counts the verdicts of dead on a rover that was alive and reachable.
		WronglyDead int `json:"wrongly_dead"`
	} `json:"rovers"`
	Air struct {
		Frames     int `json:"frames"`
		Collisions int `json:"collisions"` // receptions spoilt
		// InUse is the share of the time that the channel was busy at the station.
		InUse float64 `json:"in_use"`
	} `json:"air"`
	Commands struct {
		Issued       int `json:"issued"`
		Acknowledged int `json:"acknowledged"`
		Unconfirmed  int `json:"unconfirmed"`
		Refused      int `json:"refused"`
		NeverSent    int `json:"never_sent"`
	} `json:"commands"`
	Missions struct {
		Submitted int `json:"submitted"`
		Done      int `json:"done"`
		Cancelled int `json:"cancelled"`
		Open      int `json:"open"`
		Revised   int `json:"revised"` // amended or requeued
	} `json:"missions"`
	Results struct {
		Taken     int `json:"taken"`
		Delivered int `json:"delivered"`
		// Carried were delivered by another rover than took them.
		Carried int `json:"carried"`
		// Lost are only on dead rovers, and Waiting on living ones.
		Lost    int `json:"lost"`
		Waiting int `json:"waiting"`
	} `json:"results"`
	Tasks struct {
		// Numeric counts the finished numeric tasks, and RightMajority those whose agreed value is within tolerance.
		Numeric       int `json:"numeric"`
		RightMajority int `json:"right_majority"`
	} `json:"tasks"`
	// Breaches are the promises that the run broke.
	Breaches []string `json:"breaches"`
}

func (b *base) summarise() (s Summary, err error) {
	s.Scenario, s.Seed, s.Seconds = b.scenario.name, b.options.Seed, b.agenda.elapsed.Seconds()
	s.Rovers.Total, s.Rovers.WronglyDead = len(b.vehicles), b.claims.falseDeaths
	for _, v := range b.vehicles {
		if v.dead {
			s.Rovers.Died++
		}
	}
	s.Air.Frames, s.Air.Collisions = b.air.frames, b.air.collisions
	s.Air.InUse = math.Round(1e4*b.mast.inUse.Seconds()/max(s.Seconds, 1)) / 1e4
	b.checkCommands(&s)
	if err := b.checkResults(&s); err != nil {
		return s, err
	}
	if err := b.checkMissions(&s); err != nil {
		return s, err
	}
	s.Breaches = append([]string{}, b.ledger.breaches...)
	return s, nil
}

func (b *base) checkCommands(s *Summary) {
	for _, serial := range slices.Sorted(maps.Keys(b.claims.commands)) {
		state, ran := b.claims.commands[serial], b.ledger.ran[serial]
		s.Commands.Issued++
		switch {
		case state.Taken():
			s.Commands.Acknowledged++
		case state == fleet.Sending || state == fleet.Unconfirmed:
			s.Commands.Unconfirmed++
			continue
		case state == fleet.Refused:
			s.Commands.Refused++
		default:
			s.Commands.NeverSent++
		}
		if state.Taken() && !ran {
			b.ledger.breach(fmt.Sprintf("command %d is shown as %s, but never ran", serial, state))
		} else if ran && !state.Taken() {
			b.ledger.breach(fmt.Sprintf("command %d is shown as %s, but ran", serial, state))
		}
	}
}

func (b *base) checkResults(s *Summary) error {
	l := b.ledger
	for _, taken := range l.results {
		taken.stored = false
	}
	if err := b.store.EachResult(store.Filter{WithData: true}, b.config.Experiments, func(r mission.Result, data []byte) error {
		l.checkStored(r.Identity, data)
		if r.Carrier != r.Rover {
			s.Results.Carried++
		}
		return nil
	}); err != nil {
		return err
	}
	heldByLiving := map[codec.Identity]bool{}
	for _, v := range b.vehicles {
		for _, held := range v.stored.Results {
			heldByLiving[held.Identity] = heldByLiving[held.Identity] || !v.dead
		}
	}
	s.Results.Taken = len(l.taken)
	for _, id := range l.taken {
		living, held := heldByLiving[id]
		switch {
		case l.results[id].stored:
			s.Results.Delivered++
		case l.results[id].acknowledged:
			l.breach(describe(id) + " was acknowledged, but is not stored")
		case living:
			s.Results.Waiting++
		case held:
			s.Results.Lost++
		default:
			l.breach(describe(id) + " is neither stored nor on any rover")
		}
	}
	return nil
}

func (b *base) checkMissions(s *Summary) error {
	missions, err := b.store.Missions()
	if err != nil {
		return err
	}
	s.Missions.Submitted = len(missions)
	if len(missions) < b.operator.submitted {
		b.ledger.breach(fmt.Sprintf("%d missions were accepted, but %d are stored", b.operator.submitted, len(missions)))
	}
	for _, m := range missions {
		switch m.State {
		case mission.Done:
			s.Missions.Done++
		case mission.Cancelled:
			s.Missions.Cancelled++
		default:
			s.Missions.Open++
		}
		if m.Revision > 1 {
			s.Missions.Revised++
		}
		for i, task := range m.Plan.Tasks {
			if experiment, _ := b.config.Experiments.Find(task.Experiment); experiment.Numeric && m.Finished(i) {
				s.Tasks.Numeric++
				verdict := mission.Judge(m.Progress[i].Values(), experiment)
				if verdict.Agreed && math.Abs(verdict.Value-b.world.truth(experiment, b.place(task.Site))) <= experiment.Tolerance {
					s.Tasks.RightMajority++
				}
			}
		}
	}
	return nil
}
