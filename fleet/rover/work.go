package rover

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

const (
	// arrived is how near to a target, in metres, is there.
	arrived = 1.0
	// Below flatCharge a rover stops whatever it is doing, until it has restedCharge.
	flatCharge   = 5.0
	restedCharge = 25.0
)

// work is the part of a rover's doings that a reboot may forget.
type work struct {
	driving  bool
	target   codec.Location
	charging bool

	lowBattery bool
	// unloading says that the memory is full of its own results, so it must deliver them before it goes on.
	unloading bool
	reading   *codec.Result // being taken
	readyAt   time.Time
}

func (r *Rover) isAt(target codec.Location) bool {
	return r.config.Body.Distance(r.senses.Location, target) <= arrived
}

// destination is where the rover has to be for its current command or instruction, if it is not there.
func (r *Rover) destination() (target codec.Location, away bool) {
	m := &r.memory
	switch {
	case m.Command != nil && m.Command.Command.Mode() == codec.ModeNavigate:
		target, _ = m.Command.Target()
	case m.Command != nil || len(m.Queue) == 0:
		return target, false
	case r.work.unloading && r.inReach():
		return target, false
	case r.work.unloading || m.Queue[0].Action == codec.ActionReturn:
		target = r.config.Home
	case m.Queue[0].Action == codec.ActionTravel:
		target = m.Queue[0].Site
	case m.Site != nil:
		target = *m.Site // a command may have taken it elsewhere
	default:
		return target, false
	}
	return target, !r.isAt(target)
}

func (r *Rover) currentActivity() codec.Activity {
	if r.memory.Command != nil {
		return codec.ActivityCommand
	}
	if len(r.memory.Queue) == 0 {
		return codec.ActivityIdle
	}
	if _, away := r.destination(); away {
		return codec.ActivityDriving
	}
	return codec.ActivityWorking
}

func (r *Rover) advanceWork() {
	if r.memory.Command != nil {
		r.work.reading = nil
		if !r.commandIsDone() || !r.commit(func(m *Memory) { m.Command = nil }) {
			return
		}
		r.requestStatus()
	}
	if r.work.reading != nil && r.reached(r.work.readyAt) {
		r.storeReading()
	}
	for len(r.memory.Queue) > 0 && r.instructionIsDone() && r.nextInstruction() {
		r.share.betweenTasks = true
	}
}

func (r *Rover) commandIsDone() bool {
	command := &r.memory.Command.Command
	switch mode := command.Mode(); mode {
	case codec.ModeNavigate:
		_, away := r.destination()
		return !away
	case codec.ModeRecharge:
		level, _ := command.Value(codec.FieldCharge)
		return r.senses.Charge >= level
	case codec.ModeWaitTime:
		return r.reached(time.UnixMilli(r.memory.UntilMS))
	default:
		field, above, _ := mode.Threshold()
		threshold, _ := command.Value(field)
		if above {
			return r.senses.value(field) > threshold
		}
		return r.senses.value(field) < threshold
	}
}

func (r *Rover) instructionIsDone() bool {
	if r.work.unloading || r.work.reading != nil || r.share.swapping() {
		return false
	}
	if in := r.memory.Queue[0]; in.Action == codec.ActionExperiment {
		return r.readingsFor(in) >= int(in.Repetitions)
	}
	_, away := r.destination()
	return !away
}

func (r *Rover) nextInstruction() bool {
	return r.commit(func(m *Memory) {
		if m.Queue[0].Action == codec.ActionTravel {
			m.Site = new(m.Queue[0].Site)
		}
		m.Queue = m.Queue[1:]
	})
}

// readingsFor counts the results that satisfy an experiment instruction, whoever took them.
func (r *Rover) readingsFor(in codec.Instruction) (count int) {
	site := r.senses.Location
	if r.memory.Site != nil {
		site = *r.memory.Site
	}
	tally := func(id *codec.Identity) {
		if id.Mission == in.Mission && id.Revision == in.Revision && id.Experiment == in.Experiment &&
			r.config.Body.Distance(site, id.Location) <= mission.ArrivalRadius {
			count++
		}
	}
	for i := range r.memory.Results {
		tally(&r.memory.Results[i].Identity)
	}
	for i := range r.memory.Delivered {
		tally(&r.memory.Delivered[i])
	}
	return count
}

// controlHardware sets the hardware to what the rover should be doing now.
func (r *Rover) controlHardware() {
	w := &r.work
	w.lowBattery = r.senses.Charge < flatCharge || (w.lowBattery && r.senses.Charge < restedCharge)
	target, away := r.destination()
	drive := away && !r.engaged && !w.lowBattery && !r.share.swapping()
	charge := !drive && (w.lowBattery || (r.memory.Command != nil && r.memory.Command.Command.Mode() == codec.ModeRecharge))
	switch {
	case drive && (!w.driving || w.target != target):
		r.config.Hardware.DriveTo(r.now, target)
	case !drive && (w.driving || w.charging != charge):
		r.config.Hardware.Stand(r.now, charge)
	}
	w.driving, w.target, w.charging = drive, target, charge
	r.node.SetMoving(drive)

	if r.activity == codec.ActivityWorking && r.memory.Queue[0].Action == codec.ActionExperiment &&
		w.reading == nil && !w.lowBattery && !w.unloading && !r.share.swapping() && !r.instructionIsDone() {
		r.startReading(r.memory.Queue[0])
	}
}

func (r *Rover) startReading(in codec.Instruction) {
	data, takes, ok := r.config.Hardware.Measure(r.now, in.Experiment, in.Params)
	result := codec.Result{Data: data, Identity: codec.Identity{
		Experiment: in.Experiment, Params: in.Params, Location: r.senses.Location,
		Mission: in.Mission, Revision: in.Revision, Rover: r.config.Name,
	}}
	if !ok || result.Len() > r.config.Capacity {
		r.nextInstruction() // the station will see the task come back unfinished
		return
	}
	r.work.reading, r.work.readyAt = &result, r.now.Add(max(takes, time.Millisecond))
	r.stepBy(r.work.readyAt)
}

func (r *Rover) storeReading() {
	result := *r.work.reading
	r.work.reading = nil
	results, fits := r.withRoomFor(result)
	if !fits {
		r.work.unloading = true
		return
	}
	result.TimeMS = max(uint64(max(r.now.UnixMilli(), 0)), r.memory.LastStamp+1)
	results = append(results, Held{Result: result})
	if !r.commit(func(m *Memory) { m.Results, m.LastStamp = results, result.TimeMS }) {
		return
	}
	if r.config.Observer != nil {
		r.config.Observer.TookResult(result)
	}
	r.share.hailEnds = r.now.Add(r.node.Hail())
}
