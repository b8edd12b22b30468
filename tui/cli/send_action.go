package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// actionFlags give the values of one of the owner's actions.
type actionFlags struct {
	Set []string `sep:"none" placeholder:"NAME=VALUE" help:"For an action in the config: one field's value. Repeat it for each field."`
}

// addValues puts the --set flags into an order. The station checks them, since the definitions in force are its own.
func (f actionFlags) addValues(order *fleet.Order) error {
	if len(f.Set) == 0 {
		return nil
	}
	if !order.IsAction() {
		return fmt.Errorf("--set is for the actions in the config, and %s is a built-in command", order.Mode)
	}
	order.Set = new(channel.Values)
	for _, flag := range f.Set {
		// A comma parts two settings, unless it is a decimal comma or belongs to a state's name.
		settings := strings.Split(flag, ",")
		if slices.ContainsFunc(settings, func(s string) bool { return !strings.Contains(s, "=") }) {
			settings = []string{flag}
		}
		for _, setting := range settings {
			name, text, found := strings.Cut(setting, "=")
			if !found {
				return fmt.Errorf("--set %s must be NAME=VALUE, such as level=80", textfile.Quote(setting))
			}
			*order.Set = append(*order.Set, typedValue(strings.TrimSpace(name), strings.TrimSpace(text)))
		}
	}
	return nil
}

// typedValue keeps a plain number as a number, and any other text as it is for the station to read.
func typedValue(name, text string) channel.Value {
	number, err := strconv.ParseFloat(text, 64)
	if err == nil && !math.IsInf(number, 0) && text == strconv.FormatFloat(number, 'f', -1, 64) {
		return channel.Value{Name: name, Number: number}
	}
	return channel.Value{Name: name, State: text, Number: math.NaN()}
}

// actionFault judges an order for an action by the config file, for when no station could be asked.
// It returns the order's fault if it has one, and otherwise stationErr.
func actionFault(e *env, order fleet.Order, stationErr error) error {
	if !order.IsAction() {
		return stationErr
	}
	settings, err := e.settings()
	if err != nil {
		return stationErr
	}
	if _, _, err := order.WireAction(settings.Actions); err != nil {
		return badInput(err)
	}
	return stationErr
}
