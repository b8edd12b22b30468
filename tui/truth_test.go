package tui

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func TestPositionHasItsOwnAge(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
		s.Rovers[0].Located, s.Rovers[0].LocatedAt = false, s.Now.Add(-4*time.Minute)
		s.Rovers[1].Located, s.Rovers[1].LocatedAt = false, time.Time{}
	})
	assert.Regexp(t, `\d N [\d.]+ E 4 min old`, h.lines()[3])
	h.keys("j").shows("no fix yet").keys("k 2").shows("○01", "no fix for 4 min", "1 with no fix")
	assert.NotRegexp(t, `[^\d:.]02\D`, h.screen(), "a rover that never had a fix is not on the map")
}

func TestEachRoverSaysWhatItDoesAndHowWrongItsClockIs(t *testing.T) {
	h := newHarness(t, demoFleet(t))
	assert.Regexp(t, `live .* \d+% driving`, h.line("▶"))
	for clockError, want := range map[time.Duration]string{
		time.Second: "right within 3 s", 5 * time.Minute: "5 min ahead", -57 * 8766 * time.Hour: "57 years behind",
	} {
		h.change(func(s *fleet.Snapshot) { s.Rovers[0].ClockError, s.Rovers[0].HasClockError = clockError, true }).shows(want)
	}
}

func TestFinishedMissionSaysWhoDidItAndWhereItCameFrom(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
		s.Missions = slices.Clone(s.Missions[:1])
		m := &s.Missions[0]
		m.State, m.Holders, m.Crew, m.EarthOrder = mission.Done, nil, []int{3, 7}, 4
	})
	assert.Regexp(t, `Earth +done .* 03 07`, h.keys("3").line("▶"))
	h.shows("03 Alder, 07 Juniper", "from Earth, by order 4")
}

func (h *harness) MarkRead(through uint64) error {
	h.done = append(h.done, fmt.Sprint("read through ", through))
	return nil
}

func withMessages(s *fleet.Snapshot) {
	s.Messages = []fleet.Message{
		{Rover: 2, State: fleet.Received, Number: 1, At: s.Now.Add(-time.Hour), Data: []byte("soft sand here")},
		{Rover: 4, State: fleet.Received, Number: 2, At: s.Now.Add(-3 * time.Minute), Unread: true, Data: []byte{0xFF, 1}},
		{Rover: 7, State: fleet.Received, Number: 3, At: s.Now.Add(-time.Minute), Unread: true, Data: []byte("wheel 3 jammed")},
	}
}

func TestMessageShowsOnEveryTabUntilItIsRead(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(withMessages)
	for _, keys := range []string{"2", "3", "4", "5", "6", "7", "1", "enter"} {
		assert.Regexp(t, `07 Juniper says +wheel 3 jammed +60 s +I read all 2`, h.keys(keys).lines()[2])
	}
	h.keys("I").shows("07 Juniper  new", "FF 01", "soft sand here")
	assert.Equal(t, []string{"read through 3"}, h.done)

	watcher := newHarness(t, demoFleet(t), func(o *Options) { o.Controls = nil }).change(withMessages)
	assert.NotContains(t, watcher.keys("I esc").screen(), "jammed")
}

func TestRestoredOrDoubtfulStatusNeverLooksLive(t *testing.T) {
	h := newHarness(t, demoFleet(t)).change(func(s *fleet.Snapshot) {
		s.Rovers[0].State, s.Rovers[0].Restored, s.Rovers[0].StatusAt = fleet.Stale, true, s.Now.Add(-3*time.Hour)
		s.Rovers[1].State, s.Rovers[1].AgeUnknown = fleet.Stale, true
	})
	assert.Regexp(t, `stale +3 h`, h.line("▶"))
	h.shows("stale, 3 h old", "silent since restart").keys("j").shows("age unknown")
	assert.Regexp(t, `stale +age \?`, h.line("▶"))
	h.keys("2").shows("○01", "○02", "age unknown")
}
