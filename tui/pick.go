package tui

import (
	"context"
	"strconv"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A Question is asked before a console starts, such as which port to use.
type Question struct {
	Title string
	// List is called every second, so that the choices may come and go.
	List func() ([]Choice, error)
	// Empty is said while there are none, and Advice is what to do about it.
	Empty  string
	Advice []string
}

// A Choice is one answer.
type Choice struct{ Name, About, Value string }

// Pick gives the value that the operator chose, or "" if they quit. Of the options it uses the look and the terminal.
func Pick(ctx context.Context, o Options, q Question) (string, error) {
	p := newPicker(o, q)
	err := show(ctx, p, o)
	return p.picked, err
}

type picker struct {
	display
	question Question
	menu     menu
	err      error
	picked   string
	done     bool
}

func newPicker(o Options, q Question) *picker {
	return &picker{display: newDisplay(o.Look), question: q, menu: menu{title: q.Title}}
}

type choicesMsg struct {
	choices []Choice
	err     error
}

func (p *picker) look() tea.Msg {
	choices, err := p.question.List()
	return choicesMsg{choices, err}
}

func (p *picker) Init() tea.Cmd { return tea.Batch(tea.RequestBackgroundColor, p.look) }

func (p *picker) bindings() []binding {
	return append(when(len(p.menu.items) > 0, p.menu.choosing()...), bind("q", "quit", "", func() { p.done = true }).or("esc ctrl+c"))
}

func (p *picker) Update(msg tea.Msg) (_ tea.Model, next tea.Cmd) {
	switch msg := msg.(type) {
	case choicesMsg:
		p.menu.items, p.err = nil, msg.err
		for i, choice := range msg.choices {
			p.menu.items = append(p.menu.items, menuItem{strconv.Itoa(i + 1), choice.Name, choice.About, func() {
				p.picked, p.done = choice.Value, true
			}})
		}
		next = tea.Tick(time.Second, func(time.Time) tea.Msg { return p.look() })
	case tea.KeyPressMsg:
		dispatch(p.bindings(), msg.String())
	case tea.MouseMsg:
		p.point(msg)
	default:
		p.notice(msg)
	}
	if p.paint(p.drawFrame); p.done {
		next = tea.Quit
	}
	return p, next
}

func (p *picker) drawFrame(screen draw.Area) {
	header, body := screen.CutTop(1)
	header.Print(1, 0, draw.Strong.Text("roverdeck"))
	body, hints := body.CutBottom(1)
	switch {
	case len(p.menu.items) > 0:
		p.menu.show(body)
	case p.err != nil:
		body.Notice(draw.Bad.Text(p.err.Error()))
	default:
		paragraphs := []draw.Span{draw.Strong.Text(p.question.Empty), {}}
		for _, advice := range p.question.Advice {
			paragraphs = append(paragraphs, draw.Dim.Text(advice))
		}
		body.Notice(paragraphs...)
	}
	drawHints(hints, []keyGroup{{"", p.bindings()}})
}
