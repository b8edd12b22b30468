package rover

import (
	"cmp"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Distances are in metres, and charges in percent.
const (
	// arrivalRadius is how near to a target counts as there, if the vehicle does not say so first.
	arrivalRadius = 1.0
	// maxDrift is how far a rover that has arrived may be moved before it drives back. GPS wanders by less.
	maxDrift = 5.0
	// A rover makes progress when it gets minApproach nearer to its target, or covers minDetour in any direction.
	minApproach, minDetour = 0.5, 10.0

	// Below flatCharge a rover stops whatever it is doing, until it has restedCharge.
	flatCharge, restedCharge = 5.0, 25.0

	// blockedRest keeps a vehicle that is blocked at each start from being started again at once.
	blockedRest = time.Second
)

// wheels is what the hardware was last told.
type wheels uint8

const (
	wheelsStanding wheels = iota
	wheelsCharging
	wheelsHeld
	wheelsDriving
)

// driveState is what the rover knows of its own motion. A reboot forgets it.
type driveState struct {
	wheels wheels
	target codec.Location // of the last DriveTo
	// mustStand makes the next stop reach the hardware even if it was already told to stand.
	mustStand bool
	// unsavedHold is set from a hold until a command is stored, which may be that hold itself.
	unsavedHold bool
	lowBattery  bool
	restUntil   time.Time

	arrival      *arrival // the last one, until the rover leaves or is given a new target
	progress     driveProgress
	blocked      string // the reason that Status gives
	outsideFence bool   // at the last fix
}

// arrival is where the vehicle stopped for a target.
type arrival struct{ target, at codec.Location }

// driveProgress is the last point at which the rover was seen to get on with its way to target.
type driveProgress struct {
	target, from codec.Location
	nearest      float64 // the least distance to the target so far
	at           time.Time
	tracking     bool
	stalled      bool
}

// startCommand notes a command that has been stored.
func (d *driveState) startCommand(order *codec.Order) {
	d.unsavedHold, d.progress = false, driveProgress{}
	if order.Command.Mode() == codec.ModeNavigate {
		d.arrival = nil
	} else if !isHold(order) {
		d.mustStand = true // the vehicle may be moving for a reason that we do not know
	}
}

func (r *Rover) isHeld() bool {
	return r.drive.unsavedHold || (r.memory.Command != nil && isHold(r.memory.Command))
}

// hold stops the wheels, whatever they were last told.
func (r *Rover) hold() {
	r.drive.wheels = wheelsHeld
	if holder, ok := r.config.Hardware.(Holder); ok {
		holder.Hold(r.now)
	} else {
		r.config.Hardware.Stand(r.now, false)
	}
}

func (r *Rover) distanceTo(target codec.Location) float64 {
	return r.config.Body.Distance(r.senses.Location, target)
}

func (r *Rover) isAt(target codec.Location) bool {
	if arrival := r.drive.arrival; arrival != nil && arrival.target == target {
		return true
	}
	return !r.senses.NoFix && r.distanceTo(target) <= min(arrivalRadius, r.config.SiteRadius/2)
}

// trackPosition compares a new fix with the fence and the target.
func (r *Rover) trackPosition() {
	d := &r.drive
	if r.senses.NoFix {
		return
	}
	d.outsideFence = !r.memory.Fence.Contains(r.senses.Location)
	if d.arrival != nil && r.distanceTo(d.arrival.at) > maxDrift {
		d.arrival = nil
	}
	if d.wheels == wheelsDriving && (r.senses.Arrived || r.isAt(d.target)) {
		d.arrival, r.work.toldTooFar = &arrival{target: d.target, at: r.senses.Location}, false
		r.warnIfTooFar(r.senses.Location, d.target)
	}
}

// warnIfTooFar reports whether a reading at one place would not count for a site, and tells the operator once.
func (r *Rover) warnIfTooFar(at, site codec.Location) bool {
	off := r.config.Body.Distance(at, site)
	tooFar := off > r.config.SiteRadius
	if tooFar && !r.work.toldTooFar {
		r.work.toldTooFar = true
		r.Warn(fmt.Sprintf("stopped %.1f m from the target, too far: a reading counts only within %g m", off, r.config.SiteRadius))
	}
	return tooFar
}

// obstacle says why the rover must not drive, or is empty.
func (r *Rover) obstacle() string {
	if r.senses.NoFix && !r.config.Tracker {
		return cmp.Or(r.senses.Blocked, "no position fix")
	}
	return r.senses.Blocked
}

// blockedReason is the obstacle, or else a lack of progress. A stalled rover keeps its target, since it may get free.
func (r *Rover) blockedReason() string {
	stalled := r.checkStall()
	if obstacle := r.obstacle(); obstacle != "" || !stalled {
		return obstacle
	}
	return fmt.Sprintf("no progress for %g s", r.config.StallAfter.Seconds())
}

// checkStall reports whether the rover has been driving for Config.StallAfter without progress.
func (r *Rover) checkStall() bool {
	if r.config.StallAfter == 0 {
		return false
	}
	p := &r.drive.progress
	target, away := r.destination()
	left := r.distanceTo(target)
	switch {
	case !away || r.obstacle() != "":
		*p = driveProgress{}
	case !p.tracking || p.target != target:
		*p = driveProgress{target: target, from: r.senses.Location, nearest: left, at: r.now, tracking: true}
	case left <= p.nearest-minApproach || r.distanceTo(p.from) >= minDetour:
		p.from, p.nearest, p.at, p.stalled = r.senses.Location, left, r.now, false
	case r.drive.wheels != wheelsDriving:
		p.at = r.now // it stands for a conversation, which is no fault
	case r.now.Sub(p.at) >= r.config.StallAfter:
		p.stalled = true
	}
	return p.stalled
}

// controlWheels tells the hardware what it should be doing now, if that has changed.
func (r *Rover) controlWheels() {
	d := &r.drive
	d.lowBattery = r.senses.Charge < flatCharge || (d.lowBattery && r.senses.Charge < restedCharge)
	obstructed := r.obstacle() != ""
	if obstructed && d.wheels == wheelsDriving {
		d.restUntil = r.now.Add(blockedRest)
	}
	target, away := r.destination()
	mayDrive := !obstructed && !r.config.Tracker && !r.engaged && !r.share.swapping()
	recharging := r.memory.Command != nil && r.memory.Command.Command.Mode() == codec.ModeRecharge

	wanted := wheelsStanding
	switch {
	case d.lowBattery || (recharging && !d.unsavedHold):
		wanted = wheelsCharging
	case r.isHeld():
		wanted = wheelsHeld
	case away && mayDrive && r.reached(d.restUntil):
		wanted = wheelsDriving
	}
	switch {
	case wanted == wheelsDriving && (d.wheels != wanted || d.target != target):
		d.target, d.arrival = target, nil
		r.config.Hardware.DriveTo(r.now, target)
	case wanted == wheelsHeld && d.wheels != wanted:
		r.hold()
	case wanted != wheelsDriving && (d.wheels != wanted || d.mustStand):
		r.config.Hardware.Stand(r.now, wanted == wheelsCharging)
	}
	d.wheels, d.mustStand = wanted, false
	r.node.SetMoving(wanted == wheelsDriving)
}
