// Package channel declares the values that rovers report, and packs those that the fleet's owner defines.
//
// A [Field] is one number in a packet. The owner's [Packet] and [Action] are lists of fields. A [Table] joins the fields of
// the owner's packets to the built-in channels, and is what screens, alarms, exports and metrics are derived from.
//
// A value is a float64 in the field's unit. NaN means unknown, and a state's value is its index.
package channel

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// Field is one number in a packet or an action. Its JSON is part of the capture format.
type Field struct {
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	// Either Bits or Type is set. Bits is the width of an unsigned number that follows the previous field directly.
	Bits int `json:"bits,omitempty"`
	// Type is one of Types. Such a field starts at the next whole byte.
	Type string `json:"type,omitempty"`
	// The raw number is nearest((value + Offset) × Scale). A Scale of zero means 1.
	Offset float64 `json:"offset,omitempty"`
	Scale  float64 `json:"scale,omitempty"`
	// Optional gives up one raw number to mean unknown: all ones, or the lowest of a signed type. A float has NaN anyway.
	Optional bool `json:"optional,omitempty"`
	// Min and Max narrow the values that may be sent.
	Min *float64 `json:"min,omitempty"`
	Max *float64 `json:"max,omitempty"`
	// States name the raw numbers from 0 up.
	States []State `json:"states,omitempty"`
}

// State names one value of a field.
type State struct {
	Name string `json:"name"`
	// Severity is that of the alarm that the state raises: "warning", "critical", or "" for none.
	Severity string `json:"severity,omitempty"`
}

// Types lists the types that a field may have.
func Types() []string {
	return []string{"u8", "i8", "u16le", "u16be", "i16le", "i16be", "u32le", "u32be", "i32le", "i32be", "f32le", "f32be", "f64le", "f64be"}
}

// Width is the field's size in bits.
func (f *Field) Width() int {
	if len(f.Type) < 2 {
		return f.Bits
	}
	switch f.Type[1] {
	case '8':
		return 8
	case '1':
		return 16
	case '3':
		return 32
	}
	return 64
}

func (f *Field) isFloat() bool        { return strings.HasPrefix(f.Type, "f") }
func (f *Field) isSigned() bool       { return strings.HasPrefix(f.Type, "i") }
func (f *Field) isLittleEndian() bool { return strings.HasSuffix(f.Type, "le") }

// canBeUnknown reports whether the field has a raw number that means unknown.
func (f *Field) canBeUnknown() bool { return f.Optional || f.isFloat() }

func (f *Field) scale() float64 {
	if f.Scale == 0 {
		return 1
	}
	return f.Scale
}

// rawRange gives the lowest and the highest raw number that is a value of an integer field.
func (f *Field) rawRange() (low, high int64) {
	low, high = 0, 1<<f.Width()-1
	if f.isSigned() {
		low, high = -(high/2 + 1), high/2
	}
	switch {
	case f.Optional && f.isSigned():
		low++
	case f.Optional:
		high--
	}
	return low, high
}

// capacity gives the least and the greatest value that the field's bits hold.
func (f *Field) capacity() (low, high float64) {
	if !f.isFloat() {
		first, last := f.rawRange()
		return f.unscale(float64(first)), f.unscale(float64(last))
	}
	most := math.MaxFloat64
	if f.Width() == 32 {
		most = math.MaxFloat32
	}
	return max(-most/f.scale()-f.Offset, -math.MaxFloat64), min(most/f.scale()-f.Offset, math.MaxFloat64)
}

// Range gives the least and the greatest value that may be sent.
func (f *Field) Range() (low, high float64) {
	if len(f.States) > 0 {
		return 0, float64(len(f.States) - 1)
	}
	low, high = f.capacity()
	if f.Min != nil {
		low = *f.Min
	}
	if f.Max != nil {
		high = *f.Max
	}
	return low, high
}

// unscale gives the value of a raw number, as the float that is nearest to its decimal.
func (f *Field) unscale(raw float64) float64 {
	scale := f.scale()
	bias := float64(f.Offset * scale) // the conversion forbids a fused multiply-add
	if scale == math.Trunc(scale) && bias == math.Trunc(bias) {
		return (raw - bias) / scale
	}
	// A scale such as 0.1 is not exact as a float, so the digits that its error reaches are rounded away.
	const goodDigits = 15
	quotient := raw / scale
	decimals := goodDigits - 1 - math.Floor(math.Log10(max(math.Abs(quotient), math.Abs(f.Offset))))
	if decimals < 0 || decimals > 22 { // 10²² is the last power of ten that a float holds exactly
		return quotient - f.Offset
	}
	power := math.Pow10(int(decimals))
	return math.Round((quotient-f.Offset)*power) / power
}

