package widget

import "strings"

// An InputError is a fault in one input. A form moves the focus there.
type InputError struct {
	Input *Input
	Err   error
}

func (e InputError) Error() string { return e.Err.Error() }

// Read parses an input, and stores any fault in *err. It does nothing if *err is already set, so a form can read all
// its inputs and then check once.
func Read[T any](in *Input, err *error, parse func(string) (T, error)) (value T) {
	if *err != nil {
		return value
	}
	value, fault := parse(strings.TrimSpace(in.Value()))
	if fault != nil {
		*err = InputError{in, fault}
	}
	return value
}

// ReadOptional is Read for an input that may be left empty, which gives the zero value.
func ReadOptional[T any](in *Input, err *error, parse func(string) (T, error)) (value T) {
	if in.Empty() {
		return value
	}
	return Read(in, err, parse)
}
