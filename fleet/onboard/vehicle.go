package onboard

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/driver"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/mavlink"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/nmea"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link"
)

// source is something that reports a position, status fields and channels.
type source interface {
	Position(now time.Time) (codec.Location, bool)
	Value(now time.Time, name string) (float64, bool)
}

// vehicle joins the driver, the autopilot and the GPS receiver into one rover.Hardware. Any of them may be nil.
//
// The autopilot has the wheels if there is one, and otherwise the driver. The instruments and actions are the driver's.
type vehicle struct {
	driver    *driver.Driver
	autopilot *mavlink.Autopilot
	gps       *nmea.Receiver
	// autopilotLine and gpsLine exist with those two.
	autopilotLine, gpsLine line
	// sources lists those that exist. A value comes from the first that has it, and the position from the last.
	sources     []source
	experiments mission.Catalogue
	// now is the computer's time. The times that the rover passes in may have been corrected by GPS, so they are not used.
	now time.Time
}

var _ interface {
	rover.Hardware
	rover.Holder
	rover.Instruments
	rover.ChannelReader
	rover.Actor
	rover.Observer
} = (*vehicle)(nil)

func (v *vehicle) position() (codec.Location, bool) {
	return v.sources[len(v.sources)-1].Position(v.now)
}

func (v *vehicle) value(name string) float64 {
	for _, s := range v.sources {
		if value, known := s.Value(v.now, name); known {
			return value
		}
	}
	return math.NaN()
}

func (v *vehicle) Sense(time.Time) rover.Senses {
	field := func(f codec.Field) float64 { return v.value(f.String()) }
	// code reads a field that is a number in the config's list of subsystems. Zero is no fault.
	code := func(f codec.Field) float64 {
		_, high := f.Range()
		if value := field(f); value > 0 {
			return min(value, high)
		}
		return 0
	}
	senses := rover.Senses{
		Elevation: field(codec.FieldElevation), Light: field(codec.FieldLight), Wind: field(codec.FieldWind),
		AmbientTemp: field(codec.FieldAmbientTemp), InternalTemp: field(codec.FieldInternalTemp),
		Charge: field(codec.FieldCharge), Hours: field(codec.FieldHours), Alert: field(codec.FieldAlert) > 0,
		Subsystem: uint16(code(codec.FieldSubsystem)), SubsystemCode: uint8(code(codec.FieldSubsystemCode)),
		NoFix: true,
	}
	if location, fix := v.position(); fix {
		senses.Location, senses.NoFix = location, false
	}
	if v.driver != nil {
		senses.Arrived, senses.Blocked = v.driver.Arrived(), v.driver.Blocked()
	}
	if v.autopilot != nil {
		senses.Arrived, senses.Blocked = v.autopilot.Arrived(), cmp.Or(v.autopilot.Blocked(v.now), senses.Blocked)
	}
	return senses
}

func (v *vehicle) Channel(_ time.Time, name string) float64 {
	value := v.value(name)
	if name == telemetry.Heading {
		return value - 360*math.Floor(value/360) // a compass may count from -180
	}
	return value
}

func (v *vehicle) DriveTo(_ time.Time, target codec.Location) {
	if v.autopilot != nil {
		v.autopilot.DriveTo(target)
	} else if v.driver != nil {
		v.driver.DriveTo(v.now, target)
	}
}

// Stand also reaches a driver that has no wheels, since it may have other things that move.
func (v *vehicle) Stand(_ time.Time, charge bool) {
	if v.autopilot != nil {
		v.autopilot.Stand()
	}
	if v.driver != nil {
		v.driver.Stand(v.now, charge)
	}
}

func (v *vehicle) Hold(time.Time) {
	if v.autopilot != nil {
		v.autopilot.Hold()
		v.flushAutopilot()
	}
	if v.driver != nil {
		v.driver.Stand(v.now, false)
	}
}

// Measure is never called, because the vehicle has StartMeasure.
func (*vehicle) Measure(time.Time, uint8, string) ([]byte, time.Duration, bool) { return nil, 0, false }

func (v *vehicle) StartMeasure(_ time.Time, experiment uint8, params string) rover.Job {
	if v.driver == nil {
		return func(time.Time) ([]byte, bool, error) {
			return nil, true, errors.New("the rover has no instruments, which come with --exec")
		}
	}
	known, _ := v.experiments.Find(experiment)
	return v.driver.Measure(v.now, cmp.Or(known.Name, strconv.Itoa(int(experiment))), params)
}

func (v *vehicle) CanAct(time.Time, string) link.Answer {
	switch {
	case v.driver == nil:
		return link.Refuse(codec.ReasonUnsupported)
	case !v.driver.Working():
		return link.Busy()
	}
	return link.Accept()
}

func (v *vehicle) Act(_ time.Time, name string, values channel.Values) rover.Job {
	return v.driver.Act(v.now, name, values)
}

func (v *vehicle) GotMessage(from codec.Name, data []byte) {
	if v.driver != nil && from == codec.Station {
		v.driver.Message(v.now, string(data))
	}
}

// The rest of rover.Observer is of no use to the vehicle.
func (*vehicle) TookCommand(codec.Order)         {}
func (*vehicle) TookAssignment(codec.Assignment) {}
func (*vehicle) TookResult(codec.Result)         {}
func (*vehicle) Delivered(codec.Identity)        {}

// flushAutopilot sends the autopilot whatever is due.
func (v *vehicle) flushAutopilot() {
	for _, frame := range v.autopilot.Poll(v.now) {
		v.autopilotLine.Send(frame)
	}
}

// gpsTime is the time by GPS, or the zero time if that is not known.
func (v *vehicle) gpsTime() time.Time {
	switch {
	case v.autopilot != nil:
		return v.autopilot.Time(v.now)
	case v.gps != nil:
		return v.gps.Time(v.now)
	}
	return time.Time{}
}
