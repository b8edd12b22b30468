package fleet

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
)

// The two modes that an order may have beside those of codec.Mode.
const (
	ModeHold   = "hold"
	ModeResume = "resume"
)

// DefaultExpiry is how long the station tries to deliver a command unless its order says otherwise.
const DefaultExpiry = time.Minute

const largestTimeMS = 1<<48 - 1

// Order is a command as the operator gives it. It sets the values that its mode uses, and no others.
type Order struct {
	Mode   string    `json:"mode"`
	Lat    *float64  `json:"lat,omitempty"`
	Lon    *float64  `json:"lon,omitempty"`
	Charge *float64  `json:"charge,omitempty"`
	Light  *float64  `json:"light,omitempty"`
	Temp   *float64  `json:"temp,omitempty"`
	Wind   *float64  `json:"wind,omitempty"`
	ForMS  *int64    `json:"for_ms,omitempty"`
	Until  time.Time `json:"until,omitzero"`

	// Set has the values of an action's fields. Mode is then the action's name.
	Set *channel.Values `json:"set,omitempty"`

	ExpireMS int64 `json:"expire_ms,omitempty"`
	// OutsideFence allows a target outside the fence.
	OutsideFence bool `json:"outside_fence,omitempty"`
}

// IsAction reports whether the order names one of the owner's actions, and so none of the built-in modes.
func (o Order) IsAction() bool {
	if o.Mode == ModeHold || o.Mode == ModeResume {
		return false
	}
	_, err := codec.ParseMode(o.Mode)
	return err != nil
}

// Wire checks the order and gives what would be sent if it were issued now, but for the serial.
func (o Order) Wire(now time.Time) (codec.Order, error) {
	var wire codec.Order
	mode, err := codec.ParseMode(o.Mode)
	if o.Mode == ModeHold || o.Mode == ModeResume {
		mode = codec.ModeWaitTime
	} else if err != nil {
		return wire, fmt.Errorf("%w, hold, resume", err)
	}
	if err := o.checkValuesGiven(mode); err != nil {
		return wire, err
	}
	if o.ExpireMS < 0 || o.ExpireMS > math.MaxUint32 {
		return wire, errors.New("expire must be more than 0 and at most 49 days")
	}
	frame := &wire.Command
	err = errors.Join(frame.Set(codec.FieldMode, float64(mode)), frame.Set(codec.FieldTime, float64(max(now.UnixMilli(), 0))))
	if err != nil {
		return wire, err
	}
	switch mode {
	case codec.ModeNavigate:
		if wire.Location, err = codec.NewLocation(*o.Lat, *o.Lon); err != nil {
			return wire, err
		}
		wire.HasLocation = true
		err = errors.Join(frame.Set(codec.FieldLat, *o.Lat), frame.Set(codec.FieldLon, *o.Lon))
	case codec.ModeRecharge:
		err = frame.Set(codec.FieldCharge, *o.Charge)
	case codec.ModeWaitTime:
		err = o.setWait(frame)
	default:
		field, _, _ := mode.Threshold()
		if err = frame.Set(field, *o.threshold(field).value); err == nil {
			err = frame.Set(codec.FieldWaitCondition, float64(frame.Raw(field)))
		}
	}
	return wire, err
}

func (o Order) setWait(frame *codec.Command) error {
	switch {
	case o.Mode == ModeHold:
		return frame.Set(codec.FieldTime, largestTimeMS)
	case o.Mode == ModeResume:
		return frame.Set(codec.FieldTime, 0)
	case o.ForMS == nil:
		return frame.Set(codec.FieldTime, float64(o.Until.UnixMilli()))
	case *o.ForMS < 1 || *o.ForMS > math.MaxUint32:
		return fmt.Errorf("for %d ms is out of range: 1 ms to 49 days", *o.ForMS)
	}
	return frame.Set(codec.FieldWaitCondition, float64(*o.ForMS))
}

type namedValue struct {
	name  string
	value *float64
}

func (o Order) threshold(field codec.Field) namedValue {
	switch field {
	case codec.FieldLight:
		return namedValue{"light", o.Light}
	case codec.FieldWind:
		return namedValue{"wind", o.Wind}
	default:
		return namedValue{"temp", o.Temp}
	}
}

// checkValuesGiven refuses a value that the mode ignores too, since the operator expects it to matter.
func (o Order) checkValuesGiven(mode codec.Mode) error {
	var given []string
	for _, v := range []namedValue{
		{"lat", o.Lat}, {"lon", o.Lon}, {"charge", o.Charge}, {"light", o.Light}, {"temp", o.Temp}, {"wind", o.Wind},
	} {
		if v.value != nil {
			given = append(given, v.name)
		}
	}
	if o.ForMS != nil {
		given = append(given, "for")
	}
	if !o.Until.IsZero() {
		given = append(given, "until")
	}
	got := strings.Join(given, " and ")
	field, _, onSensor := mode.Threshold()
	var want string
	switch {
	case onSensor:
		want = o.threshold(field).name
	case mode == codec.ModeNavigate:
		want = "lat and lon"
	case mode == codec.ModeRecharge:
		want = "charge"
	case o.Mode == ModeHold || o.Mode == ModeResume:
	case got == "for" || got == "until":
		return nil
	default:
		want = "either for or until"
	}
	switch {
	case got == want:
		return nil
	case got == "":
		return fmt.Errorf("%s needs %s", o.Mode, want)
	case want == "":
		return fmt.Errorf("%s takes no values, but was given %s", o.Mode, got)
	}
	return fmt.Errorf("%s needs %s, but was given %s", o.Mode, want, got)
}

// Describe puts what is on the wire into words.
func Describe(wire codec.Order) string {
	frame := &wire.Command
	quantity := func(f codec.Field) string {
		if _, valid := frame.Value(f); !valid {
			return "an invalid value"
		}
		return string(f.AppendText(nil, frame.Raw(f))) + " " + f.Unit()
	}
	if field, above, ok := frame.Mode().Threshold(); ok {
		side := "below"
		if above {
			side = "above"
		}
		return fmt.Sprintf("wait for %s %s %s", strings.TrimSuffix(field.String(), "_temp"), side, quantity(field))
	}
	switch frame.Mode() {
	case codec.ModeNavigate:
		if target, ok := wire.Target(); ok {
			return "navigate to " + target.String()
		}
		return "navigate to an invalid position"
	case codec.ModeRecharge:
		return "recharge to " + quantity(codec.FieldCharge)
	case codec.ModeWaitTime:
		return describeWait(frame.Raw(codec.FieldWaitCondition), frame.Raw(codec.FieldTime))
	default:
		return "invalid mode " + frame.Mode().String()
	}
}

func describeWait(durationMS, instantMS uint64) string {
	switch {
	case durationMS != 0:
		return "wait for " + (time.Duration(durationMS) * time.Millisecond).String()
	case instantMS == largestTimeMS:
		return ModeHold
	case instantMS == 0:
		return ModeResume
	}
	return "wait until " + time.UnixMilli(int64(instantMS)).UTC().Format(time.RFC3339Nano)
}
