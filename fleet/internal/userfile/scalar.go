package userfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// Scalar hands the text of a single value to read, whose error must name what it is about.
func Scalar(read func(text string) error) Reader {
	return named(func(_, text string) error { return read(text) })
}

// named is Scalar for a function that puts the key's name into its errors.
func named(read func(name, text string) error) Reader {
	return func(v Value) error {
		if v.kind != scalar {
			return v.wrongKind("a single value")
		}
		return read(v.subject(), Trim(v.text))
	}
}

// Parsed stores what read makes of a single value.
func Parsed[T any](to *T, read func(text string) (T, error)) Reader {
	return Scalar(func(text string) (err error) {
		*to, err = read(text)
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
	if low > -1000 && high < 1000 {
		return number(to, textfile.ParseSmallNumber, low, high)
	}
	return number(to, textfile.ParseNumber, low, high)
}

// Quantity reads a number from low to high that may be followed by its unit, like 15 m/s or 30%.
func Quantity(to *float64, unit string, low, high float64) Reader {
	return number(to, func(text string) (float64, error) {
		if value, err := textfile.ParseSmallNumber(text); err == nil && low > -1000 && high < 1000 {
			return value, nil
		}
		return parse.Quantity(text, unit)
	}, low, high)
}

// Percent reads a number of percent from 0 to 100, with or without the sign.
func Percent(to *float64) Reader { return Quantity(to, "%", 0, 100) }

func number(to *float64, read func(string) (float64, error), low, high float64) Reader {
	return named(func(name, text string) error {
		value, err := read(text)
		if err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
		if value < low || value > high {
			return fmt.Errorf("%s %s is out of range: %s to %s", name, Decimal(value), Decimal(low), Decimal(high))
		}
		*to = value
		return nil
	})
}

// Int reads a whole number from low to high.
func Int[N parse.Integer](to *N, low, high N) Reader {
	return named(func(name, text string) error {
		value, err := parse.Whole[N](text)
		if small, smallErr := textfile.ParseSmallNumber(text); err != nil && smallErr == nil && int64(high) < 1000 {
			value, err = parse.Whole[N](Decimal(small)) // with no thousands in range, 2,000 can only be 2
		}
		switch {
		case errors.Is(err, parse.ErrRange), err == nil && (value < low || value > high):
			return fmt.Errorf("%s %s is out of range: %d to %d", name, textfile.Printable(text), low, high)
		case err != nil:
			return fmt.Errorf("%s %w", name, err)
		}
		*to = value
		return nil
	})
}

// Share reads a number from 0 to 1, or a percentage with its sign.
func Share(to *float64) Reader {
	return named(func(name, text string) error {
		value, err := parse.Share(text)
		if err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
		if value < 0 || value > 1 {
			return fmt.Errorf("%s %s is out of range: 0 to 1, or 0%% to 100%% with the sign", name, text)
		}
		*to = value
		return nil
	})
}

// Rover reads one rover, by its number or by one of the names, which may be nil.
func Rover(to *int, names map[codec.Name]string) Reader {
	return Scalar(func(text string) error {
		rover, err := parse.Rover(text, names)
		*to = int(rover)
		return err
	})
}

// Rovers appends the rovers of a list, or of a single value such as "3, 7". It looks at names only when it reads,
// so an earlier key of the same file may fill them in.
func Rovers(to *[]int, names *map[codec.Name]string) Reader {
	item := Scalar(func(text string) error {
		rovers, err := parse.Rovers(text, *names)
		for _, rover := range rovers {
			*to = append(*to, int(rover))
		}
		return err
	})
	return func(v Value) error {
		if v.IsList() {
			return List(int(codec.MaxRover), item).Read(v)
		}
		return item.Read(v)
	}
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
