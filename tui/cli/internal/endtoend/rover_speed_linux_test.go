package endtoend

import (
	"bufio"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// BenchmarkIdleRover measures `roverdeck rover` alone, without its driver or autopilot, while a station listens.
func BenchmarkIdleRover(b *testing.B) {
	const watched = 30 * time.Second
	for _, name := range []string{"exec", "mavlink"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r := newRoverTest(harness{t: b, dir: b.TempDir()})
				r.write("config.yaml", strings.Replace(roverConfig, "timers: {status: 2s}", "", 1))
				if name == "exec" {
					r.start("--exec", pythonDriver(b))
				} else {
					vehicle := startAutopilot(r.harness)
					vehicle.set(`{"armed": true, "fix": true}`)
					r.start("--mavlink", vehicle.address)
				}
				before, _ := r.rover.cost()
				time.Sleep(watched)
				after, peak := r.rover.cost()
				b.ReportMetric(r.rover.megabytes("VmRSS"), "MB-idle")
				r.rover.stop(syscall.SIGTERM)
				b.ReportMetric(100*(after-before).Seconds()/watched.Seconds(), "%-of-a-core")
				b.ReportMetric(peak, "MB-peak")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkHoldReachesTheDriver times 200 holds, from the write of the frame to the driver's copy of the stop line.
func BenchmarkHoldReachesTheDriver(b *testing.B) {
	s := harness{t: b, dir: b.TempDir()}
	fifo := filepath.Join(s.dir, "told")
	require.NoError(b, syscall.Mkfifo(fifo, 0o600))
	rover := s.start("rover", "--number", "7", "--serve", "tcp://127.0.0.1:0", "--exec",
		`(while echo '{"lat":1,"lon":1}'; do sleep 1; done) & cat >told`)
	awaitPrinted(rover, 1, "tcp://")
	radio, err := net.Dial("tcp", strings.TrimPrefix(rover.output()[0], "tcp://"))
	require.NoError(b, err)
	told, err := os.Open(fifo)
	require.NoError(b, err)
	defer func() { _, _ = radio.Close(), told.Close() }()
	lines := bufio.NewScanner(told)
	awaitStop := func() {
		for lines.Scan() && !strings.Contains(lines.Text(), "stop") {
			continue
		}
		require.Contains(b, lines.Text(), "stop")
	}
	awaitStop() // the one that each driver starts with

	key, err := config.ReadKey(filepath.Join(s.dir, "key"))
	require.NoError(b, err)
	signer, err := codec.NewSigner(key)
	require.NoError(b, err)
	var hold codec.Order
	require.NoError(b, hold.Command.Set(codec.FieldMode, float64(codec.ModeWaitTime)))
	require.NoError(b, hold.Command.Set(codec.FieldTime, 1<<48-1))
	var delays []time.Duration
	for b.Loop() {
		for range 200 {
			time.Sleep(50 * time.Millisecond)
			hold.Serial++
			frame, err := signer.Append(nil, codec.Frame{
				Header: codec.Header{NextHop: 7, Destination: 7, Path: codec.NewPath(codec.Station)},
				Nonce:  codec.Nonce(rand.Uint32()), Type: codec.TypeCommand, Args: hold.Append(nil),
			})
			require.NoError(b, err)
			sent := time.Now()
			_, err = radio.Write(codec.AppendKISS(nil, frame))
			require.NoError(b, err)
			awaitStop()
			delays = append(delays, time.Since(sent))
		}
	}
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "ms-median")
	b.ReportMetric(slices.Max(delays).Seconds()*1000, "ms-slowest")
	b.ReportMetric(0, "ns/op")
}
