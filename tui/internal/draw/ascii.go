package draw

import (
	"math/bits"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// asciiFallbacks has, for each ASCII character, the glyphs of the console that it stands for.
var asciiFallbacks = func() map[rune]byte {
	table := map[rune]byte{0: ' '}
	for fallback, glyphs := range map[byte]string{
		'-': "─–−┄╸", '|': "│┊", '+': "╭╮╰╯├┤┴✚±", '`': "└", '>': "▶→›", '<': "←‹", '^': "↑", 'v': "↓✓", '!': "▲△",
		'*': "●◆•■", 'o': "○◇", '\'': "°", 'x': "×✕", 'H': "⌂", '~': "…", '#': "▆┃", '=': "━▅▄",
		'_': "▃▂▁", '.': "·░", '"': "‖", '2': "²", '/': "↗↙", '\\': "↖↘",
	} {
		for _, glyph := range glyphs {
			table[glyph] = fallback
		}
	}
	return table
}()

func toASCII(r rune) byte {
	if r > 0 && r < utf8.RuneSelf {
		return byte(r)
	}
	if fallback, ok := asciiFallbacks[r]; ok {
		return fallback
	}
	if r&^0xFF == blankBraille {
		const upperDots = 0x1B
		switch dots := uint8(r); {
		case dots&upperDots == 0:
			return '.'
		case dots&^upperDots == 0:
			return '\''
		case bits.OnesCount8(dots) > 4:
			return '#'
		}
		return ':'
	}
	if bare := norm.NFD.String(string(r))[0]; bare < utf8.RuneSelf {
		return bare
	}
	return '?'
}