// decode gives the value of the field's bits.
func (f *Field) decode(bits uint64) float64 {
	var raw float64
	switch width := f.Width(); {
	case !f.isFloat():
		whole := int64(bits)
		if f.isSigned() {
			whole = whole << (64 - width) >> (64 - width)
		}
		if low, high := f.rawRange(); whole < low || whole > high {
			return math.NaN()
		}
		raw = float64(whole)
	case width == 32:
		// Going by way of the shortest decimal keeps 0.1 from becoming 0.10000000149.
		var text [32]byte
		shortest := strconv.AppendFloat(text[:0], float64(math.Float32frombits(uint32(bits))), 'e', -1, 32)
		raw, _ = strconv.ParseFloat(string(shortest), 64)
	default:
		raw = math.Float64frombits(bits)
	}
	if value := f.unscale(raw); !math.IsInf(value, 0) {
		return value + 0 // adding 0 turns -0 into 0
	}
	return math.NaN()
}

// encode gives the field's bits for a value. A value outside the range becomes the nearest end of it.
// NaN gives all ones if the field cannot be unknown.
func (f *Field) encode(value float64) uint64 {
	low, high := f.Range()
	value = min(max(value, low), high)
	switch width := f.Width(); {
	case f.isFloat() && width == 32:
		return uint64(math.Float32bits(float32((value+f.Offset)*f.scale()) + 0)) // adding 0 turns -0 into 0
	case f.isFloat():
		return math.Float64bits((value + f.Offset) * f.scale())
	case math.IsNaN(value) && f.isSigned():
		return 1 << (width - 1)
	case math.IsNaN(value):
		return 1<<width - 1
	default:
		first, last := f.rawRange()
		return uint64(min(max(f.nearest(value), first), last)) & (1<<width - 1)
	}
}

// nearest rounds (value + offset) × scale, halves up. Near a half, where the floats' own error could decide,
// it works from the shortest decimals of the three.
func (f *Field) nearest(value float64) int64 {
	scaled := float64((value + f.Offset) * f.scale())
	whole := math.Floor(scaled)
	doubt := 1e-14 * (math.Abs(value) + math.Abs(f.Offset)) * f.scale()
	if fraction := scaled - whole; math.Abs(fraction-0.5) > doubt {
		return int64(whole + math.Round(fraction))
	}
	decimal := func(v float64) *big.Rat {
		r, _ := new(big.Rat).SetString(strconv.FormatFloat(v, 'e', -1, 64))
		return r
	}
	exact := decimal(value)
	exact.Add(exact, decimal(f.Offset)).Mul(exact, decimal(f.scale())).Add(exact, big.NewRat(1, 2))
	return new(big.Int).Div(exact.Num(), exact.Denom()).Int64()
}

// State gives the state that a value stands for, if the field names one.
func (f *Field) State(value float64) (State, bool) {
	if !(value >= 0 && value < float64(len(f.States))) {
		return State{}, false
	}
	return f.States[int(value)], true
}

// StateNamed gives the value of a state, whatever the case of its name.
func (f *Field) StateNamed(name string) (value float64, ok bool) {
	i := slices.IndexFunc(f.States, func(s State) bool { return strings.EqualFold(s.Name, name) })
	return float64(i), i >= 0
}

// Text writes a value without its unit: a state's name, a number with all its digits, or "" if it is unknown.
func (f *Field) Text(value float64) string {
	if state, named := f.State(value); named {
		return state.Name
	}
	if math.IsNaN(value) {
		return ""
	}
	return decimalText(value)
}

// Describe writes a value for a sentence: "41.5 %", "down" or "unknown".
func (f *Field) Describe(value float64) string {
	if math.IsNaN(value) {
		return "unknown"
	}
	return strings.TrimSpace(f.Text(value) + " " + f.Unit)
}

// Choices says which values may be sent: "0 to 100 %", or "stowed, moving or down".
func (f *Field) Choices() string {
	switch {
	case len(f.States) > 0:
		names := make([]string, len(f.States))
		for i, state := range f.States {
			names[i] = state.Name
		}
		return joinWords(names, "or")
	case f.isFloat() && f.Min == nil && f.Max == nil:
		return strings.TrimSuffix("any number of "+f.Unit, " of ")
	}
	low, high := f.Range()
	return strings.TrimSpace(fmt.Sprintf("%s to %s %s", decimalText(low), decimalText(high), f.Unit))
}

// Accepts reports whether a value may be sent just as it is, apart from rounding.
func (f *Field) Accepts(value float64) bool {
	if math.IsNaN(value) {
		return f.Optional
	}
	low, high := f.Range()
	return value >= low && value <= high && (len(f.States) == 0 || value == math.Trunc(value))
}

// decimalText writes a number with all its digits, and with an exponent only if it would be very long.
func decimalText(value float64) string { return string(appendDecimal(make([]byte, 0, 32), value)) }

func appendDecimal(dst []byte, value float64) []byte {
	if size := math.Abs(value); size != 0 && (size < 1e-9 || size >= 1e18) {
		return strconv.AppendFloat(dst, value, 'g', -1, 64)
	}
	return strconv.AppendFloat(dst, value, 'f', -1, 64)
}

// joinWords lists words as in "a, b or c".
func joinWords(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}
