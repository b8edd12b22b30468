package station_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

// settledWorld has one rover, which has been heard for a minute with its clock so far ahead.
func settledWorld(t *testing.T, clockError time.Duration) (*world, *machine) {
	w := newWorld(t, 1)
	m := w.add(1)
	m.clockError = clockError
	w.run(time.Minute)
	require.Equal(t, fleet.Live, w.rover().State)
	w.events = nil
	return w, m
}

func (w *world) rover() *fleet.Rover { return w.Snapshot().Rover(1) }

// alarms maps the name of each listed alarm to its state.
func (w *world) alarms() map[string]fleet.AlarmState {
	states := map[string]fleet.AlarmState{}
	for _, a := range w.Snapshot().Alarms {
		states[a.Name] = a.State()
	}
	return states
}

func (w *world) charge() float64 {
	charge, _ := w.rover().Report.Value(codec.FieldCharge)
	return charge
}

func (w *world) count(kind fleet.EventKind, text string) (n int) {
	for _, e := range w.events {
		if e.Kind == kind && (text == "" || e.Text() == text) {
			n++
		}
	}
	return n
}

var clockErrors = map[string]time.Duration{
	"right": 0, "1970": time.Unix(0, 0).Sub(logtest.Start), "a minute ahead": time.Minute, "a minute behind": -time.Minute,
}

func TestOneStatusFromTheFutureHidesNothing(t *testing.T) {
	for name, clockError := range clockErrors {
		t.Run(name, func(t *testing.T) {
			w, m := settledWorld(t, clockError)
			m.glitch = 20 * year
			w.run(machinePeriod)
			m.charge = 4
			w.run(machinePeriod + time.Second)
			assert.InDelta(t, 4, w.charge(), 0)
			assert.Equal(t, fleet.Live, w.rover().State)
			assert.InDelta(t, clockError.Seconds(), w.rover().ClockError.Seconds(), 0.1)
		})
	}
}

func TestADeadRoversMissedStatusKeepsItsAge(t *testing.T) {
	for name, clockError := range clockErrors {
		t.Run(name, func(t *testing.T) {
			w, m := settledWorld(t, clockError)
			w.loss = 1
			w.run(machinePeriod)
			w.loss, m.off = 0, true
			missed := w.sent[len(w.sent)-1]
			w.run(missed.at.Add(time.Minute).Sub(w.now))
			w.play([]packet{missed}, true)
			for range 60 {
				w.run(time.Second)
				require.NotEqual(t, fleet.Live, w.rover().State)
				require.False(t, w.rover().StatusAt.After(missed.at.Add(time.Second)))
			}
		})
	}
}

func TestASteadyClockCostsOneCallAtMost(t *testing.T) {
	for name, clockError := range clockErrors {
		t.Run(name, func(t *testing.T) {
			w, _ := settledWorld(t, clockError)
			w.run(10 * time.Minute)
			w.restart(false, time.Minute)
			w.run(10 * time.Minute)
			assert.Equal(t, min(clockError.Abs(), 1), time.Duration(w.calls))
			assert.Empty(t, w.alarms())
		})
	}
}

func TestAClockThatIsSetBackOrStopsIsFollowedWithNoAlarm(t *testing.T) {
	for name, change := range map[string]func(*machine){
		"set back": func(m *machine) { m.clockError = -time.Hour },
		"stopped":  func(m *machine) { m.stopped = true },
		"wiped":    func(m *machine) { m.boots, m.clockError = 0, clockErrors["1970"] },
	} {
		t.Run(name, func(t *testing.T) {
			w, m := settledWorld(t, 0)
			change(m)
			m.charge = 50
			w.run(3*machinePeriod + time.Second)
			assert.InDelta(t, 50, w.charge(), 0)
			w.run(5 * time.Minute)
			assert.Less(t, w.now.Sub(w.rover().StatusAt), machinePeriod)
			assert.Zero(t, w.count(fleet.EventAlarm, ""))
		})
	}
}

