package endtoend

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// fortyChannels is a config of five packets, with eight channels each.
func fortyChannels() string {
	var text strings.Builder
	text.WriteString("packets:\n")
	for packet, part := range []string{"drive", "arm", "mast", "power", "drill"} {
		fmt.Fprintf(&text, "  %d:\n    name: %s\n    every: 30s\n    fields:\n", 130+packet, part)
		for field := range 8 {
			coding := []string{"bits: 12, scale: 10", "type: i16le, scale: 100", "type: f32le", "bits: 7"}[field%4]
			fmt.Fprintf(&text, "      - {name: %s_%d, %s}\n", part, field, coding)
		}
	}
	return text.String() + "console: {columns: [drive_0, arm_1]}\n"
}

func TestAnActionChangesAChannel(t *testing.T) {
	s := newHarness(t)
	s.write("config.yaml", `
packets: {130: {name: body, every: 200ms, fields: [{name: lamp, bits: 7}]}}
actions: {1: {name: lights, fields: [{name: level, bits: 7, max: 100, unit: "%"}]}}`)
	_, link := s.serveFleet("tcp://127.0.0.1:0")
	s.startStation(link).await("packet", "", 1)

	_, message, status := s.try("send", "1", "lights", "--set", "level=101")
	assert.Equal(t, 2, status)
	assert.Contains(t, message, "level 101 is out of range: 0 to 100 %")
	assert.Contains(t, s.run("send", "1", "lights", "--set", "level=80%"), "lights: level 80 %")
	s.eventually("the channel shows it", func() bool { return strings.Contains(s.run("fleet", "--format", "jsonl"), `"lamp":80`) })
	assert.Contains(t, s.run("fleet", "--format", "csv"), "channels.lamp")
}

// BenchmarkConsoleWithChannels runs the whole program at 200x60 on a serial line, with 50 rovers of 40 channels each.
func BenchmarkConsoleWithChannels(b *testing.B) {
	const watched = time.Minute
	for b.Loop() {
		s := harness{t: b, dir: b.TempDir()}
		s.write("config.yaml", fortyChannels())
		_, link := s.serveFleet("pty", "--rovers", "50")
		console := s.openTerminal(200, 60, "console", "--link", link)
		console.await(`50 rovers`)
		before, _ := console.cost()
		time.Sleep(watched)
		after, memory := console.cost()
		console.await(`of 50  d all`) // the detail lists the 40, and 10 that are built in
		console.stop(syscall.SIGTERM)
		b.ReportMetric(100*(after-before).Seconds()/watched.Seconds(), "%-of-a-core")
		b.ReportMetric(memory, "MB")
	}
	b.ReportMetric(0, "ns/op")
}
