package commandform

import (
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

// actionKeys are the letters that the menu of commands leaves free.
const actionKeys = "abcdefimopstvxyz"

// actionMenu lists the owner's actions. Those past the last free letter have no key.
func actionMenu(actions channel.Actions) []dialog.MenuItem {
	items := make([]dialog.MenuItem, len(actions))
	for i, a := range actions {
		items[i] = dialog.MenuItem{Name: a.Name, About: "an action"}
		if len(a.Fields) > 0 {
			items[i].About += ": " + strings.TrimPrefix(a.Usage(), "it takes ")
		}
		if i < len(actionKeys) {
			items[i].Key = actionKeys[i : i+1]
		}
	}
	return items
}

// actionInputs asks for each field of an action. A few states are offered as a choice, and anything else is typed.
func actionInputs(action *channel.Action, start fleet.Order) modeInputs {
	inputs := make([]*widget.Input, len(action.Fields))
	for i := range action.Fields {
		inputs[i] = fieldInput(&action.Fields[i], start.Set)
	}
	return modeInputs{inputs, func() (order fleet.Order, err error) {
		values := make(channel.Values, len(inputs))
		for i, input := range inputs {
			values[i] = widget.Read(input, &err, func(text string) (channel.Value, error) {
				return parse.FieldValue(text, &action.Fields[i])
			})
		}
		return fleet.Order{Set: &values}, err
	}}
}

func fieldInput(f *channel.Field, earlier *channel.Values) *widget.Input {
	const labelWidth, choiceWidth = 14, 40
	text := ""
	if earlier != nil {
		if i := slices.IndexFunc(*earlier, func(v channel.Value) bool { return strings.EqualFold(v.Name, f.Name) }); i >= 0 {
			if text = (*earlier)[i].State; text == "" {
				text = f.Text((*earlier)[i].Number)
			}
		}
	}
	var states []string
	for _, state := range f.States {
		states = append(states, state.Name)
	}
	label := format.Shorten(f.Name, labelWidth)
	if states != nil && !f.Optional && draw.Width(strings.Join(states, "   ")) <= choiceWidth {
		chosen, _ := f.StateNamed(text)
		return widget.NewChoiceInput(label, states[max(int(chosen), 0)], states...)
	}
	hint := f.Name + ": " + f.Choices() + "."
	if f.Optional {
		hint += " It may be left empty."
	}
	return widget.NewTextInput(label, text, hint)
}

// scrollingForm is a form that may have more inputs than the screen has rows, as an action's may.
type scrollingForm struct{ *dialog.Form }

// Draw implements ui.Pane. It shows the inputs around the one that has the focus.
func (f scrollingForm) Draw(c *ui.Console, body draw.Area) {
	const around = 3 + dialog.HintRows // the border, and the hint with the row above it
	rows := max(body.H-around, 1)
	if len(f.Inputs) <= rows {
		f.Form.Draw(c, body)
		return
	}
	first := min(max(f.Focus-rows/2, 0), len(f.Inputs)-rows)
	_, inside := widget.Modal(body, widget.ModalWidth(body, 66), rows+1+dialog.HintRows,
		draw.Strong.Text(f.Title), draw.Dim.Textf(" (%d of %d)", f.Focus+1, len(f.Inputs)))
	for i := range rows {
		f.DrawLabelled(inside.Row(i), first+i)
	}
	f.DrawHint(inside)
}

// wireOrder checks an order, and says in words what it puts on the wire. An action gives the zero codec.Order.
func wireOrder(s *fleet.Snapshot, order fleet.Order) (wire codec.Order, summary string, err error) {
	if order.IsAction() {
		_, summary, err = order.WireAction(s.Run.Config.Actions)
		return wire, summary, err
	}
	wire, err = order.Wire(s.TimeOfDay(s.Now))
	return wire, fleet.Describe(wire), err
}
