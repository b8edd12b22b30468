package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// A rover's times in a full round, on the default radio.
const (
	repeatSpread = 1500 * time.Millisecond
	// listenTime covers the repeats of the neighbours that first hear the round from us.
	listenTime   = 2 * repeatSpread
	answerSpread = 5 * time.Second
)

const (
	// longPath is the length from which a repeat is worth making again along a shorter path,
	// or the rovers behind us might run out of path although they are within the limit.
	longPath = 3
	// discoverTurns is how often a rover may repeat the Discover of a short round.
	discoverTurns = 2
	// A pace is given up after so many rounds without one. A single copy may lack it because old firmware passed it on.
	roundsWithoutPace = 3
)

// roverDiscovery is a rover's side of discovery: it passes Discover on, answers it, and takes the pace and the Routes.
//
// Invariant: it acts only on packets of the round that it holds, or of one that supersedes it.
type roverDiscovery struct {
	*core
	router *router
	relay  *relay
	clock  *stationClock
	flood  flood
	round

	pace       codec.Pace    // zero until the station gives one
	unpaced    int           // rounds in a row that had none
	lastPeriod time.Duration // that statusPeriod gave
	statusAt   instant       // of our last Status
	// askAt is when the host is asked for a Status, unless it sends one first.
	askAt instant
	// doubted is the last Discover that was passed over as old, heard at doubtedAt. The station's time may show that it is not.
	doubted   codec.Frame
	doubtedAt instant
	differed  bool // the last round's time did, from the station's clock as we know it
}

// round is a rover's part in the latest discovery.
type round struct {
	number    codec.Round
	startedAt instant
	paced     bool
	// best is the copy of Discover that came by the shortest path.
	best     codec.Frame
	repeatAt instant
	answerAt instant
}

// period is the time from one discovery to the next.
func (d *roverDiscovery) period() time.Duration { return max(d.timers.Discover, d.pace.Discover) }

func (d *roverDiscovery) statusPeriod() time.Duration {
	period := max(d.timers.Status, d.pace.Status)
	if d.pace.Slot == 0 {
		known, relayed := d.router.countKnown()
		if d.startedAt == longAgo && d.radio.Slow() {
			known = max(known, int(d.name)) // a fleet is usually numbered from 1
		}
		// Where one listens, a relayed Status is heard about three times over, with its Hop acks and retries.
		const relayCost = 3
		own := divide(d.frameTime(minFrame)*time.Duration(known+relayCost*relayed), statusShare)
		if d.startedAt != longAgo {
			own = min(own, shortPeriod)
		}
		period = max(period, own)
	}
	if duty := d.radio.DutyCycle; duty > 0 {
		period = max(period, divide(d.frameTime(statusFrame), duty*statusDutyShare))
	}
	d.lastPeriod = period
	d.router.setStatusPeriod(period)
	return period
}

// supersedes is true of a higher round. A lower one counts too if it was sent just now by the station's clock, or once
// the station has missed two rounds: it may be another computer, or have been restarted with its clock set back.
func (d *roverDiscovery) supersedes(number codec.Round, heardAt instant) bool {
	if number >= d.number || d.startedAt == longAgo {
		return number > d.number || d.startedAt == longAgo
	}
	lateCopy := time.Duration(d.number-number)*time.Second <= d.freshFor()
	return d.now-d.startedAt > 2*d.period() || (!lateCopy && d.clock.agrees(codec.Seconds(number), heardAt, d.freshFor()))
}

func (d *roverDiscovery) handleDiscover(f codec.Frame) {
	pace, paced := f.Pace()
	fresh := d.supersedes(f.Round(), d.now)
	if paced && f.Round() != d.number {
		d.checkClock(f, fresh)
	}
	if !fresh && f.Round() != d.number {
		return
	}
	d.router.noteBroadcast(f.Path)
	if d.flood.isCopy(&f) {
		d.flood.handleCopy(&f)
	}
	if f.Path.Has(d.name) {
		return
	}
	if fresh {
		d.startRound(f)
	} else if f.Path.Len() < d.best.Path.Len() {
		d.takeShorterPath(f.Path)
	}
	if paced && !d.paced {
		d.takePace(f, pace)
	}
}

