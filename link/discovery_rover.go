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

// roverDiscovery is a rover's side of discovery: it passes Discover on, answers it, and takes Routes.
//
// Invariant: it acts only on packets of the round that it holds, or of one that supersedes it.
type roverDiscovery struct {
	*core
	router *router
	relay  *relay
	round
}

// round is a rover's part in the latest discovery.
type round struct {
	number    codec.Round
	startedAt instant
	// best is the copy of Discover that came by the shortest path.
	best     codec.Frame
	repeatAt instant
	answerAt instant
}

// supersedes is true of a higher round. A lower one counts too once the station has missed two rounds,
// since it may have been restarted with its clock set back.
func (d *roverDiscovery) supersedes(number codec.Round) bool {
	return number > d.number || d.startedAt == longAgo || (number != d.number && d.now-d.startedAt > 2*d.timers.Discover)
}

func (d *roverDiscovery) handleDiscover(f codec.Frame) {
	fresh := d.supersedes(f.Round())
	if !fresh && f.Round() != d.number {
		return
	}
	d.router.noteBroadcast(f.Path)
	if f.Path.Has(d.name) || (!fresh && f.Path.Len() >= d.best.Path.Len()) {
		return
	}
	repeat := fresh || (d.repeatAt == never && d.best.Path.Len() >= longPath)
	if fresh {
		d.round = round{number: f.Round(), startedAt: d.now}
		d.answerAt = d.at(d.now + d.scaleToRadio(listenTime+d.randomUpTo(answerSpread)))
	}
	if fresh || d.router.parent != nobody {
		d.router.parent, d.router.parentAt = f.Path.Transmitter(), d.startedAt
	}
	f.Args = d.number.Append(nil)
	d.best = f
	if repeat {
		d.repeatAt = d.at(d.now + d.scaleToRadio(d.randomUpTo(repeatSpread)))
	}
}

func (d *roverDiscovery) runTimers() {
	if d.due(d.repeatAt) {
		d.repeatAt = never
		if path, ok := d.best.Path.With(d.name); ok {
			repeat := d.best
			repeat.Path = path
			d.relay.send(repeat, nil)
		}
	}
	if d.due(d.answerAt) {
		d.answerAt = never
		args := codec.Here{Round: d.number, Heard: d.router.neighbours()}.Append(nil)
		d.relay.send(d.relay.routedFrame(codec.Station, codec.TypeHere, args[:d.radio.fit(0, args)]), nil)
	}
}

// handleRoutes acknowledges the Routes of an earlier round too, but ignores them.
func (d *roverDiscovery) handleRoutes(f codec.Frame) {
	routes := f.Routes()
	if d.supersedes(routes.Round) {
		d.round = round{number: routes.Round, startedAt: d.now, repeatAt: never, answerAt: never}
	}
	if routes.Round == d.number {
		d.router.setTable(routes.Table)
	}
	d.relay.answer(f, Accept())
}
