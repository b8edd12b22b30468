package rover

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Hardware is the vehicle. No method may block.
type Hardware interface {
	// Sense reads the sensors.
	Sense(now time.Time) Senses
	// DriveTo sets off for target, and stops there. It is called once for each leg.
	DriveTo(now time.Time, target codec.Location)
	// Stand stops the wheels and, if charge is set, does what it can to recharge.
	Stand(now time.Time, charge bool)
	// Measure performs an experiment, and says how long that takes. It fails if there is no such instrument.
	Measure(now time.Time, experiment uint8, params string) (data []byte, takes time.Duration, ok bool)
}

// Senses are the sensors' readings, in the units of the status frame.
type Senses struct {
	Location                  codec.Location
	Elevation, Light, Wind    float64
	AmbientTemp, InternalTemp float64
	Charge, Hours             float64
	Subsystem                 uint16
	SubsystemCode             uint8
	Alert                     bool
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
			_ = status.Set(f, min(max(value, low), high)) // fails only for NaN, which stays raw zero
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
