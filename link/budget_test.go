package link

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

var (
	slowRadio    = Radio{ByteRate: 66, MaxFrame: 254, FirstTimeout: 8 * time.Second}
	modernReport = codec.Report{HasProgress: true, Progress: codec.Progress{HasFenceTag: true}}
)

func (w *harness) sendStatusWhenAsked() {
	w.onPoll = func(d *testDevice, events []Event) {
		for _, event := range events {
			if event == (StatusAsked{}) {
				report := modernReport
				report.SetPeriod(d.StatusPeriod())
				_, err := d.Report(report)
				require.NoError(w.t, err)
			}
		}
	}
}

// busiestHour is the most airtime that a device has spent in any hour.
func (w *harness) busiestHour(name codec.Name) (most time.Duration) {
	for i, first := range w.sent {
		var sum time.Duration
		for _, f := range w.sent[i:] {
			if f.Path.Transmitter() == name && f.at < first.at+time.Hour {
				sum += w.device(name).airtime(codec.KISSLen(f.raw))
			}
		}
		most = max(most, sum)
	}
	return most
}

func TestNoDevicePassesItsDutyCycle(t *testing.T) {
	for seed, duty := range []float64{0.01, 0.1} {
		radio := Radio{ByteRate: 300, MaxFrame: 508, FirstTimeout: 1500 * time.Millisecond, DutyCycle: duty}
		w := newHarnessOn(t, radio, uint64(seed), 0, 1, 2)
		w.linked = func(a, b codec.Name) bool { return a == 1 || b == 1 }
		w.sendStatusWhenAsked()
		w.device(2).host.offers = [][]byte{randomBytes(1, 1<<20)}
		for serial := range uint64(360) {
			// Each of these fails only while the earlier ones are still waiting.
			_ = w.device(2).Converse(0)
			for range int(100 * duty) {
				_, _ = w.device(0).Command(2, codec.Order{Serial: serial})
			}
			if w.rand.IntN(60) == 0 {
				w.device(0).BroadcastHold(serial, []codec.Name{1, 2})
			}
			w.run(30 * time.Second)
		}
		allowance := time.Duration(duty * float64(time.Hour))
		for _, d := range w.devices {
			assert.LessOrEqual(t, w.busiestHour(d.name), allowance)
		}
		assert.Greater(t, w.busiestHour(1), allowance*7/10, "the relay is pressed to its limit")
	}
}

func TestASpentDutyCycleKeepsRoomForAHold(t *testing.T) {
	radio := slowRadio
	radio.DutyCycle = 0.1
	w := newHarnessOn(t, radio, 1, 0, 7)
	station := w.device(0)
	for serial := uint64(1); station.Pace().DutyUsed < 0.895; serial++ {
		w.command(7, serial)
		w.run(3 * time.Second)
	}
	w.command(7, 500)
	w.run(5 * time.Minute)
	require.NotContains(t, w.device(7).host.obeyed, uint64(500))
	station.BroadcastHold(holdSerial, []codec.Name{7})
	w.run(2 * time.Second)
	assert.Contains(t, w.device(7).host.obeyed, uint64(holdSerial+7))
}

func TestDutyCycleAllowsAFrameAsSoonAsItFits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	d, now := newDutyCycle(0.01), clockStart
	for range 2000 {
		airtime := time.Duration(1 + random.Int64N(int64(4*time.Second)))
		at := d.allowedAt(now, airtime, priorityHold)
		if at > now+time.Minute {
			require.Greater(t, d.total(at-time.Minute)+airtime*17/16, d.allowance, "a minute sooner it would not have fitted")
		}
		now = at
		d.spend(now, airtime, priorityHold)
		require.LessOrEqual(t, d.used(now), 1.0)
	}
	assert.Equal(t, never, d.allowedAt(now, time.Minute, priorityHold))
}

