// Package bus is the lander's MoonWire bus over UDP: a client, and the router that passes each message
// to every other client. It never leaves the machine.
package bus

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roverdeck/roverdeck/codec/moonwire"
)

// DefaultAddress is where the router listens.
const DefaultAddress = "127.0.0.1:12777"

const (
	helloPeriod = 5 * time.Second
	forgetAfter = 30 * time.Second

	// readSize holds any UDP datagram, since on Windows one that does not fit is an error.
	readSize = 64 << 10
)

// Counts say what became of the datagrams that arrived.
type Counts struct {
	Messages  uint64 `json:"messages"`
	Hellos    uint64 `json:"hellos"` // empty datagrams
	Short     uint64 `json:"short"`
	Oversized uint64 `json:"oversized"`
	// Dropped is the messages that a client's reader was too slow for, or that the router could not pass on.
	Dropped uint64 `json:"dropped"`
}

// ParseAddress reads HOST:PORT or just PORT, and refuses a host that is not this machine's loopback.
// The empty string is DefaultAddress.
func ParseAddress(text string) (netip.AddrPort, error) {
	if text == "" {
		text = DefaultAddress
	}
	host, port, err := net.SplitHostPort(strings.TrimPrefix(text, "udp://"))
	if err != nil {
		host, port = "", text
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("bus address %q needs a port up to 65535, as in %s", text, DefaultAddress)
	}
	if host == "" || strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	ip, err := netip.ParseAddr(host)
	if err != nil || !ip.IsLoopback() {
		return netip.AddrPort{}, fmt.Errorf("bus address %q is not on loopback: the bus never leaves the machine, so use one like %s", text, DefaultAddress)
	}
	return netip.AddrPortFrom(ip.Unmap(), uint16(number)), nil
}

// socket is what client and router share: a loopback port that sorts and counts what arrives.
type socket struct {
	conn *net.UDPConn

	messages, hellos, short, oversized, dropped atomic.Uint64
}

func (s *socket) listen(address netip.AddrPort) (err error) {
	if s.conn, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(address)); err != nil {
		return fmt.Errorf("cannot use bus port %d (%w): stop the program that has it, or choose another", address.Port(), errors.Unwrap(err))
	}
	// Room for a burst. The system grants what it allows.
	_ = s.conn.SetReadBuffer(4 << 20)
	return nil
}

// receive hands every datagram to handle, with whether it is a message, until the socket is closed.
func (s *socket) receive(handle func(datagram []byte, from netip.AddrPort, isMessage bool)) {
	buf := make([]byte, readSize)
	for {
		n, from, err := s.conn.ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			continue // some systems report here that an earlier datagram found nobody
		}
		counter := &s.messages
		switch {
		case n == 0:
			counter = &s.hellos
		case n < moonwire.HeaderLen:
			counter = &s.short
		case n > moonwire.MaxDatagram:
			counter = &s.oversized
		}
		counter.Add(1)
		handle(buf[:n], from, counter == &s.messages)
	}
}

// Address is the address in use, which tells the port if it was left to the system.
func (s *socket) Address() netip.AddrPort { return s.conn.LocalAddr().(*net.UDPAddr).AddrPort() }

// Counts gives the totals so far.
func (s *socket) Counts() Counts {
	return Counts{s.messages.Load(), s.hellos.Load(), s.short.Load(), s.oversized.Load(), s.dropped.Load()}
}