func TestAFirstStatusThatNothingVouchesForHasNoAge(t *testing.T) {
	w := newWorld(t, 1)
	m := w.add(1)
	m.clockError, m.deaf = -time.Hour, true
	w.run(time.Minute)
	assert.InDelta(t, 80, w.charge(), 0)
	assert.True(t, w.rover().AgeUnknown)
	assert.NotEqual(t, fleet.Live, w.rover().State)
	assert.True(t, w.holds(1, "clock"))

	m.deaf = false
	w.run(3 * machinePeriod)
	assert.Equal(t, fleet.Live, w.rover().State)
	assert.False(t, w.holds(1, "clock"))
}

func TestTwoMachinesWithOneNumberRaiseOneAlarm(t *testing.T) {
	for name, differ := range map[string]func(*machine){
		"alike but for the place":  func(m *machine) { m.at.Lat += 1_000_000 },
		"alike but for the charge": func(m *machine) { m.charge = 30 },
		"more boots":               func(m *machine) { m.boots = 7 },
		"fewer boots, in 1970":     func(m *machine) { m.boots, m.clockError = 0, clockErrors["1970"] },
		"a clock 20 s behind":      func(m *machine) { m.clockError = -20 * time.Second },
		"a clock ahead":            func(m *machine) { m.clockError, m.boots = time.Hour, 3 },
	} {
		t.Run(name, func(t *testing.T) {
			w, _ := settledWorld(t, 0)
			twin := w.add(1)
			differ(twin)
			w.run(2 * time.Minute)
			assert.Equal(t, map[string]fleet.AlarmState{"twins": fleet.AlarmRaised}, w.alarms())
			assert.LessOrEqual(t, w.count(fleet.EventNotice, "rebooted"), 1)
			_, usable := w.rover().Position()
			assert.False(t, usable)

			twin.off = true
			w.run(2 * time.Minute)
			assert.Equal(t, map[string]fleet.AlarmState{"twins": fleet.AlarmCleared}, w.alarms())
		})
	}
}

func TestAnAckedAlertIsShownWhateverItsTime(t *testing.T) {
	for _, glitch := range []time.Duration{-20 * year, -time.Hour, -time.Minute, -5 * time.Second, time.Hour} {
		w, m := settledWorld(t, 0)
		m.glitch, m.alert = glitch, true
		w.run(m.statusAt.Sub(w.now) + time.Second)
		m.alert = false
		w.run(2 * machinePeriod)
		assert.Equal(t, map[string]fleet.AlarmState{"alert": fleet.AlarmCleared}, w.alarms(), glitch)
	}
}

func TestAPositionKeepsItsOwnAge(t *testing.T) {
	for _, lost := range []fix{noFix, zeroFix} {
		w, m := settledWorld(t, 0)
		was := w.rover()
		m.fix = lost
		w.run(5 * time.Minute)
		is := w.rover()
		assert.Equal(t, fleet.Live, is.State)
		assert.Equal(t, was.Location, is.Location)
		assert.Equal(t, was.StatusAt, is.LocatedAt)
		assert.False(t, is.Located)
		assert.Equal(t, map[string]fleet.AlarmState{"no-fix": fleet.AlarmRaised}, w.alarms())
	}
}

func TestARoverThatIsSilentAfterARestartIsStillThere(t *testing.T) {
	w, m := settledWorld(t, 0)
	w.run(m.statusAt.Sub(w.now) + 2*time.Second)
	was := w.rover()
	m.off = true
	w.restart(false, time.Second)
	is := w.rover()
	require.NotNil(t, is)
	assert.Equal(t, fleet.Stale, is.State, "it is seconds old, and yet not live")
	assert.True(t, is.Restored)
	assert.Equal(t, was.Report, is.Report)
	assert.Equal(t, was.Location, is.Location)
	assert.True(t, was.StatusAt.Equal(is.StatusAt))

	w.run(3 * time.Minute)
	w.restart(true, time.Hour)
	w.run(time.Minute)
	assert.Equal(t, fleet.Dead, w.rover().State)
	assert.Equal(t, map[string]fleet.AlarmState{"dead": fleet.AlarmRaised}, w.alarms())

	require.NoError(t, w.Retire(1))
	w.run(time.Second)
	w.restart(false, 0)
	assert.Nil(t, w.rover())
	assert.Empty(t, w.alarms())
}

