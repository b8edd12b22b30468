package channel

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Action defines one of the owner's actions. Its JSON is part of the capture format.
type Action struct {
	Number uint8  `json:"number"`
	Name   string `json:"name"`
	Fields Fields `json:"fields,omitempty"`
}

// Actions are all of the owner's actions.
type Actions []Action

// Named finds an action whatever the case of its name, or gives nil.
func (actions Actions) Named(name string) *Action {
	return actions.find(func(a Action) bool { return strings.EqualFold(a.Name, name) })
}

// Numbered finds an action, or gives nil.
func (actions Actions) Numbered(number uint8) *Action {
	return actions.find(func(a Action) bool { return a.Number == number })
}

// find passes over a definition that is not valid, as one from a damaged capture may be.
func (actions Actions) find(match func(Action) bool) *Action {
	if i := slices.IndexFunc(actions, match); i >= 0 && actions[i].Fields.valid() {
		return &actions[i]
	}
	return nil
}

// Encode checks what the operator gave, and packs it. Every field that is not optional needs a value within its range.
func (a *Action) Encode(given Values) ([]byte, error) {
	values := make([]float64, len(a.Fields))
	seen := make([]bool, len(a.Fields))
	for _, v := range given {
		i := slices.IndexFunc(a.Fields, func(f Field) bool { return strings.EqualFold(f.Name, v.Name) })
		switch {
		case i < 0:
			return nil, fmt.Errorf("%s has no field %q: %s", a.Name, v.Name, a.Usage())
		case seen[i]:
			return nil, fmt.Errorf("%s is given twice", a.Fields[i].Name)
		}
		var err error
		if values[i], err = a.Fields[i].Resolve(v); err != nil {
			return nil, err
		}
		seen[i] = true
	}
	for i := range a.Fields {
		switch f := &a.Fields[i]; {
		case seen[i]:
		case f.Optional:
			values[i] = math.NaN()
		default:
			return nil, fmt.Errorf("%s needs %s: %s", a.Name, f.Name, f.Choices())
		}
	}
	return a.Fields.Pack(nil, values), nil
}

// Decode reads an action's packed fields. A rover must refuse the action as unsupported if that fails:
// the station's definition is not the same as its own.
func (a *Action) Decode(packed []byte) (Values, error) {
	if size := a.Fields.Size(); len(packed) < size {
		return nil, fmt.Errorf("action %s is too short: it has %d of the %d bytes in its definition", a.Name, len(packed), size)
	}
	numbers := a.Fields.Unpack(nil, packed)
	for i, number := range numbers {
		// A value at the end of the range may have been rounded past it, so it is the raw numbers that must agree.
		if f := &a.Fields[i]; !f.Accepts(number) && f.decode(f.encode(number)) != number {
			return nil, f.rangeError(f.Describe(number))
		}
	}
	return a.Fields.Named(numbers), nil
}

// Usage says what the action takes: "it takes level (0 to 100 %)".
func (a *Action) Usage() string {
	if len(a.Fields) == 0 {
		return "it takes no values"
	}
	words := make([]string, len(a.Fields))
	for i := range a.Fields {
		words[i] = fmt.Sprintf("%s (%s)", a.Fields[i].Name, a.Fields[i].Choices())
	}
	return "it takes " + joinWords(words, "and")
}

// Describe puts what is on the wire into words: "lights: level 80 %".
func (a *Action) Describe(packed []byte) string {
	return strings.TrimSuffix(a.Name+": "+a.Fields.Describe(a.Fields.Unpack(nil, packed)), ": ")
}
