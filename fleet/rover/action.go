package rover

import (
	"fmt"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

const (
	maxRunningActions = 16
	// outcomeRepeats is how many Status packets give an action's outcome, so that one gets through.
	outcomeRepeats = 8
)

// actionState is the actions that the hardware is still doing. Memory has the last one taken.
type actionState struct {
	running     []runningAction
	reportsLeft int // that will give the last action's outcome
}

type runningAction struct {
	serial uint64
	name   string
	job    Job
}

// Act implements link.ActionHost. The serial is stored before the action begins, so it runs at most once.
func (h host) Act(order codec.ActionOrder) link.Answer {
	act, answer := link.CheckSerial(h.memory.ActionSerial, order.Serial)
	if !act {
		return answer
	}
	actor, isActor := h.config.Hardware.(Actor)
	action := h.config.Actions.Numbered(order.Number)
	if !isActor || action == nil {
		return link.Refuse(codec.ReasonUnsupported)
	}
	values, err := action.Decode(order.Fields)
	if err != nil {
		return link.Refuse(codec.ReasonUnsupported)
	}
	if answer := actor.CanAct(h.now, action.Name); !answer.Accepted() {
		return answer
	}
	if len(h.actions.running) >= maxRunningActions {
		return link.Busy()
	}
	stored := h.commit(func(m *Memory) { m.ActionSerial, m.ActionState = order.Serial, codec.ActionRunning })
	if !stored {
		return link.Busy()
	}
	job := actor.Act(h.now, action.Name, values)
	h.actions.running = append(h.actions.running, runningAction{serial: order.Serial, name: action.Name, job: job})
	h.stepNow()
	if observer, ok := h.config.Observer.(ActionObserver); ok {
		observer.TookAction(order)
	}
	return link.Accept()
}

// pollActions drops the actions that have ended, and reports how they did.
func (r *Rover) pollActions() {
	r.actions.running = slices.DeleteFunc(r.actions.running, r.pollAction)
	if len(r.actions.running) > 0 {
		r.stepBy(r.now.Add(sensePeriod))
	}
}

func (r *Rover) pollAction(action runningAction) (ended bool) {
	outcome := codec.ActionDone
	if action.job != nil {
		_, done, err := action.job(r.now)
		if err != nil {
			outcome = codec.ActionFailed
			r.Warn(fmt.Sprintf("action %s failed: %v", action.name, err))
		} else if !done {
			return false
		}
	}
	if action.serial == r.memory.ActionSerial {
		// The outcome is reported even if it cannot be stored. A reboot would then report a failure.
		r.memory.ActionState, r.actions.reportsLeft = outcome, outcomeRepeats
		r.commit(func(*Memory) {})
		r.requestStatus()
	}
	return true
}

// failInterruptedAction runs at a boot. An action that was under way is never begun again.
func (r *Rover) failInterruptedAction() {
	if r.memory.ActionState == codec.ActionRunning {
		r.memory.ActionState = codec.ActionFailed
		r.Warn("the rover restarted during an action, which may not have finished")
	}
	r.actions.reportsLeft = outcomeRepeats
}

// reportAction returns what the next Status says of the last action, and counts that Status.
func (r *Rover) reportAction() codec.ActionProgress {
	if r.memory.ActionState != codec.ActionRunning {
		if r.actions.reportsLeft == 0 {
			return codec.ActionProgress{}
		}
		r.actions.reportsLeft--
	}
	return codec.ActionProgress{Serial: uint32(r.memory.ActionSerial), State: r.memory.ActionState}
}
