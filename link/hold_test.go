package link

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
)

const holdSerial = 1000

func (w *harness) holdByName(rover codec.Name) RequestID {
	id, err := w.device(codec.Station).HoldByName(rover, codec.Hold{Serial: holdSerial}.Order(rover))
	require.NoError(w.t, err)
	return id
}

func TestHoldCrossesEightLossyHops(t *testing.T) {
	for seed := range uint64(20) {
		w := newMesh(t, seed, 9, chain(9)...)
		w.chatter(time.Minute)
		w.lose(0.1)
		w.device(0).BroadcastHold(holdSerial, []codec.Name{1, 2, 3, 4, 5, 6, 7, 8})
		w.run(5 * time.Second)
		for _, d := range w.devices[1:] {
			require.Equal(t, []uint64{holdSerial + uint64(d.name)}, d.host.obeyed, "seed %d", seed)
		}
	}
}

func TestARecordingOfTheHoldStopsNobody(t *testing.T) {
	for _, clockError := range []time.Duration{0, time.Hour, -time.Hour, -time.Duration(testStart.Unix()) * time.Second} {
		for _, stationIsOff := range []bool{false, true} {
			w := newHarness(t, 1, 0, 7)
			w.device(7).off = true
			w.device(0).BroadcastHold(holdSerial, []codec.Name{7})
			id := w.holdByName(7)
			w.run(10 * time.Second)
			w.device(0).EndHold()
			w.device(0).Withdraw(id)
			recording := slices.Clone(w.sent)
			require.NotEmpty(t, w.sentOf(codec.TypeCommand))
			require.NotEmpty(t, w.sentOf(codec.TypeDiscover), "the recording also has the time that the hold agrees with")
			w.run(time.Minute)

			w.device(7).off, w.device(0).off = false, stationIsOff
			w.reboot(7, clockError)
			w.replay(7, recording)
			w.run(time.Minute)
			assert.Empty(t, w.device(7).host.obeyed, "clock error %v", clockError)
		}
	}
}

func TestARoverWhoseClockIsWrongHolds(t *testing.T) {
	for _, clockError := range []time.Duration{20 * time.Second, -24 * time.Hour, -time.Duration(testStart.Unix()) * time.Second} {
		for _, byName := range []bool{false, true} {
			w := newHarness(t, 1, 0, 7)
			w.run(time.Minute)
			w.reboot(7, clockError)
			if byName {
				w.holdByName(7)
			} else {
				w.device(0).BroadcastHold(holdSerial, []codec.Name{7})
			}
			w.run(3 * time.Second)
			assert.Equal(t, []uint64{holdSerial + 7}, w.device(7).host.obeyed, "clock error %v", clockError)
		}
	}
}

func TestDiscoverySetsTheClockBeforeAHoldNeedsIt(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	w.reboot(7, time.Hour)
	w.run(11 * time.Minute)
	require.Len(t, w.sentOf(codec.TypeAskTime), 1)
	w.carry = func(f sentFrame, to codec.Name) []byte {
		if to == codec.Station {
			return nil
		}
		return f.raw
	}
	w.device(0).BroadcastHold(holdSerial, nil)
	w.run(time.Second)
	assert.Len(t, w.device(7).host.obeyed, 1, "it holds although it cannot be heard")
}

func TestNothingDelaysAHoldByName(t *testing.T) {
	w := newHarness(t, 1, 0, 7)
	station := w.device(0)
	for silent := codec.Name(8); silent <= codec.MaxRover; silent++ {
		w.holdByName(silent)
	}
	w.run(5 * time.Second)
	w.device(7).off = true
	for err := error(nil); err == nil; {
		_, err = station.Call(7)
	}
	w.run(time.Second)
	w.device(7).off = false
	id := w.holdByName(7)
	w.run(200 * time.Millisecond)
	assert.Contains(t, eventsOf[Settled](station), Settled{Request: id, Peer: 7, Answered: true})
}

func TestTheHoldsBroadcastsAndTriesEnd(t *testing.T) {
	w := newHarness(t, 1, 0)
	w.device(0).BroadcastHold(holdSerial, []codec.Name{7})
	id := w.holdByName(7)
	w.run(time.Hour)
	assert.Len(t, w.sentOf(codec.TypeHold), maxWaves*waveCopies)
	assert.Len(t, w.sentOf(codec.TypeCommand), DefaultTimers().Tries)
	assert.Equal(t, []Settled{{Request: id, Peer: 7}}, eventsOf[Settled](w.device(0)))
}

func TestALateAnswerToAnEarlierHoldConfirmsNothing(t *testing.T) {
	w := newHarness(t, 1, 0)
	w.device(0).BroadcastHold(2*holdSerial, []codec.Name{7})
	for _, serial := range []uint64{holdSerial, 2 * holdSerial} {
		_, raw := w.seal(7, 0, codec.TypeHeld, codec.Held{Serial: serial}.Append(nil))
		w.inject(0, raw)
	}
	assert.Equal(t, []HoldAnswered{{Peer: 7, Serial: 2 * holdSerial}}, eventsOf[HoldAnswered](w.device(0)))
}

func TestASecondStationWhoseClockIsBehindFindsTheFleet(t *testing.T) {
	for _, radio := range []Radio{DefaultRadio(), slowRadio} {
		w := newHarnessOn(t, radio, 1, 0, 7)
		w.sendStatusWhenAsked()
		w.run(10 * time.Minute)
		w.device(0).events = nil
		w.reboot(0, -24*time.Hour)
		w.run(8 * time.Minute)
		assert.Equal(t, w.device(0).stationDiscovery.number, w.device(7).roverDiscovery.number)
		surveys := eventsOf[Surveyed](w.device(0))
		assert.Equal(t, [][]codec.Name{{7}}, surveys[len(surveys)-1].Paths)
	}
}
