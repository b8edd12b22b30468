package fleet_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/capture"
)

func (r *harness) bus(m moonwire.Message) {
	r.Apply(capture.Record{Time: r.Now, Channel: capture.Bus, Data: m.Append(nil)})
}

func (r *harness) altimeter(timeMS uint32, heads ...float64) {
	m, err := moonwire.NewAltimeter(timeMS, [3]float64(heads))
	require.NoError(r.t, err)
	r.wait(50 * time.Millisecond)
	r.bus(m)
}

func TestADescentAcrossTheWrapOfMissionTime(t *testing.T) {
	r := newHarness(t)
	at := uint32(math.MaxUint32 - 2000)
	for height := 30.0; height > 0; height -= 0.25 {
		at += 50
		r.altimeter(at, height, height, height)
		r.bus(moonwire.Message{Type: 0xFF01, TimeMS: at - 70})
		r.bus(moonwire.Message{Type: 0xFF02}) // from a client with no clock
	}
	l := r.Snapshot().Lander
	assert.InDelta(t, 5, l.DescentRate, 0.05)
	assert.Greater(t, l.Plot.Len(), 50)
	for i := 1; i < l.Plot.Len(); i++ {
		require.Equal(t, 100*time.Millisecond, l.Plot.At(i).MissionTime-l.Plot.At(i-1).MissionTime)
	}

	r.bus(moonwire.Message{Type: moonwire.TypeCutoff, TimeMS: at, Payload: make([]byte, 99)})
	assert.Zero(t, r.Snapshot().Lander.CutoffAt)
	r.bus(moonwire.Message{Type: moonwire.TypeCutoff, TimeMS: at})
	assert.InDelta(t, 0.25, r.Snapshot().Lander.CutoffMedian, 0.01)

	r.altimeter(at-60_000, 80, 80, 80)
	l = r.Snapshot().Lander
	assert.Equal(t, 1, l.Plot.Len(), "a clock that starts again is a new descent")
	assert.Zero(t, l.CutoffAt)
}

func TestAHeadThatDisagrees(t *testing.T) {
	r := newHarness(t)
	at := uint32(0)
	read := func(times int, second float64) {
		for range times {
			at += 50
			r.altimeter(at, 10.02, second, 9.98)
		}
	}
	read(2, 0)
	read(1, 10)
	r.expectAlarms()
	read(50, 0)
	r.expectAlarms("0 altimeter-2 raised")
	assert.InDelta(t, 9.98, r.Snapshot().Lander.Median, 0.01)
	read(20, 10)
	r.expectAlarms("0 altimeter-2 cleared")
}

func TestCountsByTypeAreBounded(t *testing.T) {
	r := newHarness(t)
	for i := range 1000 {
		r.bus(moonwire.Message{Type: moonwire.Type(i)})
	}
	r.altimeter(0, 1, 1, 1)
	r.Apply(capture.Record{Channel: capture.Bus, Data: []byte{1}})
	l := r.Snapshot().Lander
	require.Len(t, l.Types, 257)
	assert.Equal(t, fleet.TypeCount{Type: moonwire.TypeAltimeter, Name: "LASER_ALTIMETER", Count: 1}, l.Types[256])
	assert.Equal(t, [...]uint64{1002, 744, 1}, [...]uint64{l.Messages, l.OtherTypes, l.Unreadable})
}
