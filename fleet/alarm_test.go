package fleet_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

func (r *harness) act(rover codec.Name, name string, shelveFor time.Duration) {
	r.note(fleet.Note{Alarm: &fleet.AlarmAction{Rover: rover, Name: name, ShelveFor: shelveFor}})
}

func TestAValueThatHoversAtItsLimitForAnHourMakesOneAlarm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, charge := range map[string]func(int) float64{
		"at random":    func(int) float64 { return 18 + 4*random.Float64() },
		"turn by turn": func(i int) float64 { return 19.75 + float64(i%2)/2 },
	} {
		t.Run(name, func(t *testing.T) {
			r := newHarness(t)
			for i := range 3600 {
				r.charges(charge(i))
			}
			r.expectAlarms("1 charge raised")
			require.Len(t, r.Snapshot().Alarms, 1)
			assert.Equal(t, 1, r.Snapshot().Alarms[0].Count)
		})
	}
}

func TestALimitAlarmFromStartToEnd(t *testing.T) {
	r := newHarness(t)
	alarm := func() fleet.Alarm { return r.Snapshot().Alarms[0] }
	r.charges(5, 50, 5, 50, 20, 20)
	r.expectAlarms()

	r.charges(15, 14.25)
	r.expectAlarms("1 charge raised")
	assert.Equal(t, "charge 14.25 % is below 20", alarm().Text)
	assert.Equal(t, fleet.Warning, alarm().Severity)

	r.act(1, "charge", 0)
	r.charges(9, 9)
	r.expectAlarms("1 charge acknowledged", "1 charge raised")
	assert.Equal(t, fleet.Critical, alarm().Severity)
	assert.True(t, alarm().NeedsAttention())

	r.charges(22.75)
	r.expectAlarms()
	r.charges(23)
	r.expectAlarms("1 charge cleared")
	assert.True(t, alarm().NeedsAttention(), "it is held until acknowledged")

	r.charges(15, 15)
	assert.Equal(t, 2, alarm().Count)
	r.act(1, "charge", 0)
	assert.True(t, r.HasAlarm(1, "charge"))
	r.charges(50)
	assert.False(t, r.HasAlarm(1, "charge"))
}

func TestShelving(t *testing.T) {
	r := newHarness(t)
	r.charges(15, 15)
	r.act(1, "charge", 20*time.Second)
	r.charges(50, 15, 15, 50, 15, 15)
	r.expectAlarms("1 charge raised", "1 charge shelved", "1 charge cleared")
	assert.False(t, r.Snapshot().Alarms[0].NeedsAttention())
	r.wait(14 * time.Second)
	r.expectAlarms("1 charge raised")

	r.act(1, "charge", 5*time.Second)
	r.charges(50)
	r.wait(5 * time.Second)
	assert.Empty(t, r.Snapshot().Alarms)
}

func TestTheFenceRaisesAtOnceAndClearsWithHysteresis(t *testing.T) {
	r := newHarness(t, func(c *config.Config) {
		c.Fence = geo.Fence{{Lat: 0, Lon: 0}, {Lat: 0, Lon: 1e7}, {Lat: 1e7, Lon: 1e7}, {Lat: 1e7, Lon: 0}}
	})
	inside := func(metres float64) {
		r.wait(10 * time.Second)
		report := r.Report(nil)
		report.Progress.Location = geo.Mars.Move(codec.Location{Lat: 5e6}, metres, 0)
		r.Apply(r.Status(1, report))
	}
	inside(1)
	r.expectAlarms()
	inside(-1)
	r.expectAlarms("1 fence raised")
	for range 100 {
		inside(2)
		inside(-2)
	}
	r.expectAlarms()
	inside(11)
	r.expectAlarms("1 fence cleared")

	inside(-1)
	for range 30 {
		inside(2)
	}
	r.expectAlarms("1 fence raised", "1 fence cleared")
}

func TestAnAlertAndItsSubsystemAreOneAlarm(t *testing.T) {
	r := newHarness(t, func(c *config.Config) {
		c.Subsystems = []config.Subsystem{{Number: 3, Name: "drive", Codes: []config.Code{
			{Number: 1, Name: "wheel slipping", Severity: "warning"}, {Number: 2, Name: "wheel stalled", Severity: "critical"},
		}}}
	})
	report := func(subsystem, code, alert float64) {
		r.status(1, values{codec.FieldSubsystem: subsystem, codec.FieldSubsystemCode: code, codec.FieldAlert: alert})
	}
	report(3, 2, 1)
	r.expectAlarms("1 subsystem:drive raised")
	report(4, 2, 1)
	r.expectAlarms("1 alert raised")
	assert.Equal(t, "alert, subsystem 4: code 2", r.Snapshot().Alarms[1].Text)
	report(4, 2, 0)
	r.expectAlarms("1 alert cleared")
	report(3, 0, 0)
	r.expectAlarms("1 subsystem:drive cleared")

	// A warning does not stand in for a critical alarm, so here the alert tells of both.
	report(3, 1, 1)
	r.expectAlarms("1 alert raised")
	assert.Equal(t, "alert, drive: wheel slipping", r.Snapshot().Alarms[1].Text)
	report(3, 1, 0)
	r.expectAlarms("1 alert cleared", "1 subsystem:drive raised")
}

