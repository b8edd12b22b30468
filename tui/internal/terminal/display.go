// Package terminal runs a Bubble Tea model on a terminal, and keeps that terminal's size, theme and last frame.
package terminal

import (
	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A Display is the terminal's size and theme, and the frame that was last painted for it.
type Display struct {
	Width, Height int
	// themeChosen says that the theme is the operator's, and not the terminal's.
	themeChosen bool
	theme       *draw.Theme
	canvas      draw.Canvas
	frame       string
	graphics    graphics
}

// NewDisplay makes a display with the operator's settings. It has no size until the terminal reports one.
func NewDisplay(look config.Console) Display {
	d := Display{canvas: draw.Canvas{Look: draw.Look{ASCII: look.ASCII, Depth: draw.Colours256}}}
	d.setTheme(look.Theme != "light", look.Theme == "light" || look.Theme == "dark")
	return d
}

// setTheme switches to the dark or the light theme. A theme that the operator has chosen paints its own background.
func (d *Display) setTheme(dark, chosen bool) {
	d.canvas.Look.Dark, d.themeChosen, d.theme = dark, chosen, draw.NewTheme(dark, chosen)
}

// ToggleTheme switches between the dark and the light theme.
func (d *Display) ToggleTheme() { d.setTheme(!d.canvas.Look.Dark, true) }

// depths gives the depth of each profile that has colours.
var depths = map[colorprofile.Profile]draw.Depth{
	colorprofile.ANSI: draw.Colours16, colorprofile.ANSI256: draw.Colours256, colorprofile.TrueColor: draw.TrueColour,
}

// HandleReport takes in what the terminal reports about itself: its size, its colours and its graphics.
func (d *Display) HandleReport(msg tea.Msg) {
	d.graphics.handleReport(msg)
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.Width, d.Height = msg.Width, msg.Height
	case tea.ColorProfileMsg:
		d.canvas.Look.Depth = depths[msg.Profile]
	case tea.BackgroundColorMsg:
		if !d.themeChosen {
			d.setTheme(msg.IsDark(), false)
		}
	}
}

// Paint draws a new frame, which View then returns.
func (d *Display) Paint(scene func(draw.Area)) {
	scene(d.canvas.Reset(d.Width, d.Height))
	d.frame = d.canvas.Render(d.theme)
}

// SyncGraphic gives the command that shows, moves or removes the graphic of the last frame, or nil if there is nothing
// to do. Call it after each Paint.
func (d *Display) SyncGraphic() tea.Cmd { return d.graphics.sync(d.canvas.Graphic()) }

// HandleMouse hands a mouse event to whatever was drawn at that place.
func (d *Display) HandleMouse(msg tea.MouseMsg) {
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
func (d *Display) View() tea.View {
	return tea.View{Content: d.frame, AltScreen: true, MouseMode: tea.MouseModeCellMotion}
}
