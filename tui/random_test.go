package tui

import (
	"fmt"
	"image/color"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/tui/internal/dialog"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

var (
	styleCode = regexp.MustCompile("\x1b\\[[0-9;]*m")
	white     = color.White

	oddNames = []string{strings.Repeat("very long ", 20), "探査機一号はとても長い名前です", "🚜🛰️👩‍🚀", "é̸̢̛̮̰ Z̵̡͕̈́", "عربة", ""}
	anyKey   = strings.Fields(`1 2 3 4 5 6 7 0 9 . - , c m n r w y y y H R M X x e o t a A z s S f i v g G j k h l J K L * ! / ? + < > [ ] { } $ N p T U D b d 界
		enter enter enter enter esc esc tab shift+tab space backspace up down left right shift+left pgup pgdown home end ctrl+n ctrl+x`)
)

func randomInput(r *rand.Rand, h *harness) tea.Msg {
	mouse := tea.Mouse{X: r.IntN(h.Width + 2), Y: r.IntN(h.Height + 2), Button: tea.MouseLeft}
	switch n := r.IntN(100); {
	case n < 2:
		return tea.WindowSizeMsg{Width: 1 + r.IntN(45), Height: 1 + r.IntN(14)}
	case n < 6 || h.TooSmall() && n < 50:
		return tea.WindowSizeMsg{Width: 38 + r.IntN(170), Height: 10 + r.IntN(52)}
	case n < 16:
		return tea.MouseClickMsg(mouse)
	case n < 19:
		return tea.MouseMotionMsg(mouse)
	case n < 22:
		mouse.Button = tea.MouseWheelUp + tea.MouseButton(r.IntN(2))
		return tea.MouseWheelMsg(mouse)
	case n < 24:
		return tea.PasteMsg{Content: oddNames[r.IntN(len(oddNames))] + "\ny\n"}
	}
	return keyPress(anyKey[r.IntN(len(anyKey))])
}

func TestRandomInputBreaksNothingAndSendsNothingUnconfirmed(t *testing.T) {
	fleets := []*fleet.Snapshot{noFleet(), simulatedFleet(t, 1, 5*time.Minute), simulatedFleet(t, 50, 5*time.Minute)}
	for _, s := range fleets {
		s.Run.Config.RoverNames = map[codec.Name]string{}
		for _, r := range s.Rovers {
			s.Run.Config.RoverNames[r.Name] = oddNames[int(r.Name)%len(oddNames)]
		}
	}
	seeds, transmissions := uint64(24), 0
	if testing.Short() {
		seeds = 4
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, h := rand.New(rand.NewPCG(seed, 1)), newHarness(t, fleets[seed%3], func(o *Options) { o.Exporter = nil }) // it would write files
			if seed%4 == 3 {
				h = newHarness(t, nil, func(o *Options) { o.Player = openLog(t, demoCapture, replay.Options{}) })
			}
			for range 500 {
				_, asked := h.Top().(*dialog.Confirmation)
				asked = asked && strings.Contains(h.screen(), " go back")
				input := randomInput(r, h)
				h.clock, h.transmitted = h.clock.Add(time.Second), nil
				if r.IntN(200) == 0 { // as when a watched station starts a new run
					h.shown = fleets[r.IntN(3)]
					h.send(ui.Callback(func() {}))
				}
				if h.send(input); len(h.transmitted) > 0 {
					transmissions++
					click, clicked := input.(tea.MouseClickMsg)
					require.True(t, asked && (input == keyPress("y") || clicked && click.Y == h.Height-1), "%v sent %v", input, h.transmitted)
				}
				lines := h.lines()
				require.Len(t, lines, h.Height)
				for _, line := range lines {
					require.LessOrEqual(t, max(ansi.StringWidth(line), ansi.StringWidthWc(line)), h.Width, line)
				}
			}
		})
	}
	assert.True(t, transmissions > 0 || testing.Short(), "the input never got as far as sending")
}
