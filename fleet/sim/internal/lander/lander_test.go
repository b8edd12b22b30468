package lander

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/bus"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var start = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func flyDown(t *testing.T, l *Lander) (heard []moonwire.Message) {
	t.Helper()
	for !l.Deadline().IsZero() {
		require.Less(t, l.Deadline().Sub(start), 10*time.Minute)
		for _, datagram := range l.Step(l.Deadline()) {
			message, err := moonwire.Decode(datagram)
			require.NoError(t, err)
			heard = append(heard, message)
		}
	}
	return heard
}

func TestLandsSoftlyAndCutsOffOnceEvenWithAFailedHead(t *testing.T) {
	for seed := range uint64(30) {
		o := Options{Height: []float64{0, 5, 1000}[seed%3], FailAfter: time.Duration(seed%2) * time.Second}
		l := New(start, o, seeded(seed))
		var height float64
		var cutoffs []uint32
		heard := flyDown(t, l)
		for _, m := range heard {
			if h, ok := m.Height(); ok {
				height = h
			}
			if m.IsCutoff() {
				cutoffs = append(cutoffs, m.TimeMS)
				assert.InDelta(t, touchdown, height, 0.1)
			}
		}
		require.Len(t, cutoffs, 1, "seed %d", seed)
		assert.Less(t, l.craft.impact, 1.0, "seed %d", seed)
		assert.InDelta(t, linger.Milliseconds(), heard[len(heard)-1].TimeMS-cutoffs[0], 500)
		assert.Empty(t, l.Step(start.Add(time.Hour)))
	}
}

func TestTheScriptedHeadFailsOnTime(t *testing.T) {
	for _, m := range flyDown(t, New(start, Options{FailAfter: 4 * time.Second, FailHead: 2}, seeded(1))) {
		if heads, ok := m.Heads(); ok {
			assert.InDelta(t, heads[0], heads[2], 0.2)
			assert.Equal(t, m.TimeMS >= 4000, math.Abs(heads[1]-heads[0]) > 0.3, "at %d ms", m.TimeMS)
		}
	}
}

func TestOnlyAWellFormedCutoffDropsTheCraft(t *testing.T) {
	impactAfter := func(payload []byte) float64 {
		l := New(start, Options{Height: 100}, seeded(1))
		l.Step(start.Add(time.Second))
		l.Hear(moonwire.Message{Type: moonwire.TypeCutoff, Payload: payload}.Append(nil))
		l.Hear([]byte{0xAA, 0x11})
		flyDown(t, l)
		return l.craft.impact
	}
	assert.InDelta(t, math.Sqrt(6*6+2*gravity*93), impactAfter(nil), 1)
	assert.Less(t, impactAfter(make([]byte, 99)), 1.0)
}

func TestOneSeedGivesOneDescentHoweverItIsStepped(t *testing.T) {
	var stepped [][]byte
	for _, m := range flyDown(t, New(start, Options{}, seeded(7))) {
		stepped = append(stepped, m.Append(nil))
	}
	assert.Equal(t, stepped, New(start, Options{}, seeded(7)).Step(start.Add(time.Hour)))
}

func TestPartsLandThroughARealRouter(t *testing.T) {
	router, err := bus.Route("127.0.0.1:0")
	require.NoError(t, err)
	defer router.Close()
	listener, err := bus.Dial(router.Address().String(), 0)
	require.NoError(t, err)
	defer listener.Close()

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	ticks, done := make(chan time.Time, 1), make(chan error, 1)
	go func() { done <- serve(ctx, router.Address().String(), Options{Height: 10}, seeded(1), ticks) }()
	// Each HEIGHT shows that a tick has gone from the altimeter through the estimator.
	ticks <- start
	cutoffs := 0
	for {
		select {
		case datagram := <-listener.Datagrams():
			message, err := moonwire.Decode(datagram)
			require.NoError(t, err)
			if message.Type == moonwire.TypeHeight {
				ticks <- start
			} else if message.IsCutoff() {
				cutoffs++
			}
		case err := <-done:
			require.NoError(t, err)
			require.NoError(t, ctx.Err())
			assert.Equal(t, 1, cutoffs)
			return
		}
	}
}
