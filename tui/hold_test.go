package tui

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
)

// The console finds these by asking, so nothing else would notice if a station lost one of their methods.
var _ interface {
	ui.FleetControls
	ui.Database
} = (*station.Station)(nil)

func (h *harness) HoldAll() (fleet.Hold, error) {
	h.transmit("hold all")
	return fleet.Hold{}, nil
}

func (h *harness) ResumeAll() ([]fleet.Command, error) {
	h.transmit("resume all")
	return nil, nil
}

func (h *harness) Retire(rover codec.Name) error {
	h.transmit("retire", format.RoverNumber(rover))
	return nil
}

func withHold(s *fleet.Snapshot) {
	s.Hold = fleet.Hold{Standing: true, Held: []int{1, 2, 3, 4, 6, 8, 9, 10, 11}, Waiting: []int{5, 12}, Released: []int{7}}
}

func TestOneKeyStopsTheFleetFromAnywhereButAText(t *testing.T) {
	demo := demoFleet(t)
	for _, before := range []string{"", "2", "7", "enter", "?", "c", "3 x", openPhoto, "/ 'nobody' enter"} {
		assert.Equal(t, []string{"hold all"}, newHarness(t, demo).keys(before+" ! y").transmitted, before)
	}
	assert.Equal(t, []string{"hold all"}, newHarness(t, noFleet()).keys("! y").transmitted, "it stands for rovers that are heard later")
	assert.Equal(t, []string{"01 message stop!"}, newHarness(t, demo).keys("M 'stop!' enter y").transmitted)

	released := newHarness(t, demo, func(o *Options) { o.Controls = struct{ Controls }{o.Controls} })
	assert.Equal(t, []string{"01,02,03,04,05,06,07,08,09,10,11,12 hold"}, released.keys("! y").transmitted)
}

func TestTopLineNamesTheRoversThatAreNotHeld(t *testing.T) {
	h := newHarness(t, demoFleet(t))
	assert.Empty(t, h.keys("U y").transmitted, "there is no hold to end")
	h.change(withHold)
	for _, tab := range []string{"7", "2", "1"} {
		assert.Regexp(t, `HOLD +9 of 12 held, not 05 12, released 07 .*alarms`, h.keys(tab).lines()[0])
	}
	assert.Contains(t, h.line("02 Birch"), "held")
	assert.NotContains(t, h.line("05 Elm"), "held")

	h.change(func(s *fleet.Snapshot) {
		s.Hold.Waiting = []int{13, 14, 15, 16, 17, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 50}
	})
	assert.Contains(t, h.lines()[0], "not 13–17 20")
	h.shows("44 50") // below, where the top line has no room
	assert.Equal(t, []string{"resume all", "retire 02"}, h.shows("U resume all").keys("U y j D").shows("It is live").keys("y").transmitted)
}

func TestSupersededCommandSaysWhy(t *testing.T) {
	h := newHarness(t, demoFleet(t)).resize(160, 45).change(func(s *fleet.Snapshot) {
		s.Commands = []fleet.Command{{Serial: 1 << 62, Rover: 1, State: fleet.Superseded, Summary: "hold", Reason: "another station replaced it"}}
	})
	assert.Contains(t, h.line("01 hold"), "▲ superseded, another station replaced it")
	h.resize(80, 24).shows("▲ superseded").keys("tab enter").shows("another station replaced it")
}
