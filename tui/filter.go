package tui

import (
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A filter is words, in any case, that must all be in a row's text. One that starts with ! must not be.
type filter string

func (f filter) passes(text func() string) bool {
	if f == "" {
		return true
	}
	lower := strings.ToLower(text())
	for word := range strings.FieldsSeq(strings.ToLower(string(f))) {
		if word, unwanted := strings.CutPrefix(word, "!"); word != "" && strings.Contains(lower, word) == unwanted {
			return false
		}
	}
	return true
}

// remark is for a panel's title.
func (f filter) remark() string {
	if f == "" {
		return ""
	}
	return "/" + string(f)
}

// orElse is what an empty list says.
func (f filter) orElse(unfiltered ...draw.Span) []draw.Span {
	if f == "" {
		return unfiltered
	}
	return []draw.Span{draw.Dim.Textf("Nothing matches %q. Esc clears the filter.", string(f))}
}

func (c *console) filterBindings() []binding {
	return append(
		when(c.tab.filter != "", bind("esc", "clear filter", "clear the filter", func() { c.tab.filter = "" })),
		bind("/", "filter", "filter by words; !word leaves out", func() {
			c.open(&filterBar{textField("", string(c.tab.filter), "").orElse("words to look for; !word leaves out")})
		}),
	)
}

// filterBar changes the tab's filter as it is typed.
type filterBar struct{ *field }

func (b *filterBar) draw(_ *console, body draw.Area) {
	body.OnPointer(func(draw.Pointer) {})
	row := body.Row(body.H - 1)
	row.Fill(' ', draw.Plain)
	_, row = row.CutLeft(row.Print(1, 0, draw.Accent.Text("/ ")))
	b.field.draw(row, true)
}

func (b *filterBar) take(c *console, msg tea.Msg) {
	b.field.take(msg)
	c.tab.filter = filter(strings.TrimSpace(b.value()))
}

func (b *filterBar) bindings(c *console) []binding {
	return []binding{
		bind("enter", "keep", "", c.back).or("up down"),
		bind("esc", "clear", "", func() {
			c.tab.filter = ""
			c.back()
		}),
	}
}
