package textfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

var (
	minusSigns = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "‑", "-", "‒", "-")
	decimal    = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$`)
	grouped    = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

// ParseNumber reads a finite number as people type it: with stray spaces, a typographic minus, or a decimal comma.
// It refuses one like 1,500, whose comma may separate thousands.
func ParseNumber(text string) (float64, error) {
	if plain := plainNumber(text); grouped.MatchString(plain) {
		return 0, fmt.Errorf("%s can be read two ways: write %s or %s",
			plain, strings.Replace(plain, ",", "", 1), strings.Replace(plain, ",", ".", 1))
	}
	return ParseSmallNumber(text)
}

// ParseSmallNumber is ParseNumber for a quantity that is never in the thousands, so that a comma is always decimal.
func ParseSmallNumber(text string) (float64, error) {
	plain := plainNumber(text)
	value, err := strconv.ParseFloat(strings.Replace(plain, ",", ".", 1), 64)
	if err != nil || !decimal.MatchString(plain) {
		return 0, fmt.Errorf("%s is not a number", Quote(text))
	}
	return value, nil
}

func plainNumber(text string) string {
	return minusSigns.Replace(width.Fold.String(strings.TrimSpace(text)))
}

// Quote shows what somebody wrote in a message: quoted, escaped, and cut short if it is long.
func Quote(text string) string {
	const most = 60
	count := 0
	for at := range text {
		count++
		if count > most {
			return strconv.Quote(text[:at] + "…")
		}
	}
	return strconv.Quote(text)
}
