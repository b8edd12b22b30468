package userfile

import (
	"strings"
	"unicode"

	"github.com/roverdeck/roverdeck/fleet/parse"
)

// Fold returns a name in the form in which names are compared. See parse.Fold.
func Fold(name string) string { return parse.Fold(name) }

// Trim takes spaces off both ends, those with no width too.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200B' || r == '\u2060' })
}

// Nearest is the name that a misspelt one was meant to be, or "".
func Nearest(written string, names []string) (nearest string) {
	word := []rune(Fold(written))
	best := min(1+len(word)/6, len(word)-1) + 1
	for _, name := range names {
		if other := []rune(Fold(name)); len(word) < len(other)+best {
			if d := editDistance(word, other); d < best {
				nearest, best = name, d
			}
		}
	}
	return nearest
}

// editDistance counts the letters to add, drop, change or swap with a neighbour to turn a into b.
func editDistance(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
