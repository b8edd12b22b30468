package fleet_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/link/capture"
)

func heard(record capture.Record) capture.Record {
	record.Sent = false
	return record
}

func TestSilenceNamesItsCause(t *testing.T) {
	for want, cause := range map[fleet.Silence]func(r *harness, earlier capture.Record){
		fleet.NoBytes:   func(*harness, capture.Record) {},
		fleet.NotSilent: func(r *harness, _ capture.Record) { r.note(fleet.Note{Port: &fleet.PortNote{}}) },
		fleet.OnlyEcho: func(r *harness, _ capture.Record) {
			call := r.Packet(codec.Station, codec.Everyone, codec.TypeWhosHere, nil)
			r.Apply(call)
			r.Apply(heard(call))
		},
		fleet.NoFrames: func(r *harness, _ capture.Record) { r.note(fleet.Note{Noise: &fleet.NoiseNote{Bytes: 90, Runs: 1}}) },
		fleet.OtherSignature: func(r *harness, _ capture.Record) {
			r.Apply(logtest.NewMaker(logtest.OtherKey).Status(1, r.Report(nil)))
		},
		fleet.OnlyDamaged: func(r *harness, _ capture.Record) {
			status := r.Status(1, r.Report(nil))
			status.Data = status.Data[:50]
			r.Apply(status)
		},
		fleet.OnlyMalformed: func(r *harness, _ capture.Record) { r.Apply(r.Packet(1, codec.Station, codec.TypeStatus, []byte{1})) },
		fleet.OnlyOtherStation: func(r *harness, _ capture.Record) {
			r.Apply(heard(r.Packet(codec.Station, 1, codec.TypeWhosHere, nil)))
		},
		fleet.OnlyEarth: func(r *harness, _ capture.Record) {
			r.Apply(r.Packet(codec.Earth, codec.Station, codec.TypeWhosHere, nil))
		},
		fleet.BadNumber:   func(r *harness, _ capture.Record) { r.Apply(r.Status(51, r.Report(nil))) },
		fleet.OnlyRepeats: func(r *harness, earlier capture.Record) { r.Apply(earlier) },
		fleet.OnlyOutdated: func(r *harness, _ capture.Record) {
			r.Apply(r.Status(1, r.Report(values{codec.FieldTime: 5000})))
		},
	} {
		r := newHarness(t)
		first := r.Status(1, r.Report(nil))
		r.Apply(first)
		r.Apply(r.Relayed(first, 2))
		assert.Equal(t, fleet.NotSilent, r.Snapshot().Silence())
		r.wait(30 * time.Second)
		cause(r, first)
		assert.Equal(t, want.String(), r.Snapshot().Silence().String())
	}
}

func TestAStatusADayAheadIsNoSilence(t *testing.T) {
	r := newHarness(t)
	r.status(1, values{codec.FieldTime: float64(r.Now.Add(24 * time.Hour).UnixMilli())})
	for range 10 {
		r.wait(9 * time.Second)
		r.status(1, nil)
		assert.Equal(t, r.Now, r.Rover(1).StatusAt)
	}
	assert.Equal(t, fleet.NotSilent, r.Snapshot().Silence())
}

func TestARoverWithAWrongNumberIsNamedWhileOthersAreHeard(t *testing.T) {
	for number, want := range map[codec.Name]string{0: "numbered 0:", 51: "numbered 51:"} {
		r := newHarness(t)
		r.Apply(heard(r.Status(number, r.Report(nil))))
		assert.Contains(t, r.Snapshot().SilenceText(), want)
		r.status(1, nil)
		assert.Contains(t, r.Snapshot().Alarms[0].Text, want)
		assert.Zero(t, r.OtherStation().HeardAt)
		r.wait(10 * time.Minute)
		assert.False(t, r.Snapshot().Alarms[0].Active)
	}
}

func TestAnotherStationsCommandIsNoEcho(t *testing.T) {
	r := newHarness(t)
	command := func(rover codec.Name, serial uint64) capture.Record {
		return r.Packet(codec.Station, rover, codec.TypeCommand, (&codec.Order{Serial: serial}).Append(nil))
	}
	ours := command(7, 100)
	r.Apply(ours)
	r.Apply(heard(ours))
	r.Apply(r.Relayed(ours, 2))
	assert.Zero(t, *r.OtherStation())

	r.Apply(heard(command(7, 101)))
	r.Apply(r.Relayed(command(8, 102), 2))
	assert.Equal(t, []uint64{101, 102}, r.OtherStation().Serials[7:9])
	assert.EqualValues(t, 1, r.Snapshot().Traffic.Echoes)
}
