package rover

import (
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// work is the state of the present command or instruction that a reboot may forget.
type work struct {
	// mustUpload says that the memory is full of the rover's own results, so it must deliver them before it goes on.
	mustUpload bool

	reading *codec.Result // being taken, or nil
	job     Job           // gives the reading's data; nil if it has that already
	readyAt time.Time     // when the reading is over, or when the next may begin after a failure

	failures    int  // of this instruction's readings, in a row
	uncounted   int  // this instruction's readings that were taken too far from the site
	toldTooFar  bool // the operator knows that the rover is too far from this site
	toldUnknown bool // the operator knows that this command waits on an unknown value
}

// destination is where the rover has to be for its current command or instruction, if it is not there.
func (r *Rover) destination() (target codec.Location, away bool) {
	m := &r.memory
	switch {
	case m.Command != nil && m.Command.Command.Mode() == codec.ModeNavigate:
		target, _ = m.Command.Target()
	case m.Command != nil || len(m.Queue) == 0:
		return target, false
	case r.work.mustUpload && r.inReach():
		return target, false
	case r.work.mustUpload || m.Queue[0].Action == codec.ActionReturn:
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

// advanceWork ends the command, the reading and the instructions that are done.
func (r *Rover) advanceWork() {
	if r.memory.Command != nil {
		r.work.reading = nil
		if !r.commandIsDone() {
			return
		}
		stored := r.commit(func(m *Memory) { m.Command = nil })
		if !stored {
			return
		}
		r.requestStatus()
	}
	if r.work.reading != nil {
		r.pollReading()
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
		return r.awaitedValue(codec.FieldCharge) >= level
	case codec.ModeWaitTime:
		return r.reached(time.UnixMilli(r.memory.UntilMS))
	default:
		field, above, _ := mode.Threshold()
		threshold, _ := command.Value(field)
		if above {
			return r.awaitedValue(field) > threshold
		}
		return r.awaitedValue(field) < threshold
	}
}

// awaitedValue returns the reading that the command waits on. If that is unknown the command cannot end,
// and the operator is told so once.
func (r *Rover) awaitedValue(field codec.Field) float64 {
	value := r.senses.value(field)
	if math.IsNaN(value) && !r.work.toldUnknown {
		r.work.toldUnknown = true
		r.Warn(fmt.Sprintf("%s is unknown, so the command cannot end by itself: send resume to end it", field))
	}
	return value
}

func (r *Rover) instructionIsDone() bool {
	if r.work.mustUpload || r.work.reading != nil || r.share.swapping() {
		return false
	}
	if in := r.memory.Queue[0]; in.Action == codec.ActionExperiment {
		return r.work.failures >= maxFailures || r.readingsFor(in)+r.work.uncounted >= int(in.Repetitions)
	}
	_, away := r.destination()
	return !away
}

// nextInstruction takes the present instruction off the queue, and reports whether that was stored.
func (r *Rover) nextInstruction() bool {
	wasTravel := r.memory.Queue[0].Action == codec.ActionTravel
	done := r.doneTasksAfter()
	stored := r.commit(func(m *Memory) {
		m.DoneTasks = done
		if m.Queue[0].Action == codec.ActionTravel {
			m.Site = new(m.Queue[0].Site)
		}
		m.Queue = m.Queue[1:]
		if len(m.Queue) == 0 {
			m.Known = nil
		}
	})
	if stored {
		r.work = work{toldTooFar: r.work.toldTooFar && wasTravel}
	}
	return stored
}
