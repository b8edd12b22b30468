package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// nobody is the next hop of a destination that has none.
	nobody = codec.Everyone
	// A neighbour whose signature was checked this recently is believed on its headers alone.
	trustFor = 2 * time.Minute
	// maxBlindPath keeps a frame for a rover that is gone from wandering through the whole fleet.
	maxBlindPath = 4
)

// mesh is what a node knows about the ways to the others.
type mesh struct {
	table   [devices]codec.Name // next hops, from the last Routes
	devices [devices]device
	// horizon is how long a device counts as a neighbour after it was heard.
	horizon time.Duration
	long    longFrames
}

type device struct {
	heard, verified instant // directly
	// failures counts the frames that it has left unanswered since it was last heard, the last at failedAt.
	failures int
	failedAt instant
	depth    int // its hops to the station, by its last repeat of Discover

	via   codec.Name // the neighbour that last brought us a frame that had been at it
	viaAt instant
	lead  codec.Name // the neighbour that was last overheard with one
}

func (m *mesh) reset(statusPeriod time.Duration) {
	m.horizon = horizonFor(statusPeriod)
	for i := range m.table {
		m.table[i], m.devices[i] = nobody, device{via: nobody, lead: nobody, depth: codec.MaxPath}
	}
	m.devices[codec.Station].depth = 0
}

func horizonFor(statusPeriod time.Duration) time.Duration { return statusPeriod * 7 / 2 }

// Neighbours lists the devices that were heard directly in the last few Status periods.
func (n *Node) Neighbours() (names []codec.Name) {
	for name := range codec.Name(devices) {
		if n.isNeighbour(name) {
			names = append(names, name)
		}
	}
	return names
}

// LastHeard is when a device was last heard, directly or through relays. It is zero if it never was.
func (n *Node) LastHeard(name codec.Name) time.Time {
	if name > codec.MaxRover {
		return time.Time{}
	}
	if last := max(n.peers[name].contact, n.mesh.devices[name].heard); last != longAgo {
		return n.timeOf(last)
	}
	return time.Time{}
}

func (n *Node) isNeighbour(name codec.Name) bool {
	return n.now-n.mesh.devices[name].heard < n.mesh.horizon
}

// overhearCheaply learns from the header of a frame between two others. It returns false where the frame
// must be checked first. In a large fleet most frames are such, and hashing them all would be most of the work.
func (n *Node) overhearCheaply(h *codec.Header) bool {
	from := h.Path.Transmitter()
	if from > codec.MaxRover {
		return true
	}
	if n.now-n.mesh.devices[from].verified > trustFor || (h.Path.Len() > 1 && n.awaitsHopAck(from)) {
		return false
	}
	n.overhear(h)
	return true
}

func (n *Node) overhear(h *codec.Header) {
	from := h.Path.Transmitter()
	d := &n.mesh.devices[from]
	d.heard, d.failures = n.now, 0
	if h.Path.Len() == 1 || h.Path.Has(n.name) {
		return
	}
	for _, name := range h.Path.Names() {
		if name <= codec.MaxRover && name != from {
			n.mesh.devices[name].lead = from
		}
	}
}

// hear learns from any verified frame.
func (n *Node) hear(f codec.Frame) {
	from := f.Path.Transmitter()
	n.mesh.devices[from].verified = n.now
	n.overhear(&f.Header)
	if f.NextHop == n.name && !f.Path.Has(n.name) {
		for _, name := range f.Path.Names() {
			n.mesh.devices[name].via, n.mesh.devices[name].viaAt = from, n.now
		}
	}
	if f.Path.Len() > 1 && f.Path.Has(n.name) {
		// Passing our frame on is as good as a Hop ack, and saves a retry when that is lost.
		n.settleHop(from, codec.HopAck{Author: f.Path.Author(), Nonce: f.Nonce})
	}
	if n.survey != nil {
		n.surveyPath(f.Path)
	}
}

// nextHop chooses where a frame that has come along path goes next. It fails at a dead end.
func (n *Node) nextHop(to codec.Name, path codec.Path) (codec.Name, bool) {
	d := &n.mesh.devices[to]
	planned := n.mesh.table[to]
	if to == codec.Station {
		planned = n.round.wayToStation(&n.mesh)
	}
	// A neighbour whose frames now come through a relay has moved away.
	movedAway := planned == to && d.via != to && d.viaAt > d.heard
	switch {
	case n.usable(planned, path) && !movedAway:
		return planned, true
	case n.usable(d.via, path):
		return d.via, true
	}
	if planned != nobody && planned != to {
		if other, ok := n.otherWay(to, path, planned); ok {
			return other, true
		}
	}
	if planned == nobody || n.isGone(planned) {
		planned = to
	}
	// A next hop that has failed once gets another frame, since there is no other. After that it is a dead end.
	last := &n.mesh.devices[planned]
	return planned, !path.Has(planned) && (last.failures < 2 || n.now-last.failedAt > n.mesh.horizon)
}

// otherWay picks a neighbour to stand in for a next hop that has failed: one known to lead to the destination
// if there is one, or else the one heard last, among those nearest to the station if that is where the frame goes.
func (n *Node) otherWay(to codec.Name, path codec.Path, failed codec.Name) (codec.Name, bool) {
	eligible := func(name codec.Name) bool { return name != failed && n.usable(name, path) && n.isNeighbour(name) }
	d := &n.mesh.devices[to]
	for _, name := range [...]codec.Name{to, d.via, d.lead} {
		if eligible(name) {
			return name, true
		}
	}
	if to != codec.Station && path.Len() > maxBlindPath {
		return nobody, false
	}
	best := nobody
	for name := range codec.Name(devices) {
		if eligible(name) && (best == nobody || n.mesh.devices[name].betterThan(&n.mesh.devices[best], to)) {
			best = name
		}
	}
	return best, best != nobody
}

func (d *device) betterThan(other *device, to codec.Name) bool {
	if to == codec.Station && d.depth != other.depth {
		return d.depth < other.depth
	}
	return d.heard > other.heard
}

func (n *Node) usable(hop codec.Name, path codec.Path) bool {
	return hop != nobody && !path.Has(hop) && n.mesh.devices[hop].failures == 0 && !n.isGone(hop)
}

// isGone is true of a rover that used to be heard. The station is often silent, so it is never gone.
func (n *Node) isGone(name codec.Name) bool {
	heard := n.mesh.devices[name].heard
	return name != codec.Station && heard != longAgo && n.now-heard > 2*n.mesh.horizon
}
