package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// nearDrive is how long a rover may drive before a neighbour that it has not heard since is likely out of range.
const nearDrive = 90 * time.Second

// On a slow radio there are no tables. A frame for the station goes to a neighbour that is nearer to it, and one for
// a rover goes back the way that the rover's last frame came.

func (r *router) setTableless(tableless bool) {
	r.tableless = tableless
	if tableless {
		r.clearTable()
	}
}

func (r *router) setMoving(moving bool) {
	r.drivenBefore, r.movingSince = r.driven(), longAgo
	if moving {
		r.movingSince = r.now
	}
}

// driven is how long the rover has driven in all.
func (r *router) driven() time.Duration {
	if r.movingSince == longAgo {
		return r.drivenBefore
	}
	return r.drivenBefore + r.now - r.movingSince
}

// isNear reports whether a neighbour was heard from about where we are now.
func (r *router) isNear(name codec.Name) bool {
	d := &r.devices[name]
	drive := r.driven() - d.drivenWhenHeard
	if name == codec.Station {
		// It may be silent for long, but not in a discovery. A Status sent straight to it gets no Hop ack that would
		// show its loss, so a shorter drive is enough for doubt.
		return d.heard != longAgo && d.heard >= r.parentAt && drive < nearDrive/3
	}
	return r.isNeighbour(name) && drive < nearDrive
}

// learnDepth works out from any header how far its transmitter is from the station.
func (r *router) learnDepth(h *codec.Header) {
	d := &r.devices[h.Path.Transmitter()]
	switch {
	case h.Path.Author() == codec.Station && h.NextHop != codec.Everyone:
		d.depth = h.Path.Len() - 1
	case h.Destination == codec.Station && h.NextHop.IsRover():
		if next := r.devices[h.NextHop].depth; next < codec.MaxPath && (h.NextHop == r.name || r.isNear(h.NextHop)) {
			d.depth = min(next+1, codec.MaxPath-1)
		} else {
			d.depth = min(max(d.depth, 2), codec.MaxPath-1)
		}
	}
}

func (r *router) nextHopTableless(to codec.Name, path codec.Path) (codec.Name, bool) {
	if to == codec.Station {
		return r.nextHopUp(path, nobody)
	}
	d := &r.devices[to]
	if r.usable(to, path) && r.isNear(to) && d.heard+r.freshFor()/4 >= d.lastRelayAt {
		return to, true
	}
	if r.usable(d.lastRelay, path) {
		return d.lastRelay, true
	}
	if other, ok := r.otherWay(to, path, nobody); ok {
		return other, true
	}
	// The station knows a way to every rover, so a frame from one rover to another goes towards it.
	if !r.isStation() && !path.Has(codec.Station) && r.parent != nobody {
		return r.nextHopUp(path, nobody)
	}
	if d.lastRelay != nobody && !path.Has(d.lastRelay) && r.devices[d.lastRelay].failures < 2 {
		return d.lastRelay, true
	}
	return to, d.failures < 2 || r.now-d.failedAt > r.horizon
}

// nextHopUp chooses a neighbour on the way to the station, other than failed.
func (r *router) nextHopUp(path codec.Path, failed codec.Name) (codec.Name, bool) {
	eligible := func(name codec.Name) bool {
		return name != failed && r.usable(name, path) && (r.isNeighbour(name) || name == r.parent || r.isNear(name)) && r.leadsUp(name, path)
	}
	// The parent is known to pass frames on, which a leaf among the neighbours does not.
	best := nobody
	if r.parent != nobody && eligible(r.parent) {
		best = r.parent
	}
	for name := range codec.Name(devices) {
		if eligible(name) && (best == nobody || r.leadsUpBetter(name, best)) {
			best = name
		}
	}
	if best != nobody {
		r.devices[r.name].depth = r.devices[best].depth + 1
		return best, true
	}
	// With nothing better, a frame of our own gets one more chance by the old way.
	if r.parent != nobody && !path.Has(r.parent) {
		best = r.parent
	} else {
		best = codec.Station
	}
	return best, best != failed && r.devices[best].failures < 2
}

func (r *router) leadsUpBetter(name, other codec.Name) bool {
	a, b := &r.devices[name], &r.devices[other]
	switch near := r.isNear(name); {
	case near != r.isNear(other):
		return near
	case a.depth != b.depth:
		return a.depth < b.depth
	}
	return other != r.parent && a.heard > b.heard
}
