package station

import (
	"errors"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
)

// ErrInvalid is in the chain of an error that lies with the request, and not with the station.
var ErrInvalid = errors.New("invalid request")

type invalidError struct{ error }

func (e invalidError) Unwrap() []error { return []error{e.error, ErrInvalid} }

func invalid(err error) error {
	if err == nil {
		return nil
	}
	return invalidError{err}
}

var errStopped = errors.New("the station is stopping")

func notARover(name int) error {
	return invalid(fmt.Errorf("%d is not a rover: they are 1 to %d", name, codec.MaxRover))
}
