package tui

import (
	"errors"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

const labelWidth = 15

// A form is a dialog of fields.
type form struct {
	title, verb string
	fields      []*field
	focus       int
	// submit's error is shown, and the form stays open.
	submit func() error
	err    error
	// more are the keys of its own.
	more []binding
}

func newForm(title, verb string, submit func() error, fields ...*field) *form {
	return &form{title: title, verb: verb, submit: submit, fields: fields}
}

func (f *form) goTo(index int) {
	f.focus = (index + len(f.fields)) % len(f.fields)
	f.fields[f.focus].fresh = true
}

func (f *form) take(_ *console, msg tea.Msg) {
	f.err = nil
	f.fields[f.focus].take(msg)
}

func (f *form) bindings(c *console) []binding {
	return slices.Concat(
		[]binding{bind("enter", f.verb, "", func() {
			f.err = f.submit()
			if fault, ok := errors.AsType[fieldError](f.err); ok {
				f.goTo(slices.Index(f.fields, fault.field))
			}
		})},
		f.more,
		when(len(f.fields) > 1, pair("tab", "shift+tab up", "tab down", "next field", "", func(step int) { f.goTo(f.focus + step) })),
		[]binding{bind("esc", "back", "", c.back)},
	)
}

// adviceRows are kept under the fields for a hint or an error.
const adviceRows = 2

func (f *form) draw(_ *console, body draw.Area) {
	_, inside := modal(body, modalWidth(body, 66), len(f.fields)+1+adviceRows, draw.Strong.Text(f.title))
	for i := range f.fields {
		f.drawLabelled(inside.Row(i), i)
	}
	f.drawAdvice(inside)
}

func (f *form) drawLabelled(row draw.Area, index int) {
	label := draw.Dim.Text("  " + f.fields[index].label)
	if index == f.focus {
		label = draw.Accent.Text("▶ " + f.fields[index].label)
	}
	row.Print(0, 0, label)
	_, row = row.CutLeft(labelWidth + 2)
	f.drawField(row, index)
}

func (f *form) drawField(a draw.Area, index int) {
	f.fields[index].draw(a, index == f.focus)
	a.OnClick(func() { f.goTo(index) })
}

func (f *form) drawAdvice(inside draw.Area) {
	advice := draw.Dim.Text(f.fields[f.focus].hint)
	if f.err != nil {
		advice = draw.Bad.Text("✕ " + f.err.Error())
	}
	lines := draw.Wrap(advice, inside.W)
	_, bottom := inside.CutBottom(max(adviceRows, len(lines)))
	bottom.Fill(' ', draw.Plain)
	bottom.Lines(lines)
}
