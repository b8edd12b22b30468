package cli

import (
	"bufio"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
)

const (
	eventBacklog = 4096
	// flushTimeout is how long a reader that has stalled may hold up quitting.
	flushTimeout = 500 * time.Millisecond
)

// eventPrinter writes events as JSON lines, and never makes the station wait for their reader.
// What does not fit its backlog is dropped, and an overflow event then says how many.
type eventPrinter struct {
	events  chan fleet.Event
	dropped atomic.Int64
	done    chan struct{}
}

func startEventPrinter(w io.Writer) *eventPrinter {
	p := &eventPrinter{events: make(chan fleet.Event, eventBacklog), done: make(chan struct{})}
	go func() {
		defer close(p.done)
		out := bufio.NewWriter(w)
		for event := range p.events {
			if line, err := event.MarshalJSON(); err == nil {
				_, _ = out.Write(append(line, '\n')) // with the reader gone there is nobody to tell
			}
			if len(p.events) > 0 {
				continue
			}
			if dropped := p.dropped.Swap(0); dropped > 0 {
				fmt.Fprintf(out, `{"event":"overflow","time":%q,"count":%d}`+"\n", time.Now().UTC().Format(fleet.TimeLayout), dropped)
			}
			_ = out.Flush()
		}
	}()
	return p
}

func (p *eventPrinter) print(event fleet.Event) {
	select {
	case p.events <- event:
	default:
		p.dropped.Add(1)
	}
}

func (p *eventPrinter) close() {
	close(p.events)
	select {
	case <-p.done:
	case <-time.After(flushTimeout):
	}
}
