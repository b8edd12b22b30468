package draw

import (
	"math"
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/roverdeck/roverdeck/link/textfile"
)

// A Span is text in one style.
type Span struct {
	Text  string
	Style Style
}

// A Line is spans, one after another.
type Line []Span

// Width is how many cells the line takes.
func (l Line) Width() (width int) {
	for _, span := range l {
		width += Width(span.Text)
	}
	return width
}

// Width is how many cells text takes.
func Width(text string) (width int) {
	for _, r := range textfile.Printable(text) {
		width += glyphWidth(r)
	}
	return width
}

func glyphWidth(r rune) int {
	if r < utf8.RuneSelf {
		return 1
	}
	return rememberedWidth(r)
}

// knownWidths has one more than the width of each glyph that has been measured, up to the end of Braille.
// That covers all the console's own symbols, which are slow to measure and are drawn on every frame.
var knownWidths [0x2900]atomic.Int32

func rememberedWidth(r rune) int {
	if int(r) >= len(knownWidths) {
		return measureGlyph(r)
	}
	known := &knownWidths[r]
	if known.Load() == 0 {
		known.Store(int32(measureGlyph(r)) + 1)
	}
	return int(known.Load()) - 1
}

func measureGlyph(r rune) int {
	const firstBox, lastBlock = 0x2500, 0x259F
	switch {
	case r >= firstBox && r <= lastBlock:
		return 1
	case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		return 0
	}
	return max(ansi.StringWidthWc(string(r)), ansi.StringWidth(string(r)))
}

// Print writes spans from a cell on, and returns the column after them. What does not fit ends in an ellipsis.
func (a Area) Print(x, y int, spans ...Span) int {
	if !a.Has(x, y) {
		return x
	}
	last := -1
	for _, span := range spans {
		if len(span.Text) > 0 && len(span.Text) <= a.W-x && isPlainASCII(span.Text) {
			a.putASCII(x, y, span)
			x += len(span.Text)
			last = x - 1
			continue
		}
		for _, r := range textfile.Printable(span.Text) {
			switch width := glyphWidth(r); {
			case width == 0:
				// Joiners and selectors are left out: terminals disagree on the width of what they make.
				if last >= 0 && unicode.Is(unicode.Mn, r) && !unicode.Is(unicode.Variation_Selector, r) {
					a.canvas.addMark(&a.row(y)[last], r)
				}
			case x+width > a.W:
				a.Set(min(x, a.W-1), y, '…', span.Style)
				return a.W
			default:
				a.put(x, y, cell{glyph: r, style: span.Style})
				if width > 1 {
					a.put(x+1, y, cell{style: span.Style})
				}
				last, x = x, x+width
			}
		}
	}
	return x
}

func isPlainASCII(text string) bool {
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			return false
		}
	}
	return true
}

// putASCII is put for each letter of a span that fits and is not empty. Only its ends can cut a wide glyph in two.
func (a Area) putASCII(x, y int, span Span) {
	a.put(x, y, cell{glyph: ' '})
	a.put(x+len(span.Text)-1, y, cell{glyph: ' '})
	row := a.row(y)[x:][:len(span.Text)]
	for i := range row {
		row[i].glyph, row[i].style, row[i].marks = rune(span.Text[i]), span.Style, 0
	}
}

// maxMarks is the most bytes of combining marks that one cell keeps.
const maxMarks = 12

// addMark puts a combining mark on a cell, unless the cell or the canvas has too many.
func (c *Canvas) addMark(to *cell, mark rune) {
	if marks := c.marks[to.marks]; len(marks) < maxMarks && len(c.marks) <= math.MaxUint16 {
		to.marks, c.marks = uint16(len(c.marks)), append(c.marks, marks+string(mark))
	}
}

// PrintRight ends spans at the right edge, and returns the column where they start.
func (a Area) PrintRight(y int, spans ...Span) int {
	x := max(a.W-Line(spans).Width(), 0)
	a.Print(x, y, spans...)
	return x
}

// Lines prints lines from the top.
func (a Area) Lines(lines []Line) {
	for y, line := range lines[:min(len(lines), a.H)] {
		a.Print(0, y, line...)
	}
}

// Notice sets paragraphs in the middle of the area: what an empty screen says.
func (a Area) Notice(paragraphs ...Span) {
	var lines []Line
	for _, p := range paragraphs {
		lines = append(lines, Wrap(p, min(a.W, 72))...)
	}
	box := a.Centre(a.W, len(lines))
	for y, line := range lines {
		box.Print(max(a.W-line.Width(), 0)/2, y, line...)
	}
}

// Wrap breaks text into lines of at most width, between words where it can.
func Wrap(text Span, width int) (lines []Line) {
	rest := textfile.Printable(text.Text)
	for {
		end, space, used := len(rest), 0, 0
		for at, r := range rest {
			if r == ' ' {
				space = at
			}
			used += glyphWidth(r)
			if used > width && at > 0 {
				end = at
				if space > 0 {
					end = space
				}
				break
			}
		}
		lines = append(lines, Line{{rest[:end], text.Style}})
		rest = strings.TrimLeft(rest[end:], " ")
		if rest == "" {
			return lines
		}
	}
}

// Pad fills text out to a width with spaces.
func Pad(text string, width int) string { return text + strings.Repeat(" ", max(width-Width(text), 0)) }
