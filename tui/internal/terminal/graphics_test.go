package terminal

import (
	"fmt"
	"image"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// settle runs the commands that lead to a graphic, and gives what they write to the terminal.
func settle(g *graphics, wanted draw.Graphic) (written string) {
	for commands := []tea.Cmd{g.sync(wanted)}; len(commands) > 0; commands = commands[1:] {
		if commands[0] == nil {
			continue
		}
		switch msg := commands[0]().(type) {
		case tea.BatchMsg:
			commands = append(commands, msg...)
		case tea.RawMsg:
			written += fmt.Sprint(msg.Msg)
		case encodedGraphic:
			g.handleReport(msg)
			commands = append(commands, g.sync(wanted))
		default:
			written += "(clear)"
		}
	}
	return written
}

func TestGraphicsUseTheProtocolThatTheTerminalHas(t *testing.T) {
	photo := draw.Graphic{Image: image.NewRGBA(image.Rect(0, 0, 8, 6)), Cells: image.Rect(4, 2, 14, 6)}
	for name, c := range map[string]struct {
		answers       []tea.Msg
		show, removal string
	}{
		"neither":             {[]tea.Msg{uv.PrimaryDeviceAttributesEvent{62, 22}, uv.CellSizeEvent{Width: 9, Height: 18}}, "", ""},
		"sixel, size unknown": {[]tea.Msg{uv.PrimaryDeviceAttributesEvent{62, 4}}, "", ""},
		"sixel":               {[]tea.Msg{uv.PrimaryDeviceAttributesEvent{62, 4}, uv.CellSizeEvent{Width: 9, Height: 18}}, "\x1b[3;5H\x1bP0;1q\"1;1;90;72", "(clear)"},
		"kitty":               {[]tea.Msg{tea.TerminalVersionMsg{Name: "kitty(0.35.2)"}}, "\x1b[3;5H\x1b_Gf=100", "a=d"},
	} {
		synctest.Test(t, func(t *testing.T) {
			var g graphics
			assert.Empty(t, settle(&g, draw.Graphic{}), "nothing is asked until there is a graphic")
			assert.Contains(t, settle(&g, photo), ansi.RequestPrimaryDeviceAttributes)
			for _, answer := range c.answers {
				g.handleReport(answer)
			}
			shown := settle(&g, photo)
			assert.True(t, strings.Contains(shown, c.show) && (shown == "") == (c.show == ""), "%s: %q", name, shown)
			assert.Empty(t, settle(&g, photo), "it is sent once")
			assert.Contains(t, settle(&g, draw.Graphic{}), c.removal, name)
		})
	}
}

func TestGraphicThatIsNoLongerWantedNeverCoversADialog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := graphics{asked: true, hasKitty: true}
		encode := g.sync(draw.Graphic{Image: image.NewRGBA(image.Rect(0, 0, 8, 6)), Cells: image.Rect(0, 0, 4, 4)})
		assert.Empty(t, settle(&g, draw.Graphic{}))
		g.handleReport(encode())
		assert.Empty(t, settle(&g, draw.Graphic{}))
	})
}
