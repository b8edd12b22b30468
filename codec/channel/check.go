package channel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of the owner's definitions.
const (
	MaxChannels = 1000 // in all packets together
	MaxBits     = 48   // of a field that has no type
	MaxStates   = 256  // of one field
	MaxName     = 40   // characters
)

// CheckName checks the name of a packet, an action or a field. These names become JSON members and words of a command line.
func CheckName(name string) error {
	first, _ := utf8.DecodeRuneInString(name)
	foreign := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-.", r)
	}
	switch {
	case name == "":
		return errors.New("the name is missing")
	case utf8.RuneCountInString(name) > MaxName:
		return fmt.Errorf("the name is longer than the limit of %d characters", MaxName)
	case !unicode.IsLetter(first) || strings.ContainsFunc(name, foreign):
		return fmt.Errorf("the name %q must start with a letter, and hold only letters, digits, _, - and points", name)
	}
	return nil
}

// Check says what is wrong with a field's definition, if anything is.
func (f *Field) Check() error {
	if err := CheckName(f.Name); err != nil {
		return err
	}
	for _, check := range []func() error{f.checkCoding, f.checkStates, f.checkRange} {
		if err := check(); err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return nil
}

func (f *Field) checkCoding() error {
	const largest = 1e12
	switch {
	case f.Bits != 0 && f.Type != "":
		return errors.New("give either bits or type, not both")
	case f.Bits == 0 && f.Type == "":
		return errors.New("give its size, as bits or as a type")
	case f.Type == "" && (f.Bits < 1 || f.Bits > MaxBits):
		return fmt.Errorf("bits %d is out of range: 1 to %d", f.Bits, MaxBits)
	case f.Type != "" && !slices.Contains(Types(), f.Type):
		return fmt.Errorf("type %q is not one of %s", f.Type, strings.Join(Types(), ", "))
	case !(f.scale() >= 1/largest && f.scale() <= largest):
		return fmt.Errorf("scale %v is out of range: 1e-12 to 1e12", f.Scale)
	case !(math.Abs(f.Offset) <= largest):
		return fmt.Errorf("offset %v is out of range: -1e12 to 1e12", f.Offset)
	case f.Bits == 1 && f.Optional:
		return errors.New("an optional field needs at least 2 bits, since all ones means unknown")
	}
	return nil
}

// sizeText names the field's size for a message: "7 bits" or "an optional u8".
func (f *Field) sizeText() string {
	size := f.Type
	if f.Bits == 1 {
		size = "1 bit"
	} else if size == "" {
		size = fmt.Sprint(f.Bits, " bits")
	}
	if f.Optional && !f.isFloat() {
		size += ", less the number that means unknown"
	}
	return size
}

func (f *Field) checkStates() error {
	switch {
	case len(f.States) == 0:
		return nil
	case f.isFloat():
		return fmt.Errorf("states need whole numbers, not %s", f.Type)
	case f.Offset != 0 || f.scale() != 1 || f.Min != nil || f.Max != nil || f.Unit != "":
		return errors.New("a field with states has no unit, offset, scale, min or max")
	case len(f.States) > MaxStates:
		return fmt.Errorf("it has %d states, and the limit is %d", len(f.States), MaxStates)
	}
	if _, last := f.rawRange(); int64(len(f.States)) > last+1 {
		return fmt.Errorf("%d states do not fit in %s: there is room for %d", len(f.States), f.sizeText(), last+1)
	}
	for i, state := range f.States {
		switch first, _ := f.StateNamed(state.Name); {
		case state.Name == "":
			return fmt.Errorf("state %d has no name", i)
		case int(first) != i:
			return fmt.Errorf("two states are called %s", state.Name)
		}
	}
	return nil
}

func (f *Field) checkRange() error {
	least, most := f.capacity()
	switch low, high := f.Range(); {
	case !(low >= least && low <= most && high >= least && high <= most):
		return fmt.Errorf("the range %s to %s does not fit in %s: there is room for %s to %s",
			decimalText(low), decimalText(high), f.sizeText(), decimalText(least), decimalText(most))
	case low > high:
		return fmt.Errorf("min %s is above max %s", decimalText(low), decimalText(high))
	}
	return nil
}

// valid reports whether every field passes Check, and so can be packed and unpacked.
func (fields Fields) valid() bool {
	return !slices.ContainsFunc(fields, func(f Field) bool { return f.Check() != nil })
}
