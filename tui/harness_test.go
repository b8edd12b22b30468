package tui

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/fleet/sim"
)

// demoCapture is the first five minutes of the demo. It is kept, so that the screens change only when the console does.
const demoCapture = "testdata/demo.pcapng.gz"

func openLog(tb testing.TB, path string, o replay.Options) *replay.Player {
	tb.Helper()
	player, err := replay.Open([]string{path}, o)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, player.Close()) })
	<-player.Loaded()
	player.SetPaused(true)
	return player
}

// lastMoment is a snapshot that a test may change: the last of a log before its station stops.
func lastMoment(tb testing.TB, path string) *fleet.Snapshot {
	tb.Helper()
	player := openLog(tb, path, replay.Options{})
	player.Seek(player.Timeline().End.Add(-time.Second))
	s := *player.Snapshot()
	s.Rovers, s.Commands, s.Alarms = slices.Clone(s.Rovers), slices.Clone(s.Commands), slices.Clone(s.Alarms)
	return &s
}

func demoFleet(tb testing.TB) *fleet.Snapshot { return lastMoment(tb, demoCapture) }

func noFleet() *fleet.Snapshot {
	state := fleet.NewState(nil, nil)
	state.Advance(time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC))
	return state.Snapshot()
}

func simulatedFleet(tb testing.TB, rovers int, span time.Duration) *fleet.Snapshot {
	tb.Helper()
	scenario, err := sim.LoadScenario("demo")
	require.NoError(tb, err)
	scenario, err = scenario.With(sim.Changes{Rovers: &rovers, Duration: &span})
	require.NoError(tb, err)
	file, err := os.Create(filepath.Join(tb.TempDir(), "run.pcapng"))
	require.NoError(tb, err)
	_, err = sim.Run(tb.Context(), scenario, sim.StationOptions{Capture: file})
	require.NoError(tb, err)
	require.NoError(tb, file.Close())
	return lastMoment(tb, file.Name())
}

// desk is a console before a station that does nothing but note what it is asked.
type desk struct {
	*console
	t     require.TestingT
	shown *fleet.Snapshot
	clock time.Time
	// transmitted is what would have gone on the air, and done is the rest.
	transmitted, done []string
	// refusal is what the station answers to a new mission.
	refusal    error
	quit, rang bool
}

func newDesk(t require.TestingT, s *fleet.Snapshot, change ...func(*Options)) *desk {
	d := &desk{t: t, shown: s, clock: time.Unix(1, 0)}
	o := Options{Source: d, Controls: d}
	for _, c := range change {
		c(&o)
	}
	d.console = newConsole(o)
	d.wall = func() time.Time { return d.clock }
	return d.resize(80, 24)
}

func (d *desk) Snapshot() *fleet.Snapshot { return d.shown }

func (d *desk) transmit(what ...string) {
	d.transmitted = append(d.transmitted, strings.Join(what, " "))
}

func (d *desk) Send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error) {
	wire, err := order.Wire(d.shown.Now)
	d.transmit(joined(rovers, ",", number), fleet.Describe(wire))
	return []fleet.Command{{Serial: 1}}, err
}

func (d *desk) SendMessage(rover codec.Name, data []byte) (fleet.Message, error) {
	d.transmit(number(rover), "message", string(data))
	return fleet.Message{}, nil
}

func (d *desk) Submit(plans []mission.Plan) ([]mission.Mission, error) {
	for _, plan := range plans {
		d.transmit("submit", plan.Name, fmt.Sprint(plan.Rovers), plural(len(plan.Tasks), "task"))
	}
	return []mission.Mission{{ID: 99}}, d.refusal
}

func (d *desk) changeMission(verb string, id uint32) (mission.Mission, error) {
	d.transmit(verb, missionName(id))
	return mission.Mission{ID: id}, nil
}

func (d *desk) Amend(id uint32, _ mission.Plan) (mission.Mission, error) {
	return d.changeMission("amend", id)
}
func (d *desk) Cancel(id uint32) (mission.Mission, error)  { return d.changeMission("cancel", id) }
func (d *desk) Requeue(id uint32) (mission.Mission, error) { return d.changeMission("requeue", id) }

