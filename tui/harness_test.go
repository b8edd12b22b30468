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
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/frame"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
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

// harness is a console before a station that does nothing but note what it is asked.
type harness struct {
	*frame.Model
	t     require.TestingT
	shown *fleet.Snapshot
	clock time.Time
	// transmitted is what would have gone on the air, and done is the rest.
	transmitted, done []string
	// submitted are the plans of new missions, and of amended ones.
	submitted []mission.Plan
	// refusal is what the station answers to a new mission.
	refusal error
	// photo is the data of every result.
	photo      []byte
	quit, rang bool
}

func newHarness(t require.TestingT, s *fleet.Snapshot, change ...func(*Options)) *harness {
	h := &harness{t: t, shown: s, clock: time.Unix(1, 0), photo: sunrisePNG()}
	o := Options{Source: h, Controls: h, Exporter: h}
	for _, c := range change {
		c(&o)
	}
	h.Model = newConsole(o)
	h.Now = func() time.Time { return h.clock }
	return h.resize(80, 24)
}

func (h *harness) Snapshot() *fleet.Snapshot { return h.shown }

func (h *harness) transmit(what ...string) {
	h.transmitted = append(h.transmitted, strings.Join(what, " "))
}

func (h *harness) Send(rovers []codec.Name, order fleet.Order) ([]fleet.Command, error) {
	wire, err := order.Wire(h.shown.Now)
	h.transmit(format.Join(rovers, ",", format.RoverNumber), fleet.Describe(wire))
	return []fleet.Command{{Serial: 1}}, err
}

func (h *harness) SendMessage(rover codec.Name, data []byte) (fleet.Message, error) {
	h.transmit(format.RoverNumber(rover), "message", string(data))
	return fleet.Message{}, nil
}

func (h *harness) Submit(plans []mission.Plan) ([]mission.Mission, error) {
	h.submitted = append(h.submitted, plans...)
	for _, plan := range plans {
		h.transmit("submit", plan.Name, fmt.Sprint(plan.Rovers), format.Plural(len(plan.Tasks), "task"))
	}
	return []mission.Mission{{ID: 99}}, h.refusal
}

func (h *harness) changeMission(verb string, id uint32) (mission.Mission, error) {
	h.transmit(verb, format.MissionName(id))
	return mission.Mission{ID: id}, nil
}

func (h *harness) Amend(id uint32, plan mission.Plan) (mission.Mission, error) {
	h.submitted = append(h.submitted, plan)
	return h.changeMission("amend", id)
}
func (h *harness) Cancel(id uint32) (mission.Mission, error)  { return h.changeMission("cancel", id) }
func (h *harness) Requeue(id uint32) (mission.Mission, error) { return h.changeMission("requeue", id) }

func (h *harness) CutEngine() error {
	h.transmit("cut the engine")
	return nil
}

func (h *harness) CancelCommand(serial uint64) error {
	h.done = append(h.done, fmt.Sprint("cancel command ", serial))
	return nil
}

func (h *harness) ActOnAlarm(a fleet.AlarmAction) error {
	h.done = append(h.done, fmt.Sprint("alarm ", a.Rover, " ", a.Name, " ", a.ShelveFor))
	return nil
}

func (h *harness) SaveResults(dir string, id uint32) (int, error) {
	h.done = append(h.done, fmt.Sprint("save ", id, " in ", filepath.Base(dir)))
	return 3, nil
}

// send delivers a message, and then whatever follows from it.
func (h *harness) send(msg tea.Msg) *harness {
	_, command := h.Update(msg)
	h.carryOut(command)
	return h
}

func (h *harness) carryOut(command tea.Cmd) {
	if command == nil {
		return
	}
	switch msg := command().(type) {
	case tea.BatchMsg:
		for _, each := range msg {
			h.carryOut(each)
		}
	case tea.QuitMsg:
		h.quit = true
	case tea.RawMsg:
		h.rang = h.rang || msg.Msg == "\a"
	default:
		h.send(msg)
	}
}

// change edits the snapshot, and has the console take it.
func (h *harness) change(change func(s *fleet.Snapshot)) *harness {
	next := *h.shown
	next.Rovers, next.Commands, next.Alarms = slices.Clone(next.Rovers), slices.Clone(next.Commands), slices.Clone(next.Alarms)
	change(&next)
	h.shown = &next
	return h.send(ui.Callback(func() {}))
}

func (h *harness) resize(width, height int) *harness {
	return h.send(tea.WindowSizeMsg{Width: width, Height: height})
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
func (h *harness) keys(names string) *harness {
	for name := range strings.FieldsSeq(names) {
		presses := []string{name}
		if text, quoted := strings.CutPrefix(name, "'"); quoted {
			presses = strings.Split(strings.TrimSuffix(text, "'"), "")
		}
		for _, press := range presses {
			h.clock = h.clock.Add(150 * time.Millisecond)
			h.send(keyPress(press))
		}
	}
	return h
}

func (h *harness) screen() string { return ansi.Strip(h.View().Content) }

func (h *harness) lines() []string { return strings.Split(h.screen(), "\n") }

// line is the first that holds some text.
func (h *harness) line(text string) string {
	i := slices.IndexFunc(h.lines(), func(line string) bool { return strings.Contains(line, text) })
	require.GreaterOrEqual(h.t, i, 0, "%q is not on the screen:\n%s", text, h.screen())
	return h.lines()[i]
}

func (h *harness) shows(texts ...string) *harness {
	for _, text := range texts {
		h.line(text)
	}
	return h
}

func (h *harness) click(text string) *harness {
	line := h.line(text)
	before, _, _ := strings.Cut(line, text)
	return h.send(tea.MouseClickMsg{X: ansi.StringWidth(before), Y: slices.Index(h.lines(), line), Button: tea.MouseLeft})
}
