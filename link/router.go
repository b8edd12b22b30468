package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// nobody is the next hop of a destination that has none.
	nobody = codec.Everyone
	// A neighbour whose signature was checked this recently is believed on its headers alone.
	trustFor = 2 * time.Minute
	// maxBlindPath keeps a frame for a rover that is gone from wandering through the whole fleet.
	maxBlindPath = 2
)

// router is what a node knows about the ways to the other devices. It sends nothing.
//
// Invariant: nextHop and otherWay never choose a device that is on the frame's path, so no frame loops.
type router struct {
	*core
	table   [devices]codec.Name // next hops, from the last Routes
	devices [devices]device
	// horizon is how long a device counts as a neighbour after it was heard.
	horizon time.Duration
	// parent is the next hop to the station that the discovery at parentAt gave. It is nobody once Routes have come.
	parent   codec.Name
	parentAt instant
	// children are the neighbours whose last frame for the station went through us.
	children nameSet

	// tableless says that the station hands out no tables. The rest serves the routing that takes their place.
	tableless    bool
	movingSince  instant // longAgo while it stands
	drivenBefore time.Duration
}

// device is what has been heard of one other device.
type device struct {
	heard, verified instant       // directly
	drivenWhenHeard time.Duration // see router.driven
	contact         instant       // when a packet of its own last reached us, by any way
	hops            int           // how many that packet made
	// failures counts the frames that it has left unanswered since it was last heard, the last at failedAt.
	failures int
	failedAt instant
	depth    int // its hops to the station, by its last repeat of a broadcast

	// These come from its Status, so only the station knows them.
	maxFrame    int  // zero if it takes any
	leaf        bool // no route may lead through it
	oldFirmware bool // its firmware seems too old to know the broadcast hold and the pace

	lastRelay      codec.Name // the neighbour that last brought us a frame that had been at it
	lastRelayAt    instant
	overheardRelay codec.Name // the neighbour that was last overheard with one
}

func newRouter(c *core) *router {
	r := &router{core: c, tableless: c.isStation() && c.radio.Slow(), horizon: horizonFor(c.timers.Status), parent: nobody}
	for i := range r.table {
		r.table[i], r.devices[i] = nobody, device{hops: 1, lastRelay: nobody, overheardRelay: nobody, depth: codec.MaxPath}
	}
	r.devices[codec.Station].depth = 0
	return r
}

func horizonFor(statusPeriod time.Duration) time.Duration { return statusPeriod * 7 / 2 }

// Neighbours lists the devices that were heard directly in the last few Status periods.
func (n *Node) Neighbours() (names []codec.Name) { return n.router.neighbours() }

// LastHeard is when a device was last heard, directly or through relays. It is zero if it never was.
func (n *Node) LastHeard(name codec.Name) time.Time {
	if name > codec.MaxRover {
		return time.Time{}
	}
	d := &n.router.devices[name]
	if last := max(d.contact, d.heard); last != longAgo {
		return n.timeOf(last)
	}
	return time.Time{}
}

// setStatusPeriod keeps the horizon in step with the pace.
func (r *router) setStatusPeriod(period time.Duration) { r.horizon = horizonFor(period) }

// countKnown counts the devices that are neighbours or in the table, and those of them that are reached through a relay.
func (r *router) countKnown() (known, relayed int) {
	for name, next := range r.table {
		if next != nobody || r.isNeighbour(codec.Name(name)) {
			known++
		}
		if next != nobody && next != codec.Name(name) {
			relayed++
		}
	}
	return known, relayed
}

func (r *router) neighbours() []codec.Name { return slices.Collect(r.neighbourSet().all()) }

func (r *router) neighbourSet() (names nameSet) {
	for name := range codec.Name(devices) {
		if r.isNeighbour(name) {
			names.add(name)
		}
	}
	return names
}

// farNeighbours are the rovers among the neighbours that are not known to hear the station themselves.
func (r *router) farNeighbours() (names nameSet) {
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if r.isNeighbour(name) && r.devices[name].depth != 1 {
			names.add(name)
		}
	}
	return names
}

