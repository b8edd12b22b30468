package parse

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// IsAll reports whether text is the word all, in any case. A caller that can act on every rover asks this first.
func IsAll(text string) bool { return Fold(text) == "all" }

// Rover reads one rover: its number, as in 7, 07 or R7, or one of the names, which may be nil.
// A plain number always means that rover. A name comes before the other forms, so a rover may be called R2.
func Rover(text string, names map[codec.Name]string) (codec.Name, error) {
	plain := normalize(text)
	if !decimalInteger.MatchString(plain) {
		if rover, found := roverCalled(text, names); found {
			return rover, nil
		}
	}
	number, err := Whole[int](strings.TrimLeft(strings.TrimPrefix(plain, "rover"), "r"))
	switch {
	case err == nil && number >= 1 && number <= int(codec.MaxRover):
		return codec.Name(number), nil
	case IsAll(text):
		return 0, fmt.Errorf("%s cannot be used here: give each rover's number or name", textfile.Quote(text))
	case err == nil || errors.Is(err, ErrRange) || len(names) == 0:
		return 0, fmt.Errorf("%s is not a rover: they are 1 to %d", textfile.Quote(text), codec.MaxRover)
	}
	return 0, fmt.Errorf("%s is not a rover: they are 1 to %d, and none has that name", textfile.Quote(text), codec.MaxRover)
}

func roverCalled(text string, names map[codec.Name]string) (codec.Name, bool) {
	folded := Fold(text)
	for _, rover := range slices.Sorted(maps.Keys(names)) {
		if name := names[rover]; name != "" && (strings.EqualFold(name, text) || folded != "" && Fold(name) == folded) {
			return rover, true
		}
	}
	return 0, false
}

// Rovers reads one rover or more, separated by commas, semicolons or spaces, as in "3,7" or "Juniper, Red Fox".
// They are returned in the order given, with any repeats.
func Rovers(text string, names map[codec.Name]string) (rovers []codec.Name, err error) {
	items := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",;，；", r) })
	if _, found := roverCalled(text, names); found && len(items) > 1 && strings.Trim(text, "0123456789,; ") != "" {
		items = []string{text} // a name with a comma in it
	}
	for _, item := range items {
		words := strings.Fields(item)
		if _, err := Rover(item, names); err == nil && strings.Trim(item, "0123456789 ") != "" {
			words = []string{item} // a name with a space in it
		}
		for _, word := range words {
			rover, err := Rover(word, names)
			if err != nil {
				return nil, err
			}
			rovers = append(rovers, rover)
		}
	}
	if len(rovers) == 0 {
		return nil, errors.New("no rover is named: write their numbers, like 3,7")
	}
	return rovers, nil
}

// CheckRoverName refuses a name that would be read as a rover's number or as all.
func CheckRoverName(name string) error {
	if decimalInteger.MatchString(normalize(name)) || IsAll(name) {
		return fmt.Errorf("a rover cannot be called %s: a name may not be a number or all", textfile.Quote(name))
	}
	return nil
}
