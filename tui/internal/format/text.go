package format

import (
	"fmt"
	"strings"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// Plural writes a count and its noun, such as 1 rover or 2 rovers.
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Shorten cuts text to at most so many characters, and ends what it cut with an ellipsis.
func Shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

// Join writes each item as text, with a separator between them.
func Join[T any](items []T, between string, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, between)
}

// Title makes a panel's title, followed by the remarks that are not empty.
func Title(title string, remarks ...string) draw.Line {
	line := draw.Line{draw.Strong.Text(title)}
	for _, remark := range remarks {
		if remark != "" {
			line = append(line, draw.Rule.Text(" ─ "), draw.Dim.Text(remark))
		}
	}
	return line
}

// Labelled makes one line of a list of facts: a dim label of the given width, then the value.
func Labelled(label string, width int, value ...draw.Span) draw.Line {
	return append(draw.Line{draw.Dim.Text(draw.Pad(label, width))}, value...)
}

// LabelledText is Labelled for a value that may need several lines. The lines fit in room cells.
func LabelledText(label string, width int, value draw.Span, room int) []draw.Line {
	lines := draw.Wrap(value, room-width)
	for i, line := range lines {
		lines[i], label = Labelled(label, width, line...), ""
	}
	return lines
}
