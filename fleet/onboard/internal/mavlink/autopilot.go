// Package mavlink drives an ArduPilot rover or boat over MAVLink 1 or 2. It does no I/O and reads no clock:
// hand an [Autopilot] the bytes that arrive, and call [Autopilot.Poll] after anything else and every PollPeriod.
//
// It never arms the vehicle, and drives it only in GUIDED. It enters GUIDED only from a HOLD or LOITER that
// no person chose.
package mavlink

import (
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
)

// PollPeriod is the longest that the caller may wait between calls of Poll.
const PollPeriod = 250 * time.Millisecond

// self is our address. ArduPilot's ground station failsafe watches for heartbeats from system 255 by default.
var self = address{System: 255, Component: 191}

// Autopilot is our side of the link to one vehicle. It is not safe for concurrent use.
type Autopilot struct {
	operator telemetry.Operator
	parser   parser
	now      time.Time

	vehicle     address // zero until the first heartbeat of a rover or boat
	unsupported bool    // another kind of autopilot was heard instead
	version2    bool
	sequence    uint8
	outbox      [][]byte
	heartbeatAt time.Time // when ours is next due

	heartbeat  telemetry.Latest[heartbeat]
	bootMS     uint32
	position   telemetry.Latest[codec.Location]
	gpsFix     telemetry.Latest[bool]
	estimateOK telemetry.Latest[bool]
	clock      telemetry.Clock
	values     telemetry.Values

	setup   setup
	control control
}

// New returns an Autopilot that has heard nothing yet. Pass what TakenOver last returned in the run before.
func New(operator telemetry.Operator, takenOver bool) *Autopilot {
	return &Autopilot{operator: operator, values: telemetry.Values{}, control: control{takenOver: takenOver, mode: modeStarting}}
}

// Receive takes bytes from the autopilot, in pieces of any size.
func (a *Autopilot) Receive(now time.Time, data []byte) {
	a.now = now
	for _, f := range a.parser.parse(data) {
		if beat, ok := f.message.(heartbeat); ok && a.vehicle == (address{}) && beat.Autopilot != autopilotNone {
			a.unsupported = !beat.isArduPilotRover()
			if !a.unsupported {
				a.vehicle = f.from
			}
		}
		if f.from == a.vehicle && a.vehicle != (address{}) {
			a.version2 = f.version2
			a.handle(f.message)
		}
	}
}

func (h heartbeat) isArduPilotRover() bool {
	return h.Autopilot == autopilotArduPilot && (h.Type == typeRover || h.Type == typeBoat)
}

func (h heartbeat) armed() bool { return h.BaseMode&baseModeArmed != 0 }

func (a *Autopilot) handle(received message) {
	now := a.now
	switch m := received.(type) {
	case heartbeat:
		a.handleHeartbeat(m)
	case globalPositionInt:
		a.handlePosition(m)
	case gpsRawInt:
		a.gpsFix.Set(now, m.FixType >= fix3D)
		a.values.Set(now, telemetry.Satellites, float64(m.Satellites), m.Satellites != math.MaxUint8)
	case ekfStatusReport:
		a.estimateOK.Set(now, m.Flags&ekfPositionGood != 0)
	case sysStatus:
		// With no battery monitor the voltage is 0, and some versions give a charge all the same.
		monitored := m.MilliVolts != 0
		a.values.Set(now, telemetry.Voltage, float64(m.MilliVolts)/1000, monitored && m.MilliVolts != math.MaxUint16)
		a.values.Set(now, telemetry.Charge, float64(m.Remaining), monitored && m.Remaining >= 0)
	case scaledPressure:
		a.values.Set(now, telemetry.InternalTemp, float64(m.CentiCelsius)/100, true)
	case wind:
		a.values.Set(now, telemetry.Wind, float64(m.Speed), m.Speed >= 0 && m.Speed <= math.MaxFloat32)
	case systemTime:
		if _, fix := a.Position(now); fix && m.UnixMicros != 0 {
			a.clock.Set(now, time.UnixMicro(int64(m.UnixMicros)))
		}
	case statusText:
		if m.Severity <= severityWarning {
			a.operator.Say("autopilot: " + text(m.Text[:]))
		}
	case paramValue:
		a.handleParam(text(m.Name[:]), float64(m.Value))
	case commandAck:
		a.handleAck(m)
	case positionTarget:
		a.handleTargetEcho(codec.Location{Lat: m.Lat, Lon: m.Lon})
	case missionItemReached:
		a.handleReached()
	}
}

