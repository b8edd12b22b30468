package tui

import (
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
		time.Second: "right to 3 s", 5 * time.Minute: "5 min ahead", -57 * 8766 * time.Hour: "57 years behind",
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
