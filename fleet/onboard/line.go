package onboard

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roverdeck/roverdeck/fleet/onboard/internal/mavlink"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
	"github.com/roverdeck/roverdeck/link/port"
)

const udpScheme = "udp://"

// line carries bytes to and from an autopilot or a GPS receiver. A *port.Port is one.
type line interface {
	Events() <-chan port.Event
	Send(data []byte) bool
	Close()
}

// eventsOf returns a line's events. With no line it returns nil, which a select never picks.
func eventsOf(l line) <-chan port.Event {
	if l == nil {
		return nil
	}
	return l.Events()
}

// openLine opens a serial device or connects to tcp://HOST:PORT, and keeps trying while that fails.
func openLine(device Device) (line, error) {
	p, err := port.Open(port.Settings{Address: device.Address, Baud: device.Baud})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// openAutopilotLine is openLine, but also listens on udp://HOST:PORT.
func openAutopilotLine(device Device) (line, error) {
	hostPort, isUDP := strings.CutPrefix(device.Address, udpScheme)
	if !isUDP {
		return openLine(device)
	}
	conn, err := net.ListenPacket("udp", strings.TrimSuffix(hostPort, "/"))
	if err != nil {
		return nil, fmt.Errorf("cannot listen for the autopilot: %w", err)
	}
	l := &udpLine{conn: conn.(*net.UDPConn), events: make(chan port.Event, 64)}
	go l.read()
	return l, nil
}

// udpLine exchanges datagrams with the first sender of an autopilot's heartbeat.
// It follows another sender only when that one has been silent for a while.
type udpLine struct {
	conn   *net.UDPConn
	events chan port.Event
	peer   atomic.Pointer[netip.AddrPort]
}

func (l *udpLine) Events() <-chan port.Event { return l.events }

func (l *udpLine) Send(data []byte) bool {
	peer := l.peer.Load()
	if peer == nil {
		return false
	}
	_, err := l.conn.WriteToUDPAddrPort(data, *peer)
	return err == nil
}

func (l *udpLine) Close() { _ = l.conn.Close() }

func (l *udpLine) read() {
	buffer := make([]byte, 64<<10)
	var heardAt time.Time
	for {
		n, from, err := l.conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil && time.Since(heardAt) > telemetry.MaxAge/2 && mavlink.HasVehicleHeartbeat(buffer[:n]) {
			l.peer.Store(&from)
		}
		if peer := l.peer.Load(); err != nil || peer == nil || *peer != from {
			continue
		}
		heardAt = time.Now()
		select {
		case l.events <- port.Event{Kind: port.Received, Data: bytes.Clone(buffer[:n])}:
		default: // dropped, as the network might have
		}
	}
}
