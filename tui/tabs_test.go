package tui

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/replay"
	"github.com/roverdeck/roverdeck/link/testneeds"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/frame"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
	"github.com/roverdeck/roverdeck/tui/internal/widget/mapview"
)

func TestWhatKeysSend(t *testing.T) {
	demo := demoFleet(t)
	for keys, want := range map[string]string{
		"* H y":                       "01,02,03,04,05,06,07,08,09,10,11,12 hold",
		"/ '03' enter 7 ! y":          "hold all",
		"* H n * H y":                 "01,02,03,04,05,06,07,08,09,10,11,12 hold",
		"space j j space R y":         "01,03 resume",
		"s g c r '95' enter y":        "07 recharge to 95 %",
		"c w '90s' enter y":           "01 wait for 1m30s",
		"c 1 '20000' enter y":         "01 wait for light above 20000 lux",
		"c 2 '10' enter y":            "01 wait for light below 10 lux",
		"c 3 '-20,5' enter y":         "01 wait for ambient above -20.5 °C",
		"c 4 '-60' enter y":           "01 wait for ambient below -60 °C",
		"c 5 '5' enter y":             "01 wait for internal above 5 °C",
		"c 6 '30' enter y":            "01 wait for internal below 30 °C",
		"c 7 '3' enter y":             "01 wait for wind above 3 m/s",
		"c 8 '14m/s' enter y":         "01 wait for wind below 14 m/s",
		"j M 'hi' enter y":            "02 message hi",
		"j m 'dune' enter y":          "submit dune [2] 1 task",
		"3 e enter y":                 "amend M7",
		"3 x y":                       "cancel M7",
		"3 r y":                       "requeue M7",
		"6 X y":                       "cut the engine",
		"2 up t esc up up t enter y":  "submit survey 09:04 [] 2 tasks",
		"c n '19' enter left enter y": "01 navigate to 19, ",
	} {
		h := newHarness(t, demo).keys(keys)
		if assert.Len(t, h.transmitted, 1, "%s\n%s", keys, h.screen()) {
			assert.Contains(t, h.transmitted[0], want, keys)
		}
	}
}

func TestComposerNamesWhatIsWrong(t *testing.T) {
	demo := demoFleet(t)
	for keys, want := range map[string]string{
		"c r '101' enter": "100", "c n 'north' enter": "latitude", "c n '19' enter": "outside the fence",
		"c w 'soon' enter": "not a length of time", "c w tab '2030-01-01' enter": "with its zone", "m ctrl+n '19' enter": "task 2",
		"3 o 'missing.yaml' enter": "missing.yaml",
	} {
		h := newHarness(t, demo).keys(keys)
		assert.Contains(t, h.line("✕")+h.lines()[slices.Index(h.lines(), h.line("✕"))+1], want, keys)
		assert.Empty(t, h.keys("y").transmitted)
	}
}

func TestAmendingTheConfidenceChangesTheRepetitions(t *testing.T) {
	newHarness(t, demoFleet(t)).keys("3 e tab tab tab tab '99.9%' enter").shows("×7", "rover 03, in place of")
}

func TestHeldRoverIsListedAsSuch(t *testing.T) {
	h := newHarness(t, demoFleet(t)).resize(160, 45).change(func(s *fleet.Snapshot) {
		s.Commands = []fleet.Command{{Serial: 5, Rover: 9, State: fleet.Acknowledged, Order: fleet.Order{Mode: "hold"}}}
		s.Rovers[8].Report.Progress.Activity, s.Rovers[8].Report.Progress.CommandSerial = codec.ActivityCommand, 5
	})
	assert.Contains(t, h.line("09 Maple"), "hold")
}

func TestListsSort(t *testing.T) {
	demo := demoFleet(t)
	for keys, first := range map[string]string{"s g": "07 Juniper", "s S g": "09 Maple", "3 s g": "M1 ", "3 s S g": "M7 ", "4 s g": "M1/1"} {
		assert.Contains(t, newHarness(t, demo).keys(keys).line("▶"), first, keys)
	}
}

func TestRecallOffersAnEarlierCommandForTheChosenRover(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
		s.Commands = []fleet.Command{{Rover: 9, State: fleet.Done, Summary: "recharge to 65 %", Order: fleet.Order{Mode: "recharge", Charge: new(65.0)}}}
	})
	assert.Equal(t, []string{"02 recharge to 65 %"}, h.keys("j r 1 enter y").transmitted)
}

func TestMissionThatIsTurnedDownIsNotLost(t *testing.T) {
	h := newHarness(t, demoFleet(t))
	h.refusal = errors.New("the disk is full")
	h.keys("m 'ridge' enter y").shows("New mission", "ridge", "the disk is full")
}

func TestMissionsLoadFromAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "day one.csv")
	require.NoError(t, os.WriteFile(path, []byte("mission,lat,lon,experiment\na,18.381,77.58,photo\nb,18.382,77.58,thermometer\n"), 0o600))
	h := newHarness(t, demoFleet(t)).keys("3 o").send(tea.PasteMsg{Content: "'" + path + "' "}).keys("enter").shows("Submit 2 missions?", "98.60%")
	assert.Equal(t, []string{"submit a [] 1 task", "submit b [] 1 task"}, h.keys("y").transmitted)
}

