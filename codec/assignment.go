package codec

import (
	"fmt"
	"math"
)

// Action is an instruction's type.
type Action uint8

// The actions.
const (
	ActionTravel Action = iota
	ActionExperiment
	ActionReturn
)

func (a Action) String() string { return nameOf(a, "travel", "experiment", "return") }

// MaxParams is the longest that an experiment's parameters can be, in bytes.
const MaxParams = math.MaxUint8

// Instruction is one step of an assignment.
type Instruction struct {
	Number   uint16
	Action   Action
	Mission  uint32
	Revision uint16

	Site Location // for ActionTravel

	Experiment  uint8 // this and the rest are for ActionExperiment
	Params      string
	Repetitions uint16
}

// Assignment is the work handed to a rover in one transfer.
type Assignment struct {
	Serial       uint64
	Instructions []Instruction
}

// Append appends the content of an assignment transfer.
func (a Assignment) Append(dst []byte) ([]byte, error) {
	if len(a.Instructions) > math.MaxUint16 {
		return dst, fmt.Errorf("%d instructions: an assignment holds up to %d", len(a.Instructions), math.MaxUint16)
	}
	out := appendUint(appendUint(dst, a.Serial, 8), uint16(len(a.Instructions)), 2)
	for _, in := range a.Instructions {
		out = append(appendUint(out, in.Number, 2), byte(in.Action))
		switch in.Action {
		case ActionTravel:
			out = in.Site.append(out)
		case ActionExperiment:
			var err error
			if out, err = appendExperiment(out, in.Experiment, in.Params); err != nil {
				return dst, fmt.Errorf("instruction %d: %w", in.Number, err)
			}
			out = appendUint(out, in.Repetitions, 2)
		case ActionReturn:
		default:
			return dst, fmt.Errorf("instruction %d has the unknown type %d", in.Number, in.Action)
		}
		out = appendUint(appendUint(out, in.Mission, 4), in.Revision, 2)
	}
	return out, nil
}

// DecodeAssignment reads the content of an assignment transfer.
func DecodeAssignment(content []byte) (Assignment, error) {
	r := reader{rest: content}
	a := Assignment{Serial: r.uint(8)}
	for count := r.uint16(); count > 0 && !r.short; count-- {
		in := Instruction{Number: r.uint16(), Action: Action(r.uint8())}
		switch in.Action {
		case ActionTravel:
			in.Site = r.location()
		case ActionExperiment:
			in.Experiment, in.Params = r.experiment()
			in.Repetitions = r.uint16()
		case ActionReturn:
		default:
			return Assignment{}, fmt.Errorf("instruction %d has the unknown type %d", in.Number, in.Action)
		}
		in.Mission, in.Revision = r.uint32(), r.uint16()
		a.Instructions = append(a.Instructions, in)
	}
	switch {
	case r.short:
		return Assignment{}, fmt.Errorf("the assignment is cut short at %d bytes", len(content))
	case len(r.rest) > 0:
		return Assignment{}, fmt.Errorf("%d bytes follow the assignment's last instruction", len(r.rest))
	}
	return a, nil
}

func appendExperiment(dst []byte, experiment uint8, params string) ([]byte, error) {
	if len(params) > MaxParams {
		return dst, fmt.Errorf("params of %d bytes: the limit is %d", len(params), MaxParams)
	}
	return append(append(dst, experiment, byte(len(params))), params...), nil
}

func (r *reader) experiment() (experiment uint8, params string) {
	return r.uint8(), string(r.bytes(int(r.uint8())))
}
