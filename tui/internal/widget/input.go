// Package widget has the parts that several tabs and dialogs draw: inputs, boxes, scrolled text, charts and transfers.
package widget

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
)

// maxTyped is the most characters that an input holds.
const maxTyped = 1000

// An Input is one entry of a form: a line of text, or a choice.
type Input struct {
	Label, Hint string
	// placeholder is shown while there is no text.
	placeholder string
	editor      textinput.Model
	// selected says that the next character typed replaces the whole text.
	selected bool
	// Choices is nil for a line of text.
	Choices []string
}

// NewTextInput makes an input that starts with some text. The hint is shown while it has the focus.
func NewTextInput(label, text, hint string) *Input {
	in := &Input{Label: label, Hint: hint, editor: textinput.New(), selected: true}
	in.editor.CharLimit = maxTyped
	in.editor.KeyMap.Paste.SetEnabled(false) // it would run a clipboard program; the terminal's paste works
	in.editor.SetVirtualCursor(false)
	in.editor.Focus()
	in.editor.SetValue(text)
	return in
}

// NewChoiceInput makes an input whose value is one of a few choices.
func NewChoiceInput(label, chosen string, choices ...string) *Input {
	in := NewTextInput(label, chosen, "← → or space to choose")
	in.Choices = choices
	return in
}

// WithPlaceholder sets the text that is shown while the input is empty, and returns the input.
func (in *Input) WithPlaceholder(text string) *Input {
	in.placeholder = text
	return in
}

// Value gives the text as it was typed, or the choice.
func (in *Input) Value() string { return in.editor.Value() }

// SetValue replaces the text, or the choice.
func (in *Input) SetValue(text string) { in.editor.SetValue(text) }

// SelectAll has the next character typed replace the whole text, as it does when the input gets the focus.
func (in *Input) SelectAll() { in.selected = true }

// Empty reports whether the input holds nothing but spaces.
func (in *Input) Empty() bool { return strings.TrimSpace(in.Value()) == "" }

// HandleText edits the input with a key or a paste.
func (in *Input) HandleText(msg tea.Msg) {
	key, isKey := msg.(tea.KeyPressMsg)
	if in.Choices != nil {
		in.choose(key)
		return
	}
	if in.selected && (!isKey || key.Text != "") {
		in.editor.Reset()
	}
	in.selected = false
	in.editor, _ = in.editor.Update(msg)
}

// choose steps through the choices with the arrows or space, or jumps to the next that starts with the letter typed.
func (in *Input) choose(key tea.KeyPressMsg) {
	n, at := len(in.Choices), slices.Index(in.Choices, in.Value())
	for step := 1; step <= n; step++ {
		next := in.Choices[(at+step)%n]
		if key.String() == "left" {
			next = in.Choices[(max(at, 0)+n-1)%n]
		}
		if keys.Contains("left right space", key.String()) || key.Text != "" && strings.HasPrefix(next, key.Text) {
			in.editor.SetValue(next)
			return
		}
	}
}

// Draw writes the input on one row. With the focus, it scrolls to keep its cursor in sight.
func (in *Input) Draw(a draw.Area, focused bool) {
	switch text := []rune(in.Value()); {
	case in.Choices != nil && focused:
		a.Print(0, 0, draw.Accent.Badge().Text("‹"+in.Value()+"›"))
	case len(text) == 0:
		a.Print(0, 0, draw.Dim.Text(in.placeholder))
		if focused {
			a.Sub(0, 0, 1, 1).Tint(draw.Accent.Badge())
		}
	case !focused:
		a.Print(0, 0, draw.Plain.Text(in.Value()))
	case in.selected:
		a.Print(0, 0, draw.Accent.Badge().Text(in.Value()))
	default:
		at, from := in.editor.Position(), 0
		for from < at && draw.Width(string(text[from:at])) > a.W-2 {
			from++
		}
		text = append(text, ' ')
		a.Print(0, 0, draw.Plain.Text(string(text[from:at])), draw.Accent.Badge().Text(string(text[at])), draw.Plain.Text(string(text[at+1:max(at+1, len(text)-1)])))
	}
	a.Highlight()
}