// noteLimits takes what a rover's Status says of its abilities. One that cannot take every frame cannot relay either.
func (r *router) noteLimits(name codec.Name, report *codec.Report) {
	d := &r.devices[name]
	d.maxFrame = 0
	if limit := max(int(report.MaxFrame), minFrame); report.MaxFrame != 0 && limit < min(r.radio.MaxFrame, codec.MaxHeader+codec.MaxPacket) {
		d.maxFrame = limit
	}
	d.leaf = report.Leaf || d.maxFrame != 0
	d.oldFirmware = !report.Progress.HasFenceTag && !report.Leaf && report.MaxFrame == 0
}

// radioTo is the radio, with frames no longer than a device can take.
func (r *router) radioTo(name codec.Name) Radio {
	radio := r.radio
	if name <= codec.MaxRover && r.devices[name].maxFrame != 0 {
		limit := r.devices[name].maxFrame
		// The device counts bytes without their escapes, so those matter only if they could pass the radio's own limit.
		radio.MaxFrame, radio.Escaped = limit, radio.Escaped && 2*limit > radio.MaxFrame
	}
	return radio
}

// trusts reports whether a neighbour's signature was checked so lately that its headers can be believed.
func (r *router) trusts(name codec.Name) bool { return r.now-r.devices[name].verified <= trustFor }

// learnFromHeader notes who transmitted a frame, and which devices that neighbour leads to.
func (r *router) learnFromHeader(h *codec.Header) {
	from := h.Path.Transmitter()
	d := &r.devices[from]
	d.heard, d.failures = r.now, 0
	d.drivenWhenHeard = r.driven()
	if r.tableless {
		r.learnDepth(h)
	}
	if h.Destination == codec.Station {
		r.children.remove(from)
		if h.NextHop == r.name {
			r.children.add(from)
		}
	}
	if h.NextHop == codec.Station && from != codec.Station {
		d.depth = 1
	}
	if h.Path.Len() == 1 || h.Path.Has(r.name) {
		return
	}
	for _, name := range h.Path.Names() {
		if name <= codec.MaxRover && name != from {
			r.devices[name].overheardRelay = from
		}
	}
}

// learnFromFrame takes any verified frame. One that was sent to us also shows a way back to each device on its path.
func (r *router) learnFromFrame(f *codec.Frame) {
	from := f.Path.Transmitter()
	r.devices[from].verified = r.now
	r.learnFromHeader(&f.Header)
	if f.NextHop == r.name && !f.Path.Has(r.name) {
		for _, name := range f.Path.Names() {
			r.devices[name].lastRelay, r.devices[name].lastRelayAt = from, r.now
		}
	}
}

// noteContact notes that a packet has reached us, its destination, along this path.
func (r *router) noteContact(path codec.Path) {
	d := &r.devices[path.Author()]
	d.contact, d.hops = r.now, path.Len()
}

// noteBroadcast takes the path of a copy of a broadcast of the station's, which shows how far its transmitter is from the station.
func (r *router) noteBroadcast(path codec.Path) {
	// One that talks to the station directly has only missed the station's own copies.
	if d := &r.devices[path.Transmitter()]; !r.tableless || d.depth != 1 {
		d.depth = path.Len() - 1
	}
}

// noteFailure avoids a neighbour that has left a frame unanswered, until it is heard again.
func (r *router) noteFailure(name codec.Name) {
	d := &r.devices[name]
	d.failures, d.failedAt = d.failures+1, r.now
}

// setParent takes the way to the station that a discovery, begun at some instant, has shown.
func (r *router) setParent(name codec.Name, at instant) {
	r.parent, r.parentAt = name, at
	r.devices[r.name].depth = r.devices[name].depth + 1
}

func (r *router) clearTable() {
	for i := range r.table {
		r.table[i] = nobody
	}
}

// setTable replaces the table, and ends the use of the last discovery's parent.
func (r *router) setTable(routes []codec.Route) {
	r.parent = nobody
	r.clearTable()
	for _, route := range routes {
		if route.Destination <= codec.MaxRover && route.NextHop <= codec.MaxRover && route.NextHop != r.name {
			r.table[route.Destination] = route.NextHop
		}
	}
}

