package dialog

import (
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// A Menu is a dialog with a few things to choose from.
type Menu struct {
	Title string
	// Introduction, if there is one, is written above the menu.
	Introduction string
	Items        []MenuItem
	cursor       draw.Cursor[string]
}

// A MenuItem is one row of a menu. Its key calls Choose.
type MenuItem struct {
	Key, Name, About string
	Choose           func()
}

// Show draws the menu. Unlike Draw it needs no console.
func (m *Menu) Show(body draw.Area) {
	draw.Track(&m.cursor, m.Items, func(item MenuItem) string { return item.Name })
	nameWidth := 0
	for _, item := range m.Items {
		nameWidth = max(nameWidth, draw.Width(item.Name))
	}
	width, title := widget.ModalWidth(body, 72), format.Title(m.Title)
	var introduction []draw.Line
	if m.Introduction != "" {
		introduction = append(draw.Wrap(draw.Plain.Text(m.Introduction), width), nil)
	}
	box, inside := widget.Modal(body, width, len(introduction)+len(m.Items), title...)
	draw.Table[MenuItem, string]{
		Title: title, Skip: len(introduction), Rows: m.Items, Cursor: &m.cursor, Focused: true,
		Columns: []draw.Column[MenuItem]{
			{Width: 2, Text: func(item MenuItem) draw.Span { return draw.Accent.Text(item.Key) }},
			{Width: nameWidth + 1, Text: func(item MenuItem) draw.Span { return draw.Plain.Text(item.Name) }},
			{Grow: draw.Rest, Text: func(item MenuItem) draw.Span { return draw.Dim.Text(item.About) }},
		},
	}.Draw(box)
	inside.Lines(introduction)
}

// ChoiceBindings gives the keys that move in the menu and choose from it.
func (m *Menu) ChoiceBindings() []keys.Binding {
	bindings := append(keys.Movement(&m.cursor, "move"), keys.Bind("enter", "choose", "", func() {
		if i, ok := m.cursor.Index(); ok {
			m.Items[i].Choose()
		}
	}))
	for _, item := range m.Items {
		bindings = append(bindings, keys.Bind(item.Key, "", "", func() {
			m.cursor.Choose(item.Name)
			item.Choose()
		}))
	}
	return bindings
}

// Draw implements ui.Pane.
func (m *Menu) Draw(_ *ui.Console, body draw.Area) { m.Show(body) }

// Bindings implements ui.Pane.
func (m *Menu) Bindings(c *ui.Console) []keys.Binding {
	return append(m.ChoiceBindings(), keys.Bind("esc", "back", "", c.Back).Or("q"))
}
