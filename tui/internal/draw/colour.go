package draw

import (
	"strconv"
)

// Depth is how many colours a terminal can show.
type Depth uint8

// The depths, in rising order.
const (
	Monochrome Depth = iota
	Colours16
	Colours256
	TrueColour
)

// A Look is what a picture must know of the terminal that it is drawn for.
type Look struct {
	Dark, ASCII bool
	Depth       Depth
}

// A Colour is that of one pixel of a picture. Text has a Style instead. The zero value is no colour.
type Colour uint32

const (
	isRGB     Colour = 1 << 24
	isIndexed Colour = 1 << 25
)

// Indexed gives one of the 256 colours of a terminal's palette.
func Indexed(index uint8) Colour { return isIndexed | Colour(index) }

// Nearest gives the colour that a terminal with 256 colours or more shows best for red, green and blue.
func (l Look) Nearest(r, g, b uint8) Colour {
	if l.Depth == TrueColour {
		return isRGB | Colour(r)<<16 | Colour(g)<<8 | Colour(b)
	}
	// The palette has a cube of six steps a side from index 16, and 24 greys from index 232.
	cube, cubeError, greyError := 0, 0, 0
	grey := min(max((int(r)+int(g)+int(b))/3-3, 0)/10, 23)
	for _, value := range [3]int{int(r), int(g), int(b)} {
		step, level := 0, 0
		if value >= 48 {
			step = max((value-35)/40, 1)
			level = 55 + 40*step
		}
		cube = 6*cube + step
		cubeError += (value - level) * (value - level)
		greyError += (value - 8 - 10*grey) * (value - 8 - 10*grey)
	}
	if greyError < cubeError {
		return Indexed(uint8(232 + grey))
	}
	return Indexed(uint8(16 + cube))
}

// RGB gives the red, green and blue of a colour that Nearest gave, or of one from the palette's cube.
func (c Colour) RGB() (r, g, b uint8) {
	index := int(uint8(c))
	level := func(step int) uint8 { return uint8(min(step, 1)*55 + 40*step) }
	switch {
	case c&isIndexed == 0:
		return uint8(c >> 16), uint8(c >> 8), uint8(c)
	case index >= 232:
		grey := uint8(8 + 10*(index-232))
		return grey, grey, grey
	}
	return level((index - 16) / 36), level((index - 16) / 6 % 6), level((index - 16) % 6)
}

// Resembles reports whether two colours are the same, or differ by no more than two steps in red, green and blue.
func (c Colour) Resembles(other Colour) bool {
	near := func(shift int) bool { return uint8(c>>shift)-uint8(other>>shift)+2 <= 4 }
	return c == other || c&other&isRGB != 0 && near(0) && near(8) && near(16)
}

// The codes that start a colour for the text, and for its background.
const (
	foregroundCode = "\x1b[38"
	backgroundCode = "\x1b[48"
)

// decimals holds ";0" to ";255", since a picture needs thousands of them for each frame.
var decimals = func() (table [256]string) {
	for i := range table {
		table[i] = ";" + strconv.Itoa(i)
	}
	return table
}()

// appendCode writes the terminal's code for the colour, after foregroundCode or backgroundCode.
func (c Colour) appendCode(out []byte, start string) []byte {
	out = append(out, start...)
	if c&isIndexed != 0 {
		out = append(out, ";5"...)
	} else {
		out = append(out, ";2"...)
		out = append(out, decimals[uint8(c>>16)]...)
		out = append(out, decimals[uint8(c>>8)]...)
	}
	out = append(out, decimals[uint8(c)]...)
	return append(out, 'm')
}
