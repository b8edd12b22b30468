package port

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	maxDatagram = 64 << 10
	kissEnd     = 0xC0
	kissData    = 0x00
	// maxPartial is more than the longest frame with every byte escaped.
	maxPartial = 4200
	// maxPartialSenders bounds the senders for which the start of a frame is kept.
	maxPartialSenders = 128
)

// udpStream presents the datagrams that come to a socket as one stream of bytes.
type udpStream struct {
	socket   *net.UDPConn
	datagram []byte
	unread   []byte
}

func newUDPStream(socket *net.UDPConn) udpStream {
	return udpStream{socket: socket, datagram: make([]byte, maxDatagram)}
}

// read fills p from the bytes that accept returns for the next datagram.
func (s *udpStream) read(p []byte, accept func(datagram []byte, from netip.AddrPort) []byte) (int, error) {
	if len(s.unread) == 0 {
		n, from, err := s.socket.ReadFromUDPAddrPort(s.datagram)
		if err != nil {
			return 0, err
		}
		s.unread = accept(s.datagram[:n], from)
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *udpStream) Close() error { return s.socket.Close() }

// udpRoverTransport sends to a station that listens at hostPort.
func udpRoverTransport(hostPort string) transport {
	unreachable := func(err error) error {
		return &fault{absent: true, reason: fmt.Sprintf("cannot send to %s (%v): check the address and the network", hostPort, rootCause(err))}
	}
	connect := func(ctx context.Context) (io.ReadWriteCloser, error) {
		// Dialling sends nothing. It resolves the name, and fails if there is no route.
		probe, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "udp", hostPort)
		if err != nil {
			return nil, unreachable(err)
		}
		station := probe.RemoteAddr().(*net.UDPAddr)
		_ = probe.Close()
		// The socket is tied to no address of ours, so it keeps working when this machine is given another.
		var local *net.UDPAddr
		if station.IP.IsLoopback() {
			local = &net.UDPAddr{IP: probe.LocalAddr().(*net.UDPAddr).IP}
		}
		socket, err := net.ListenUDP("udp", local)
		if err != nil {
			return nil, unreachable(err)
		}
		return &udpRover{udpStream: newUDPStream(socket), station: station}, nil
	}
	return transport{connect: connect, retry: retryPeriod, gone: fmt.Sprintf("cannot send to %s: check the network", hostPort)}
}

// udpRover is a rover's end of a UDP link.
type udpRover struct {
	udpStream
	station *net.UDPAddr
}

// Read goes by the sender's port alone, since a station with several addresses may answer from any of them.
func (r *udpRover) Read(p []byte) (int, error) {
	return r.read(p, func(datagram []byte, from netip.AddrPort) []byte {
		if int(from.Port()) != r.station.Port {
			return nil
		}
		return datagram
	})
}

func (r *udpRover) Write(p []byte) (int, error) { return r.socket.WriteToUDP(p, r.station) }

// udpStationTransport listens at hostPort for the rovers whose frames signer verifies.
func udpStationTransport(hostPort string, signer *codec.Signer) transport {
	peers := newPeerTable()
	connect := func(ctx context.Context) (io.ReadWriteCloser, error) {
		socket, err := new(net.ListenConfig).ListenPacket(ctx, "udp", hostPort)
		if err != nil {
			return nil, faultf("cannot listen on %s (%v): name an address of this machine, or 0.0.0.0 for all of them, and a port that is free",
				hostPort, rootCause(err))
		}
		return &udpHub{udpStream: newUDPStream(socket.(*net.UDPConn)), signer: signer, peers: peers, partial: map[netip.AddrPort][]byte{}}, nil
	}
	return transport{connect: connect, retry: retryPeriod, gone: fmt.Sprintf("listening on %s has failed: check the network", hostPort)}
}

// udpHub is the station's end of a UDP link. It makes the network one channel, as the air is:
// what the station or any rover sends goes to all the others.
type udpHub struct {
	udpStream
	// Only Read uses signer and partial.
	signer *codec.Signer
	// partial holds the start of a frame for each sender that cuts frames across datagrams, as serial bridges do.
	partial map[netip.AddrPort][]byte

	mu    sync.Mutex
	peers *peerTable
}

// Read also passes on frames that fail their checks, so that the station can say what is wrong with them.
func (h *udpHub) Read(p []byte) (int, error) {
	return h.read(p, func(datagram []byte, from netip.AddrPort) []byte {
		line := h.wholeFrames(datagram, from)
		var deframer codec.Deframer
		for raw, rest, ok := deframer.Next(line); ok; raw, rest, ok = deframer.Next(rest) {
			h.handleFrame(raw, from)
		}
		return line
	})
}

// wholeFrames joins a datagram to what its sender left unfinished, and holds back any frame that is still unfinished.
// The senders' bytes go into one stream, and must not cut into each other's frames.
func (h *udpHub) wholeFrames(datagram []byte, from netip.AddrPort) []byte {
	line := slices.Concat(h.partial[from], datagram)
	delete(h.partial, from)
	end := bytes.LastIndexByte(line, kissEnd) + 1
	tail := line[end:]
	if len(tail) == 0 {
		return line
	} else if tail[0] != kissData || len(tail) > maxPartial {
		return append(line, kissEnd) // it is noise, and ends here
	}
	if len(h.partial) == maxPartialSenders {
		clear(h.partial)
	}
	h.partial[from] = bytes.Clone(tail)
	return line[:end]
}

// handleFrame learns from a verified frame, and passes it to the other rovers if it came from a rover's address.
func (h *udpHub) handleFrame(raw []byte, from netip.AddrPort) {
	frame, verdict := h.signer.Decode(raw)
	if verdict != codec.Intact {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.peers.received(&frame, raw, from, time.Now())
	if h.peers.has(from) {
		h.sendToAll(codec.AppendKISS(nil, raw), from)
	}
}

func (h *udpHub) Write(p []byte) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	var deframer codec.Deframer
	for raw, rest, ok := deframer.Next(p); ok; raw, rest, ok = deframer.Next(rest) {
		frame, _ := (*codec.Signer)(nil).Decode(raw)
		h.peers.sent(frame.Nonce, time.Now())
	}
	if !h.sendToAll(p, netip.AddrPort{}) {
		return 0, errNoListener
	}
	return len(p), nil
}

// sendToAll sends a datagram to every address but one, and reports whether any copy left.
// A rover that cannot be reached is out of range, and no fault of the port's.
func (h *udpHub) sendToAll(datagram []byte, except netip.AddrPort) (sent bool) {
	for _, address := range h.peers.all {
		if address != except {
			_, err := h.socket.WriteToUDPAddrPort(datagram, address)
			sent = sent || err == nil
		}
	}
	return sent
}
