package textfile

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ParseHex reads bytes written in hex, in either case. Groups of digits may start with 0x, and be parted by spaces,
// colons, commas or hyphens. Its errors give a column and never quote the text, which may be a key.
func ParseHex(text string) ([]byte, error) {
	return AppendHex(make([]byte, 0, len(text)/2), []byte(text))
}

// AppendHex is ParseHex for a caller that reuses its buffer.
func AppendHex(data, text []byte) ([]byte, error) {
	if plain, err := hex.AppendDecode(data, text); err == nil {
		return plain, nil
	}
	digits, prefixed := 0, false // of the current group
	for column := 1; ; column++ {
		r, size := utf8.DecodeRune(text)
		text = text[size:]
		switch value, isDigit := hexDigit(r); {
		case isDigit && digits%2 == 0:
			data, digits = append(data, value), digits+1
		case isDigit:
			data[len(data)-1], digits = data[len(data)-1]<<4|value, digits+1
		case (r == 'x' || r == 'X') && !prefixed && digits == 1 && data[len(data)-1] == 0:
			data, digits, prefixed = data[:len(data)-1], 0, true
		case size > 0 && !unicode.IsSpace(r) && !strings.ContainsRune(":,-\uFEFF\u200B", r):
			return nil, fmt.Errorf("character %d is not a hex digit (0-9, a-f)", column)
		case digits%2 != 0:
			return nil, fmt.Errorf("the hex that ends at character %d has an odd number of digits: a byte takes two", column-1)
		case size == 0:
			return data, nil
		default:
			digits, prefixed = 0, false
		}
	}
}

func hexDigit(r rune) (value byte, ok bool) {
	switch lower := r | 0x20; {
	case '0' <= r && r <= '9':
		return byte(r - '0'), true
	case 'a' <= lower && lower <= 'f':
		return byte(lower-'a') + 10, true
	}
	return 0, false
}
