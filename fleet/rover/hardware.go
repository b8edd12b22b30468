package rover

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/link"
)

// Hardware is the vehicle. No method may block, or call the Rover.
// It may also be a [Holder], an [Instruments], a [ChannelReader] or an [Actor].
type Hardware interface {
	// Sense reads the sensors.
	Sense(now time.Time) Senses
	// DriveTo sets off for target, and stops there. It is called for each leg, and again after each Stand on the way.
	DriveTo(now time.Time, target codec.Location)
	// Stand stops the wheels and, if charge is set, does what it can to recharge.
	Stand(now time.Time, charge bool)
	// Measure performs an experiment, and says how long that takes. It fails if there is no such instrument.
	Measure(now time.Time, experiment uint8, params string) (data []byte, takes time.Duration, ok bool)
}

// Holder is Hardware that tells the operator's hold from an ordinary stop.
type Holder interface {
	// Hold is called in place of Stand for each hold, and at a boot while one is in force.
	// The next Stand or DriveTo ends it.
	Hold(now time.Time)
}

// A Job is work that the hardware has begun. The rover calls it at each step until it is done or has failed,
// and may abandon it before then. [Rover.Notify] brings the next step forward.
type Job func(now time.Time) (data []byte, done bool, err error)

// Instruments is Hardware whose readings take time to give their data. Its Measure is never called.
type Instruments interface {
	// StartMeasure begins one reading. The operator is told of a failure, with the error's text.
	StartMeasure(now time.Time, experiment uint8, params string) Job
}

// ChannelReader is Hardware that has channels: the built-in ones, such as heading, and those of Config.Packets.
type ChannelReader interface {
	// Channel returns a channel's present value, or NaN if it is unknown. A state's value is its index.
	Channel(now time.Time, name string) float64
}

// Actor is Hardware that can do Config.Actions.
type Actor interface {
	// CanAct says whether to take an action: link.Accept, link.Busy, or a refusal as unsupported.
	CanAct(now time.Time, name string) link.Answer
	// Act begins an action. It is called at most once for each that the operator sends. A nil Job is done at once.
	Act(now time.Time, name string, values channel.Values) Job
}

// Senses are the sensors' readings, in the units of the status frame. NaN means that a value is unknown.
type Senses struct {
	Location                  codec.Location
	Elevation, Light, Wind    float64
	AmbientTemp, InternalTemp float64
	Charge, Hours             float64
	Subsystem                 uint16
	SubsystemCode             uint8
	Alert                     bool

	// NoFix says that Location is unknown. The rover then neither drives nor begins a reading.
	NoFix bool
	// Arrived says that the vehicle is as near to the target of the last DriveTo as it will get.
	// DriveTo must clear it. Without it, a rover has arrived within 1 m.
	Arrived bool
	// Blocked, unless it is empty, says why the vehicle cannot drive. The rover stands, and the operator is told.
	Blocked string
}

func (s *Senses) value(f codec.Field) float64 {
	lat, lon := s.Location.Degrees()
	return [...]float64{
		codec.FieldLight: s.Light, codec.FieldLon: lon, codec.FieldLat: lat, codec.FieldWind: s.Wind,
		codec.FieldElevation: s.Elevation, codec.FieldInternalTemp: s.InternalTemp,
		codec.FieldSubsystem: float64(s.Subsystem), codec.FieldSubsystemCode: float64(s.SubsystemCode),
		codec.FieldHours: s.Hours, codec.FieldAmbientTemp: s.AmbientTemp, codec.FieldCharge: s.Charge,
	}[f]
}

// status packs the readings. A sensor that is off its scale reads as the end of it.
func (s *Senses) status(unixMS int64, alert bool) (status codec.Status) {
	set := func(f codec.Field, value float64) {
		if status.Set(f, value) != nil {
			low, high := f.Range()
			_ = status.Set(f, min(max(value, low), high)) // fails only for NaN, which the report marks as unknown
		}
	}
	set(codec.FieldTime, float64(unixMS))
	for f := codec.FieldLight; f <= codec.FieldCharge; f++ {
		set(f, s.value(f))
	}
	if alert {
		set(codec.FieldAlert, 1)
	}
	return status
}
