package fleet_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestStaleAfterThreePeriods(t *testing.T) {
	r := newHarness(t, func(c *config.Config) { c.Timers.Status = 20 * time.Second })
	report := r.Report(nil)
	report.Progress.NextStatus = 2
	r.Apply(r.Status(1, report))
	report.HasProgress = false
	r.Apply(r.Status(2, report))
	assert.Equal(t, r.Now.Add(6*time.Second), r.Deadline())
	r.wait(6*time.Second - 1)
	r.expect(fleet.EventRover, "1 live", "2 live")

	r.wait(time.Hour)
	times := map[codec.Name]time.Duration{}
	for _, e := range r.events {
		times[e.Rover] = e.Time.Sub(logtest.Start)
	}
	assert.Equal(t, map[codec.Name]time.Duration{1: 6 * time.Second, 2: time.Minute}, times)
	r.expect(fleet.EventRover, "1 stale", "2 stale")
	assert.Zero(t, r.Deadline())
}

func TestAPacketHeardAgainIsOneReading(t *testing.T) {
	r := newHarness(t)
	report := r.Report(nil)
	overheard := r.Frame(codec.Frame{Header: codec.Header{NextHop: 3, Path: codec.NewPath(7)}, Type: codec.TypeStatus, Args: report.Append(nil)})
	r.Apply(overheard)
	require.NotNil(t, r.Rover(7), "an overheard Status counts")
	r.Apply(overheard)
	r.Apply(r.Relayed(overheard, 3))
	r.expect(fleet.EventStatus, "7")
	assert.Equal(t, codec.NewPath(7, 3), r.Rover(7).Path)
	assert.Nil(t, r.Rover(3), "a path is not signed")
	assert.EqualValues(t, 2, r.Snapshot().Traffic.Repeats)
}

func TestWhichStatusIsCurrent(t *testing.T) {
	const none = -1
	type status struct {
		second, boots int
		current       bool
	}
	for name, statuses := range map[string][]status{
		"late":                    {{100, 1, true}, {90, 1, false}, {91, 1, false}, {92, 1, false}, {110, 1, true}},
		"stopped clock":           {{0, none, true}, {0, none, true}},
		"reboot":                  {{100, 1, true}, {5, 2, true}, {6, 2, true}},
		"boot count wraps":        {{100, 255, true}, {5, 0, true}},
		"from before the reboot":  {{100, 1, true}, {110, 1, true}, {5, 2, true}, {105, 1, false}, {6, 2, true}},
		"from an unheard boot":    {{100, 5, true}, {50, 4, false}},
		"boot count starts again": {{100, 5, true}, {1, 0, false}, {2, 0, false}, {3, 0, true}},
		"three run on":            {{100, none, true}, {5, none, false}, {6, none, false}, {7, none, true}, {8, none, true}},
		"three that do not":       {{100, none, true}, {7, none, false}, {6, none, false}, {6, none, false}},
		"three not in a row":      {{100, none, true}, {5, none, false}, {6, none, false}, {101, none, true}, {7, none, false}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newHarness(t)
			for i, s := range statuses {
				r.wait(time.Second)
				report := r.Report(values{codec.FieldTime: float64(s.second * 1000)})
				report.HasProgress, report.Progress.Boots = s.boots != none, uint8(s.boots)
				r.Apply(r.Status(1, report))
				assert.Equal(t, s.current, r.Rover(1).StatusAt.Equal(r.Now), "Status %d", i)
			}
		})
	}
}

func TestARecordingPlayedOnTheAirMakesNoRoverLive(t *testing.T) {
	r := newHarness(t)
	var recording []capture.Record
	for range 100 {
		r.wait(10 * time.Second)
		recording = append(recording, r.Status(1, r.Report(nil)))
		r.Apply(recording[len(recording)-1])
	}
	heard := r.Now
	r.wait(time.Hour)
	r.events = nil
	for _, record := range recording {
		record.Time = r.Now
		r.Apply(record)
	}
	assert.Empty(t, r.events)
	assert.Equal(t, fleet.Stale, r.Rover(1).State)
	assert.Equal(t, heard, r.Rover(1).HeardAt)
}

func TestAnyPacketRevivesButOnlyAStatusMakesLive(t *testing.T) {
	r := newHarness(t)
	r.status(1, nil)
	r.wait(time.Minute)
	r.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: 1, State: fleet.Dead}})
	r.Apply(r.Packet(1, 2, codec.TypeWhosHere, nil))
	r.status(1, nil)
	events := r.events
	r.expect(fleet.EventRover, "1 live", "1 stale", "1 dead", "1 stale", "1 live")
	r.events = events
	r.expectAlarms("1 stale raised", "1 stale cleared", "1 dead raised", "1 dead cleared")
}

