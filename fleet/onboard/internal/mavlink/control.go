package mavlink

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
)

const (
	// stopRetry and driveRetry are the rests between tries of a request that has had no effect yet.
	stopRetry  = 250 * time.Millisecond
	driveRetry = time.Second
	// requestLife is how long after our request a change to that mode is taken to be its effect.
	requestLife = 3 * time.Second
	// triesPerMethod is how often one way to stop or to set a target is tried before the next.
	triesPerMethod = 3

	// A vehicle slower than stoppedSpeed, in m/s, is standing.
	stoppedSpeed = 0.3
	// settleTime is how long a vehicle must stand near its target to have arrived, if it does not say so.
	settleTime = 3 * time.Second
	// A vehicle may stop as far as WP_RADIUS and radiusMargin from its target, in metres.
	defaultRadius, radiusMargin = 2.0, 2.5
)

// stopKind says which modes a stop that is still to be made may end.
type stopKind uint8

const (
	stopNone        stopKind = iota
	stopGuided               // the end of our own driving
	stopSelfDriving          // the operator's hold: also AUTO, RTL and the like
)

// control is what we want of the vehicle, and who has it.
type control struct {
	mode mode // as last reported
	// takenOver says that a person or a failsafe chose the mode. It ends when the vehicle is put in GUIDED.
	takenOver bool

	// At most one of driving and stop is set. held lasts from a Hold to the next DriveTo or Stand.
	driving bool
	stop    stopKind
	held    bool
	leg     leg

	// requested is the mode that we last asked for, while the vehicle was in requestedFrom.
	requested, requestedFrom mode
	requestedAt              time.Time
	stopTries                int
	// legacyTarget says that the firmware lacks DO_REPOSITION, and needs SET_POSITION_TARGET_GLOBAL_INT.
	legacyTarget bool
}

// leg is the drive to one target.
type leg struct {
	target     codec.Location
	tries      int
	sentAt     time.Time
	acceptedAt time.Time // zero until the autopilot has the target
	start      codec.Location
	stillSince time.Time // zero unless it stands near the target
	reached    bool      // the autopilot has said so
	arrived    bool
}

// restart makes the target go out again, as the autopilot has forgotten it.
func (l *leg) restart() { *l = leg{target: l.target} }

// DriveTo sets off for target, as soon as nothing blocks that.
func (a *Autopilot) DriveTo(target codec.Location) {
	c := &a.control
	c.driving, c.stop, c.held, c.leg = true, stopNone, false, leg{target: target}
}

// Stand stops the vehicle if it is in GUIDED, and leaves every other mode alone.
func (a *Autopilot) Stand() {
	c := &a.control
	c.driving, c.stop, c.held, c.stopTries = false, max(c.stop, stopGuided), false, 0
}

// Hold stops the vehicle in any mode in which it drives itself. It leaves a person at the sticks in control,
// and also one who picks a mode other than GUIDED afterwards.
func (a *Autopilot) Hold() {
	c := &a.control
	c.driving, c.stop, c.held, c.stopTries = false, stopSelfDriving, true, 0
}

// Stopping reports whether a stop has yet to be confirmed by the autopilot.
func (a *Autopilot) Stopping() bool { return a.control.stop != stopNone && a.vehicle != address{} }

// Arrived reports whether the vehicle is as near to the target of the last DriveTo as it will get.
func (a *Autopilot) Arrived() bool { return a.control.driving && a.control.leg.arrived }

// TakenOver reports whether a person or a failsafe chose the vehicle's mode. The caller keeps it across restarts,
// because a HOLD that we chose looks the same as theirs.
func (a *Autopilot) TakenOver() bool { return a.control.takenOver }

func (a *Autopilot) handleModeChange(to mode) {
	c := &a.control
	from := c.mode
	c.mode = to
	c.leg.restart()
	switch {
	case to == modeStarting:
		c.takenOver, a.setup = false, setup{}
	case to == modeGuided, to.stands() && c.requested.stands() && a.now.Sub(c.requestedAt) < requestLife:
		c.takenOver = false
	case from == modeStarting && to.stands():
		// The first mode that we see is nobody's choice, unless the run before knew better.
	default:
		c.takenOver, c.requestedAt = true, time.Time{}
	}
}

// steer sends whatever brings the vehicle nearer to what we want.
func (a *Autopilot) steer() {
	c := &a.control
	if c.held && c.mode == modeGuided {
		c.stop = max(c.stop, stopGuided)
	}
	switch {
	case c.stop != stopNone:
		a.steerToStop()
	case !c.driving || a.Blocked(a.now) != "":
	case c.mode != modeGuided:
		a.requestMode(modeGuided)
	case c.leg.acceptedAt.IsZero():
		a.sendTarget()
	default:
		a.checkArrival()
	}
}

