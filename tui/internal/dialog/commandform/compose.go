package commandform

import (
	"cmp"
	"errors"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// Compose opens the form for an order's values, filled in with those that start has.
func Compose(c *ui.Console, targets []codec.Name, start fleet.Order) {
	mode, err := codec.ParseMode(start.Mode)
	action := c.Snap.Run.Config.Actions.Named(start.Mode)
	var values modeInputs
	switch {
	case action != nil && len(action.Fields) > 0:
		values = actionInputs(action, start)
	case err != nil: // hold, resume, and an action with no fields
		c.Report("", confirmOrder(c, targets, fleet.Order{Mode: start.Mode}))
		return
	case mode == codec.ModeNavigate:
		values = navigateInputs(c, targets[0], start)
	case mode == codec.ModeWaitTime:
		values = waitInputs(start)
	default:
		values = levelInputs(mode, start)
	}
	expire := widget.NewTextInput("give up after", format.ExactDuration(expiryOf(c.Snap, start)),
		"If it has not gone out by then, it never will.")
	c.Open(scrollingForm{dialog.NewForm(start.Mode+" for "+format.RoverLabels(c.Snap, targets), "review", func() error {
		order, err := values.read()
		order.Mode = start.Mode
		if expiry := widget.Read(expire, &err, widget.PositiveDuration); expiry != expiryOf(c.Snap, fleet.Order{}) {
			order.ExpireMS = expiry.Milliseconds() // the default is left to the station, whose pace may change
		}
		if err != nil {
			return err
		}
		return confirmOrder(c, targets, order)
	}, append(values.inputs, expire)...)})
}

// expiryOf is how long the station will try to deliver an order.
func expiryOf(s *fleet.Snapshot, order fleet.Order) time.Duration {
	return cmp.Or(time.Duration(order.ExpireMS)*time.Millisecond, s.Air().Pace.Expiry, fleet.DefaultExpiry)
}

// modeInputs are the inputs of one kind of command, and the function that reads them.
type modeInputs struct {
	inputs []*widget.Input
	read   func() (fleet.Order, error)
}

// navigateInputs asks for a position, starting from where the rover is.
func navigateInputs(c *ui.Console, rover codec.Name, start fleet.Order) modeInputs {
	settings := &c.Snap.Run.Config
	from := settings.Site
	if start.Lat != nil && start.Lon != nil {
		from, _ = codec.NewLocation(*start.Lat, *start.Lon) // it was checked when it was first given
	} else if r := c.Snap.Rover(rover); r != nil && r.Located {
		from = format.RoundToMetre(r.Location)
	}
	place, outside := widget.NewPositionInputs(from), widget.NewChoiceInput("outside fence", widget.Refuse, widget.Refuse, widget.Allow)
	fields := []*widget.Input{place.Lat, place.Lon}
	if len(settings.Fence) > 0 {
		fields = append(fields, outside)
	}
	return modeInputs{fields, func() (order fleet.Order, err error) {
		lat, lon := place.Read(&err)
		order = fleet.Order{Lat: &lat, Lon: &lon, OutsideFence: outside.Value() == widget.Allow}
		if target, _ := codec.NewLocation(lat, lon); err == nil && !order.OutsideFence && !settings.Fence.Contains(target) {
			err = widget.InputError{Input: outside, Err: errors.New("that is outside the fence: move it, or allow it here")}
		}
		return order, err
	}}
}

// waitInputs asks how long to wait, or until when.
func waitInputs(start fleet.Order) modeInputs {
	length := widget.NewTextInput("for", "10m", "From when the rover has it, such as 90s, 10m or 1h30m.")
	until := widget.NewTextInput("or until", "", "A time with its zone, such as 2030-05-17T14:00:00Z. It takes the place of the length.")
	if start.ForMS != nil {
		length.SetValue(format.ExactDuration(time.Duration(*start.ForMS) * time.Millisecond))
	} else if !start.Until.IsZero() {
		until.SetValue(start.Until.Format(time.RFC3339))
	}
	return modeInputs{[]*widget.Input{length, until}, func() (order fleet.Order, err error) {
		order.Until = widget.ReadOptional(until, &err, parse.Time)
		if until.Empty() {
			order.ForMS = new(widget.Read(length, &err, widget.PositiveDuration).Milliseconds())
		}
		return order, err
	}}
}

// levelInputs asks for the level of a recharge, or of a wait on a sensor.
func levelInputs(mode codec.Mode, start fleet.Order) modeInputs {
	sensor, _, isWait := mode.Threshold()
	text := ""
	if !isWait {
		sensor, text = codec.FieldCharge, "80"
	}
	if given := cmp.Or(start.Charge, start.Light, start.Temp, start.Wind); given != nil {
		text = format.Decimal(*given)
	}
	q := channel.BuiltIn().Named(sensor.String())
	low, high := sensor.Range()
	level := widget.NewTextInput(q.Label+", "+q.Unit, text, "From "+format.Decimal(low)+" to "+format.Decimal(high)+" "+q.Unit+".")
	return modeInputs{[]*widget.Input{level}, func() (order fleet.Order, err error) {
		switch value := widget.Read(level, &err, levelReader(sensor)); sensor {
		case codec.FieldCharge:
			order.Charge = value
		case codec.FieldLight:
			order.Light = value
		case codec.FieldWind:
			order.Wind = value
		default:
			order.Temp = value
		}
		return order, err
	}}
}

// levelReader makes a reader for a value of a command's field. It allows the unit after the number, and refuses a value
// outside the field's range.
func levelReader(field codec.Field) func(string) (*float64, error) {
	return func(text string) (*float64, error) {
		value, err := parse.Quantity(text, field.Unit())
		if err == nil {
			_, err = field.Encode(value)
		}
		return &value, err
	}
}
