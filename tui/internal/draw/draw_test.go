package draw

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func picture(width, height int, scene func(Area)) []string {
	var c Canvas
	scene(c.Reset(width, height))
	return strings.Split(ansi.Strip(c.Render(NewTheme(true, false))), "\n")
}

func TestTextIsClippedByCells(t *testing.T) {
	assert.Equal(t, []string{"日本…", "a x本"}, picture(5, 2, func(a Area) {
		a.Print(0, 0, Plain.Text("日本語"))
		a.Print(0, 1, Plain.Text("a日本"))
		a.Set(2, 1, 'x', Plain) // on the second half of a wide glyph
	}))
}

func TestPlainTextBlanksTheWideGlyphsThatItCuts(t *testing.T) {
	assert.Equal(t, []string{" abcd ", "日ab語", "cafe\u0301  "}, picture(6, 3, func(a Area) {
		a.Print(0, 0, Plain.Text("日本語"))
		a.Print(1, 0, Plain.Text("abcd"))
		a.Print(0, 1, Plain.Text("日本語"))
		a.Print(2, 1, Plain.Text("ab"))
		a.Print(0, 2, Plain.Text("cafe"), Plain.Text("\u0301"))
	}))
}

func TestGapInTheDataIsAGapInTheLine(t *testing.T) {
	row := func(gap bool) string {
		chart := Chart{To: 10, Least: 2, Traces: []Trace{{Samples: []Sample{{X: 0}, {X: 2}, {X: 8, AfterGap: gap}, {X: 10}}}}}
		return picture(17, 4, func(a Area) { chart.Draw(a, "") })[2]
	}
	assert.Regexp(t, `┤[⠁-⣿]{10}$`, row(false))
	assert.Regexp(t, `┤[⠁-⣿]{2} {5}[⠁-⣿]{3}$`, row(true))
}

func TestChartLabelsAreEvenAndHoldEverySample(t *testing.T) {
	for rows := 3; rows < 50; rows++ {
		for _, span := range [][2]float64{{94.2, 98.7}, {-61, -3}, {0, 40000}, {18.3801, 18.3807}} {
			chart := Chart{Least: 1e-4, Ceiling: math.Ceil(span[1]), Traces: []Trace{{Samples: []Sample{{Y: span[0]}, {Y: span[1]}}}}}
			low, high, step := chart.scale(rows)
			assert.LessOrEqual(t, low, span[0])
			assert.GreaterOrEqual(t, high, span[1])
			if apart := float64(rows-1) * step / (high - low); apart >= 1 {
				assert.InDelta(t, math.Round(apart), apart, 1e-6)
			}
		}
	}
}

func TestCursorHoldsToItsRow(t *testing.T) {
	var c Cursor[string]
	track := func(rows ...string) string {
		Track(&c, rows, func(row string) string { return row })
		i, _ := c.Index()
		return rows[i]
	}
	track("a", "b", "c")
	c.Move(1)
	assert.Equal(t, "b", track("z", "y", "c", "b", "a"))
	assert.Equal(t, "a", track("z", "a"), "its row is gone")
}

// The measure is WCAG's.
func TestTextHasContrastInBothThemes(t *testing.T) {
	luminance := func(colour string) float64 {
		n, err := strconv.Atoi(colour)
		require.NoError(t, err)
		r, g, b, _ := ansi.IndexedColor(n).RGBA()
		linear := func(level uint32) float64 { return math.Pow((float64(level)/0xFFFF+0.055)/1.055, 2.4) }
		return 0.2126*linear(r) + 0.7152*linear(g) + 0.0722*linear(b) + 0.05
	}
	for style, ink := range inks {
		for side := range ink {
			text, behind := luminance(ink[side]), luminance(background[side])
			if Style(style) != Rule {
				assert.GreaterOrEqual(t, max(text/behind, behind/text), 4.5, "style %d, side %d", style, side)
			}
		}
	}
}
