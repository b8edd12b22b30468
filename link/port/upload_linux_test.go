package port_test

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/port"
	"github.com/roverdeck/roverdeck/link/testneeds"
)

// giveUp is the time that a baseline is charged if it has not delivered by then.
const giveUp = 150 * time.Second

// BenchmarkUpload sends 32 KiB over a line of 57,600 baud and 50 ms each way, as we do and as lrzsz does.
// Each has a line of its own, with the same noise. They wait far more than they work, so they run side by side.
func BenchmarkUpload(b *testing.B) {
	content := make([]byte, 32<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	for _, oneIn := range []int{0, 10_000, 1000} {
		b.Run(fmt.Sprint("damaged 1 in ", oneIn), func(b *testing.B) {
			var ours, xmodem, zmodem time.Duration
			var runs uint64
			for b.Loop() {
				runs++
				x := startLrzsz(b, slowLine(b, oneIn, runs), content, []string{"sx", "-k", "sent"}, []string{"rx", "-c", "sent"})
				z := startLrzsz(b, slowLine(b, oneIn, runs), content, []string{"sz", "-b", "sent"}, []string{"rz", "-b"})
				took, _ := upload(b, slowLine(b, oneIn, runs), content, false)
				ours, xmodem, zmodem = ours+took, xmodem+<-x, zmodem+<-z
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(ours.Seconds()/float64(runs), "s")
			b.ReportMetric(xmodem.Seconds()/float64(runs), "s-xmodem")
			b.ReportMetric(zmodem.Seconds()/float64(runs), "s-zmodem")
			b.ReportMetric(ours.Seconds()/xmodem.Seconds(), "of-xmodem")
		})
	}
	b.Run("commands meanwhile", func(b *testing.B) {
		var waits []time.Duration
		for b.Loop() {
			_, more := upload(b, slowLine(b, 0, 1), content, true)
			waits = append(waits, more...)
		}
		slices.Sort(waits)
		const commandAndAck = 130
		baseline := (codec.MaxPacket+commandAndAck)*byteTime + 2*lineDelay
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(baseline.Seconds(), "s-baseline")
		b.ReportMetric(waits[len(waits)/2].Seconds(), "s-median")
		b.ReportMetric(slices.Max(waits).Seconds(), "s-worst")
		b.ReportMetric(slices.Max(waits).Seconds()/baseline.Seconds(), "of-baseline")
	})
}

func startLrzsz(b *testing.B, ends [2]*os.File, content []byte, send, receive []string) <-chan time.Duration {
	from, to := b.TempDir(), b.TempDir()
	require.NoError(b, os.WriteFile(filepath.Join(from, "sent"), content, 0o600))
	ctx, cancel := context.WithTimeout(b.Context(), giveUp)
	start := func(dir string, line *os.File, args []string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, testneeds.Program(b, args[0]), args[1:]...)
		cmd.Dir, cmd.Stdin, cmd.Stdout = dir, line, line
		require.NoError(b, cmd.Start())
		return cmd
	}
	began, took := time.Now(), make(chan time.Duration, 1)
	sender, receiver := start(from, ends[0], send), start(to, ends[1], receive)
	go func() {
		_ = receiver.Wait()
		elapsed := time.Since(began)
		cancel()
		_ = sender.Wait()
		if got, _ := os.ReadFile(filepath.Join(to, "sent")); !bytes.Equal(got, content) {
			elapsed = giveUp
		}
		took <- elapsed
	}()
	return took
}

// uploader is the host of both ends: the rover's has something to offer, and the station's stores it.
type uploader struct{ offer, stored []byte }

func (*uploader) Obey(codec.Order) link.Answer             { return link.Accept() }
func (*uploader) Admit(codec.Name, codec.Size) link.Answer { return link.Accept() }

func (u *uploader) Store(_ codec.Name, _ codec.Kind, content []byte) link.Answer {
	u.stored = content
	return link.Accept()
}

func (u *uploader) Offer(codec.Name, int) (codec.Kind, []byte, bool) {
	return codec.KindResults, u.offer, u.offer != nil
}

// upload times a rover's conversation from its first call to its end, and the commands sent to it meanwhile.
func upload(b *testing.B, ends [2]*os.File, content []byte, command bool) (took time.Duration, waits []time.Duration) {
	const roverName = 1
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	stationHost := &uploader{}
	station, rover := startEnd(b, ends[0], codec.Station, stationHost), startEnd(b, ends[1], roverName, &uploader{offer: content})
	began := time.Now()
	var both sync.WaitGroup
	both.Go(func() {
		var issued time.Time
		next := began
		station.run(ctx, func(events []link.Event) {
			if slices.ContainsFunc(events, func(e link.Event) bool { s, ok := e.(link.Settled); return ok && s.Answered }) {
				waits, issued = append(waits, time.Since(issued)), time.Time{}
				next = time.Now().Add(time.Duration(len(waits)*137%600) * time.Millisecond) // to meet every part of a segment
			}
			if command && issued.IsZero() && time.Now().After(next) {
				issued = time.Now()
				_, _ = station.Command(roverName, codec.Order{Serial: uint64(len(waits) + 1)})
			}
		})
	})
	both.Go(func() {
		rover.run(ctx, func(events []link.Event) {
			if slices.ContainsFunc(events, func(e link.Event) bool { p, ok := e.(link.Parted); return ok && p.Completed }) {
				took = time.Since(began)
				stop()
			} else if !rover.Conversing(codec.Station) {
				_ = rover.Converse(codec.Station)
			}
		})
	})
	both.Wait()
	require.Equal(b, content, stationHost.stored)
	return took, waits
}

type end struct {
	*link.Node
	port *port.Port
}

func startEnd(b *testing.B, line *os.File, name codec.Name, host link.Host) end {
	p, err := port.Open(port.Settings{Address: line.Name()})
	require.NoError(b, err)
	require.Equal(b, port.Up, (<-p.Events()).Kind)
	node, err := link.NewNode(time.Now(), link.Config{Name: name, Key: []byte("benchmark"), Host: host, Rand: rand.New(rand.NewPCG(1, uint64(name)))})
	require.NoError(b, err)
	return end{node, p}
}

// run calls react at least every 10 ms.
func (e end) run(ctx context.Context, react func([]link.Event)) {
	defer e.port.Close()
	var line codec.Deframer
	for ctx.Err() == nil {
		frames, events := e.Poll(time.Now())
		for _, frame := range frames {
			e.port.Send(codec.AppendKISS(nil, frame))
		}
		react(events)
		wait := 10 * time.Millisecond
		if due := e.Deadline(); !due.IsZero() {
			wait = min(wait, time.Until(due))
		}
		select {
		case event := <-e.port.Events():
			for frame, rest, ok := line.Next(event.Data); ok; frame, rest, ok = line.Next(rest) {
				e.Receive(time.Now(), frame)
			}
		case <-time.After(wait):
		}
	}
}
