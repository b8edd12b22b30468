package fleet

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/parse"
)

// WireAction checks an order for an action against the definitions. It gives what would be sent, but for the serial,
// and the same in words. A value in Set may also be text as it was typed, such as "80%".
func (o Order) WireAction(actions channel.Actions) (wire codec.ActionOrder, summary string, err error) {
	action := actions.Named(o.Mode)
	switch {
	case action == nil:
		return wire, "", unknownMode(o.Mode, actions)
	case o.Lat != nil || o.Lon != nil || o.Charge != nil || o.Light != nil || o.Temp != nil || o.Wind != nil || o.ForMS != nil || !o.Until.IsZero():
		return wire, "", fmt.Errorf("%s is an action, so its values are given with set: %s", action.Name, action.Usage())
	case o.ExpireMS < 0 || o.ExpireMS > math.MaxUint32:
		return wire, "", errors.New("expire must be more than 0 and at most 49 days")
	}
	var values channel.Values
	if o.Set != nil {
		values = append(values, *o.Set...)
	}
	for i, v := range values {
		for j := range action.Fields {
			if f := &action.Fields[j]; v.State != "" && strings.EqualFold(f.Name, v.Name) {
				if values[i], err = parse.FieldValue(v.State, f); err != nil {
					return wire, "", err
				}
			}
		}
	}
	packed, err := action.Encode(values)
	if err != nil {
		return wire, "", err
	}
	return codec.ActionOrder{Number: action.Number, Fields: packed}, action.Describe(packed), nil
}

// unknownMode lists all that an order's Mode may be.
func unknownMode(mode string, actions channel.Actions) error {
	_, err := Order{Mode: mode}.Wire(time.Time{})
	if len(actions) == 0 {
		return err
	}
	names := make([]string, len(actions))
	for i := range actions {
		names[i] = actions[i].Name
	}
	return fmt.Errorf("%w; the actions are %s", err, strings.Join(names, ", "))
}
