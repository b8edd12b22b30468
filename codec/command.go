package codec

import (
	"fmt"
	"slices"
	"strings"
)

// Command is a command frame, as it is on the wire.
type Command [21]byte

var commandLayout = newLayout("command", len(Command{}),
	FieldTime, FieldWaitCondition, FieldLight, FieldLon, FieldLat, FieldCharge,
	FieldAmbientTemp, FieldInternalTemp, FieldWind, FieldMode)

// Raw is a field's raw number.
func (c *Command) Raw(f Field) uint64 { return commandLayout.raw(c[:], f) }

// Value is a field's value, and whether it is valid.
func (c *Command) Value(f Field) (float64, bool) { return commandLayout.value(c[:], f) }

// Set writes a field, rounded as by Field.Encode.
func (c *Command) Set(f Field, value float64) error { return commandLayout.set(c[:], f, value) }

// Mode is what the command tells the rover to do. Past ModeWaitTime it is invalid.
func (c *Command) Mode() Mode { return Mode(c.Raw(FieldMode)) }

// Mode is a kind of command.
type Mode uint8

// The modes.
const (
	ModeNavigate Mode = iota
	ModeRecharge
	ModeWaitLightAbove
	ModeWaitLightBelow
	ModeWaitAmbientAbove
	ModeWaitAmbientBelow
	ModeWaitInternalAbove
	ModeWaitInternalBelow
	ModeWaitWindAbove
	ModeWaitWindBelow
	ModeWaitTime
)

var modeNames = []string{
	"navigate", "recharge", "wait-light-above", "wait-light-below", "wait-ambient-above", "wait-ambient-below",
	"wait-internal-above", "wait-internal-below", "wait-wind-above", "wait-wind-below", "wait-time",
}

func (m Mode) String() string { return nameOf(m, modeNames...) }

// ParseMode finds a mode by its String.
func ParseMode(name string) (Mode, error) {
	i := slices.Index(modeNames, name)
	if i < 0 {
		return 0, fmt.Errorf("mode %q is not one of %s", name, strings.Join(modeNames, ", "))
	}
	return Mode(i), nil
}

// Threshold says which field a wait on a sensor watches, and on which side it ends.
// For the other modes ok is false.
func (m Mode) Threshold() (field Field, above, ok bool) {
	if m < ModeWaitLightAbove || m > ModeWaitWindBelow {
		return 0, false, false
	}
	watched := [...]Field{FieldLight, FieldAmbientTemp, FieldInternalTemp, FieldWind}
	return watched[(m-ModeWaitLightAbove)/2], m%2 == 0, true
}

// Order is the arguments of a Command packet.
type Order struct {
	Serial      uint64
	Command     Command
	HasLocation bool
	Location    Location
}

// Target is where a navigate command leads: the location if there is one, or else the frame's position.
func (o *Order) Target() (Location, bool) {
	if o.HasLocation {
		return o.Location, o.Location.Valid()
	}
	return coarseLocation(o.Command.Raw(FieldLat), o.Command.Raw(FieldLon))
}

// Append appends the arguments of a Command.
func (o *Order) Append(dst []byte) []byte {
	dst = append(appendUint(dst, o.Serial, 8), o.Command[:]...)
	if o.HasLocation {
		dst = o.Location.append(dst)
	}
	return dst
}

// Order reads the arguments of a Command.
func (f Frame) Order() (order Order) {
	r := reader{rest: f.Args}
	order.Serial = r.uint(8)
	copy(order.Command[:], r.bytes(len(order.Command)))
	if len(r.rest) >= locationLen {
		order.HasLocation, order.Location = true, r.location()
	}
	return order
}