func TestCrossingTheFenceIsOneAlarm(t *testing.T) {
	r := newHarness(t, func(c *config.Config) {
		c.Fence = geo.Fence{{Lat: 0, Lon: 0}, {Lat: 0, Lon: 1e7}, {Lat: 1e7, Lon: 1e7}, {Lat: 1e7, Lon: 0}}
	})
	inside := func(metres, alert float64) {
		r.wait(10 * time.Second)
		report := r.Report(values{codec.FieldAlert: alert})
		report.Progress.Location = geo.Mars.Move(codec.Location{Lat: 5e6}, metres, 0)
		r.Apply(r.Status(1, report))
	}
	inside(-5, 1)
	inside(-6, 1)
	inside(20, 0)
	r.expectAlarms("1 fence raised", "1 fence cleared")

	inside(-5, 1)
	inside(2, 1)
	r.expectAlarms("1 fence raised", "1 alert raised")

	r.note(fleet.Note{Config: &fleet.ConfigNote{Config: new(config.Default()), Changed: []string{"fence"}}})
	inside(-5, 0)
	r.expectAlarms("1 fence cleared", "1 alert cleared")
}

func TestAnExplainedAlarmShowsOnlyIfItOutlastsItsCause(t *testing.T) {
	r := newHarness(t)
	held := fleet.Condition{Rover: 1, Name: fleet.AlarmHeld, Holds: true, Detail: "is still held"}
	r.status(1, nil)
	r.note(fleet.Note{Condition: &held})
	r.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: 1, State: fleet.Dead}})
	r.note(fleet.Note{Notice: &fleet.Notice{Rover: 1, Alarm: fleet.AlarmRequeued, Text: "its tasks are back in the queue"}})
	r.expectAlarms("1 held raised", "1 held cleared", "1 dead raised")
	assert.Len(t, r.Snapshot().Alarms, 1)
	assert.False(t, r.IsNews(held))

	r.status(1, nil)
	r.expectAlarms("1 dead cleared", "1 held raised")
	held.Holds = false
	assert.True(t, r.IsNews(held))
	r.note(fleet.Note{Condition: &held})
	r.expectAlarms("1 held cleared")
}

func TestAPortThatIsDownIsOneAlarm(t *testing.T) {
	r := newHarness(t)
	r.status(1, nil)
	r.status(2, nil)
	r.note(fleet.Note{Port: &fleet.PortNote{Reason: "unplugged"}})
	r.wait(time.Hour)
	r.note(fleet.Note{Port: &fleet.PortNote{Reason: "still unplugged"}})
	r.expectAlarms("0 port raised")
	assert.Equal(t, fleet.Stale, r.Rover(1).State)

	r.note(fleet.Note{Port: &fleet.PortNote{Up: true}})
	r.wait(28 * time.Second)
	r.status(1, nil)
	r.expectAlarms("0 port cleared")
	r.wait(time.Second)
	r.expectAlarms("2 stale raised")
	assert.Zero(t, r.Rover(1).Missed)
}

func TestMissionAlarms(t *testing.T) {
	r := newHarness(t)
	be := func(state mission.State) {
		r.note(fleet.Note{Mission: &mission.Mission{ID: 4, State: state, Holders: []mission.Holder{{Rover: 1}}}})
	}
	r.status(1, nil)
	be(mission.Unconfirmed)
	r.wait(time.Second)
	be(mission.Assigned)
	r.wait(time.Hour)
	r.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: 1, State: fleet.Away}})
	r.expectAlarms()

	be(mission.Overdue)
	r.expectAlarms("1 overdue raised")
	be(mission.Unconfirmed)
	r.wait(time.Minute)
	be(mission.Done)
	r.expectAlarms("1 overdue cleared", "1 unconfirmed raised", "1 unconfirmed cleared")
}

func TestAnAwayRoverIsNoAlarm(t *testing.T) {
	r := newHarness(t)
	r.status(1, nil)
	r.wait(time.Minute)
	r.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: 1, State: fleet.Away}})
	assert.Empty(t, r.Snapshot().Alarms)
}

func TestDiskAndNoticeAlarms(t *testing.T) {
	r := newHarness(t)
	r.note(fleet.Note{Disk: &fleet.DiskNote{What: "capture", Error: "disk full"}})
	assert.Equal(t, "disk full", r.Snapshot().CaptureError)
	r.note(fleet.Note{Disk: &fleet.DiskNote{What: "capture"}})
	for range 2 {
		r.note(fleet.Note{Notice: &fleet.Notice{Rover: 2, Text: "its tasks were requeued", Alarm: "requeued"}})
	}
	r.expectAlarms("0 disk-capture raised", "0 disk-capture cleared", "2 requeued raised", "2 requeued raised")
	r.act(2, "requeued", 0)
	assert.False(t, r.HasAlarm(2, "requeued"))
}

func TestACriticalAlarmThatNobodySawStaysCritical(t *testing.T) {
	r := newHarness(t)
	r.charges(7, 7, 60, 16, 16)
	assert.Equal(t, fleet.Critical, r.Snapshot().Alarms[0].Severity)
}

func TestABlockedRoverSaysWhy(t *testing.T) {
	r := newHarness(t)
	for _, reason := range []string{"disarmed", "disarmed", "bumper pressed", ""} {
		r.wait(10 * time.Second)
		report := r.Report(nil)
		report.Blocked = reason
		r.Apply(r.Status(1, report))
	}
	r.expectAlarms("1 blocked raised", "1 blocked cleared")
	assert.Equal(t, "cannot drive: bumper pressed", r.Snapshot().Alarms[0].Text)
}
