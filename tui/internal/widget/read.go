package widget

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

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

// PositiveDuration reads a length of time of a millisecond or more.
func PositiveDuration(text string) (time.Duration, error) {
	length, err := parse.Duration(text)
	if err == nil && length < time.Millisecond {
		err = fmt.Errorf("%s is too short: give a length of time such as 90s or 10m", textfile.Quote(text))
	}
	return length, err
}

// Count reads a whole number from 1 up.
func Count(text string) (int, error) {
	n, err := parse.Whole[int](text)
	if err == nil && n < 1 {
		err = fmt.Errorf("%s is not a whole number from 1 up", textfile.Quote(text))
	}
	return n, err
}

// Path does what a shell would have done with ~, and with the quotes round a file that was dropped on the terminal.
func Path(typed string) string {
	path := strings.Trim(typed, ` "'`)
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return home + path[1:]
	}
	return path
}
