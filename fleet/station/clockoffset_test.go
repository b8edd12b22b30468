package station

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/capture"
)

const year = 365 * 24 * time.Hour

func TestSleepAgesReadingsBlamesNoRoverAndSendsNothingLate(t *testing.T) {
	b := newHarness(t)
	serial := b.send(hold)
	b.clock = b.clock.Add(2 * time.Hour)

	asleep := roverInfos(b.Snapshot())[0]
	assert.Equal(t, fleet.Stale, asleep.State)
	assert.InDelta(t, 7200, *asleep.Age, 11)
	assert.Equal(t, fleet.Expired, b.outcome(serial))
	b.run(2 * time.Minute)
	assert.Zero(t, b.commands)
	assert.Equal(t, fleet.Live, b.Snapshot().Rover(1).State)
	assert.Equal(t, []string{fleet.AlarmPort}, raised(b.events))
	alarm := b.Snapshot().Alarms[0]
	assert.Contains(t, alarm.Text, "slept")
	assert.False(t, alarm.Active)
}

func TestARoverThatDiedDuringSleepIsFoundOut(t *testing.T) {
	b := newHarness(t)
	b.clock, b.deaf = b.clock.Add(2*time.Hour), true
	b.run(10 * time.Minute)
	assert.Equal(t, []string{fleet.AlarmPort, fleet.AlarmStale, fleet.AlarmDead}, raised(b.events))
}

func TestSettingTheClockMovesNoTimerOrAge(t *testing.T) {
	for _, step := range []time.Duration{year, -year} {
		t.Run(step.String(), func(t *testing.T) {
			b := newHarness(t)
			b.deaf = true
			serial, issued := b.send(fleet.Order{Mode: fleet.ModeHold, ExpireMS: 5000}), b.clock
			before := roverInfos(b.Snapshot())[0]
			b.SetClockOffset(step)
			after := roverInfos(b.Snapshot())[0]
			assert.Equal(t, before.Age, after.Age)
			assert.Equal(t, before.Time.Add(step), *after.Time)

			assert.Equal(t, fleet.Unconfirmed, b.outcome(serial))
			assert.WithinDuration(t, issued.Add(5*time.Second), b.clock, tickPeriod)
			c, err := b.AwaitCommand(t.Context(), serial)
			require.NoError(t, err)
			assert.Equal(t, issued.Add(step), c.Issued)
			b.deaf = false
			b.run(time.Minute)
			assert.Empty(t, raised(b.events))
		})
	}
}

func TestSerialsRiseWhateverTheClockDoes(t *testing.T) {
	b := newHarness(t)
	var last uint64
	for i, change := range []func(){
		func() {},
		func() { b.SetClockOffset(-year) },
		func() { b.SetClockOffset(year) },
		func() { b.SetClockOffset(0) },
		func() { b.restart(-70 * year) }, // a flat clock battery
	} {
		change()
		serial := b.send(hold)
		assert.Greater(t, serial, last, i)
		assert.Equal(t, fleet.Acknowledged, b.outcome(serial), i)
		last = serial
	}
	assert.Equal(t, 5, b.commands)
}

func TestAMissionIsDueAtTheSameMomentAcrossClockChangesAndRestarts(t *testing.T) {
	for _, wrong := range []time.Duration{year, -year} {
		for name, story := range map[string]func(b *harness, assign func()){
			"put right before": func(b *harness, assign func()) {
				b.restart(wrong)
				b.SetClockOffset(-wrong)
				assign()
				b.restart(0)
			},
			"put right after": func(b *harness, assign func()) {
				b.restart(wrong)
				assign()
				b.SetClockOffset(-wrong)
				b.restart(0)
			},
			"wrong at the next start": func(b *harness, assign func()) {
				assign()
				b.restart(wrong)
				b.run(time.Minute)
				b.SetClockOffset(-wrong)
			},
		} {
			t.Run(wrong.String()+" "+name, func(t *testing.T) {
				b := newHarness(t)
				b.stuck = true
				var due time.Time
				story(b, func() {
					b.awaitMission(b.submit(), mission.Assigned)
					due = b.Snapshot().Mission(1).Due.Add(-b.wrong)
				})
				missions, err := b.Missions()
				require.NoError(t, err)
				assert.Equal(t, due, missions[0].Due)
				b.awaitMission(1, mission.Overdue)
				assert.WithinDuration(t, due, b.clock, 3*tickPeriod)
			})
		}
	}
}

func TestWhatWaitedInTheSystemDuringAPauseIsNotShownAsLive(t *testing.T) {
	b := newHarness(t)
	waiting := b.rover.Poll(b.clock.Add(15 * time.Second))
	require.NotEmpty(t, waiting)
	b.clock = b.clock.Add(time.Minute)
	for _, frame := range waiting {
		b.Hear(capture.Radio, codec.AppendKISS(nil, frame))
	}
	assert.Equal(t, fleet.Stale, b.Snapshot().Rover(1).State)
	b.until("it is heard again", func() bool { return b.Snapshot().Rover(1).State == fleet.Live })
}
