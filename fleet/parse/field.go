package parse

import (
	"fmt"
	"math"
	"strings"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// FieldValue reads a value for a field of one of the owner's packets or actions, and checks it against the field's range.
// It takes a state's name, a number with or without the field's unit, and on or off for a field of one bit.
// Empty text, null and unknown leave the value unknown, which only an optional field allows.
func FieldValue(text string, f *channel.Field) (channel.Value, error) {
	if number, named := f.StateNamed(text); named {
		return f.Named(number), nil
	}
	for i, state := range f.States {
		if Fold(state.Name) == Fold(text) {
			return f.Named(float64(i)), nil
		}
	}
	number, err := fieldNumber(text, f)
	if err != nil {
		return channel.Value{}, fmt.Errorf("%s cannot be %s: it takes %s", f.Name, textfile.Quote(text), f.Choices())
	}
	number, err = f.Resolve(channel.Value{Number: number})
	return f.Named(number), err
}

func fieldNumber(text string, f *channel.Field) (float64, error) {
	isSwitch := f.Bits == 1 && len(f.States) == 0
	switch word := normalize(text); {
	case word == "" || word == "null" || word == "unknown":
		return math.NaN(), nil
	case isSwitch && (word == "on" || word == "true" || word == "yes"):
		return 1, nil
	case isSwitch && (word == "off" || word == "false" || word == "no"):
		return 0, nil
	case strings.HasPrefix(word, "0x") || strings.HasPrefix(word, "0b"):
		whole, err := Whole[int64](word)
		return float64(whole), err
	}
	return Quantity(text, f.Unit)
}
