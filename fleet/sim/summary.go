package sim

import (
	"fmt"
	"math"

	"github.com/roverdeck/roverdeck/codec"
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
		// Lost are only on dead rovers or went with a wiped one, and Waiting on living ones.
		Lost    int `json:"lost"`
		Waiting int `json:"waiting"`
	} `json:"results"`
	Tasks struct {
		// Numeric counts the finished numeric tasks, and RightMajority those whose agreed value is within tolerance.
		Numeric       int `json:"numeric"`
		RightMajority int `json:"right_majority"`
	} `json:"tasks"`
	// Hold is nil unless the fleet was held.
	Hold *HoldSummary `json:"hold,omitempty"`
	// Breaches are the promises that the run broke.
	Breaches []string `json:"breaches"`
}

func (b *simStation) summarise() (s Summary, err error) {
	s.Scenario, s.Seed, s.Seconds = b.scenario.name, b.options.Seed, b.scheduler.elapsed.Seconds()
	s.Rovers.Total, s.Rovers.WronglyDead = len(b.vehicles), b.claims.falseDeaths
	for _, v := range b.vehicles {
		if v.dead {
			s.Rovers.Died++
		}
	}
	s.Air.Frames, s.Air.Collisions = b.air.frames, b.air.collisions
	s.Air.InUse = math.Round(1e4*b.stationRadio.inUse.Seconds()/max(s.Seconds, 1)) / 1e4
	if b.hold != nil {
		s.Hold = new(b.hold.summary)
	}
	b.checkCommands(&s)
	if err := b.checkResults(&s); err != nil {
		return s, err
	}
	if err := b.countMissions(&s); err != nil {
		return s, err
	}
	for _, laptop := range b.laptops() {
		if err := b.checkMissions(laptop); err != nil {
			return s, err
		}
	}
	s.Breaches = append([]string{}, b.ledger.breaches...)
	return s, nil
}

func (b *simStation) checkResults(s *Summary) error {
	l := b.ledger
	for _, taken := range l.results {
		taken.stored = false
	}
	var stores []*store.Store
	for _, laptop := range b.laptops() {
		stores = append(stores, laptop.store)
	}
	if b.earth != nil {
		stores = append(stores, b.earth.stores...)
	}
	for _, db := range stores {
		inThisStore := map[codec.Identity]bool{}
		if err := db.EachResult(store.Filter{WithData: true}, b.config.Experiments, func(r mission.Result, data []byte) error {
			if taken := l.results[r.Identity]; taken != nil && !taken.stored && r.Carrier != r.Rover && r.Carrier.IsRover() {
				s.Results.Carried++
			}
			l.checkStored(r.Identity, data, inThisStore)
			return nil
		}); err != nil {
			return err
		}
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
		case held || l.results[id].wiped:
			s.Results.Lost++
		default:
			l.breach(describe(id) + " is neither stored nor on any rover")
		}
	}
	return nil
}

// checkMissions checks that a data folder has all its missions, and that their readings were taken for them.
func (b *simStation) checkMissions(l laptop) error {
	missions, err := l.store.Missions()
	if err != nil {
		return err
	}
	if len(missions) < l.submitted {
		b.ledger.breach(fmt.Sprintf("%d missions were accepted, but %d are stored", l.submitted, len(missions)))
	}
	counted := map[int64]bool{}
	for _, m := range missions {
		for _, progress := range m.Progress {
			for _, reading := range progress.Readings {
				counted[reading.Result] = true
			}
		}
	}
	return l.store.EachResult(store.Filter{}, b.config.Experiments, func(r mission.Result, _ []byte) error {
		// Only its clock tells one rover's results for two missions with the same number and site apart.
		taken, v := b.ledger.results[r.Identity], b.vehicle(int(r.Rover))
		if counted[r.ID] && taken != nil && !l.askedFor(r.Identity, taken) && !v.clockMoved {
			b.ledger.breach(describe(r.Identity) + " counts for a mission of a data folder that did not ask for it")
		}
		return nil
	})
}

func (b *simStation) countMissions(s *Summary) error {
	missions, err := b.store.Missions()
	if err != nil {
		return err
	}
	s.Missions.Submitted = len(missions)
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
				if verdict.Agreed && math.Abs(verdict.Value-b.world.truth(experiment, b.pointOf(task.Site))) <= experiment.Tolerance {
					s.Tasks.RightMajority++
				}
			}
		}
	}
	return nil
}
