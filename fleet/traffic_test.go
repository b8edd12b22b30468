package fleet_test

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

func TestAFloodOfDropsStaysAFewLines(t *testing.T) {
	r := newHarness(t)
	for range 60_000 {
		r.wait(time.Millisecond)
		r.Apply(capture.Record{Time: r.Now, Data: []byte("noise")})
	}
	r.wait(time.Hour)
	total := 0
	for _, e := range r.events {
		total += e.Count
	}
	assert.Equal(t, 60_000, total)
	assert.Len(t, r.events, 7)
	assert.Zero(t, r.Deadline())
}

func TestRoundTripsRetriesAndLoss(t *testing.T) {
	r := newHarness(t)
	r.status(1, nil)
	order := (&codec.Order{Serial: 9}).Append(nil)
	first := r.Packet(codec.Station, 1, codec.TypeCommand, order)
	late := r.Nonce
	r.Apply(first)
	r.Apply(first)
	r.wait(time.Second)
	r.Apply(r.Packet(codec.Station, 1, codec.TypeCommand, order))
	current := r.Nonce
	r.Apply(r.Packet(1, codec.Station, codec.TypeAck, late.Append(nil)))
	r.wait(300 * time.Millisecond)
	r.Apply(r.Packet(1, codec.Station, codec.TypeAck, current.Append(nil)))
	r.wait(18 * time.Second)
	r.status(1, nil)
	r.wait(time.Second)

	s := r.Snapshot()
	assert.Equal(t, [...]uint64{2, 1, 1, 1}, [...]uint64{s.Traffic.Requests, s.Traffic.Retries, s.Traffic.HopRetries, s.Rover(1).Missed})
	assert.Equal(t, 300*time.Millisecond, s.Rover(1).RoundTrip)
	rates := s.Rates(time.Minute)
	assert.InDelta(t, 2.0/5, rates.Loss, 1e-9, "one Status of three, and one request of two")
	assert.InDelta(t, float64(s.Traffic.BytesIn+s.Traffic.BytesOut)/22/5760, rates.Airtime, 1e-9)
	assert.Equal(t, []float64{0, 1, 0}, func() (in []float64) {
		r.wait(time.Second)
		for _, second := range r.Snapshot().RateHistory(3, time.Second) {
			in = append(in, second.FramesIn)
		}
		return in
	}())
	r.wait(time.Minute)
	assert.Zero(t, r.Snapshot().Rates(time.Minute))
}

func TestAnUploadThatBreaksOffAndResumes(t *testing.T) {
	r := newHarness(t)
	size := codec.SizeOf(codec.KindResults, make([]byte, 300))
	offer := func() { r.Apply(r.Packet(1, codec.Station, codec.TypeSize, size.Append(nil))) }
	segment := func(offset uint32) {
		r.Apply(r.Packet(1, codec.Station, codec.TypeDataSegment, codec.Segment{Tag: size.Tag(), Offset: offset, Data: make([]byte, 150)}.Append(nil)))
	}
	ack := func() { r.Apply(r.Packet(codec.Station, 1, codec.TypeAck, r.Nonce.Append(nil))) }
	transfer := func() fleet.Transfer {
		require.Len(t, r.Snapshot().Transfers, 1)
		return r.Snapshot().Transfers[0]
	}
	offer()
	ack()
	segment(0)
	assert.Zero(t, transfer().Share(), "only what is acknowledged counts")
	ack()
	assert.Equal(t, 0.5, transfer().Share())
	assert.True(t, transfer().Moving(r.Now))
	r.wait(time.Minute)
	assert.False(t, transfer().Moving(r.Now))

	offer()
	r.Apply(r.Packet(codec.Station, 1, codec.TypeResume, codec.Resume{Nonce: r.Nonce, Held: 150}.Append(nil)))
	segment(150)
	ack()
	assert.True(t, transfer().Done && transfer().Upload)
	assert.EqualValues(t, 150, transfer().ResumedAt)
}

func TestALogWithNoNotesShowsItsCommands(t *testing.T) {
	m := logtest.NewMaker(logtest.Key)
	state := fleet.NewState(m.Signer, nil)
	wire, err := fleet.Order{Mode: fleet.ModeHold}.Wire(m.Now)
	require.NoError(t, err)
	state.Apply(m.Status(1, m.Report(nil)))
	state.Apply(m.Packet(codec.Station, 1, codec.TypeCommand, wire.Append(nil)))
	assert.Equal(t, fleet.Unconfirmed, state.Snapshot().Commands[0].State)
	state.Apply(m.Packet(1, codec.Station, codec.TypeAck, m.Nonce.Append(nil)))
	assert.Equal(t, fleet.Acknowledged, state.Snapshot().Commands[0].State)
	assert.Equal(t, "hold", state.Snapshot().Commands[0].Summary)
}