func TestThePaceCountsAFrameOnceForEachHop(t *testing.T) {
	period := func(pairs ...[2]codec.Name) time.Duration {
		w := newHarnessOn(t, slowRadio, 1, 0, 1, 2, 3)
		var g graph
		for _, pair := range pairs {
			g.link(pair[0], pair[1])
		}
		w.linked = func(a, b codec.Name) bool { return g.links[a].has(b) }
		w.sendStatusWhenAsked()
		w.run(6 * time.Minute)
		pace := w.device(0).Pace()
		require.Equal(t, 3, pace.Rovers)
		require.Equal(t, pace.Status, w.device(3).StatusPeriod())
		return pace.Status
	}
	const status, hopAck = 104/66.0 + 0.65, 50/66.0 + 0.65 // seconds, with the time to key up
	assert.InDelta(t, 5*3*status, period([2]codec.Name{0, 1}, [2]codec.Name{0, 2}, [2]codec.Name{0, 3}).Seconds(), 1)
	assert.InDelta(t, 5*(status+(2+3)*(status+hopAck)), period(chain(4)...).Seconds(), 1)
}

func TestARoverFollowsTheStationThatItLastHeard(t *testing.T) {
	w := newHarnessOn(t, slowRadio, 1, 40)
	rover := w.device(40)
	discover := func(pace []byte) {
		round := codec.Round(w.now.Unix()).Append(nil)
		_, raw := w.seal(0, codec.Everyone, codec.TypeDiscover, append(round, pace...))
		w.inject(40, raw)
	}
	assert.Greater(t, rover.StatusPeriod(), 5*time.Minute, "with no station, rover 40 takes the fleet to have 40")

	discover(codec.Pace{Status: time.Hour, Discover: time.Hour, Slot: time.Second}.Append(nil))
	w.run(24 * time.Hour)
	assert.Equal(t, time.Hour, rover.StatusPeriod(), "it keeps the pace out of the station's range")

	discover(nil)
	assert.LessOrEqual(t, rover.StatusPeriod(), shortPeriod, "a station that gives no pace reads only one byte of period")
}

func TestOldFirmwareGetsItsTableOnASlowRadio(t *testing.T) {
	w := newHarnessOn(t, slowRadio, 1, 0)
	w.run(10 * time.Second)
	for name, report := range []codec.Report{1: modernReport, 2: {HasProgress: true, Progress: codec.Progress{NextStatus: 230}}} {
		f, _ := w.seal(codec.Name(name), 0, codec.TypeStatus, report.Append(nil))
		f.Path, _ = f.Path.With(1)
		w.inject(0, w.encode(f))
	}
	w.run(10 * time.Minute)
	require.NotEmpty(t, w.sentOf(codec.TypeRoutes))
	for _, f := range w.sentOf(codec.TypeRoutes) {
		assert.Equal(t, codec.Name(2), f.Destination)
	}
}

func TestALongUploadLeavesHalfOfASlowChannel(t *testing.T) {
	w := newHarnessOn(t, slowRadio, 1, 0, 7)
	w.device(7).host.offers = [][]byte{randomBytes(1, 1<<20)}
	require.NoError(t, w.device(7).Converse(0))
	w.run(time.Hour)
	assert.InDelta(t, 0.5, (w.busiestHour(0) + w.busiestHour(7)).Hours(), 0.03)
	w.command(7, 1)
	w.run(6 * time.Second)
	assert.Len(t, w.device(7).host.obeyed, 1)
}

func TestOnASlowRadioOnlyTeamMatesAnswerAHail(t *testing.T) {
	w := newHarnessOn(t, slowRadio, 1, 6, 7, 8, 9)
	w.device(7).SetMission(12)
	w.device(8).SetMission(12)
	w.device(9).SetMission(13)
	w.run(w.device(7).Hail())
	assert.Equal(t, []Hailed{{Peer: 8}}, eventsOf[Hailed](w.device(7)))
}