func TestReadingsWithNoMajorityOfferARequeue(t *testing.T) {
	with := func(values ...float64) *harness {
		return newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
			m := mission.Mission{ID: 40, Plan: mission.Plan{Tasks: []mission.Task{{Experiment: 1, Repetitions: 3}}}, Progress: make([]mission.Progress, 1)}
			for i := range values {
				m.Progress[0].Readings = append(m.Progress[0].Readings, mission.Reading{Result: int64(1000 + i), Rover: 1, Value: &values[i]})
			}
			s.Missions = []mission.Mission{m}
		}).keys("4")
	}
	with(-20, 150, -20.4).shows("-20.2 °C", "2 of 3 agree", "outlier")
	assert.Equal(t, []string{"requeue M40"}, with(-20, 150, 60).shows("no majority", "r requeues").keys("r y").transmitted)
	assert.Equal(t, []string{"save 40 in results"}, with(1).keys("w enter").shows("Saved 3 files").done)
}

func TestBrokenUploadShowsHowFarItGot(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
		s.Transfers = []fleet.Transfer{{Rover: 4, Upload: true, Size: 8000, Held: 4000, Updated: s.Now.Add(-time.Minute)}}
	})
	assert.Regexp(t, `from 04 +━{9}╸·{9} .*50%, broken off`, h.keys("4").line("from 04"))
	h.change(func(s *fleet.Snapshot) {
		s.Transfers = []fleet.Transfer{{Rover: 4, Upload: true, Size: 8000, Held: 6000, ResumedAt: 4000, Updated: s.Now}}
	}).keys("5").shows("75%, resumed at 50%")
}

func TestEarthBacklogAndNextWindowAreShown(t *testing.T) {
	newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
		s.Earth = fleet.Earth{Known: true, Changes: s.Now.Add(20 * time.Minute), Backlog: 7, BacklogBytes: 2000}
	}).keys("4").shows("opens in 20 min", "7 waiting, 2.0 kB").keys("5").shows("opens in 20 min")
}

func TestRoversOnOneSpotStayCountable(t *testing.T) {
	fifty := simulatedFleet(t, 50, 2*time.Minute)
	label := regexp.MustCompile(`[●○✕▲↑↗→↘↓↙←↖]\d\d(?:\+(\d+))?`)
	for _, keys := range []string{"2", "2 - - -", "2 - - - - - - - - - - - -"} {
		counted := listing.Count(fifty.Rovers, func(r *fleet.Rover) bool { return r.LocatedAt.IsZero() })
		for _, found := range label.FindAllStringSubmatch(strings.Join(newHarness(t, fifty).keys(keys).lines()[2:22], "\n"), -1) {
			more, _ := strconv.Atoi(found[1])
			counted += 1 + more
		}
		assert.Equal(t, len(fifty.Rovers), counted, keys)
	}
}

func TestMapIsTrueToScale(t *testing.T) {
	h := newHarness(t, demoFleet(t)).resize(160, 45)
	settings := &h.shown.Run.Config
	var view mapview.View
	view.Draw(h.Console, new(draw.Canvas).Reset(120, 40), nil)
	here := view.Project(settings.Site)
	east, north := view.Project(settings.Body.Move(settings.Site, 500, 0)), view.Project(settings.Body.Move(settings.Site, 0, 500))
	assert.InEpsilon(t, east.X-here.X, here.Y-north.Y, 0.005, "500 m is as many dots across as up")
	metresPerDot := 500 / (east.X - here.X)
	assert.InDelta(t, 500, settings.Body.Distance(settings.Site, view.Locate(north.Cell())), 4*metresPerDot)

	h.keys("2").send(tea.MouseClickMsg{X: 30, Y: 8, Button: tea.MouseLeft})
	assert.Contains(t, h.lines()[8], "✚")
	assert.Len(t, h.keys("enter enter y").transmitted, 1)
}

func TestFrozenPacketListStandsStill(t *testing.T) {
	player := openLog(t, demoCapture, replay.Options{})
	h := newHarness(t, nil, func(o *Options) { o.Player = player }).keys("] ] ] 5 f")
	newest := h.line("▶")
	assert.Equal(t, newest, h.keys("]").shows("FROZEN").line("▶"))
	assert.NotEqual(t, newest, h.keys("f").line("▶"))
	h.keys("$ / 'signature' enter").shows("dropped: other signature")
}

func TestAnotherSimulatorsDescentIsShown(t *testing.T) {
	player := openLog(t, testneeds.Shared(t, "data/moonwire-descent.hex"), replay.Options{})
	h := newHarness(t, nil, func(o *Options) { o.Player = player }).resize(160, 45).keys("6 $").shows("no cut-off")
	assert.Regexp(t, `median +0\.[0-3]`, h.line("median"))
	assert.Regexp(t, `fastest +[56]\.`, h.line("fastest"))
	assert.Contains(t, h.line("AA11"), "malformed")
}

func TestNothingIsRedrawnWhenNothingChanged(t *testing.T) {
	h := newHarness(t, demoFleet(t))
	assert.False(t, h.Refresh())
	h.Paint(func(a draw.Area) { a.Print(0, 0, draw.Plain.Text("as it was")) })
	h.Update(frame.RefreshMsg{})
	h.shows("as it was")
}

func BenchmarkView(b *testing.B) {
	fifty := simulatedFleet(b, 50, 40*time.Minute)
	for _, view := range []struct{ name, keys string }{
		{"fleet", "1"}, {"charts", "* enter"}, {"map", "2"}, {"missions", "3"}, {"results", "4"}, {"link", "5"}, {"lander", "6"}, {"log", "7"},
	} {
		b.Run(view.name, func(b *testing.B) {
			h := newHarness(b, fifty).resize(200, 60).keys(view.keys)
			for b.Loop() {
				h.Update(tea.FocusMsg{}) // any message but a refresh has the screen drawn again
			}
		})
	}
}