// wayToStation prefers the table's next hop, which is on a shortest path, once that is known to be still there.
func (r *router) wayToStation() codec.Name {
	planned := r.table[codec.Station]
	if r.parent == nobody || (r.parent != codec.Station && planned != nobody && r.devices[planned].heard >= r.parentAt) {
		return planned
	}
	return r.parent
}

func (r *router) isNeighbour(name codec.Name) bool {
	return r.now-r.devices[name].heard < r.horizon
}

// nextHop chooses where a frame that has come along path goes next. It fails at a dead end.
func (r *router) nextHop(to codec.Name, path codec.Path) (codec.Name, bool) {
	if r.tableless {
		return r.nextHopTableless(to, path)
	}
	d := &r.devices[to]
	planned := r.table[to]
	if to == codec.Station {
		planned = r.wayToStation()
	}
	// A neighbour whose frames now come through a relay has moved away.
	movedAway := planned == to && d.lastRelay != to && d.lastRelayAt > d.heard
	switch {
	case r.usable(planned, path) && !movedAway:
		return planned, true
	case r.usable(d.lastRelay, path):
		return d.lastRelay, true
	}
	if planned != nobody && planned != to {
		if other, ok := r.otherWay(to, path, planned); ok {
			return other, true
		}
	}
	if planned == nobody || r.isGone(planned) {
		planned = to
	}
	// A next hop that has failed once gets another frame, since there is no other. After that it is a dead end.
	last := &r.devices[planned]
	return planned, !path.Has(planned) && (last.failures < 2 || r.now-last.failedAt > r.horizon)
}

// otherWay picks a neighbour to stand in for a next hop that has failed: one known to lead to the destination
// if there is one, or else the one heard last, among those nearest to the station if that is where the frame goes.
func (r *router) otherWay(to codec.Name, path codec.Path, failed codec.Name) (codec.Name, bool) {
	if r.tableless && to == codec.Station {
		return r.nextHopUp(path, failed)
	}
	eligible := func(name codec.Name) bool {
		return name != failed && r.usable(name, path) && r.isNeighbour(name) && (name == to || !r.devices[name].leaf)
	}
	d := &r.devices[to]
	for _, name := range [...]codec.Name{to, d.lastRelay, d.overheardRelay} {
		if eligible(name) {
			return name, true
		}
	}
	if to != codec.Station && (r.tableless || path.Len() > maxBlindPath) {
		return nobody, false
	}
	best := nobody
	for name := range codec.Name(devices) {
		if eligible(name) && (to != codec.Station || r.leadsUp(name, path)) && (best == nobody || r.devices[name].betterThan(&r.devices[best], to)) {
			best = name
		}
	}
	return best, best != nobody
}

// leadsUp reports whether a neighbour may take a frame for the station. Its author may send it any way. A relay may send it
// only nearer to the station, or sideways if it has just come nearer. Else, on a busy channel, frames wander and make it busier.
func (r *router) leadsUp(name codec.Name, path codec.Path) bool {
	if path.Len() == 1 {
		return true
	}
	ours, theirs, previous := r.devices[r.name].depth, r.devices[name].depth, r.devices[path.Names()[path.Len()-2]].depth
	return theirs < ours || (theirs == ours && (previous > ours || path.Len() == 2))
}

func (d *device) betterThan(other *device, to codec.Name) bool {
	if to == codec.Station && d.depth != other.depth {
		return d.depth < other.depth
	}
	return d.heard > other.heard
}

func (r *router) usable(hop codec.Name, path codec.Path) bool {
	return hop != nobody && !path.Has(hop) && r.devices[hop].failures == 0 && !r.isGone(hop)
}

// isGone is true of a rover that used to be heard. The station is often silent, so it is never gone.
func (r *router) isGone(name codec.Name) bool {
	heard := r.devices[name].heard
	return name != codec.Station && heard != longAgo && r.now-heard > 2*r.horizon
}
