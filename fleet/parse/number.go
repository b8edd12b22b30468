package parse

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// Integer is any type that Whole can fill.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

var (
	// Both bound the length, since a big.Int takes quadratic time to read.
	decimalInteger  = regexp.MustCompile(`^[+-]?\d(_?\d){0,99}$`)
	prefixedInteger = regexp.MustCompile(`^[+-]?0[xob][\da-f_]{1,128}$`)
)

// Whole reads a whole number, such as 12, 012, 12.0, 1e3, 115_200 or 0x1f. A leading zero never means octal.
func Whole[N Integer](text string) (N, error) {
	number, err := bigInteger(text)
	if err != nil {
		return 0, err
	}
	if n := N(number.Int64()); number.Sign() < 0 && number.IsInt64() && n < 0 && int64(n) == number.Int64() {
		return n, nil
	}
	if n := N(number.Uint64()); number.IsUint64() && n >= 0 && uint64(n) == number.Uint64() {
		return n, nil
	}
	return 0, fmt.Errorf("%s is %w", textfile.Quote(text), ErrRange)
}

func bigInteger(text string) (*big.Int, error) {
	switch plain := normalize(text); {
	case decimalInteger.MatchString(plain):
		number, _ := new(big.Int).SetString(strings.ReplaceAll(plain, "_", ""), 10)
		return number, nil
	case prefixedInteger.MatchString(plain):
		if number, ok := new(big.Int).SetString(plain, 0); ok {
			return number, nil
		}
	}
	value, err := textfile.ParseNumber(text)
	switch {
	case err != nil:
		return nil, err
	case value != math.Trunc(value):
		return nil, fmt.Errorf("%s is not a whole number", strconv.FormatFloat(value, 'g', -1, 64))
	case math.Abs(value) > 1<<53: // beyond this, a float64 may not be the number that was typed
		return nil, fmt.Errorf("%s is %w", textfile.Quote(text), ErrRange)
	}
	return big.NewInt(int64(value)), nil
}

// Percent reads a number of percent, with or without its sign: 30 and 30% are both 30.
func Percent(text string) (float64, error) { return Quantity(text, "%") }

// Share reads a fraction of one, or a percentage with its sign: 0.3 and 30% are both 0.3.
func Share(text string) (float64, error) {
	if !strings.HasSuffix(normalize(text), "%") {
		return textfile.ParseSmallNumber(text)
	}
	percent, err := Percent(text)
	return math.Round(percent*1e10) / 1e12, err // rounded so that 7% is the same float64 as 0.07
}

// Quantity reads a number that may be followed by its unit, such as 15 m/s. It converts nothing, so it refuses any
// other unit.
func Quantity(text, unit string) (float64, error) {
	read, spellings := textfile.ParseNumber, []string{strings.ToLower(unit)}
	switch unit {
	case "%", "m/s": // never in the thousands, so a comma is always the decimal mark
		read = textfile.ParseSmallNumber
	case "°C":
		read, spellings = textfile.ParseSmallNumber, []string{"°c", "° c", "ºc", "℃", "c"}
	case "lux":
		spellings = append(spellings, "lx")
	}
	plain := normalize(text)
	for _, spelling := range spellings {
		if digits, found := strings.CutSuffix(plain, spelling); found && spelling != "" && digits != "" {
			return read(digits)
		}
	}
	value, err := read(text)
	if _, malformed := textfile.ParseSmallNumber(text); malformed != nil && unit != "" {
		err = fmt.Errorf("%w of %s", err, strings.Replace(unit, "%", "percent", 1))
	}
	return value, err
}
