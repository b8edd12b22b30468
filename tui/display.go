package tui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// display is the terminal: its size and look, and the frame that it was last given.
type display struct {
	width, height int
	dark, ascii   bool
	// chosen says that the theme is the operator's, and not the terminal's.
	chosen bool
	theme  *draw.Theme
	canvas draw.Canvas
	frame  string
}

func newDisplay(look config.Console) display {
	d := display{ascii: look.ASCII}
	d.setTheme(look.Theme != "light", look.Theme == "light" || look.Theme == "dark")
	return d
}

func (d *display) setTheme(dark, chosen bool) {
	d.dark, d.chosen, d.theme = dark, chosen, draw.NewTheme(dark, chosen)
}

// notice takes what the terminal says of itself.
func (d *display) notice(msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.width, d.height = msg.Width, msg.Height
	case tea.BackgroundColorMsg:
		if !d.chosen {
			d.setTheme(msg.IsDark(), false)
		}
	}
}

func (d *display) paint(scene func(draw.Area)) {
	scene(d.canvas.Reset(d.width, d.height))
	d.frame = d.canvas.Render(d.theme, d.ascii)
}

func (d *display) point(msg tea.MouseMsg) {
	mouse := msg.Mouse()
	p := draw.Pointer{X: mouse.X, Y: mouse.Y}
	switch _, moved := msg.(tea.MouseMotionMsg); {
	case mouse.Button == tea.MouseWheelUp:
		p.Action = draw.WheelUp
	case mouse.Button == tea.MouseWheelDown:
		p.Action = draw.WheelDown
	case mouse.Button != tea.MouseLeft:
		return
	case moved:
		p.Action = draw.Drag
	}
	if _, released := msg.(tea.MouseReleaseMsg); !released {
		d.canvas.Point(p)
	}
}

// View gives the frame as it was last painted, so a message that changes nothing costs nothing.
func (d *display) View() tea.View {
	return tea.View{Content: d.frame, AltScreen: true, MouseMode: tea.MouseModeCellMotion}
}
