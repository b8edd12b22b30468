package tui

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/tui/internal/picker"
)

var (
	update = flag.Bool("update", false, "rewrite the golden screens")
	frames = flag.String("frames", "", "also write each screen, in colour, to this folder")
)

// tour is every tab and dialog, by the keys that lead to it.
var tour = []struct{ name, keys string }{
	{"fleet", ""}, {"fleet sorted, marked and filtered", "s space j space / 'live' enter"}, {"charts", "space j space j enter"},
	{"help", "?"}, {"command menu", "c"}, {"navigate", "c n"}, {"navigate refused", "c n '95' enter"}, {"confirm navigate", "c n '18.385' enter"},
	{"recharge", "c r"}, {"wait", "c w"}, {"hold those marked", "* H"}, {"hold all", "!"}, {"retire", "D"}, {"recall", "r"}, {"message", "M 'hello'"},
	{"command details", "tab j enter"}, {"alarm details", "tab tab enter"}, {"shelve", "z"},
	{"map", "2 up up right"}, {"drawing an area", drawRectangle}, {"plan of a survey", drawRectangle + " enter"}, {"confirm survey", drawRectangle + " enter enter"},
	{"missions", "3"}, {"mission editor", "3 m ctrl+n"}, {"confirm mission", "m enter"},
	{"load missions", "3 o"}, {"cancel mission", "3 x"}, {"results", "4"}, {"requeue", "4 r"}, {"save", "4 w"}, {"photo", openPhoto},
	{"link", "5 j"}, {"packet", "5 / 'status' enter enter"}, {"lander", "6"}, {"cut the engine", "6 X"}, {"log", "7"}, {"log entry", "7 enter"},
}

// channelTour goes on from there, with a fleet that has channels of its own.
var channelTour = []struct{ name, keys string }{
	{"forty channels", ""}, {"list of channels", "d pgdown j j j j"}, {"chart of states", "enter / 'probe' enter enter"},
	{"columns", "d / 'soil' enter c j c j c esc esc"},
}

type namedScreen struct{ name, frame string }

func takeTour(t *testing.T, demo *fleet.Snapshot, width, height int, theme string) (screens []namedScreen) {
	forty := fortyChannels(t)
	look := func(o *Options) { o.Look.Theme = theme }
	add := func(name string, h *harness) { screens = append(screens, namedScreen{name, h.View().Content}) }
	for _, stop := range tour {
		add(stop.name, newHarness(t, demo, look).resize(width, height).keys(stop.keys))
	}
	for i, tab := range []string{"fleet", "map", "missions", "results", "link", "lander", "log"} {
		add("empty "+tab, newHarness(t, noFleet(), look).resize(width, height).keys(fmt.Sprint(i+1)))
	}
	add("trouble, and quit", newHarness(t, demo, look).resize(width, height).change(func(s *fleet.Snapshot) {
		s.Port.Down, s.Port.Reason = true, "it was unplugged"
		s.Rovers[0].State, s.Rovers[1].State, s.Rovers[2].State = fleet.Stale, fleet.Away, fleet.Dead
		s.Commands = append(s.Commands, fleet.Command{Serial: 1, Rover: 1, State: fleet.Queued, Summary: "hold", Expires: s.Now.Add(time.Minute)})
	}).keys("q"))
	for _, stop := range channelTour {
		add(stop.name, newHarness(t, forty, look).resize(width, height).keys(stop.keys))
	}
	add("held", newHarness(t, demo, look).resize(width, height).change(withHold))
	add("message from a rover", newHarness(t, demo, look).resize(width, height).change(withMessages))
	add("messages", newHarness(t, demo, look).resize(width, height).change(withMessages).keys("I"))
	add("survey", newHarness(t, demo, look).resize(width, height).change(withSurvey).keys("2"))
	player := openLog(t, demoCapture, replay.Options{})
	replaying := newHarness(t, nil, look, func(o *Options) { o.Player = player }).resize(width, height)
	add("replay", replaying.keys("n n"))
	add("go to a time", replaying.keys("t"))

	ports := picker.New(config.Console{Theme: theme}, picker.Question{Title: "Which port is the radio on?"})
	ports.Update(tea.WindowSizeMsg{Width: width, Height: height})
	ports.Update(picker.ChoicesMsg{Choices: []picker.Choice{{Name: "/dev/ttyUSB0", About: "FT231X USB UART"}, {Name: "/dev/ttyACM0"}}})
	return append(screens, namedScreen{"ports", ports.View().Content})
}

func TestGoldenScreens(t *testing.T) {
	demo := demoFleet(t)
	for _, size := range [][2]int{{80, 24}, {160, 45}} {
		name := fmt.Sprintf("%dx%d", size[0], size[1])
		for _, theme := range []string{"dark", "light"} {
			t.Run(name+" "+theme, func(t *testing.T) {
				var all strings.Builder
				for i, screen := range takeTour(t, demo, size[0], size[1], theme) {
					fmt.Fprintf(&all, "== %s\n", screen.name)
					for line := range strings.SplitSeq(ansi.Strip(screen.frame), "\n") {
						fmt.Fprintln(&all, strings.TrimRight(line, " "))
					}
					if *frames != "" {
						require.NoError(t, os.WriteFile(filepath.Join(*frames, fmt.Sprintf("%s-%s-%02d", name, theme, i)), []byte(screen.frame), 0o600))
					}
				}
				assertGolden(t, name+".golden", all.String())
			})
		}
	}
}

// The coloured screens are kept as the terminal gets them, so that cat shows them.
func TestGoldenColours(t *testing.T) {
	demo := demoFleet(t)
	for _, theme := range []string{"dark", "light"} {
		var all strings.Builder
		for _, screen := range takeTour(t, demo, 80, 24, theme) {
			if slices.Contains([]string{"fleet", "charts", "map", "results", "confirm navigate", "trouble, and quit", "held", "survey"}, screen.name) {
				fmt.Fprintf(&all, "== %s\n%s\n", screen.name, screen.frame)
			}
		}
		assertGolden(t, "colour-"+theme+".golden", all.String())
	}
}

// assertGolden compares screens with their file, and reports the first line that differs.
func assertGolden(t *testing.T, name, screens string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(screens), 0o600))
	}
	golden, err := os.ReadFile(path)
	require.NoError(t, err)
	want, got := strings.Split(string(golden), "\n"), strings.Split(screens, "\n")
	for i := range min(len(want), len(got)) {
		require.Equal(t, want[i], got[i], "%s:%d has changed: run go test ./tui -update, and read git diff", path, i+1)
	}
	assert.Len(t, got, len(want))
}
