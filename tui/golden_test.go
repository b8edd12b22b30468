package tui

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/replay"
)

var (
	update = flag.Bool("update", false, "rewrite the golden screens")
	frames = flag.String("frames", "", "also write each screen, in colour, to this folder")
)

// tour is every tab and dialog, by the keys that lead to it.
var tour = []struct{ name, keys string }{
	{"fleet", ""}, {"fleet sorted, marked and filtered", "s space j space / 'live' enter"}, {"charts", "space j space j enter"},
	{"help", "?"}, {"command menu", "c"}, {"navigate", "c n"}, {"navigate refused", "c n '95' enter"}, {"confirm navigate", "c n '18.385' enter"},
	{"recharge", "c r"}, {"wait", "c w"}, {"hold all", "* H"}, {"recall", "r"}, {"message", "M 'hello'"},
	{"command details", "tab j enter"}, {"alarm details", "tab tab enter"}, {"shelve", "z"},
	{"map", "2 up up right"}, {"missions", "3"}, {"mission editor", "3 m ctrl+n"}, {"confirm mission", "m enter"},
	{"load missions", "3 o"}, {"cancel mission", "3 x"}, {"results", "4"}, {"requeue", "4 r"}, {"save", "4 w"},
	{"link", "5 j"}, {"packet", "5 / 'status' enter enter"}, {"lander", "6"}, {"cut the engine", "6 X"}, {"log", "7"}, {"log entry", "7 enter"},
}

type namedScreen struct{ name, frame string }

func takeTour(t *testing.T, demo *fleet.Snapshot, width, height int, theme string) (screens []namedScreen) {
	look := func(o *Options) { o.Look.Theme = theme }
	add := func(name string, d *desk) { screens = append(screens, namedScreen{name, d.frame}) }
	for _, stop := range tour {
		add(stop.name, newDesk(t, demo, look).resize(width, height).keys(stop.keys))
	}
	for i, tab := range []string{"fleet", "map", "missions", "results", "link", "lander", "log"} {
		add("empty "+tab, newDesk(t, noFleet(), look).resize(width, height).keys(fmt.Sprint(i+1)))
	}
	add("trouble, and quit", newDesk(t, demo, look).resize(width, height).becomes(func(s *fleet.Snapshot) {
		s.Port.Down, s.Port.Reason = true, "it was unplugged"
		s.Rovers[0].State, s.Rovers[1].State, s.Rovers[2].State = fleet.Stale, fleet.Away, fleet.Dead
		s.Commands = append(s.Commands, fleet.Command{Serial: 1, Rover: 1, State: fleet.Queued, Summary: "hold", Expires: s.Now.Add(time.Minute)})
	}).keys("q"))
	player := openLog(t, demoCapture, replay.Options{})
	replaying := newDesk(t, nil, look, func(o *Options) { o.Player = player }).resize(width, height)
	add("replay", replaying.keys("n n"))
	add("go to a time", replaying.keys("t"))

	ports := newPicker(Options{Look: replaying.Look}, Question{Title: "Which port is the radio on?"})
	ports.Update(tea.WindowSizeMsg{Width: width, Height: height})
	ports.Update(choicesMsg{choices: []Choice{{Name: "/dev/ttyUSB0", About: "FT231X USB UART"}, {Name: "/dev/ttyACM0"}}})
	return append(screens, namedScreen{"ports", ports.frame})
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
				path := filepath.Join("testdata", name+".golden")
				if *update {
					require.NoError(t, os.WriteFile(path, []byte(all.String()), 0o600))
				}
				golden, err := os.ReadFile(path)
				require.NoError(t, err)
				if !assert.True(t, string(golden) == all.String(), "the screens have changed") { //nolint:testifylint // a diff of it all would bury the change
					t.Log("run go test ./tui -update, and read git diff")
				}
			})
		}
	}
}
