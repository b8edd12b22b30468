package tui

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

const maxTyped = 1000

// A field is something to type, or a choice.
type field struct {
	label, hint string
	// blank is shown in place of no text.
	blank string
	input textinput.Model
	// fresh says that typing replaces the text, as it does when the field is entered.
	fresh   bool
	choices []string
}

func textField(label, text, hint string) *field {
	f := &field{label: label, hint: hint, input: textinput.New(), fresh: true}
	f.input.CharLimit = maxTyped
	f.input.KeyMap.Paste.SetEnabled(false) // it would run a clipboard program; the terminal's paste works
	f.input.SetVirtualCursor(false)
	f.input.Focus()
	f.input.SetValue(text)
	return f
}

func choiceField(label, chosen string, choices ...string) *field {
	f := textField(label, chosen, "← → or space to choose")
	f.choices = choices
	return f
}

func (f *field) orElse(blank string) *field {
	f.blank = blank
	return f
}

func (f *field) value() string { return f.input.Value() }

func (f *field) empty() bool { return strings.TrimSpace(f.value()) == "" }

func (f *field) take(msg tea.Msg) {
	key, isKey := msg.(tea.KeyPressMsg)
	if f.choices != nil {
		f.choose(key)
		return
	}
	if f.fresh && (!isKey || key.Text != "") {
		f.input.Reset()
	}
	f.fresh = false
	f.input, _ = f.input.Update(msg)
}

func (f *field) choose(key tea.KeyPressMsg) {
	n, at := len(f.choices), slices.Index(f.choices, f.value())
	for step := 1; step <= n; step++ {
		next := f.choices[(at+step)%n]
		if key.String() == "left" {
			next = f.choices[(max(at, 0)+n-1)%n]
		}
		if hasKey("left right space", key.String()) || key.Text != "" && strings.HasPrefix(next, key.Text) {
			f.input.SetValue(next)
			return
		}
	}
}

func (f *field) draw(a draw.Area, focused bool) {
	switch text := []rune(f.value()); {
	case f.choices != nil && focused:
		a.Print(0, 0, draw.Accent.Badge().Text("‹"+f.value()+"›"))
	case len(text) == 0:
		a.Print(0, 0, draw.Dim.Text(f.blank))
		if focused {
			a.Sub(0, 0, 1, 1).Tint(draw.Accent.Badge())
		}
	case !focused:
		a.Print(0, 0, draw.Plain.Text(f.value()))
	case f.fresh:
		a.Print(0, 0, draw.Accent.Badge().Text(f.value()))
	default:
		at, from := f.input.Position(), 0
		for from < at && draw.Width(string(text[from:at])) > a.W-2 {
			from++
		}
		text = append(text, ' ')
		a.Print(0, 0, draw.Plain.Text(string(text[from:at])), draw.Accent.Badge().Text(string(text[at])), draw.Plain.Text(string(text[at+1:max(at+1, len(text)-1)])))
	}
	a.Highlight()
}

// fieldError is a fault in one field, to which the form then goes.
type fieldError struct {
	field *field
	error
}

// read parses a field, unless an earlier one has already failed.
func read[T any](f *field, err *error, parse func(string) (T, error)) (value T) {
	if *err != nil {
		return value
	}
	value, fault := parse(strings.TrimSpace(f.value()))
	if fault != nil {
		*err = fieldError{f, fault}
	}
	return value
}

// readOptional gives zero for an empty field.
func readOptional[T any](f *field, err *error, parse func(string) (T, error)) (value T) {
	if f.empty() {
		return value
	}
	return read(f, err, parse)
}