func (a *Autopilot) handleHeartbeat(beat heartbeat) {
	before, connected := a.heartbeat.Get(a.now)
	a.heartbeat.Set(a.now, beat)
	if !connected || (beat.armed() && !before.armed()) {
		a.setup = setup{} // it may have rebooted, or had its parameters changed
	}
	if beat.CustomMode != a.control.mode {
		a.handleModeChange(beat.CustomMode)
	}
	if !beat.armed() {
		a.control.leg.restart()
	}
}

func (a *Autopilot) handlePosition(m globalPositionInt) {
	const reordering = 2000 // ms by which UDP may deliver a message late
	if m.BootMS+reordering < a.bootMS {
		a.setup = setup{}
		a.control.leg.restart()
	}
	a.bootMS = m.BootMS

	location := codec.Location{Lat: m.Lat, Lon: m.Lon}
	a.position.Set(a.now, location)
	_, fix := a.Position(a.now)
	a.values.Set(a.now, telemetry.Elevation, float64(m.AltMM)/1000, fix)
	a.values.Set(a.now, telemetry.Speed, math.Hypot(float64(m.NorthCMS), float64(m.EastCMS))/100, fix)
	a.values.Set(a.now, telemetry.Heading, float64(m.CentiDegrees%36000)/100, m.CentiDegrees != math.MaxUint16)
}

// Position returns where the vehicle is, if it has a fix. The autopilot sends a position whether or not it has one,
// so the GPS and the autopilot's own estimator must both vouch for it.
func (a *Autopilot) Position(now time.Time) (codec.Location, bool) {
	location, current := a.position.Get(now)
	gpsFix, gpsCurrent := a.gpsFix.Get(now)
	estimateOK, estimateCurrent := a.estimateOK.Get(now)
	return location, current && location.Valid() && location != codec.Location{} &&
		gpsFix && gpsCurrent && (estimateOK || !estimateCurrent)
}

// Value returns a status field or channel, if the autopilot has given it lately.
func (a *Autopilot) Value(now time.Time, name string) (float64, bool) { return a.values[name].Get(now) }

// Time returns the GPS time, or the zero time before the first fix.
func (a *Autopilot) Time(now time.Time) time.Time { return a.clock.Now(now) }

// Blocked says why the vehicle must not be driven now, or is empty.
func (a *Autopilot) Blocked(now time.Time) string {
	beat, connected := a.heartbeat.Get(now)
	_, fix := a.Position(now)
	switch {
	case a.unsupported:
		return "the autopilot is not an ArduPilot rover or boat"
	case !connected:
		return "the autopilot is not heard"
	case beat.CustomMode == modeStarting:
		return "the autopilot is starting"
	case beat.SystemStatus == statusCritical || beat.SystemStatus == statusEmergency:
		return fmt.Sprintf("the autopilot is in a failsafe, in %s", beat.CustomMode)
	case a.control.takenOver && !beat.armed():
		return fmt.Sprintf("disarmed, and in %s: arm it and select GUIDED", beat.CustomMode)
	case a.control.takenOver:
		return fmt.Sprintf("the vehicle was put in %s: select GUIDED on it", beat.CustomMode)
	case !beat.armed():
		return "disarmed"
	case !fix:
		return "no position fix"
	}
	return ""
}

// Poll does what is due, and returns the frames to send.
func (a *Autopilot) Poll(now time.Time) (frames [][]byte) {
	a.now = now
	if _, connected := a.heartbeat.Get(now); connected {
		a.steer()
		a.pollSetup()
	} else if a.control.stop != stopNone && a.control.mode == modeGuided && !a.control.takenOver {
		a.requestMode(modeHold) // the line may still work in this direction
	}
	if !now.Before(a.heartbeatAt) {
		a.heartbeatAt = now.Add(time.Second - PollPeriod/2)
		a.send(heartbeat{Type: typeGroundStation, Autopilot: autopilotNone, SystemStatus: statusActive, Version: 3})
	}
	frames, a.outbox = a.outbox, nil
	return frames
}

func (a *Autopilot) send(m message) {
	a.outbox = append(a.outbox, frame{version2: a.version2, from: self, message: m}.encode(a.sequence))
	a.sequence++
}

func distance(from, to codec.Location) float64 { return geo.Earth.Distance(from, to) }