func TestAlarmsOutliveARestart(t *testing.T) {
	w, m := settledWorld(t, 0)
	m.alert = true
	w.run(machinePeriod)
	m.alert, m.charge, m.fix = false, 15, noFix
	w.run(3 * machinePeriod)
	require.NoError(t, w.ActOnAlarm(fleet.AlarmAction{Rover: 1, Name: "charge"}))
	require.NoError(t, w.ActOnAlarm(fleet.AlarmAction{Rover: 1, Name: "no-fix", ShelveFor: 10 * time.Minute}))
	w.run(0)
	want := map[string]fleet.AlarmState{"alert": fleet.AlarmCleared, "charge": fleet.AlarmAcknowledged, "no-fix": fleet.AlarmShelved}
	require.Equal(t, want, w.alarms())

	w.restart(false, time.Minute)
	assert.Equal(t, want, w.alarms())
	w.run(5 * time.Minute)
	assert.Equal(t, want, w.alarms())

	m.charge = 80
	w.restart(true, time.Hour)
	w.run(2 * machinePeriod)
	assert.Equal(t, map[string]fleet.AlarmState{"alert": fleet.AlarmCleared, "no-fix": fleet.AlarmRaised}, w.alarms())
}

func TestAConditionThatTheNextRunDoesNotFindEnds(t *testing.T) {
	w, _ := settledWorld(t, 0)
	w.play([]packet{{frame: logtest.NewMaker(logtest.Key).Packet(codec.Station, 1, codec.TypeWhosHere, nil).Data}}, true)
	w.run(2 * time.Second)
	require.True(t, w.holds(codec.Station, fleet.AlarmOtherStation))
	w.restart(false, 0)
	w.run(15 * time.Second)
	assert.Equal(t, map[string]fleet.AlarmState{fleet.AlarmOtherStation: fleet.AlarmCleared}, w.alarms())
}

func TestAMessageIsUnreadUntilItIsReadAndComesOnce(t *testing.T) {
	w, m := settledWorld(t, 0)
	say := func(id byte, text string) {
		w.send(m, codec.TypeMessage, append([]byte{0, 0, 0, id}, text...))
		w.run(airDelay)
	}
	say(1, "wheel 3 jammed")
	require.True(t, w.records[len(w.records)-1].Sent, "the Ack has only just gone")
	w.restart(false, time.Second)
	say(1, "wheel 3 jammed")
	say(2, "it is free again")
	unread := w.Snapshot().Unread()
	require.Len(t, unread, 2)
	assert.Equal(t, "wheel 3 jammed", string(unread[0].Data))

	require.NoError(t, w.MarkRead(unread[0].Number))
	w.run(0)
	w.restart(false, time.Second)
	assert.Equal(t, unread[1:], w.Snapshot().Unread())
	assert.Len(t, w.Snapshot().Messages, 2)
}

func TestALaterCaptureFileShowsWhatTheConsoleShowed(t *testing.T) {
	w, m := settledWorld(t, clockErrors["1970"])
	silent := w.add(2)
	m.charge = 15
	w.run(time.Minute)
	silent.off = true
	w.send(m, codec.TypeMessage, []byte("0001 hello"))
	w.run(3 * time.Minute)
	w.records = []capture.Record{}
	w.StartCaptureFile()
	m.charge = 80
	w.run(time.Minute)

	live, replayed := w.Snapshot(), logtest.Fold(logtest.Key, w.records, w.now, nil)
	assert.Equal(t, live.Alarms, replayed.Alarms)
	assert.Equal(t, live.Unread(), replayed.Unread())
	require.Len(t, replayed.Rovers, 2)
	for i, want := range live.Rovers {
		got := replayed.Rovers[i]
		assert.Equal(t, []any{want.State, want.Report, want.StatusAt, want.Location}, []any{got.State, got.Report, got.StatusAt, got.Location})
	}
}