func TestWhatIsNotOursIsCountedAndChangesNothing(t *testing.T) {
	r := newHarness(t)
	echo := r.Packet(codec.Station, 1, codec.TypeWhosHere, nil)
	r.Apply(echo)
	echo.Sent = false
	damaged := r.Status(1, r.Report(nil))
	damaged.Data[20] ^= 1
	for _, record := range []capture.Record{
		echo, damaged, {Data: []byte("U-Boot 2024")}, {},
		logtest.NewMaker(logtest.OtherKey).Status(1, r.Report(nil)),
		r.Packet(1, codec.Station, codec.TypeStatus, []byte{1}),
		{Channel: capture.Note, Data: []byte("{")},
	} {
		r.Apply(record)
	}
	s := r.Snapshot()
	assert.Empty(t, s.Rovers)
	assert.Empty(t, s.Alarms)
	assert.Equal(t, [...]uint64{0, 2, 1, 1, 1}, s.Traffic.Drops)
	assert.EqualValues(t, 1, s.Traffic.Echoes)
	assert.EqualValues(t, 1, s.Traffic.BadNotes)
	assert.Equal(t, fleet.IgnoredEcho, s.Packets.At(1).Ignored)
}

func TestInvalidValuesLeaveTheRestStanding(t *testing.T) {
	r := newHarness(t)
	r.charges(5, 5)
	was := r.Rover(1).Location
	report := codec.Report{Status: codec.Status(slices.Repeat([]byte{0xFF}, 23))}
	logtest.Set(&report, codec.FieldAlert, 0)
	r.Apply(r.Status(1, report))
	line, err := r.events[len(r.events)-1].MarshalJSON()
	require.NoError(t, err)
	assert.Contains(t, string(line), `"lat":null,"wind":255.5`)
	r.expectAlarms("1 charge raised")
	assert.False(t, r.Rover(1).Located)
	assert.Equal(t, was, r.Rover(1).Location)
}

func TestHistoryIsFineThenCoarseAndShowsGaps(t *testing.T) {
	r := newHarness(t)
	for i := range 2 * 8640 {
		if r.wait(10 * time.Second); i != 15000 && i != 17200 {
			r.Apply(r.Status(1, r.Report(nil)))
		} else {
			r.wait(5 * time.Minute)
		}
	}
	samples := slices.Collect(r.Snapshot().Rover(1).History.Since(time.Time{}))
	assert.InDelta(t, 24.5, r.Now.Sub(samples[0].Time()).Hours(), 1)
	gaps := 0
	for i, s := range samples[1:] {
		step := s.Time().Sub(samples[i].Time())
		require.Positive(t, step)
		require.Equal(t, step > 5*time.Minute, s.AfterGap)
		if s.AfterGap {
			gaps++
		} else if r.Now.Sub(s.Time()) < 30*time.Minute {
			require.Equal(t, 10*time.Second, step)
		}
	}
	assert.Equal(t, 2, gaps)
	assert.Len(t, slices.Collect(r.Rover(1).History.Since(r.Now.Add(-time.Minute))), 7)
}

func TestAStatusThatIsNotShownHidesNoTrouble(t *testing.T) {
	r := newHarness(t)
	status := func(second int, alert float64) {
		r.wait(6 * time.Second)
		report := r.Report(values{codec.FieldTime: float64(second * 1000), codec.FieldAlert: alert})
		report.HasProgress = true
		r.Apply(r.Status(1, report))
	}
	status(5000, 0)
	status(4990, 1)
	status(4990, 1) // a retry, under another nonce
	r.expectAlarms("1 alert raised", "1 alert cleared")

	status(5010, 0)
	for second := range 3 {
		status(100+second, 1)
	}
	r.expectAlarms("1 alert raised", "1 clock raised")
	for second := range 5 {
		status(5034+6*second, 0)
	}
	r.expectAlarms("1 alert cleared", "1 clock cleared")
}

func TestOnlyWhatTheNextRunCannotFindOutIsANotableChange(t *testing.T) {
	r := newHarness(t)
	r.status(1, nil)
	notable, routine := r.RecapChanges()
	assert.NotZero(t, notable, "a new rover")

	r.wait(40 * time.Second)
	require.Equal(t, fleet.Stale, r.Snapshot().Rover(1).State)
	notableWhenStale, routineWhenStale := r.RecapChanges()
	assert.Equal(t, notable, notableWhenStale)
	assert.Greater(t, routineWhenStale, routine)

	r.charges(1, 1, 1)
	notableWhenFlat, _ := r.RecapChanges()
	assert.Greater(t, notableWhenFlat, notable, "an alarm on a limit")
}
