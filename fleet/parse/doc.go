// Package parse reads the values that people type: numbers, percentages, sizes, durations, times and rovers.
//
// Flags, the config, mission and scenario files and the console's forms all call it, so a form that one of them takes
// is taken by all. Positions are read by geo.ParseLatitude and geo.ParseLongitude. docs/values.md lists the forms.
//
// An error quotes the text and shows a form that works. The caller adds the name of the flag or key, and checks
// the range that suits it.
package parse

import (
	"errors"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// ErrRange is wrapped by the error for a well-formed value that its Go type cannot hold.
var ErrRange = errors.New("out of range")

// Fold returns a name without what people vary: case, spaces, hyphens, underscores and invisible characters.
// Two names are the same if they fold to the same text.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
}

var minusSigns = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "‑", "-", "‒", "-")

// normalize trims text, lowers its case, and replaces runs of spaces, wide characters and typographic minus signs
// with their plain forms.
func normalize(text string) string {
	return strings.ToLower(minusSigns.Replace(width.Fold.String(strings.Join(strings.Fields(text), " "))))
}
