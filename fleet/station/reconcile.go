package station

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// statusLag is longer than a Status could take to arrive on a fast and quiet radio.
const statusLag = time.Minute

// evidence decides when a Status that does not show what a rover has taken can be believed.
// It could have been sent before the rover took it.
type evidence struct {
	since time.Time // when the rover took it, or zero if that was in an earlier run
	// seen says that a Status has shown it, so every later Status is from afterwards.
	seen           bool
	contradictions int
}

// contradict counts a Status that does not show it, and reports whether the rover is now known not to hold it.
func (v *evidence) contradict(c *core) bool {
	const enough = 3
	v.contradictions++
	waited := c.now.Sub(v.since)
	return v.seen || waited > c.paced(statusLag) || (v.contradictions >= enough && waited > c.paced(statusLag/10))
}

// reconciler compares each fresh Status with what its rover should hold, and has the other parts act on the difference.
// It goes only by that comparison, so it does not matter what happened in between, or whether this station saw it.
type reconciler struct {
	*core
	serials   *serials
	outbox    *outbox
	hold      *fleetHold
	fences    *fences
	handOvers *handOvers

	rovers [codec.MaxRover + 1]reconciled
}

// reconciled is what has been acted on for one rover.
type reconciled struct {
	fresh       uint64 // the rover's count of fresh Status packets
	hadSerial   bool   // in the last of them
	otherSerial uint64 // of another station's command
}

func (r *reconciler) part() part { return part{tick: r.checkOtherCommands} }

// checkOtherCommands tells the outbox of the commands that another station has been heard to send.
func (r *reconciler) checkOtherCommands() {
	for rover, serial := range &r.state.OtherStation().Serials {
		if last := &r.rovers[rover]; serial != last.otherSerial {
			last.otherSerial = serial
			r.outbox.overhear(codec.Name(rover), serial)
		}
	}
}

// check acts on the rover's newest Status, if that is fresh and has not been acted on.
func (r *reconciler) check(name codec.Name) {
	rover, last := r.state.Rover(name), &r.rovers[name]
	if rover == nil || rover.Fresh == last.fresh {
		return
	}
	last.fresh = rover.Fresh
	r.outbox.reconcileAction(name, rover.Report.Action)
	if !rover.Report.HasProgress {
		return
	}
	progress := rover.Report.Progress
	lostCommand := r.outbox.reconcile(name, progress)
	lostAssignment := r.handOvers.reconcile(name, progress)
	blank := progress.CommandSerial == 0 && progress.AssignmentSerial == 0
	wiped := blank && (last.hadSerial || lostCommand != nil || lostAssignment)
	last.hadSerial = !blank
	if wiped {
		r.warn(name, fleet.AlarmWiped, "has lost its memory, with its command, its mission, its fence and any results that it held")
		r.serials.forget(name)
		r.handOvers.loseDeliveries(name)
	}
	r.fences.reconcile(name, &rover.Report, wiped)
	r.hold.reconcile(name, progress)
	if lostCommand != nil && lostCommand.Order.Mode == fleet.ModeHold && !lostCommand.isStanding() && !r.hold.covers(name) {
		r.holdAgain(name)
	}
}

// forget drops what is kept of a retired rover.
func (r *reconciler) forget(name codec.Name) {
	r.rovers[name] = reconciled{otherSerial: r.rovers[name].otherSerial}
}

// holdAgain sends a new hold to a rover that has lost the one that it had taken, unless the operator is sending it something else.
func (r *reconciler) holdAgain(name codec.Name) {
	if r.outbox.hasInFlight(name) {
		return
	}
	if _, err := r.outbox.queue([]codec.Name{name}, fleet.Order{Mode: fleet.ModeHold}); err != nil {
		r.warn(name, fleet.AlarmWiped, "has lost its hold, and a new one could not be sent: "+err.Error())
	}
}
