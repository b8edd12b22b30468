package onboard

import (
	"context"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/driver"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/mavlink"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/memfile"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link/port"
)

const (
	// maxWait bounds each sleep, so that a position that has grown old is soon noticed.
	maxWait = time.Second
	// warmUp is how long the vehicle has to become ready before the rover goes on the air without it.
	// It spares the operator an alarm at each start.
	warmUp = 2 * time.Second
	// stopWait is how long the autopilot has to confirm the last stop, when the program ends.
	stopWait = 2 * time.Second
	// minClockLag is how far behind GPS time the computer's clock must be for GPS time to be used.
	minClockLag = time.Minute
	// maxHomeDistance is how far from the config's site, in metres, a rover still drives back to it.
	maxHomeDistance = 20_000
	// gpsSilence is how long a GPS receiver may give no sentence before the operator is told.
	gpsSilence = 10 * time.Second
)

// loop is the one goroutine that owns the rover and the vehicle. It also sends the driver's alive lines and the
// autopilot's heartbeats, so that the wheels stop if it ever hangs.
type loop struct {
	options  Options
	rover    *rover.Rover
	vehicle  *vehicle
	operator *operator
	folder   *memfile.Folder
	radio    *port.Port
	deframer codec.Deframer

	warmUntil    time.Time     // zero once the rover is on the air
	clockLag     time.Duration // added to the computer's time for the rover
	homeChecked  bool
	stationHeard bool
	gpsHeardAt   time.Time // zero while the operator knows that it is silent
	state        string    // as last logged
}

func (l *loop) run(ctx context.Context) {
	v := l.vehicle
	var driverEvents <-chan driver.Event
	if v.driver != nil {
		driverEvents = v.driver.Events()
	}
	l.gpsHeardAt, l.warmUntil = v.now, v.now.Add(warmUp)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		var radioEvents <-chan port.Event
		if l.warmUntil.IsZero() {
			radioEvents = l.radio.Events()
		}
		select {
		case <-ctx.Done():
			l.stopWheels()
			return
		case event := <-radioEvents:
			v.now = time.Now()
			l.handleRadio(event)
		case event := <-driverEvents:
			v.now = time.Now()
			v.driver.Handle(v.now, event)
		case event := <-eventsOf(v.autopilotLine):
			v.now = time.Now()
			v.autopilot.Receive(v.now, l.dataOf(event, "--mavlink"))
		case event := <-eventsOf(v.gpsLine):
			v.now = time.Now()
			v.gps.Receive(v.now, l.dataOf(event, "--gps"))
		case <-timer.C:
			v.now = time.Now()
		}
		l.poll()
		timer.Reset(l.untilNextPoll())
	}
}

// roverTime is the time by the rover's clock.
func (l *loop) roverTime() time.Time {
	l.followGPSTime()
	return l.vehicle.now.Add(l.clockLag)
}

func (l *loop) handleRadio(event port.Event) {
	switch event.Kind {
	case port.Up:
		l.operator.logf("the link is up: %s", l.radio.Link())
		l.rover.Announce()
	case port.Down:
		l.operator.logf("%s", event.Reason)
	case port.Received:
		for frame, rest, ok := l.deframer.Next(event.Data); ok; frame, rest, ok = l.deframer.Next(rest) {
			l.rover.Receive(l.roverTime(), frame)
		}
	}
}

// dataOf returns the bytes in a line's event, and tells the operator if the line is down.
func (l *loop) dataOf(event port.Event, flag string) []byte {
	if event.Kind == port.Down {
		l.operator.Warn(flag + ": " + event.Reason)
	}
	return event.Data
}

// poll lets each part do what is due.
func (l *loop) poll() {
	v := l.vehicle
	if v.driver != nil {
		v.driver.Poll(v.now)
	}
	l.checkHome()
	l.checkGPS()
	if !l.warmUntil.IsZero() {
		if senses := v.Sense(v.now); (!senses.NoFix && senses.Blocked == "") || v.now.After(l.warmUntil) {
			l.warmUntil = time.Time{}
		}
	}
	if l.warmUntil.IsZero() {
		l.pollRover()
	}
	if v.autopilot != nil {
		v.flushAutopilot()
		if takenOver := v.autopilot.TakenOver(); takenOver != l.folder.TakenOver() {
			_ = l.folder.SetTakenOver(takenOver) // the next save tries again, and reports a failure
		}
	}
}

