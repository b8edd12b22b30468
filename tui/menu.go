package tui

import (
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A menu is a dialog with a few things to choose from.
type menu struct {
	title  string
	items  []menuItem
	cursor draw.Cursor[string]
}

type menuItem struct {
	key, name, about string
	choose           func()
}

func (m *menu) show(body draw.Area) {
	draw.Track(&m.cursor, m.items, func(item menuItem) string { return item.name })
	nameWidth := 0
	for _, item := range m.items {
		nameWidth = max(nameWidth, draw.Width(item.name))
	}
	box, _ := modal(body, modalWidth(body, 72), len(m.items))
	draw.Table[menuItem, string]{
		Title: titled(m.title), Rows: m.items, Cursor: &m.cursor, Focused: true,
		Columns: []draw.Column[menuItem]{
			{Width: 2, Text: func(item menuItem) draw.Span { return draw.Accent.Text(item.key) }},
			{Width: nameWidth + 1, Text: func(item menuItem) draw.Span { return draw.Plain.Text(item.name) }},
			{Grow: draw.Rest, Text: func(item menuItem) draw.Span { return draw.Dim.Text(item.about) }},
		},
	}.Draw(box)
}

func (m *menu) choosing() []binding {
	bindings := append(moving(&m.cursor, "move"), bind("enter", "choose", "", func() {
		if i, ok := m.cursor.Index(); ok {
			m.items[i].choose()
		}
	}))
	for _, item := range m.items {
		bindings = append(bindings, bind(item.key, "", "", func() {
			m.cursor.Choose(item.name)
			item.choose()
		}))
	}
	return bindings
}

func (m *menu) draw(_ *console, body draw.Area) { m.show(body) }

func (m *menu) bindings(c *console) []binding {
	return append(m.choosing(), bind("esc", "back", "", c.back).or("q"))
}
