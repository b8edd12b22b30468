// Package dialog has the kinds of dialog that open over a tab: a form, a menu, a confirmation and a text to read.
package dialog

import (
	"errors"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

const labelWidth = 15

// HintRows is the number of rows that are kept under a form's inputs for a hint or an error.
const HintRows = 2

// A Form is a dialog of inputs.
type Form struct {
	Title, Verb string
	Inputs      []*widget.Input
	Focus       int
	// Submit is called for Enter. An error from it is shown as Err, and the form stays open.
	Submit func() error
	Err    error
	// ExtraKeys are bound ahead of the keys that move the focus.
	ExtraKeys []keys.Binding
}

// NewForm makes a form. Enter calls submit, and the verb says on the last line what that does.
func NewForm(title, verb string, submit func() error, inputs ...*widget.Input) *Form {
	return &Form{Title: title, Verb: verb, Submit: submit, Inputs: inputs}
}

// SetFocus moves the focus to an input, counting round from the end to the start.
func (f *Form) SetFocus(index int) {
	f.Focus = (index + len(f.Inputs)) % len(f.Inputs)
	f.Inputs[f.Focus].SelectAll()
}

// HandleText hands a key or a paste to the input that has the focus.
func (f *Form) HandleText(_ *ui.Console, msg tea.Msg) {
	f.Err = nil
	f.Inputs[f.Focus].HandleText(msg)
}

// Bindings implements ui.Pane.
func (f *Form) Bindings(c *ui.Console) []keys.Binding {
	return slices.Concat(
		[]keys.Binding{keys.Bind("enter", f.Verb, "", func() {
			f.Err = f.Submit()
			if fault, ok := errors.AsType[widget.InputError](f.Err); ok {
				f.SetFocus(slices.Index(f.Inputs, fault.Input))
			}
		})},
		f.ExtraKeys,
		keys.When(len(f.Inputs) > 1, keys.Pair("tab", "shift+tab up", "tab down", "next field", "", func(step int) { f.SetFocus(f.Focus + step) })),
		[]keys.Binding{keys.Bind("esc", "back", "", c.Back)},
	)
}

// Draw implements ui.Pane.
func (f *Form) Draw(_ *ui.Console, body draw.Area) {
	_, inside := widget.Modal(body, widget.ModalWidth(body, 66), len(f.Inputs)+1+HintRows, draw.Strong.Text(f.Title))
	for i := range f.Inputs {
		f.DrawLabelled(inside.Row(i), i)
	}
	f.DrawHint(inside)
}

// DrawLabelled draws one input after its label.
func (f *Form) DrawLabelled(row draw.Area, index int) {
	label := draw.Dim.Text("  " + f.Inputs[index].Label)
	if index == f.Focus {
		label = draw.Accent.Text("▶ " + f.Inputs[index].Label)
	}
	row.Print(0, 0, label)
	_, row = row.CutLeft(labelWidth + 2)
	f.DrawInput(row, index)
}

// DrawInput draws one input, which a click gives the focus.
func (f *Form) DrawInput(a draw.Area, index int) {
	f.Inputs[index].Draw(a, index == f.Focus)
	a.OnClick(func() { f.SetFocus(index) })
}

// DrawHint writes, at the foot of the box, the error or else the hint of the input that has the focus.
func (f *Form) DrawHint(inside draw.Area) {
	hint := draw.Dim.Text(f.Inputs[f.Focus].Hint)
	if f.Err != nil {
		hint = draw.Bad.Text("✕ " + f.Err.Error())
	}
	lines := draw.Wrap(hint, inside.W)
	_, bottom := inside.CutBottom(max(HintRows, len(lines)))
	bottom.Fill(' ', draw.Plain)
	bottom.Lines(lines)
}
