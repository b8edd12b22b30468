package mavlink

import (
	"encoding/binary"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

func TestFramesOfBothVersionsAreFoundAmongNoise(t *testing.T) {
	want := []frame{
		{from: vehicle, message: commandAck{Command: 176, Result: 4}},
		{version2: true, from: vehicle, message: missionItemReached{}},
		{version2: true, from: vehicle, message: heartbeat{Type: typeBoat}},
	}
	signed := want[2].encode(0)
	signed[2] = flagSigned
	end := len(signed) - checksumLen
	binary.LittleEndian.PutUint16(signed[end:], checksum(signed[1:end], heartbeat{}.kind().crcExtra))
	damaged := want[0].encode(0)
	damaged[7]++
	stream := slices.Concat([]byte{magicV1, 9, 0, 0, 0, 0, magicV2}, want[0].encode(0), damaged, want[1].encode(1), signed, make([]byte, signatureLen))

	var p parser
	var got []frame
	for _, b := range stream {
		got = append(got, p.parse([]byte{b})...)
	}
	assert.Equal(t, want, got)
}

// recording returns the frames of a log of ArduPilot Rover 4.5.7, each of which is behind a time of 8 bytes.
func recording(t *testing.T) (frames [][]byte) {
	log, err := os.ReadFile(testneeds.Shared(t, "data/ardurover-4.5.7.tlog"))
	require.NoError(t, err)
	for len(log) > 0 {
		end := 8 + headerV2 + int(log[9]) + checksumLen
		frames, log = append(frames, log[8:end]), log[end:]
	}
	return frames
}

func TestRecordedStreamIsParsedWholeAndItsCommandsAreWrittenAlike(t *testing.T) {
	frames := recording(t)
	counts := map[uint32]int{}
	for _, f := range new(parser).parse(slices.Concat(frames...)) {
		counts[f.message.kind().id]++
	}
	// The npm package node-mavlink counts the same.
	assert.Equal(t, map[uint32]int{0: 455, 1: 420, 2: 420, 20: 8, 22: 62, 24: 420, 29: 420, 33: 2096, 46: 9, 75: 4, 76: 29, 77: 33, 86: 13, 87: 319, 193: 419, 253: 28}, counts)

	for _, raw := range frames {
		f, _ := parseFrame(raw)
		switch f.message.(type) {
		case heartbeat, commandLong, setPositionTarget, paramRequestRead:
			require.Equal(t, raw, f.encode(raw[4]))
		}
	}
}

func TestRecordedDayIsUnderstood(t *testing.T) {
	h := &harness{}
	h.Autopilot = New(h, false)
	now := morning
	var states []string
	for _, raw := range recording(t) {
		f, _ := parseFrame(raw)
		if position, ok := f.message.(globalPositionInt); ok {
			now = morning.Add(time.Duration(position.BootMS) * time.Millisecond)
		}
		h.Receive(now, raw)
		h.Poll(now)
		states = append(states, h.Blocked(now))
		position, fix := h.Position(now)
		if since := now.Sub(morning).Seconds(); since < 41 || since > 393 {
			require.False(t, fix, "at %v s the estimator is not ready, or GPS is lost", since)
		} else if since > 43 && since < 392 {
			require.True(t, fix, "at %v s", since)
			require.Less(t, distance(position, codec.Location{Lat: 384_065_000, Lon: -1_107_919_000}), 400.0)
		}
	}
	assert.Subset(t, states, []string{
		"", "the autopilot is starting", "disarmed", "disarmed, and in MANUAL: arm it and select GUIDED",
		"the vehicle was put in MANUAL: select GUIDED on it", "the autopilot is in a failsafe, in RTL",
	})
	assert.Subset(t, h.told, []string{
		"autopilot: Arm: Accels inconsistent", "autopilot: Radio Failsafe", "autopilot: EKF failsafe",
		"FS_GCS_ENABLE is 0: the vehicle would drive on if roverdeck died. Set it to 1.",
	})
	assert.NotContains(t, h.told, "autopilot: ArduPilot Ready")
	for name, want := range map[string]float64{"voltage": 12.6, "heading": 182.49, "satellites": 3} {
		value, _ := h.Value(now, name)
		assert.InDelta(t, want, value, 0.1, name)
	}
}

func FuzzReceive(f *testing.F) {
	f.Add(frame{from: vehicle, message: globalPositionInt{Lat: 1}}.encode(0), uint8(0))
	f.Add([]byte("\x02PreArm"), uint8(17))
	f.Fuzz(func(t *testing.T, data []byte, kind uint8) {
		h := newHarness(t)
		h.DriveTo(north(100))
		h.run(time.Second)
		// The bytes go in as they are, and then as the payload of a frame whose checksum is right.
		h.Receive(h.now, data)
		require.Less(t, len(h.parser.pending), 300)
		h.parser = parser{}
		h.say(decoders()[int(kind)%len(decoders())].decode(data))
		h.run(time.Second)
		position, fix := h.Position(h.now)
		assert.True(t, !fix || position.Valid())
	})
}
