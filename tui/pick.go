package tui

import (
	"context"

	"github.com/roverdeck/roverdeck/tui/internal/picker"
)

// A Question is asked before a console starts, such as which port to use.
type Question struct {
	Title string
	// List is called every second, so that the choices may come and go.
	List func() ([]Choice, error)
	// Empty is shown while there are no choices, with Advice on what to do about that.
	Empty  string
	Advice []string
}

// A Choice is one answer. Name and About are shown, and Value is what Pick returns.
type Choice struct{ Name, About, Value string }

// Pick asks a question on a screen of its own, and gives the value that the operator chose, or "" if they quit.
// It uses only the Look, Input, Output and Guard of the options.
func Pick(ctx context.Context, o Options, q Question) (string, error) {
	model := picker.New(o.Look, picker.Question{Title: q.Title, Empty: q.Empty, Advice: q.Advice, List: func() (choices []picker.Choice, err error) {
		listed, err := q.List()
		for _, choice := range listed {
			choices = append(choices, picker.Choice(choice))
		}
		return choices, err
	}})
	err := show(ctx, model, o)
	return model.Picked, err
}
