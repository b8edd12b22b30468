// Package port carries bytes to and from a radio, over a serial line, TCP or UDP.
// It opens, paces and reconnects. Only the station's end of a UDP link looks inside frames, to learn where the rovers are.
package port

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	retryPeriod = time.Second
	// closeWait is how long to wait for a connection to close before taking it that its driver hangs.
	closeWait = 300 * time.Millisecond

	eventQueue = 64
	sendQueue  = 256
)

// Kind says what an Event is.
type Kind uint8

// The kinds of event.
const (
	Received Kind = iota
	Up
	Down
)

// Event is something that happened on a port.
type Event struct {
	Kind Kind
	// Data is the bytes Received. They are the receiver's to keep.
	Data []byte
	// Reason says why the port is Down, and what to do.
	Reason string
}

// A Port is a connection to a radio. When it is down, it tries again every second. It is safe for concurrent use.
type Port struct {
	link    string
	profile Profile
	events  chan Event
	queue   atomic.Pointer[chan []byte] // of the present connection, if there is one
	dropped atomic.Uint64
	cancel  context.CancelFunc
	done    chan struct{}
}

// transport makes the connections of one Port, one after another.
type transport struct {
	// connect and the connection's methods return a fault where they know more than the system's error says.
	connect func(context.Context) (io.ReadWriteCloser, error)
	// gone is what to say when a connection breaks.
	gone  string
	retry time.Duration
	close func()
}

// Open starts connecting, and does not wait for the outcome. It fails only on bad settings.
// For udp://HOST:PORT it makes a rover's end, which sends to the station that listens there.
func Open(s Settings) (*Port, error) { return open(s, udpRoverTransport) }

// OpenStation is Open for a station. It differs only for udp://HOST:PORT, where it listens, and joins in one channel
// all the rovers that send it frames signed with key.
func OpenStation(s Settings, key []byte) (*Port, error) {
	signer, err := codec.NewSigner(key)
	if err != nil {
		return nil, err
	}
	return open(s, func(hostPort string) transport { return udpStationTransport(hostPort, signer) })
}

func open(s Settings, udpTransport func(hostPort string) transport) (*Port, error) {
	profile, err := s.Profile()
	if err != nil {
		return nil, err
	}
	scheme, hostPort, _ := splitAddress(s.Address)
	switch {
	case s.Address == "":
		return nil, errors.New("no link is given: name a serial device (roverdeck ports lists them) or tcp://HOST:PORT")
	case scheme == udpScheme && strings.HasSuffix(hostPort, ":0"):
		return nil, fmt.Errorf("link %q needs a port that the station and the rovers agree on, such as 7777", s.Address)
	case scheme == udpScheme:
		profile.Buffer = 0 // so that each frame goes whole in one datagram
		return start(s.Address, profile, udpTransport(hostPort)), nil
	case strings.HasSuffix(hostPort, ":0"):
		return nil, fmt.Errorf("link %q needs the port that the other end listens on", s.Address)
	case hostPort != "":
		return start(s.Address, profile, dialTransport(hostPort)), nil
	}
	return start(s.Address, profile, deviceTransport(s, profile.Baud, systemAdapters)), nil
}

// Serve makes the far end of a link, for a station to Open. The address "pty" makes a pseudo-terminal,
// tcp://HOST:PORT listens there (port 0 picks a free one), and anything else is opened as by Open.
func Serve(s Settings) (*Port, error) {
	profile, err := s.Profile()
	if err != nil {
		return nil, err
	}
	var t transport
	var link string
	if scheme, hostPort, _ := splitAddress(s.Address); scheme == tcpScheme {
		t, link, err = listenTransport(hostPort)
	} else if s.Address == "pty" {
		t, link, err = ptyTransport()
	} else {
		return Open(s)
	}
	if err != nil {
		return nil, err
	}
	return start(link, profile, t), nil
}

func start(link string, profile Profile, t transport) *Port {
	ctx, cancel := context.WithCancel(context.Background())
	p := &Port{link: link, profile: profile, events: make(chan Event, eventQueue), cancel: cancel, done: make(chan struct{})}
	go p.run(ctx, t)
	return p
}

// Link is the port's address. For a port from Serve, it is what a station should open.
func (p *Port) Link() string { return p.link }

// Events starts with Up or Down, the outcome of the first try. Down comes once for each cause, not for each try.
// While events are not taken, the line is not read. The channel is closed after Close.
func (p *Port) Events() <-chan Event { return p.events }

// Send queues a copy of a frame's KISS bytes, and never blocks. It returns false if the port is down or
// the queue is full. What is queued when the port goes down is dropped, so that nothing goes out late.
func (p *Port) Send(kiss []byte) bool {
	if queue := p.queue.Load(); queue != nil {
		select {
		case *queue <- bytes.Clone(kiss):
			return true
		default:
		}
	}
	p.dropped.Add(1)
	return false
}

// Dropped counts the frames given to Send that the line did not take.
func (p *Port) Dropped() uint64 { return p.dropped.Load() }

// Close drops what is queued and closes the port at once, whatever state it is in.
func (p *Port) Close() {
	p.cancel()
	select {
	case <-p.done:
	case <-time.After(closeWait):
	}
}

func (p *Port) run(ctx context.Context, t transport) {
	defer close(p.done)
	defer close(p.events)
	if t.close != nil {
		defer t.close()
	}
	var reported *fault
	for ctx.Err() == nil {
		conn, err := t.connect(ctx)
		var released <-chan struct{}
		if err == nil {
			reported = nil
			released, err = p.runConnection(ctx, conn)
		}
		cause := &fault{reason: t.gone, absent: true}
		errors.As(err, &cause)
		if !cause.sameAs(reported) {
			reported = cause
			p.emit(ctx, Event{Kind: Down, Reason: cause.reason})
		}
		if released != nil {
			<-released // a driver that hangs would refuse another opening, and each try could leave more goroutines stuck in it
		}
		sleep(ctx, t.retry)
	}
}

func (p *Port) emit(ctx context.Context, e Event) {
	if ctx.Err() != nil {
		return
	}
	select {
	case p.events <- e:
	case <-ctx.Done():
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// fault is why a port is down, in words for the operator.
type fault struct {
	reason string
	// absent faults are one cause: what was unplugged a second ago is missing now.
	absent bool
}

func faultf(format string, args ...any) *fault { return &fault{reason: fmt.Sprintf(format, args...)} }

func (f *fault) Error() string { return f.reason }

func (f *fault) sameAs(other *fault) bool {
	return other != nil && (f.reason == other.reason || f.absent && other.absent)
}
