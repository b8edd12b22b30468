package textfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable makes text safe for one line of a terminal. Tabs and line ends become spaces. Other control characters,
// those that change the direction of writing, and bytes that are not UTF-8 become U+FFFD.
func Printable(text string) string {
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			return strings.Map(printableRune, text)
		}
	}
	return text
}

func printableRune(r rune) rune {
	switch {
	case r >= ' ' && r <= '~':
		return r
	case r == '\t', r == '\n', r == '\r', r == '\u2028', r == '\u2029':
		return ' '
	case isTerminalControl(r):
		return unicode.ReplacementChar
	}
	return r
}

// escapeFormula puts an apostrophe before text that a spreadsheet would take for a formula. It is not for numbers.
func escapeFormula(text string) string {
	if strings.IndexAny(strings.TrimLeftFunc(text, unicode.IsSpace), "=+-@＝＋－＠") == 0 {
		return "'" + text
	}
	return text
}

// AppendCell appends text as one cell of CSV: printable, never a formula, and quoted if need be.
func AppendCell(dst []byte, text string) []byte {
	text = escapeFormula(Printable(text))
	// Where the separator is a semicolon, one that is not quoted would start a cell, and so could start a formula.
	if !strings.ContainsAny(text, `,;"`) {
		return append(dst, text...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// AppendJSON appends text as a JSON string. Control characters are escaped, so nothing is lost.
func AppendJSON(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for _, r := range text {
		switch {
		case r == '"', r == '\\':
			dst = append(dst, '\\', byte(r))
		case isTerminalControl(r):
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}

func isTerminalControl(r rune) bool {
	return unicode.IsControl(r) || (r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp))
}
