package bus

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// maxClients bounds the table. Each run of a one-shot sender stays in it until it is forgotten.
const maxClients = 256

// A Router sends every message, unchanged and in order, to every client but its sender.
type Router struct {
	socket
	done chan struct{}
}

// Route starts a router at address, as ParseAddress reads it. It learns a client from any datagram,
// and forgets it after 30 s of silence. The fixed ports are clients from the start, and for good.
func Route(address string, fixed ...uint16) (*Router, error) {
	own, err := ParseAddress(address)
	if err != nil {
		return nil, err
	}
	var clients clientTable
	for _, port := range slices.Compact(slices.Sorted(slices.Values(fixed))) {
		if port == 0 || port == own.Port() {
			return nil, fmt.Errorf("a client cannot have port %d: give the port that it listens on", port)
		}
		clients = append(clients, member{address: netip.AddrPortFrom(own.Addr(), port), fixed: true})
	}
	r := &Router{done: make(chan struct{})}
	if err := r.listen(own); err != nil {
		return nil, err
	}
	go func() {
		defer close(r.done)
		r.receive(func(datagram []byte, from netip.AddrPort, isMessage bool) {
			clients.heard(from, time.Now())
			if isMessage {
				r.forward(datagram, from, clients)
			}
		})
	}()
	return r, nil
}

func (r *Router) forward(datagram []byte, from netip.AddrPort, clients clientTable) {
	for _, client := range clients {
		if client.address.Port() == from.Port() {
			continue
		}
		if _, err := r.conn.WriteToUDPAddrPort(datagram, client.address); err != nil {
			r.dropped.Add(1)
		}
	}
}

// Close stops the router.
func (r *Router) Close() {
	_ = r.conn.Close() // only a second Close fails
	<-r.done
}

// clientTable is a router's clients. A port number is a client's whole identity.
type clientTable []member

type member struct {
	address netip.AddrPort
	heardAt time.Time
	fixed   bool
}

// heard notes a datagram, and forgets the clients that have been silent too long.
func (r *clientTable) heard(from netip.AddrPort, now time.Time) {
	clients := slices.DeleteFunc(*r, func(m member) bool { return !m.fixed && now.Sub(m.heardAt) > forgetAfter })
	i := slices.IndexFunc(clients, func(m member) bool { return m.address.Port() == from.Port() })
	if i < 0 && len(clients) >= maxClients {
		i = clients.longestSilent()
	}
	if i < 0 {
		i, clients = len(clients), append(clients, member{})
	}
	clients[i].address, clients[i].heardAt = from, now
	*r = clients
}

// longestSilent finds the learnt client that has been silent longest, or gives -1.
func (r clientTable) longestSilent() int {
	found := -1
	for i, m := range r {
		if !m.fixed && (found < 0 || m.heardAt.Before(r[found].heardAt)) {
			found = i
		}
	}
	return found
}