func (l *loop) pollRover() {
	l.rover.Notify()
	for _, frame := range l.rover.Poll(l.roverTime()) {
		l.radio.Send(codec.AppendKISS(nil, frame))
	}
	l.logState()
}

func (l *loop) untilNextPoll() time.Duration {
	v := l.vehicle
	wait := time.Until(l.warmUntil)
	if l.warmUntil.IsZero() {
		wait = min(maxWait, time.Until(l.rover.Deadline())-l.clockLag)
	}
	if v.driver != nil {
		wait = min(wait, time.Until(v.driver.Deadline()))
	}
	if v.autopilot != nil {
		wait = min(wait, mavlink.PollPeriod)
	}
	return wait
}

// followGPSTime corrects a clock that is behind, as that of a computer with no battery is after each boot.
// GPS time that is earlier than the clock is not trusted: an old receiver's date wraps round every 20 years.
func (l *loop) followGPSTime() {
	lag := l.vehicle.gpsTime().Sub(l.vehicle.now)
	switch {
	case lag < minClockLag/2:
		l.clockLag = 0
	case (lag - l.clockLag).Abs() >= minClockLag:
		l.clockLag = lag
		l.operator.logf("the rover's time is now %s, by GPS", l.vehicle.now.Add(lag).UTC().Format(time.RFC3339))
	}
}

// checkHome keeps a rover whose config has the wrong site, or none, from setting off there after each mission.
func (l *loop) checkHome() {
	here, fix := l.vehicle.position()
	if l.homeChecked || !fix || (l.vehicle.driver == nil && l.vehicle.autopilot == nil) {
		return
	}
	l.homeChecked = true
	settings := &l.options.Config
	if distance := settings.Body.Distance(here, settings.Site); distance > maxHomeDistance {
		l.rover.SetHome(here)
		l.operator.Warn(fmt.Sprintf("the station in the rover's config is %.0f km away, so the rover will return to where it started", distance/1000))
	}
}

func (l *loop) checkGPS() {
	switch v := l.vehicle; {
	case v.gps == nil:
	case v.gps.Heard(v.now):
		l.gpsHeardAt = v.now
	case !l.gpsHeardAt.IsZero() && v.now.Sub(l.gpsHeardAt) > gpsSilence:
		l.gpsHeardAt = time.Time{}
		l.operator.Warn("the GPS receiver gives no NMEA sentences: check its cable and --gps-baud")
	}
}

// logState writes a line when the station is first heard, and when the vehicle becomes ready or blocked.
func (l *loop) logState() {
	if !l.stationHeard && l.rover.HasHeardStation() {
		l.stationHeard = true
		l.operator.logf("the station is heard")
	}
	state := "ready"
	if blocked := l.rover.Blocked(); blocked != "" {
		state = "blocked: " + blocked
	} else if _, fix := l.vehicle.position(); !fix {
		state = "no position fix"
	}
	if state != l.state {
		l.state = state
		l.operator.logf("%s", state)
	}
}

// stopWheels tells the vehicle to stop, and waits a little for an autopilot to confirm that.
func (l *loop) stopWheels() {
	v := l.vehicle
	v.now = time.Now()
	v.Stand(v.now, false)
	for deadline := v.now.Add(stopWait); v.autopilot != nil; v.now = time.Now() {
		v.flushAutopilot()
		if !v.autopilot.Stopping() {
			return
		}
		if v.now.After(deadline) {
			l.operator.logf("the autopilot has not confirmed that the vehicle has stopped")
			return
		}
		select {
		case event := <-v.autopilotLine.Events():
			v.autopilot.Receive(time.Now(), event.Data)
		case <-time.After(mavlink.PollPeriod):
		}
	}
}