func (a *Autopilot) steerToStop() {
	c := &a.control
	beat, _ := a.heartbeat.Get(a.now)
	_, fix := a.Position(a.now)
	stopMode := modeHold
	if beat.Type == typeBoat && fix && c.stopTries < triesPerMethod {
		stopMode = modeLoiter // a boat drifts in HOLD
	}
	selfDriving := !c.mode.stands() && !c.mode.steeredByHand() && c.mode != modeStarting
	drifting := c.mode == modeHold && stopMode == modeLoiter && !c.takenOver
	switch {
	case c.mode == modeGuided, c.stop == stopSelfDriving && (selfDriving || drifting):
		a.requestStop(stopMode)
	case c.requested == modeGuided && a.now.Sub(c.requestedAt) < requestLife && !c.takenOver:
		// Our request for GUIDED may yet take effect, so the stop stays pending.
	default:
		if c.stop == stopSelfDriving && c.mode.steeredByHand() && beat.armed() {
			a.operator.Warn(fmt.Sprintf("the hold has not stopped the vehicle: a person is steering it in %s", c.mode))
		}
		c.stop, c.stopTries = stopNone, 0
	}
}

func (a *Autopilot) requestStop(stopMode mode) {
	const triesBeforeWarning = 12
	c := &a.control
	if !a.requestMode(stopMode) {
		return
	}
	c.stopTries++
	if c.stopTries == triesBeforeWarning {
		a.operator.Warn(fmt.Sprintf("the vehicle does not obey the order to stop, and is still in %s", c.mode))
	}
}

// requestMode asks for a mode, unless it has just done so, and reports whether it did.
func (a *Autopilot) requestMode(wanted mode) bool {
	const customMode = 1
	c := &a.control
	rest := stopRetry
	if wanted == modeGuided {
		rest = driveRetry
	}
	if c.requested == wanted && c.mode == c.requestedFrom && a.now.Sub(c.requestedAt) < rest {
		return false
	}
	c.requested, c.requestedFrom, c.requestedAt = wanted, c.mode, a.now
	a.send(commandLong{Command: commandSetMode, Params: [7]float32{customMode, float32(wanted)}, Target: a.vehicle})
	return true
}

func (a *Autopilot) sendTarget() {
	c, l := &a.control, &a.control.leg
	if a.now.Sub(l.sentAt) < driveRetry {
		return
	}
	if l.tries >= triesPerMethod {
		if c.legacyTarget {
			a.targetAccepted() // that message has no answer, and its echo may be switched off
			return
		}
		c.legacyTarget, l.tries = true, 0
	}
	l.sentAt = a.now
	l.tries++
	if c.legacyTarget {
		a.send(setPositionTarget{
			Lat: l.target.Lat, Lon: l.target.Lon, TypeMask: maskPositionOnly, Frame: frameGlobalRelativeInt, Target: a.vehicle,
		})
		return
	}
	// The second parameter stays 0: with 1 the autopilot would leave whatever mode a person has just chosen.
	const defaultSpeed = -1
	a.send(commandInt{Command: commandReposition, Params: [4]float32{defaultSpeed}, Lat: l.target.Lat, Lon: l.target.Lon, Target: a.vehicle})
}

// awaitsTargetAnswer reports whether a target has gone out, and has not been accepted yet.
func (c *control) awaitsTargetAnswer() bool {
	return c.driving && !c.leg.sentAt.IsZero() && c.leg.acceptedAt.IsZero()
}

func (a *Autopilot) targetAccepted() {
	l := &a.control.leg
	l.acceptedAt = a.now
	l.start, _ = a.Position(a.now)
}

func (a *Autopilot) handleAck(ack commandAck) {
	c := &a.control
	refused := ack.Result != resultAccepted && ack.Result != resultInProgress
	switch {
	case ack.Command == commandSetMode && refused && c.driving && c.requested == modeGuided:
		a.operator.Warn("the autopilot refuses to enter GUIDED")
	case ack.Command != commandReposition || !c.awaitsTargetAnswer():
	case ack.Result == resultUnsupported:
		c.legacyTarget = true
		c.leg.restart()
	case refused:
		c.leg.tries = 0
		a.operator.Warn("the autopilot refuses the target: it may be outside the autopilot's own fence")
	default:
		a.targetAccepted()
	}
}

func (a *Autopilot) handleTargetEcho(target codec.Location) {
	const rounding = 1.0 // metres
	if c := &a.control; c.awaitsTargetAnswer() && target.Valid() && distance(target, c.leg.target) <= rounding {
		a.targetAccepted()
	}
}

// handleReached takes the autopilot's word that it has arrived. Old firmware also says so on entering GUIDED,
// so the word counts only once the vehicle has moved.
func (a *Autopilot) handleReached() {
	const moved = 1.0 // metres
	l := &a.control.leg
	here, fix := a.Position(a.now)
	l.reached = l.reached || (fix && !l.acceptedAt.IsZero() && distance(l.start, here) >= moved)
}

// checkArrival waits for the vehicle to stand. The autopilot says only once that it has arrived, and that may be
// lost, so standing near the target for a while counts too.
func (a *Autopilot) checkArrival() {
	l := &a.control.leg
	here, _ := a.Position(a.now)
	speed, _ := a.Value(a.now, telemetry.Speed)
	stopped := speed < stoppedSpeed
	near := distance(here, l.target) <= max(a.setup.params[paramRadius], defaultRadius)+radiusMargin
	switch {
	case !stopped || !near:
		l.stillSince = time.Time{}
	case l.stillSince.IsZero():
		l.stillSince = a.now
	}
	l.arrived = l.arrived || (stopped && l.reached) || (!l.stillSince.IsZero() && a.now.Sub(l.stillSince) >= settleTime)
}
