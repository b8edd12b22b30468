package draw

import (
	"fmt"
	"strings"

	"charm.land/lipgloss/v2"
)

// A Style says what text is for. The theme says how that looks.
type Style uint8

// The styles.
const (
	Plain Style = iota
	Strong
	Dim
	Rule
	Accent
	Good
	Warn
	Bad
	Other // neither good nor bad
	firstSeries
	firstGrade = firstSeries + seriesCount
	styles     = firstGrade + Grades

	seriesCount = 6
	// Grades is the number of steps in the scale that shows a value by colour.
	Grades = 7

	badge  Style = 1 << 5
	shaded Style = 1 << 6
)

// Series is the style of the i-th line of a chart.
func Series(i int) Style { return firstSeries + Style(i%seriesCount) }

// gradeColours run from violet through green to yellow. They rise in brightness too, so the colour-blind can read them.
var gradeColours = [Grades]uint8{54, 61, 31, 36, 71, 149, 220}

// Grade gives a step of the scale for values, from 0 to Grades-1: as a style for text, and as a colour for pixels.
func Grade(step int) (Style, Colour) { return firstGrade + Style(step), Indexed(gradeColours[step]) }

// Badge is the style in reverse, which shows without colour too.
func (s Style) Badge() Style { return s | badge }

func (s Style) fills() bool { return s&(badge|shaded) != 0 }

// Text makes a span.
func (s Style) Text(text string) Span { return Span{text, s} }

// Textf makes a span as fmt.Sprintf does.
func (s Style) Textf(format string, args ...any) Span { return Span{fmt.Sprintf(format, args...), s} }

const reset = "\x1b[m"

// A Theme holds the terminal's code for each style.
type Theme struct{ codes [2 * shaded]string }

// Each colour is for a light background, then a dark one. They are of the 256 that nearly every terminal has,
// and those for text have a contrast of 4.5 or more against their background.
var (
	background = [2]string{"231", "233"}
	shade      = [2]string{"254", "237"}
	inks       = [firstGrade][2]string{
		Plain: {"16", "253"}, Strong: {"16", "231"}, Dim: {"241", "246"}, Rule: {"246", "240"},
		Accent: {"25", "75"}, Good: {"22", "114"}, Warn: {"130", "221"}, Bad: {"160", "203"}, Other: {"91", "183"},
		firstSeries: {"25", "75"}, {"130", "215"}, {"22", "114"}, {"91", "183"}, {"23", "80"}, {"125", "211"},
	}
)

// NewTheme makes the dark or the light theme. Unless it paints its own background, the terminal's shows through.
func NewTheme(dark, paintsBackground bool) *Theme {
	side := 0
	if dark {
		side = 1
	}
	var theme Theme
	for i := range theme.codes {
		style := Style(i)
		ink := style &^ (badge | shaded)
		if ink >= styles {
			continue
		}
		look := lipgloss.NewStyle().Bold(ink == Strong || ink == Bad || style&badge != 0).Reverse(style&badge != 0)
		if ink >= firstGrade {
			look = look.Foreground(lipgloss.ANSIColor(gradeColours[ink-firstGrade]))
		} else if paintsBackground || style&shaded != 0 || ink > Strong {
			look = look.Foreground(lipgloss.Color(inks[ink][side]))
		}
		if style&shaded != 0 {
			look = look.Background(lipgloss.Color(shade[side]))
		} else if paintsBackground {
			look = look.Background(lipgloss.Color(background[side]))
		}
		code, _, _ := strings.Cut(look.Render("|"), "|")
		theme.codes[i] = reset + code
	}
	return &theme
}
