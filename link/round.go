package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// A rover's times in a discovery, on the default radio.
const (
	repeatSpread = 1500 * time.Millisecond
	// listenTime covers the repeats of the neighbours that first hear the round from us.
	listenTime   = 2 * repeatSpread
	answerSpread = 5 * time.Second
	// longPath is the length from which a repeat is worth making again along a shorter path,
	// or the rovers behind us might run out of path although they are within the limit.
	longPath = 3
)

// round is a rover's part in the latest discovery.
type round struct {
	number    codec.Round
	startedAt instant
	// best is the copy of Discover that came by the shortest path.
	best codec.Frame
	// parent is the next hop to the station that the round gave, if guides is set: until its Routes arrive.
	parent   codec.Name
	guides   bool
	repeatAt instant
	answerAt instant
}

// wayToStation prefers the table's next hop, which is on a shortest path, once that is known to be still there.
func (r *round) wayToStation(m *mesh) codec.Name {
	planned := m.table[codec.Station]
	if !r.guides || (r.parent != codec.Station && planned != nobody && m.devices[planned].heard >= r.startedAt) {
		return planned
	}
	return r.parent
}

// supersedes is true of a higher round. A lower one counts too once the station has missed two rounds,
// since it may have been restarted with its clock set back.
func (n *Node) supersedes(number codec.Round) bool {
	r := &n.round
	return number > r.number || r.startedAt == longAgo || (number != r.number && n.now-r.startedAt > 2*n.timers.Discover)
}

func (n *Node) takeDiscover(f codec.Frame) {
	r, from := &n.round, f.Path.Transmitter()
	fresh := n.supersedes(f.Round())
	if !fresh && f.Round() != r.number {
		return
	}
	n.mesh.devices[from].depth = f.Path.Len() - 1
	if f.Path.Has(n.name) || (!fresh && f.Path.Len() >= r.best.Path.Len()) {
		return
	}
	repeat := fresh || (r.repeatAt == never && r.best.Path.Len() >= longPath)
	if fresh {
		*r = round{number: f.Round(), startedAt: n.now, guides: true}
		r.answerAt = n.at(n.now + n.stretch(listenTime+n.randomUpTo(answerSpread)))
	}
	f.Args = r.number.Append(nil)
	r.best, r.parent = f, from
	if repeat {
		r.repeatAt = n.at(n.now + n.stretch(n.randomUpTo(repeatSpread)))
	}
}

func (n *Node) runRound() {
	r := &n.round
	if n.due(r.repeatAt) {
		r.repeatAt = never
		if path, ok := r.best.Path.With(n.name); ok {
			repeat := r.best
			repeat.Path = path
			n.transmit(repeat, nil)
		}
	}
	if n.due(r.answerAt) {
		r.answerAt = never
		args := codec.Here{Round: r.number, Heard: n.Neighbours()}.Append(nil)
		n.transmit(n.routed(codec.Station, codec.TypeHere, args[:n.fit(0, args)]), nil)
	}
}

func (n *Node) takeRoutes(f codec.Frame) Answer {
	if f.Path.Author() != codec.Station {
		return Refuse(codec.ReasonUnsupported)
	}
	routes, r := f.Routes(), &n.round
	if n.supersedes(routes.Round) {
		*r = round{number: routes.Round, startedAt: n.now, repeatAt: never, answerAt: never}
	}
	if routes.Round != r.number {
		return Accept()
	}
	r.guides = false
	for i := range n.mesh.table {
		n.mesh.table[i] = nobody
	}
	for _, route := range routes.Table {
		if route.Destination <= codec.MaxRover && route.NextHop <= codec.MaxRover && route.NextHop != n.name {
			n.mesh.table[route.Destination] = route.NextHop
		}
	}
	return Accept()
}
