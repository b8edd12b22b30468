// Package format turns values into the text and styles that the console shows, so that a thing reads the same on every
// tab.
package format

import (
	"fmt"
	"strconv"
)

// None stands for a value that is not known.
const None = "–"

// Percent writes a share from 0 to 1 as a whole percentage.
func Percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

// Size writes a number of bytes with a decimal prefix, such as 2.0 kB.
func Size(bytes float64) string {
	switch {
	case bytes < 1e3:
		return fmt.Sprintf("%.0f B", bytes)
	case bytes < 1e6:
		return fmt.Sprintf("%.1f kB", bytes/1e3)
	}
	return fmt.Sprintf("%.1f MB", bytes/1e6)
}

// Decimal writes a number with as few digits as keep its exact value.
func Decimal(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