func (d *desk) CutEngine() error {
	d.transmit("cut the engine")
	return nil
}

func (d *desk) CancelCommand(serial uint64) error {
	d.done = append(d.done, fmt.Sprint("cancel command ", serial))
	return nil
}

func (d *desk) ActOnAlarm(a fleet.AlarmAction) error {
	d.done = append(d.done, fmt.Sprint("alarm ", a.Rover, " ", a.Name, " ", a.ShelveFor))
	return nil
}

func (d *desk) SaveResults(dir string, id uint32) (int, error) {
	d.done = append(d.done, fmt.Sprint("save ", id, " in ", filepath.Base(dir)))
	return 3, nil
}

// send delivers a message, and then whatever follows from it.
func (d *desk) send(msg tea.Msg) *desk {
	_, command := d.Update(msg)
	d.carryOut(command)
	return d
}

func (d *desk) carryOut(command tea.Cmd) {
	if command == nil {
		return
	}
	switch msg := command().(type) {
	case tea.BatchMsg:
		for _, each := range msg {
			d.carryOut(each)
		}
	case tea.QuitMsg:
		d.quit = true
	case tea.RawMsg:
		d.rang = true
	default:
		d.send(msg)
	}
}

// becomes has the station know something new.
func (d *desk) becomes(change func(s *fleet.Snapshot)) *desk {
	next := *d.shown
	next.Rovers, next.Commands, next.Alarms = slices.Clone(next.Rovers), slices.Clone(next.Commands), slices.Clone(next.Alarms)
	change(&next)
	d.shown = &next
	return d.send(sequel(func() {}))
}

func (d *desk) resize(width, height int) *desk {
	return d.send(tea.WindowSizeMsg{Width: width, Height: height})
}

var namedKeys = map[string]rune{
	"enter": tea.KeyEnter, "esc": tea.KeyEscape, "tab": tea.KeyTab, "space": tea.KeySpace, "backspace": tea.KeyBackspace,
	"up": tea.KeyUp, "down": tea.KeyDown, "left": tea.KeyLeft, "right": tea.KeyRight,
	"pgup": tea.KeyPgUp, "pgdown": tea.KeyPgDown, "home": tea.KeyHome, "end": tea.KeyEnd,
}

func keyPress(name string) (key tea.KeyPressMsg) {
	if rest, ok := strings.CutPrefix(name, "ctrl+"); ok {
		name, key.Mod = rest, tea.ModCtrl
	} else if rest, ok := strings.CutPrefix(name, "shift+"); ok {
		name, key.Mod = rest, tea.ModShift
	}
	if key.Code = namedKeys[name]; key.Code == 0 {
		key.Code = []rune(name)[0]
	}
	if key.Mod == 0 && (namedKeys[name] == 0 || name == "space") {
		key.Text = string(key.Code)
	}
	return key
}

// keys presses each in turn, at a person's pace. A word in quotes is typed.
func (d *desk) keys(names string) *desk {
	for name := range strings.FieldsSeq(names) {
		presses := []string{name}
		if text, quoted := strings.CutPrefix(name, "'"); quoted {
			presses = strings.Split(strings.TrimSuffix(text, "'"), "")
		}
		for _, press := range presses {
			d.clock = d.clock.Add(150 * time.Millisecond)
			d.send(keyPress(press))
		}
	}
	return d
}

func (d *desk) screen() string { return ansi.Strip(d.View().Content) }

func (d *desk) lines() []string { return strings.Split(d.screen(), "\n") }

// line is the first that holds some text.
func (d *desk) line(text string) string {
	i := slices.IndexFunc(d.lines(), func(line string) bool { return strings.Contains(line, text) })
	require.GreaterOrEqual(d.t, i, 0, "%q is not on the screen:\n%s", text, d.screen())
	return d.lines()[i]
}

func (d *desk) shows(texts ...string) *desk {
	for _, text := range texts {
		d.line(text)
	}
	return d
}

func (d *desk) click(text string) *desk {
	line := d.line(text)
	before, _, _ := strings.Cut(line, text)
	return d.send(tea.MouseClickMsg{X: ansi.StringWidth(before), Y: slices.Index(d.lines(), line), Button: tea.MouseLeft})
}
