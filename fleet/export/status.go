package export

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/dedup"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// Checking and formatting take most of the time, so workers do that, a batch each. One goroutine reads the batches,
// and one takes them in the same order, drops the repeats and writes.

const (
	batchBytes = 64 << 10
	maxWorkers = 8
)

type batch struct {
	key    *logs.Key
	newRun bool // before its first frame
	flush  bool // after its last
	frames []pending
	data   []byte

	done  chan struct{}
	rows  []row
	text  []byte
	drops [codec.Malformed + 1]int
}

// pending is a frame that may be a Status. Its bytes end at data[end].
type pending struct {
	time time.Time
	end  int
	bare bool
}

// row is a Status. Its text ends at text[end], and is empty if the row is not wanted.
type row struct {
	end   int
	rover codec.Name
	mark  uint64
}

func (x *Export) writeStatus(ctx context.Context, out *bufio.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	batches := 4 * workers
	// Each channel has room for every batch, so only waiting for a free one blocks.
	free, work, ordered := make(chan *batch, batches), make(chan *batch, batches), make(chan *batch, batches)
	for range batches {
		free <- &batch{done: make(chan struct{}, 1)}
	}

	var running sync.WaitGroup
	var readErr error
	running.Go(func() {
		defer close(ordered)
		defer close(work)
		readErr = x.readBatches(ctx, free, func(b *batch) { ordered <- b; work <- b })
	})
	for range workers {
		running.Go(func() {
			w := statusWorker{options: &x.options}
			for b := range work {
				w.format(b)
				b.done <- struct{}{}
			}
		})
	}

	if x.options.Format == CSV {
		_, _ = out.WriteString(statusHeader()) // the error sticks
	}
	sink := statusSink{out: out}
	for b := range ordered {
		<-b.done
		sink.write(b)
		if b.flush {
			_ = out.Flush() // the error sticks
		}
		if sink.err != nil {
			cancel()
		}
		free <- b
	}
	running.Wait()

	x.summary.Rows = sink.rows
	if n := sink.drops[codec.BadChecksum] + sink.drops[codec.Malformed]; n > 0 {
		x.warn(fmt.Sprint("damaged Status packets skipped: ", n))
	}
	if n := sink.drops[codec.BadSignature]; n > 0 {
		x.warn(fmt.Sprint("Status packets of another fleet skipped: ", n))
	}
	return cmp.Or(sink.err, readErr)
}

func (x *Export) readBatches(ctx context.Context, free <-chan *batch, send func(*batch)) error {
	b := <-free
	next := func(key *logs.Key, newRun bool) {
		send(b)
		b = <-free
		b.key, b.newRun, b.flush, b.frames, b.data = key, newRun, false, b.frames[:0], b.data[:0]
	}
	x.flush = func() {
		b.flush = true
		next(b.key, false)
	}
	defer func() { send(b) }()
	var clock runClock
	return x.read(ctx, func(file logs.File) { next(&file.Key, false) }, func(r *capture.Record) error {
		switch {
		case r.Channel == capture.Note && clock.observe(r.Data):
			next(b.key, true)
		case r.Channel == capture.Bus:
			x.sawBus = true
		case r.Channel == capture.BareStatus, r.Channel == capture.Radio && !r.Sent && mayBeStatus(r.Data):
			if clock.offset != 0 {
				r.Time = r.Time.Add(clock.offset)
			}
			b.data = append(b.data, r.Data...)
			b.frames = append(b.frames, pending{time: r.Time, end: len(b.data), bare: r.Channel == capture.BareStatus})
			if len(b.data) >= batchBytes {
				next(b.key, false)
			}
		}
		return nil
	})
}

// mayBeStatus reports whether a frame has the type of a Status. It looks only at that byte, so that other packets are never hashed.
func mayBeStatus(frame []byte) bool {
	const pathLenAt, typeAfterPath = 3, 11
	if len(frame) <= pathLenAt {
		return false
	}
	at := typeAfterPath + int(frame[pathLenAt])
	return at < len(frame) && codec.Type(frame[at]) == codec.TypeStatus
}

type statusWorker struct {
	options *Options
	key     *logs.Key
	signer  *codec.Signer
	times   timeWriter
}

func (w *statusWorker) format(b *batch) {
	b.rows, b.text, b.drops = b.rows[:0], b.text[:0], [len(b.drops)]int{}
	if b.key != w.key && b.key != nil {
		w.key, w.signer = b.key, b.key.Signer()
	}
	start := 0
	for _, p := range b.frames {
		data := b.data[start:p.end]
		start = p.end
		var report codec.Report
		var r row
		if p.bare {
			copy(report.Status[:], data)
		} else {
			f, verdict := w.signer.Decode(data)
			if verdict != codec.Intact || !f.Path.Author().IsRover() || f.Path.Transmitter() == codec.Station {
				b.drops[verdict]++
				continue
			}
			report, r.rover, r.mark = f.Report(), f.Path.Author(), dedup.Mark(data)
		}
		if p.time.IsZero() {
			p.time = time.UnixMilli(int64(report.Status.Raw(codec.FieldTime)))
		}
		if w.options.wantsRover(r.rover) && w.options.wantsTime(p.time) {
			b.text = w.appendRow(b.text, p.time, r.rover, &report)
		}
		r.end = len(b.text)
		b.rows = append(b.rows, r)
	}
}

type statusSink struct {
	out     *bufio.Writer
	filters [codec.MaxRover + 1]dedup.Filter
	rows    int64
	drops   [codec.Malformed + 1]int
	err     error
}

func (s *statusSink) write(b *batch) {
	if b.newRun {
		clear(s.filters[:])
	}
	for verdict, n := range b.drops {
		s.drops[verdict] += n
	}
	from, start := 0, 0
	for _, r := range b.rows {
		filter := &s.filters[r.rover]
		if r.rover != 0 && filter.Has(r.mark) {
			_, _ = s.out.Write(b.text[from:start]) // the error sticks
			from = r.end
		} else {
			filter.Add(r.mark)
			if r.end > start {
				s.rows++
			}
		}
		start = r.end
	}
	_, s.err = s.out.Write(b.text[from:])
}
