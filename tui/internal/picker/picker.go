// Package picker is the screen that asks one question before the console starts, such as which port to use.
package picker

import (
	"strconv"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/terminal"
)

// A Question is the picker's side of tui.Question.
type Question struct {
	Title  string
	List   func() ([]Choice, error)
	Empty  string
	Advice []string
}

// A Choice is one answer.
type Choice struct{ Name, About, Value string }

// Model is the picker as Bubble Tea runs it.
type Model struct {
	terminal.Display
	// Picked is the value of the choice, or "" until there is one.
	Picked string

	question Question
	menu     dialog.Menu
	err      error // why the choices could not be listed
	done     bool
}

// New makes a picker for a question.
func New(look config.Console, q Question) *Model {
	return &Model{Display: terminal.NewDisplay(look), question: q, menu: dialog.Menu{Title: q.Title}}
}

// ChoicesMsg brings the model the choices as they now are.
type ChoicesMsg struct {
	Choices []Choice
	Err     error
}

func (p *Model) fetchChoices() tea.Msg {
	choices, err := p.question.List()
	return ChoicesMsg{choices, err}
}

// Init implements tea.Model.
func (p *Model) Init() tea.Cmd { return tea.Batch(tea.RequestBackgroundColor, p.fetchChoices) }

func (p *Model) bindings() []keys.Binding {
	return append(keys.When(len(p.menu.Items) > 0, p.menu.ChoiceBindings()...), keys.Bind("q", "quit", "", func() { p.done = true }).Or("esc ctrl+c"))
}

// Update implements tea.Model.
func (p *Model) Update(msg tea.Msg) (_ tea.Model, next tea.Cmd) {
	switch msg := msg.(type) {
	case ChoicesMsg:
		p.menu.Items, p.err = nil, msg.Err
		for i, choice := range msg.Choices {
			p.menu.Items = append(p.menu.Items, dialog.MenuItem{Key: strconv.Itoa(i + 1), Name: choice.Name, About: choice.About, Choose: func() {
				p.Picked, p.done = choice.Value, true
			}})
		}
		next = tea.Tick(time.Second, func(time.Time) tea.Msg { return p.fetchChoices() })
	case tea.KeyPressMsg:
		keys.Dispatch(p.bindings(), msg.String())
	case tea.MouseMsg:
		p.HandleMouse(msg)
	default:
		p.HandleReport(msg)
	}
	p.Paint(p.drawScreen)
	if p.done {
		next = tea.Quit
	}
	return p, next
}

func (p *Model) drawScreen(screen draw.Area) {
	header, body := screen.CutTop(1)
	header.Print(1, 0, draw.Strong.Text("roverdeck"))
	body, hints := body.CutBottom(1)
	switch {
	case len(p.menu.Items) > 0:
		p.menu.Show(body)
	case p.err != nil:
		body.Notice(draw.Bad.Text(p.err.Error()))
	default:
		paragraphs := []draw.Span{draw.Strong.Text(p.question.Empty), {}}
		for _, advice := range p.question.Advice {
			paragraphs = append(paragraphs, draw.Dim.Text(advice))
		}
		body.Notice(paragraphs...)
	}
	keys.DrawHints(hints, []keys.Group{{Bindings: p.bindings()}})
}
