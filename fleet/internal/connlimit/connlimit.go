// Package connlimit bounds the connections of an HTTP server, so that its clients cannot use up the process's descriptors.
package connlimit

import (
	"net"
	"net/http"
	"slices"
	"sync"
)

// Hook returns a value for http.Server.ConnState that keeps at most limit connections open.
// A new connection past the limit takes the place of the one that has been idle for longest, so clients that connect
// and say nothing cannot keep out one that has a request. If all the others are being served, the new one is closed.
func Hook(limit int) func(net.Conn, http.ConnState) {
	return (&limiter{limit: limit, open: map[net.Conn]bool{}}).stateChanged
}

type limiter struct {
	limit int

	mu   sync.Mutex
	open map[net.Conn]bool
	idle []net.Conn // the open connections that have no request in progress, longest idle first
}

func (l *limiter) stateChanged(conn net.Conn, state http.ConnState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.idle = slices.DeleteFunc(l.idle, func(c net.Conn) bool { return c == conn })
	switch state {
	case http.StateNew:
		l.open[conn] = true
		l.idle = append(l.idle, conn)
	case http.StateIdle:
		if l.open[conn] {
			l.idle = append(l.idle, conn)
		}
	case http.StateClosed, http.StateHijacked:
		delete(l.open, conn)
	}
	if len(l.open) > l.limit {
		oldest := l.idle[0]
		l.idle = l.idle[1:]
		delete(l.open, oldest)
		_ = oldest.Close() // the server sees that it is closed, and finishes with it
	}
}