// checkClock has the station asked for its time if a Discover disagrees with it, so that a fleet hold need not wait for that.
// A busy channel can make one Discover a little late, so a small difference must show in two rounds running.
func (d *roverDiscovery) checkClock(f codec.Frame, fresh bool) {
	sent := codec.Seconds(f.Round())
	differs := !d.clock.agrees(sent, d.now, d.freshFor()*2/3)
	if differs && ((fresh && d.differed) || !d.clock.agrees(sent, d.now, 5*d.freshFor())) {
		// All rovers may disagree at once, so they ask in the order of their names.
		d.clock.ask(d.freshFor()/3 + time.Duration(d.name)*4*d.packetTime(smallFrame, f.Path.Len()))
		f.Args = slices.Clone(f.Args)
		d.doubted, d.doubtedAt = f, d.now
	}
	if fresh {
		d.differed = differs
	}
}

// reconsider takes the Discover that was in doubt, if the station's time shows that it was live.
func (d *roverDiscovery) reconsider() {
	f := d.doubted
	d.doubted = codec.Frame{}
	if pace, paced := f.Pace(); paced && f.Round() < d.number && d.supersedes(f.Round(), d.doubtedAt) && !f.Path.Has(d.name) {
		d.startRound(f)
		d.takePace(f, pace)
	}
}

// startRound takes a new round as a full one, until its pace says otherwise.
func (d *roverDiscovery) startRound(f codec.Frame) {
	f.Args = slices.Clone(f.Args)
	d.round = round{number: f.Round(), startedAt: d.now, best: f, repeatAt: never, answerAt: never}
	d.router.setParent(f.Path.Transmitter(), d.now)
	d.unpaced++
	if _, paced := f.Pace(); !paced && (f.Path.Len() == 1 || d.unpaced >= roundsWithoutPace) {
		d.pace = codec.Pace{}
	}
	if d.pace.Slot == 0 {
		d.answerAt = d.at(d.now + d.scaleToRadio(listenTime+d.randomUpTo(answerSpread)))
		d.repeatAt = d.at(d.now + d.scaleToRadio(d.randomUpTo(repeatSpread)))
	}
}

func (d *roverDiscovery) takeShorterPath(path codec.Path) {
	if d.pace.Slot == 0 && d.repeatAt == never && d.best.Path.Len() >= longPath {
		d.repeatAt = d.at(d.now + d.scaleToRadio(d.randomUpTo(repeatSpread)))
	}
	d.best.Path = path
	if d.router.parent != nobody {
		d.router.setParent(path.Transmitter(), d.startedAt)
	}
}

func (d *roverDiscovery) takePace(f codec.Frame, pace codec.Pace) {
	before := d.statusPeriod()
	d.pace, d.paced, d.unpaced = pace, true, 0
	d.best.Args = slices.Clone(f.Args)
	d.router.setTableless(pace.Slot != 0)
	// The next Status was planned for the old period, which may be far longer.
	if period := d.statusPeriod(); period < before*2/3 {
		d.askBy(max(d.now, d.statusAt+period/2) + d.randomUpTo(period))
	}
	if pace.Slot == 0 {
		return
	}
	d.repeatAt, d.answerAt = never, never
	d.flood.start(f, floodPlan{turns: discoverTurns, sought: nameSet(pace.Asked)})
	if pace.Asked.Has(d.name) {
		d.askBy(d.now + pace.Slot*time.Duration(pace.Asked.Rank(d.name)+1))
	}
}

func (d *roverDiscovery) askBy(t instant) { d.askAt = d.at(min(d.askAt, t)) }

// noteStatusSent takes any Status as the answer to the station's asking for one.
func (d *roverDiscovery) noteStatusSent() { d.statusAt, d.askAt = d.now, never }

func (d *roverDiscovery) runTimers() {
	d.flood.runTimers()
	if d.due(d.askAt) {
		d.askAt = never
		d.emit(StatusAsked{})
	}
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
	if d.supersedes(routes.Round, d.now) {
		d.round = round{number: routes.Round, startedAt: d.now, repeatAt: never, answerAt: never}
	}
	if routes.Round == d.number && d.pace.Slot == 0 {
		d.router.setTable(routes.Table)
	}
	d.relay.answer(f, Accept())
}
