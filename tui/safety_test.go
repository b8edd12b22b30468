package tui

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	tea "charm.land/bubbletea/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

func TestCommandGoesToTheRoverThatWasSeen(t *testing.T) {
	h := newHarness(t, demoFleet(t)).keys("j j s")
	assert.Contains(t, h.line("▶"), "03 Alder", "sorting leaves the choice")
	h.keys("c r").change(func(s *fleet.Snapshot) {
		newcomer := s.Rovers[0]
		newcomer.Name = 13
		require.NoError(t, newcomer.Report.Status.Set(codec.FieldCharge, 1))
		s.Rovers[2].State, s.Port.Down = fleet.Dead, true
		s.Rovers = append(s.Rovers, newcomer)
	})
	h.keys("enter").shows("Send to 03 Alder?", "not live").keys("y")
	assert.Equal(t, []string{"03 recharge to 80 %"}, h.transmitted)
	assert.Contains(t, h.line("▶"), "03 Alder")

	h = newHarness(t, demoFleet(t)).keys("/ 'nobody' enter H y c")
	assert.Empty(t, h.transmitted, "with no rover listed, nothing is broadcast")
}

func TestConfirmationShowsWhatWillBeOnTheWire(t *testing.T) {
	h := newHarness(t, demoFleet(t)).keys("c r '80.1' enter").shows("recharge to 80 %")
	h.keys("n esc n '18.38412345678' tab '77.58' enter").shows("navigate to 18.3841235, 77.58", "18.38, 77.58, for a rover", " m ", "from where 01 was")

	h.keys("enter enter enter").send(tea.PasteMsg{Content: "\ny\n"}).send(keyPress("enter")).send(keyPress("y"))
	assert.Empty(t, h.transmitted, "neither a held Enter passes it, nor a paste, bracketed or not")
	h.clock = h.clock.Add(time.Second)
	h.send(tea.KeyPressMsg{Code: 'y', Text: "y", IsRepeat: true})
	assert.Empty(t, h.transmitted)
	assert.Equal(t, []string{"01 navigate to 18.3841235, 77.58"}, h.keys("y y").transmitted)
}

func TestOutcomeIsHonest(t *testing.T) {
	h := newHarness(t, demoFleet(t)).resize(160, 45).keys("H y")
	state := func(state fleet.CommandState) *harness {
		return h.change(func(s *fleet.Snapshot) {
			s.Commands = []fleet.Command{{Serial: 1, Rover: 1, State: state, Summary: "hold", Expires: s.Now.Add(42 * time.Second)}}
		})
	}
	state(fleet.Queued).shows("queued, 42 s left").keys("x")
	assert.Equal(t, []string{"cancel command 1"}, h.done)
	assert.False(t, h.keys("q").shows("Quit with work in flight?", "1 command").keys("n").quit)

	state(fleet.Unconfirmed).shows("01 Acacia: hold: ? unconfirmed, may have run")
	assert.NotContains(t, h.screen(), "fail")
	state(fleet.Expired).shows("expired, never sent")
	assert.True(t, h.keys("q").quit)
}

func TestOldNeverLooksLive(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) { s.Now = s.Rovers[0].StatusAt.Add(7 * time.Second) })
	assert.Regexp(t, `live +7 s`, h.line("▶"))

	next := *h.shown
	next.Now, h.shown = next.Now.Add(time.Second), &next
	assert.True(t, h.Refresh(), "the clock alone redraws ages")

	h.change(func(s *fleet.Snapshot) { s.Now, s.Rovers[0].State = s.Now.Add(40*time.Second), fleet.Stale })
	assert.Regexp(t, `stale +48 s`, h.line("▶"))
	h.shows("stale, 48 s old", "1 stale").keys("6").shows("silent for")
	assert.Contains(t, h.line("median"), "old")
}

