package codec

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
)

// Field is a quantity in a status frame or a command frame.
type Field uint8

// The fields. The status frame's come first, in its order.
const (
	FieldTime Field = iota
	FieldLight
	FieldLon
	FieldLat
	FieldWind
	FieldElevation
	FieldInternalTemp
	FieldSubsystem
	FieldSubsystemCode
	FieldHours
	FieldAmbientTemp
	FieldCharge
	FieldAlert
	FieldWaitCondition
	FieldMode
	fieldCount
)

// quantity is a field's coding: raw = nearest((value + offset) × scale).
type quantity struct {
	name, unit    string
	bits          uint
	offset, scale int64
	maxRaw        uint64
}

// quantities has a row for every value of Field, so that no lookup can panic.
var quantities = [256]quantity{
	FieldTime:          {"time_ms", "ms", 48, 0, 1, 1<<48 - 1},
	FieldLight:         {"light", "lux", 16, 0, 1, 1<<16 - 1},
	FieldLon:           {"lon", "°", 16, 180, 100, 36000},
	FieldLat:           {"lat", "°", 15, 90, 100, 18000},
	FieldWind:          {"wind", "m/s", 9, 0, 2, 1<<9 - 1},
	FieldElevation:     {"elevation", "m", 15, 200, 2, 1<<15 - 1},
	FieldInternalTemp:  {"internal_temp", "°C", 9, 50, 2, 1<<9 - 1},
	FieldSubsystem:     {"subsystem", "", 10, 0, 1, 1<<10 - 1},
	FieldSubsystemCode: {"subsystem_code", "", 6, 0, 1, 1<<6 - 1},
	FieldHours:         {"hours", "h", 20, 0, 1, 1<<20 - 1},
	FieldAmbientTemp:   {"ambient_temp", "°C", 10, 200, 2, 1<<10 - 1},
	FieldCharge:        {"charge", "%", 9, 0, 4, 400},
	FieldAlert:         {"alert", "", 1, 0, 1, 1},
	FieldWaitCondition: {"wait_condition", "", 32, 0, 1, 1<<32 - 1},
	FieldMode:          {"mode", "", 4, 0, 1, uint64(ModeWaitTime)},
}

const (
	lightSignificandBits = 14
	lightSignificandMax  = 1<<lightSignificandBits - 1
)

// String is the field's name in JSON and CSV.
func (f Field) String() string { return quantities[f].name }

// Unit is the field's unit, or "" for a plain number.
func (f Field) Unit() string { return quantities[f].unit }

// FieldNamed finds a field by its String.
func FieldNamed(name string) (Field, bool) {
	for f := range fieldCount {
		if f.String() == name {
			return f, true
		}
	}
	return 0, false
}

// Range is the least and the greatest value that the field holds.
func (f Field) Range() (low, high float64) {
	low, _ = f.Decode(0)
	high, _ = f.Decode(quantities[f].maxRaw)
	return low, high
}

// Decode gives the value of a raw number, and whether it is within the field's range.
func (f Field) Decode(raw uint64) (value float64, valid bool) {
	q := &quantities[f]
	switch {
	case raw > q.maxRaw || q.scale == 0:
		return 0, false
	case f == FieldLight:
		return float64(lux(raw)), true
	}
	// One division of whole numbers gives the float nearest to the decimal.
	return float64(int64(raw)-q.offset*q.scale) / float64(q.scale), true
}

func lux(raw uint64) int64 { return int64(raw & lightSignificandMax << (raw >> lightSignificandBits)) }

// Encode gives the raw number nearest to value, halves up, going by its shortest decimal form:
// 18.385 gives 18.39. A value outside the range is an error.
func (f Field) Encode(value float64) (uint64, error) {
	if low, high := f.Range(); !(value >= low && value <= high) || f >= fieldCount {
		return 0, f.rangeError(strconv.FormatFloat(value, 'f', -1, 64))
	}
	if f != FieldLight {
		q := &quantities[f]
		return uint64(nearest(value, q.scale) + q.offset*q.scale), nil
	}
	for exponent := uint64(0); ; exponent++ {
		if significand := uint64(math.Round(value / float64(uint(1)<<exponent))); significand <= lightSignificandMax {
			return exponent<<lightSignificandBits | significand, nil
		}
	}
}

func (f Field) rangeError(value string) error {
	const longest = 40
	if len(value) > longest {
		value = value[:longest] + "..."
	}
	low, high := f.Range()
	text := fmt.Sprintf("%s %s is out of range: %s to %s", f, value,
		strconv.FormatFloat(low, 'f', -1, 64), strconv.FormatFloat(high, 'f', -1, 64))
	if unit := f.Unit(); unit != "" {
		return fmt.Errorf("%s %s", text, unit)
	}
	return fmt.Errorf("%s", text)
}

// nearest rounds value × scale, halves up. Near a half, where the float's own error could decide,
// it works from the shortest decimal that gives value.
func nearest(value float64, scale int64) int64 {
	scaled := float64(value * float64(scale)) // the conversion forbids a fused multiply-add
	whole := math.Floor(scaled)
	if fraction := scaled - whole; math.Abs(fraction-0.5) > 1e-4 {
		return int64(whole + math.Round(fraction))
	}
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(value, 'f', -1, 64))
	exact.Mul(exact, big.NewRat(scale, 1)).Add(exact, big.NewRat(1, 2))
	return new(big.Int).Div(exact.Num(), exact.Denom()).Int64()
}

// AppendText appends the value of a raw number as its shortest decimal, or nothing if it is invalid.
func (f Field) AppendText(dst []byte, raw uint64) []byte {
	q := &quantities[f]
	switch {
	case raw > q.maxRaw || q.scale == 0:
		return dst
	case f == FieldLight:
		return strconv.AppendInt(dst, lux(raw), 10)
	case q.scale == 1:
		return strconv.AppendUint(dst, raw, 10)
	}
	// Every scale divides 100, so two decimals are exact.
	hundredths := int64(uint32(raw)*100/uint32(q.scale)) - q.offset*100
	if hundredths < 0 {
		dst, hundredths = append(dst, '-'), -hundredths
	}
	dst = strconv.AppendInt(dst, hundredths/100, 10)
	tens, ones := byte(hundredths/10%10), byte(hundredths%10)
	switch {
	case ones != 0:
		return append(dst, '.', '0'+tens, '0'+ones)
	case tens != 0:
		return append(dst, '.', '0'+tens)
	}
	return dst
}
