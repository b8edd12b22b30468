package endtoend

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// cost is a process's CPU time and peak resident memory so far.
func (p *process) cost() (cpu time.Duration, megabytes float64) {
	const userTicks, systemTicks, tick = 13, 14, 10 * time.Millisecond
	for _, field := range strings.Fields(p.readProc("stat"))[userTicks : systemTicks+1] {
		ticks, _ := strconv.Atoi(field)
		cpu += time.Duration(ticks) * tick
	}
	return cpu, p.megabytes("VmHWM")
}

func (p *process) readProc(name string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name))
	require.NoError(p.t, err)
	return string(text)
}

// megabytes reads one of the sizes in the process's status, such as VmRSS.
func (p *process) megabytes(key string) float64 {
	kilobytes, _ := strconv.ParseFloat(regexp.MustCompile(key + `:\s*(\d+)`).FindStringSubmatch(p.readProc("status"))[1], 64)
	return kilobytes * 1024 / 1e6
}

// BenchmarkConsole runs the whole program at 200x60 with 50 rovers: on a serial line, and with its own simulator.
func BenchmarkConsole(b *testing.B) {
	const watched = 30 * time.Second
	for _, name := range []string{"serial", "demo"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s, args := harness{t: b, dir: b.TempDir()}, []string{"--rovers", "50"}
				if name == "serial" {
					_, link := s.serveFleet("pty", args...)
					args = []string{"console", "--link", link, "--metrics", "127.0.0.1:0"}
				}
				var console *terminal
				var starts []time.Duration
				for range 5 {
					if console != nil {
						console.stop(syscall.SIGTERM)
					}
					console = s.openTerminal(200, 60, args...)
					began := time.Now()
					for !strings.Contains(console.output(), "Outbox") {
						time.Sleep(time.Millisecond)
					}
					starts = append(starts, time.Since(began))
				}
				b.ReportMetric(slices.Max(starts).Seconds(), "s-slowest-start")
				console.await(`50 rovers`)
				before, _ := console.cost()
				time.Sleep(watched)
				after, memory := console.cost()
				console.stop(syscall.SIGTERM)
				b.ReportMetric(100*(after-before).Seconds()/watched.Seconds(), "%-of-a-core")
				b.ReportMetric(memory, "MB")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
