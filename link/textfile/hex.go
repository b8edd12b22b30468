package textfile

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode"
)

// ParseHex reads bytes written in hex, in either case. Groups of digits may start with 0x, and be parted by spaces,
// colons, commas or hyphens. Its errors give a place and never quote the text, which may be a key.
func ParseHex(text string) ([]byte, error) {
	data := make([]byte, 0, len(text)/2)
	column, digits := 0, make([]byte, 0, len(text))
	flush := func() (err error) {
		if len(digits)%2 != 0 {
			return fmt.Errorf("the hex that ends at character %d has an odd number of digits: a byte takes two", column-1)
		}
		data, err = hex.AppendDecode(data, digits)
		digits = digits[:0]
		return err
	}
	prefixed := false
	for _, r := range text + " " {
		column++
		switch {
		case '0' <= r && r <= '9', 'a' <= r && r <= 'f', 'A' <= r && r <= 'F':
			digits = append(digits, byte(r))
		case (r == 'x' || r == 'X') && !prefixed && string(digits) == "0":
			digits, prefixed = digits[:0], true
		case unicode.IsSpace(r), strings.ContainsRune(":,-\uFEFF\u200B", r):
			if err := flush(); err != nil {
				return nil, err
			}
			prefixed = false
		default:
			return nil, fmt.Errorf("character %d is not a hex digit (0-9, a-f)", column)
		}
	}
	return data, nil
}
