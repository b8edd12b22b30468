package mavlink

import (
	"fmt"
	"time"
)

const (
	setupRetry = 2 * time.Second
	// paramTries is how often a parameter is asked for before the operator is told that it cannot be read.
	paramTries = 5
)

// The autopilot's parameters that are read. None is ever written.
const (
	paramRadius         = "WP_RADIUS"
	paramFailsafe       = "FS_GCS_ENABLE"
	paramFailsafeAction = "FS_ACTION"
	paramStationID      = "SYSID_MYGCS"
	paramStationIDNew   = "MAV_GCS_SYSID" // its name in newer firmware
)

// setup is what is asked of the autopilot after each connection, reboot and arming. The zero setup starts afresh.
type setup struct {
	dueAt   time.Time
	tries   int
	params  map[string]float64
	warning string // the last one given
}

// pollSetup asks for the streams until they come, and for the parameters a few times.
func (a *Autopilot) pollSetup() {
	s := &a.setup
	if a.now.Before(s.dueAt) {
		return
	}
	s.dueAt = a.now.Add(setupRetry)
	_, hasPosition := a.position.Get(a.now)
	_, hasGPS := a.gpsFix.Get(a.now)
	if s.tries < 2 || !hasPosition || !hasGPS {
		a.requestStreams()
	}
	s.tries++
	if s.tries > paramTries {
		a.checkFailsafe()
		return
	}
	for _, name := range []string{paramFailsafe, paramFailsafeAction, paramStationID, paramStationIDNew, paramRadius} {
		if _, known := s.params[canonicalParam(name)]; !known {
			request := paramRequestRead{Index: -1, Target: a.vehicle}
			copy(request.Name[:], name)
			a.send(request)
		}
	}
}

func (a *Autopilot) requestStreams() {
	request := func(m message, period time.Duration) {
		params := [7]float32{float32(m.kind().id), float32(period.Microseconds())}
		a.send(commandLong{Command: commandMessageInterval, Params: params, Target: a.vehicle})
	}
	request(globalPositionInt{}, 500*time.Millisecond)
	for _, m := range []message{gpsRawInt{}, ekfStatusReport{}, sysStatus{}, positionTarget{}, scaledPressure{}, systemTime{}, wind{}} {
		request(m, time.Second)
	}
	if a.setup.tries >= 2 {
		a.send(requestDataStream{Hertz: 2, Target: a.vehicle, Start: 1}) // every stream, for firmware that knows only this
	}
}

func canonicalParam(name string) string {
	if name == paramStationIDNew {
		return paramStationID
	}
	return name
}

func (a *Autopilot) handleParam(name string, value float64) {
	switch name = canonicalParam(name); name {
	case paramRadius, paramFailsafe, paramFailsafeAction, paramStationID:
		if a.setup.params == nil {
			a.setup.params = map[string]float64{}
		}
		a.setup.params[name] = value
		a.checkFailsafe()
	}
}

// checkFailsafe warns the operator, once for each cause, if the vehicle would drive on after this program died.
func (a *Autopilot) checkFailsafe() {
	const actionHold, actionTerminate, actionLoiter = 2, 5, 6
	s := &a.setup
	enabled, hasEnabled := s.params[paramFailsafe]
	station, hasStation := s.params[paramStationID]
	action, hasAction := s.params[paramFailsafeAction]
	wrong := func(name string, want uint8) string {
		return fmt.Sprintf("%s is %g: the vehicle would drive on if roverdeck died. Set it to %d.", name, s.params[name], want)
	}
	warning := ""
	switch {
	case hasEnabled && enabled != 1:
		warning = wrong(paramFailsafe, 1)
	case hasStation && station != float64(self.System):
		warning = wrong(paramStationID, self.System)
	case hasAction && action != actionHold && action != actionTerminate && action != actionLoiter:
		warning = wrong(paramFailsafeAction, actionHold)
	case (!hasEnabled || !hasStation) && s.tries > paramTries:
		warning = fmt.Sprintf("cannot read %s and %s: the vehicle may drive on if roverdeck dies", paramFailsafe, paramStationID)
	}
	if warning != "" && warning != s.warning {
		a.operator.Warn(warning)
	}
	s.warning = warning
}
