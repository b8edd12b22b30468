package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const planningPeriod = 20 * time.Second

// operator works the simulated station as a person would: through its controls, going by what it shows.
// What the station turns down is no fault of the run.
type operator struct {
	*simStation
	rand     *rand.Rand
	messages int
	// finished says that all the scenario's missions are over.
	finished bool
	// idle says that the operator does nothing more.
	idle bool
	// plans are the first that were submitted. A second laptop is given the same again, as a team with one mission file would.
	plans []mission.Plan
}

func startOperator(b *simStation) *operator {
	o := &operator{simStation: b, rand: b.newRand()}
	s := &b.scenario.settings
	if s.Missions.Open > 0 {
		o.every(planningPeriod, o.plan)
	}
	o.every(s.Missions.MeddleEvery, o.changeRandomMission)
	o.every(s.Commands.Every, o.command)
	return o
}

func (o *operator) every(period time.Duration, act func()) {
	if period <= 0 {
		return
	}
	var again func()
	again = func() {
		if o.engine != nil && !o.idle {
			act()
			o.poll()
		}
		o.scheduler.after(period/2+time.Duration(o.rand.Int64N(int64(period))), again)
	}
	o.scheduler.after(period/2, again)
}

func (o *operator) plan() {
	s := o.scenario.settings.Missions
	open, out := 0, 0
	var stranded []uint32
	isOut := func(h mission.Holder) bool { return h.Phase() != mission.PhaseBack }
	o.engine.Inspect(func(state *fleet.State) {
		// On a slow radio an upload can wait long for its turn. To requeue its mission would only have the photos taken again.
		isUploading := func(h mission.Holder) bool {
			rover := state.Rover(h.Rover)
			return o.radio.Slow() && rover != nil && rover.State != fleet.Dead && rover.Report.Progress.ResultsWaiting > 0
		}
		missions := state.Current().Missions
		for i := range missions {
			m := &missions[i]
			if !m.State.Over() {
				open++
			}
			if !m.Closed() {
				out++
			}
			// Its rovers are back without all of it, and only an operator can send it out again.
			if m.State == mission.Overdue && !slices.ContainsFunc(m.Holders, isOut) && !slices.ContainsFunc(m.Holders, isUploading) {
				stranded = append(stranded, m.ID)
			}
		}
	})
	for _, id := range stranded {
		_, _ = o.engine.Requeue(id)
	}
	o.finished = out == 0 && s.Total > 0 && o.submitted >= s.Total
	for ; open < s.Open && (s.Total == 0 || o.submitted < s.Total); open++ {
		if _, err := o.engine.Submit([]mission.Plan{o.nextPlan()}); err == nil {
			o.submitted++
		}
	}
}

func (o *operator) nextPlan() mission.Plan {
	const keptPlans = 100
	if o.submitted < len(o.plans) {
		return o.plans[o.submitted]
	}
	plan := o.inventPlan()
	if len(o.plans) < keptPlans {
		o.plans = append(o.plans, plan)
	}
	return plan
}

var (
	features = []string{"delta", "ridge", "dune", "outcrop", "gully", "mesa", "basin", "scarp"}
	aspects  = []string{"north", "east", "south", "west", "upper", "lower"}
)

func (o *operator) inventPlan() mission.Plan {
	s, r := o.scenario.settings.Missions, o.rand
	plan := mission.Plan{
		Name: aspects[r.IntN(len(aspects))] + " " + features[r.IntN(len(features))], Priority: 4 + r.IntN(3), Team: 1,
	}
	if r.Float64() < s.Teams && len(o.vehicles) > 2 {
		plan.Team = 2
	}
	centre := randomPoint(r, s.Radius/10, max(s.Radius-s.Spread, s.Radius/10))
	for range 1 + r.IntN(3) {
		offset := randomPoint(r, 0, s.Spread)
		task := mission.Task{Site: o.locate(point{centre.east + offset.east, centre.north + offset.north}), Experiment: 1}
		if r.Float64() < s.Photos {
			task.Experiment = 2
		}
		if !slices.ContainsFunc(plan.Tasks, func(t mission.Task) bool {
			return o.config.Body.Distance(t.Site, task.Site) <= 3*mission.ArrivalRadius
		}) {
			plan.Tasks = append(plan.Tasks, task)
		}
	}
	return plan
}

// changeRandomMission amends, cancels or requeues a mission that is open.
func (o *operator) changeRandomMission() {
	open := slices.DeleteFunc(slices.Clone(o.engine.Snapshot().Missions), func(m mission.Mission) bool { return m.State.Over() })
	if len(open) == 0 {
		return
	}
	switch id := open[o.rand.IntN(len(open))].ID; o.rand.IntN(3) {
	case 0:
		_, _ = o.engine.Amend(id, o.inventPlan())
	case 1:
		_, _ = o.engine.Cancel(id)
	default:
		_, _ = o.engine.Requeue(id)
	}
}

// command sends a live rover something that it soon finishes, so that missions still get done.
// In a scenario with random holds, it sometimes holds the rover until its next command, or releases it from the fleet hold.
func (o *operator) command() {
	shown := o.engine.Snapshot()
	if len(shown.Rovers) == 0 {
		return
	}
	rover := &shown.Rovers[o.rand.IntN(len(shown.Rovers))]
	if rover.State != fleet.Live || (shown.Hold.Standing && (o.scenario.settings.RandomFaults.Holds == 0 || o.rand.IntN(4) > 0)) {
		return
	}
	if o.scenario.settings.RandomFaults.Holds > 0 && o.rand.IntN(4) == 0 {
		_, _ = o.engine.Send([]codec.Name{rover.Name}, fleet.Order{Mode: fleet.ModeHold})
		return
	}
	charge, _ := rover.Report.Status.Value(codec.FieldCharge)
	var order fleet.Order
	switch o.rand.IntN(5) {
	case 0:
		step := randomPoint(o.rand, 0, o.air.settings.Range/50)
		lat, lon := o.config.Body.Move(o.vehicle(int(rover.Name)).hardware.locate(), step.east, step.north).Degrees()
		order = fleet.Order{Mode: "navigate", Lat: &lat, Lon: &lon}
	case 1:
		order = fleet.Order{Mode: "recharge", Charge: new(min(charge+0.5, 99))}
	case 2:
		order = fleet.Order{Mode: "wait-wind-below", Wind: new(14.0)}
	case 3:
		order = fleet.Order{Mode: "wait-time", ForMS: new(1000 * (5 + o.rand.Int64N(25)))}
	default:
		o.messages++
		_, _ = o.engine.SendMessage(rover.Name, fmt.Appendf(nil, "radio check %d", o.messages))
		return
	}
	_, _ = o.engine.Send([]codec.Name{rover.Name}, order)
}