func TestPortAndRoversAreDifferentThings(t *testing.T) {
	state := fleet.Resume(demoFleet(t), nil, nil)
	before := state.Snapshot()
	state.Apply(capture.Record{Time: before.Now, Channel: capture.Note, Data: []byte(`{"port":{"reason":"unplugged"}}`)})
	state.Advance(before.Now.Add(time.Hour))
	h := newHarness(t, state.Snapshot()).resize(160, 45).shows("✕ radio down", "The radio's port is down: unplugged")
	assert.Len(t, h.shown.Alarms, len(before.Alarms)+1)
	assert.NotContains(t, h.screen(), "dead")
	assert.NotContains(t, h.screen(), " live ")
}

func TestSilenceExplainsItself(t *testing.T) {
	ours, err := codec.NewSigner([]byte("our own key"))
	require.NoError(t, err)
	theirs, err := codec.NewSigner([]byte("another key"))
	require.NoError(t, err)
	foreign, err := theirs.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(1)}, Type: codec.TypeWhosHere})
	require.NoError(t, err)
	for advice, heard := range map[string][]byte{"check the cable": nil, "check the baud": []byte("garble"), "check the key": foreign} {
		state, now := fleet.NewState(ours, nil), time.Unix(1e9, 0)
		state.Apply(capture.Record{Time: now, Channel: capture.Note, Data: []byte(`{"port":{"up":true}}`)})
		if heard != nil {
			state.Apply(capture.Record{Time: now.Add(time.Second), Channel: capture.Radio, Data: heard})
		}
		state.Advance(now.Add(time.Minute))
		newHarness(t, state.Snapshot()).shows(advice)
	}
}

func TestAlarmIsCountedAndHeldUntilAcknowledged(t *testing.T) {
	h := newHarness(t, demoFleet(t), func(o *Options) { o.Look.Bell = true })
	assert.False(t, h.change(func(*fleet.Snapshot) {}).rang, "what was there at the start does not ring")
	h.change(func(s *fleet.Snapshot) {
		s.Now = s.Now.Add(time.Second)
		s.Alarms = []fleet.Alarm{{Rover: 3, Name: "wind", Severity: fleet.Warning, Text: "a gale", Count: 3, Raised: s.Now}}
	})
	assert.True(t, h.rang)
	h.shows("▲ 1 alarm", "03 a gale (cleared) ×3").keys("a z '2h' enter")
	assert.Equal(t, []string{"alarm 3 wind 0s", "alarm 3 wind 2h0m0s"}, h.done)
}

func TestLiveSimulatedAndReplayedCannotBeMistaken(t *testing.T) {
	wall := time.Unix(0, 0)
	player := openLog(t, demoCapture, replay.Options{Clock: func() time.Time { return wall }})
	simulated := newHarness(t, demoFleet(t))
	live := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) { s.Run.Simulated = false })
	replayed := newHarness(t, nil, func(o *Options) { o.Player = player }).keys("t '09:03' enter")
	for _, width := range []int{20, 80, 200} {
		for tab := range strings.FieldsSeq("7 6 5 4 3 2 1") {
			for badge, h := range map[string]*harness{" SIMULATED ": simulated, " LIVE ": live, " REPLAY ": replayed} {
				assert.Contains(t, h.resize(width, 24).keys(tab).lines()[0], badge)
			}
		}
	}
	paused := replayed.shows("09:03:00", "paused").screen()
	wall = wall.Add(time.Hour)
	assert.Equal(t, paused, replayed.send(ui.Callback(func() {})).screen(), "a pause makes nothing stale")
	assert.Empty(t, replayed.keys("c H y m enter y").transmitted)
	assert.Empty(t, replayed.Dialogs[1:], "Enter opened the charts, and nothing else opened")
}

