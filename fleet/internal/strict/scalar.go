package strict

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/roverdeck/roverdeck/link/textfile"
)

type integer interface {
	~int | ~int64 | ~uint8 | ~uint16
}

// Scalar hands the text of a single value to parse, whose error must name what it is about.
func Scalar(parse func(text string) error) Reader {
	return named(func(_, text string) error { return parse(text) })
}

func named(parse func(name, text string) error) Reader {
	return func(v Value) error {
		if v.kind != scalar {
			return v.wrongKind("a single value")
		}
		return parse(v.subject(), Trim(v.text))
	}
}

// Parsed stores what parse makes of a single value.
func Parsed[T any](to *T, parse func(text string) (T, error)) Reader {
	return Scalar(func(text string) (err error) {
		*to, err = parse(text)
		return err
	})
}

// Optional stores a value where nil means that it was not given.
func Optional[T any](to **T, read func(*T) Reader) Reader {
	return func(v Value) error {
		*to = new(T)
		return read(*to)(v)
	}
}

// Name reads text that is for people, with its spacing and accents evened out so that what looks the same is the same.
func Name(to *string, most int) Reader {
	return func(v Value) error {
		v.text = norm.NFC.String(strings.Join(strings.Fields(v.text), " "))
		return Text(to, most)(v)
	}
}

// Text reads one line of up to most characters, fit to show in a terminal.
func Text(to *string, most int) Reader {
	return named(func(name, text string) error {
		switch {
		case utf8.RuneCountInString(text) > most:
			return fmt.Errorf("%s is longer than the limit of %d characters", name, most)
		case textfile.Printable(text) != text:
			return fmt.Errorf("%s %s has a line break or a control character", name, textfile.Quote(text))
		}
		*to = text
		return nil
	})
}

// OneOf reads one of some words.
func OneOf[T ~string](to *T, words ...string) Reader {
	return named(func(name, text string) error {
		if i := slices.IndexFunc(words, func(word string) bool { return Fold(word) == Fold(text) }); i >= 0 {
			*to = T(words[i])
			return nil
		}
		if nearest := Nearest(text, words); nearest != "" {
			return fmt.Errorf("unknown %s %s: did you mean %s?", name, textfile.Quote(text), nearest)
		}
		return fmt.Errorf("unknown %s %s: it is one of %s", name, textfile.Quote(text), strings.Join(words, ", "))
	})
}

// Bool reads true or false, yes or no, on or off, 1 or 0.
func Bool(to *bool) Reader {
	return named(func(name, text string) error {
		switch strings.ToLower(text) {
		case "true", "yes", "y", "on", "1":
			*to = true
		case "false", "no", "n", "off", "0":
			*to = false
		default:
			return fmt.Errorf("%s %s is neither true nor false", name, textfile.Quote(text))
		}
		return nil
	})
}

// Number reads a number from low to high.
func Number(to *float64, low, high float64) Reader {
	return named(func(name, text string) (err error) {
		*to, err = number(name, text, low, high)
		return err
	})
}

// Int reads a whole number from low to high.
func Int[N integer](to *N, low, high N) Reader {
	return named(func(name, text string) error {
		value, err := number(name, text, float64(low), float64(high))
		if err != nil {
			return err
		}
		if value != math.Trunc(value) {
			return fmt.Errorf("%s %s is not a whole number", name, Decimal(value))
		}
		*to = N(value)
		return nil
	})
}

func number(name, text string, low, high float64) (float64, error) {
	parse := textfile.ParseNumber
	if low > -1000 && high < 1000 {
		parse = textfile.ParseSmallNumber
	}
	value, err := parse(text)
	if err != nil {
		return 0, fmt.Errorf("%s %w", name, err)
	}
	if value < low || value > high {
		return 0, fmt.Errorf("%s %s is out of range: %s to %s", name, Decimal(value), Decimal(low), Decimal(high))
	}
	return value, nil
}

// Share reads a number from 0 to 1, or a percentage with its sign.
func Share(to *float64) Reader {
	return named(func(name, text string) error {
		digits, percent := strings.CutSuffix(text, "%")
		value, err := textfile.ParseSmallNumber(digits)
		if err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
		if percent {
			value = math.Round(value*1e10) / 1e12 // so that 7% is the same number as 0.07
		}
		if value < 0 || value > 1 {
			return fmt.Errorf("%s %s is out of range: 0 to 1, or 0%% to 100%% with the sign", name, text)
		}
		*to = value
		return nil
	})
}

// Decimal writes a number as it is read back, with no exponent unless it would be long.
func Decimal(value float64) string {
	if text := strconv.FormatFloat(value, 'f', -1, 64); len(text) <= 24 {
		return text
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// Version reads the version of a file's format. There has been only the one.
func Version(v Value) error {
	var version int
	if err := Int(&version, 1, 999).Read(v); err != nil || version == 1 {
		return err
	}
	return fmt.Errorf("the file is of version %d, and this roverdeck reads version 1: use a newer roverdeck", version)
}
