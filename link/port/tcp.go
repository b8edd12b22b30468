package port

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"syscall"
	"time"
)

const dialTimeout = 3 * time.Second

// keepAlive notices within 10 s a peer that vanished while nothing was being sent.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: time.Second, Count: 5}

type tcpConn struct{ *net.TCPConn }

func newTCPConn(conn net.Conn) tcpConn {
	tcp := conn.(*net.TCPConn)
	// The less that the system holds, the sooner a stall shows. It works at any size.
	_ = tcp.SetWriteBuffer(16 << 10)
	return tcpConn{tcp}
}

// Close discards what is unsent. Otherwise the system would deliver it whenever the network came back.
func (c tcpConn) Close() error {
	if !canTellBacklog || c.backlog() > 0 {
		_ = c.SetLinger(0)
	}
	return c.TCPConn.Close()
}

func (c tcpConn) backlog() int { return backlogOf(c) }

// backlogOf returns how many written bytes the system still holds for a socket or a file, or 0 if it does not say.
func backlogOf(c syscall.Conn) (n int) {
	if raw, err := c.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { n = unsent(fd) })
	}
	return n
}

func dialTransport(hostPort string) transport {
	dialer := net.Dialer{Timeout: dialTimeout, KeepAliveConfig: keepAlive}
	return transport{
		gone:  fmt.Sprintf("the connection to %s has dropped: check the other end and the network", hostPort),
		retry: retryPeriod,
		connect: func(ctx context.Context) (io.ReadWriteCloser, error) {
			conn, err := dialer.DialContext(ctx, "tcp", hostPort)
			if err != nil {
				return nil, &fault{absent: true, reason: fmt.Sprintf("cannot connect to %s (%v): check that it is running and reachable", hostPort, rootCause(err))}
			}
			return newTCPConn(conn), nil
		},
	}
}

func rootCause(err error) error {
	if lookup := new(net.DNSError); errors.As(err, &lookup) {
		return errors.New(lookup.Err)
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}

func listenTransport(hostPort string) (t transport, link string, err error) {
	config := net.ListenConfig{KeepAliveConfig: keepAlive}
	listener, err := config.Listen(context.Background(), "tcp", hostPort)
	if err != nil {
		return t, "", fmt.Errorf("cannot listen on %s (%w): choose another address, or port 0 for any free one", hostPort, rootCause(err))
	}
	address := listener.Addr().(*net.TCPAddr)
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	link = tcpScheme + net.JoinHostPort(host, strconv.Itoa(address.Port))

	accepted := make(chan tcpConn, 1)
	go accept(listener, accepted)
	t.gone = "waiting for a connection on " + link
	first := true
	t.connect = func(ctx context.Context) (io.ReadWriteCloser, error) {
		if first {
			first = false
			return nil, net.ErrClosed
		}
		select {
		case conn := <-accepted:
			return conn, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	t.close = func() {
		_ = listener.Close()
		for range accepted { // until accept has ended
			continue
		}
	}
	return t, link, nil
}

// accept lets each connection replace the one before, which may be dead without anyone knowing.
func accept(listener net.Listener, accepted chan<- tcpConn) {
	defer close(accepted)
	var current tcpConn
	for {
		conn, err := listener.Accept()
		if err != nil && !errors.Is(err, net.ErrClosed) {
			time.Sleep(closeWait / 3) // out of descriptors, most likely
			continue
		}
		if current.TCPConn != nil {
			_ = current.Close()
		}
		if err != nil {
			return
		}
		current = newTCPConn(conn)
		accepted <- current
	}
}
