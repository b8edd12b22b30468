package onboard

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet/onboard/internal/nmea"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

// The whole program is tested in tui/cli/internal/endtoend.

func gpsLoop(t *testing.T, now time.Time, date string) *loop {
	gps := nmea.NewReceiver()
	body := "GPRMC,090000,A,3824.39,N,11047.514,W,2.0,271.5," + date + ",,,A"
	var sum byte
	for _, b := range []byte(body) {
		sum ^= b
	}
	gps.Receive(now, fmt.Appendf(nil, "$%s*%02X\n", body, sum))
	l := &loop{vehicle: &vehicle{gps: gps, sources: []source{gps}, now: now}, operator: newOperator(io.Discard)}
	t.Cleanup(l.operator.close)
	return l
}

func TestGPSTimeCorrectsOnlyAClockThatIsBehind(t *testing.T) {
	gpsTime := time.Date(2030, time.May, 17, 9, 0, 0, 0, time.UTC)
	for lag, want := range map[time.Duration]time.Duration{48 * time.Hour: 0, 20 * time.Second: -20 * time.Second, -48 * time.Hour: 48 * time.Hour} {
		l := gpsLoop(t, gpsTime.Add(-lag), "170530")
		assert.Equal(t, gpsTime.Add(want), l.roverTime(), lag)
	}
}

func TestWhatNoSourceGivesIsUnknown(t *testing.T) {
	l := gpsLoop(t, time.Now(), "170530")
	senses := l.vehicle.Sense(time.Time{})
	assert.Equal(t, "false NaN NaN 0", fmt.Sprint(senses.NoFix, senses.Charge, senses.AmbientTemp, senses.Subsystem))

	l.vehicle.now = l.vehicle.now.Add(5 * time.Second)
	assert.True(t, l.vehicle.Sense(time.Time{}).NoFix)
}

func TestLogThatNobodyReadsHoldsNothingUp(t *testing.T) {
	reader, writer := io.Pipe()
	o := newOperator(writer)
	var err error
	o.rover, err = rover.New(time.Now(), rover.Config{
		Name: 1, Key: []byte("the fleet's key"), Rand: rand.New(rand.NewPCG(1, 1)), Capacity: 1,
		Hardware: &vehicle{}, Save: func(rover.Memory) error { return nil },
	})
	require.NoError(t, err)
	o.Warn("a fault\x1b[2J")
	o.Warn("a fault\x1b[2J")
	for range 1000 {
		o.logf("a line")
	}
	go func() {
		o.close()
		_ = writer.Close()
	}()
	log, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, 1, strings.Count(string(log), "a fault"))
	assert.NotContains(t, string(log), "\x1b")
}

func TestUDPLineTalksOnlyToTheAutopilot(t *testing.T) {
	opened, err := openAutopilotLine(Device{Address: "udp://127.0.0.1:0"})
	require.NoError(t, err)
	defer opened.Close()
	sendFromNewAddress := func(datagram string) net.Conn {
		conn, err := net.Dial("udp", opened.(*udpLine).conn.LocalAddr().String())
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		_, err = conn.Write([]byte(datagram))
		require.NoError(t, err)
		return conn
	}
	const heartbeat = "\xfe\x09\x00\x01\x01\x00\x00\x00\x00\x00\x0a\x03\x00\x00\x00\x81\x7c" // of a rover, in MAVLink 1
	assert.False(t, opened.Send([]byte("early")))
	sendFromNewAddress("noise")
	autopilot := sendFromNewAddress(heartbeat)
	assert.Equal(t, heartbeat, string((<-opened.Events()).Data))
	sendFromNewAddress("more noise")
	_, err = autopilot.Write([]byte("telemetry"))
	require.NoError(t, err)
	assert.Equal(t, "telemetry", string((<-opened.Events()).Data))

	require.True(t, opened.Send([]byte("stop")))
	answer := make([]byte, 4)
	_, err = autopilot.Read(answer)
	require.NoError(t, err)
	assert.Equal(t, "stop", string(answer))
}