func TestReplayWithTheWrongKeySaysSo(t *testing.T) {
	signer, err := codec.NewSigner([]byte("a key that we do not have"))
	require.NoError(t, err)
	report := demoFleet(t).Rovers[0].Report
	signed, err := signer.Append(nil, codec.Frame{Header: codec.Header{Path: codec.NewPath(7)}, Type: codec.TypeStatus, Args: report.Append(nil)})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "serial.dump")
	require.NoError(t, os.WriteFile(path, bytes.Repeat(codec.AppendKISS(nil, signed), 5), 0o600))
	player := openLog(t, path, replay.Options{Key: config.NewKey()})
	h := newHarness(t, nil, func(o *Options) { o.Player = player }).keys("$")
	assert.Contains(t, h.line("▲"), "key")
	h.shows("07")
}

func TestItReadsInSunlight(t *testing.T) {
	demo := demoFleet(t)
	h := newHarness(t, demo)
	dark := h.View().Content
	assert.NotEqual(t, dark, h.keys("T").View().Content)
	assert.NotEqual(t, dark, newHarness(t, demo).send(tea.BackgroundColorMsg{Color: white}).View().Content, "it follows the terminal")

	for _, stop := range tour {
		plain, ascii := newHarness(t, demo).keys(stop.keys), newHarness(t, demo, func(o *Options) { o.Look.ASCII = true }).keys(stop.keys)
		assert.NotRegexp(t, `[^\n -~]`, ascii.screen(), stop.name)
		assert.Equal(t, strings.Count(plain.screen(), "?"), strings.Count(ascii.screen(), "?"), "%s has a glyph with no stand-in", stop.name)
	}

	// With the colours gone, each state still reads differently.
	var screens []string
	for _, state := range []fleet.RoverState{fleet.Live, fleet.Stale, fleet.Away, fleet.Dead} {
		for _, severity := range []fleet.Severity{fleet.Warning, fleet.Critical} {
			screen := h.change(func(s *fleet.Snapshot) {
				s.Rovers[1].State, s.Alarms = state, []fleet.Alarm{{Rover: 2, Severity: severity, Active: true}}
			}).screen()
			assert.NotContains(t, screens, screen)
			screens = append(screens, screen)
		}
	}
}

func TestArrowsViKeysAndTheMouseAllWork(t *testing.T) {
	demo := demoFleet(t)
	arrows := newHarness(t, demo).keys("down down down up").screen()
	assert.Equal(t, arrows, newHarness(t, demo).keys("j j j k").screen())
	assert.Equal(t, arrows, newHarness(t, demo).click("03 Alder").screen())
	h := newHarness(t, demo).click("Missions")
	assert.Contains(t, h.lines()[23], "m new")
	assert.Contains(t, h.click("m new").shows("New mission").lines()[23], "enter review")
}

func TestHelpListsEveryKeyOnTheLastLine(t *testing.T) {
	for tab := range strings.FieldsSeq("1 2 3 4 5 6 7") {
		h := newHarness(t, demoFleet(t)).resize(200, 60).keys(tab)
		groups := h.KeyMap()
		h.keys("?")
		for _, group := range groups {
			for _, b := range slices.DeleteFunc(group.Bindings, func(b keys.Binding) bool { return b.Hint == "" }) {
				require.NotEmpty(t, b.Help, b.Hint)
				h.shows(b.Help)
			}
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile = "a\x1b]0;owned\x07\x1b[2J\r\n\u009b31m\u202eb\xff"
	demo := demoFleet(t)
	demo.Run.Config.RoverNames, demo.Run.Link, demo.Port.Down, demo.Port.Reason = map[codec.Name]string{1: hostile}, hostile, true, hostile
	demo.Missions = slices.Clone(demo.Missions)
	for i := range demo.Missions {
		demo.Missions[i].Plan.Name, demo.Missions[i].Remark = hostile, hostile
	}
	demo.Alarms[0].Text, demo.Commands[0].Summary = hostile, hostile
	for _, stop := range tour {
		h := newHarness(t, demo).resize(160, 45).keys(stop.keys).send(tea.PasteMsg{Content: hostile})
		text := styleCode.ReplaceAllString(h.View().Content, "")
		assert.False(t, strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && unicode.IsControl(r) || r == '\u202e' }), stop.name)
		assert.Len(t, h.lines(), 45)
	}
}
