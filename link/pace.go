package link

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// statusFrame is about the length on the line of a Status with its usual options.
	statusFrame = 104
	// Status takes at most statusShare of the air. It gives way to other traffic, so that the two come to no more than
	// targetLoad, until it is down to leastStatusShare.
	statusShare      = 0.2
	leastStatusShare = 0.1
	targetLoad       = 0.45
	// discoverShare is the most that regular discovery takes, and searchShare the most that searches for lost rovers do.
	discoverShare = 0.05
	searchShare   = 0.25
	// A device spends at most these shares of its duty cycle on Status, and on regular discovery.
	statusDutyShare   = 0.3
	discoverDutyShare = 0.1
	// longestPeriod fits the wire's two bytes with room for jitter.
	longestPeriod = 16 * time.Hour
	// shortPeriod is the longest whose jitter fits the one byte that a station without a pace reads.
	shortPeriod = 230 * time.Second
)

// Pace is how fast the fleet uses the air. The station sets it, and tells the rovers with each discovery.
type Pace struct {
	// Status and Discover are the periods in force.
	Status, Discover time.Duration
	// Slow says that the radio leaves little airtime, so that whatever can wait should.
	Slow bool
	// RoundTrip is about how long a small request and its answer take: at the station, over the longest route.
	RoundTrip time.Duration

	// The rest is known only at the station.

	// Rovers and Hops are the fleet that it has lately heard. Hops is the longest route, leaving out the farthest tenth.
	Rovers, Hops int
	// Counting says that it is still finding out how large the fleet is, and keeps a cautious pace until then.
	Counting bool
	// DutyUsed is the share of the hour's allowance that it has spent, if the radio has a duty cycle.
	DutyUsed float64
}

// Pace returns the pace in force.
func (n *Node) Pace() Pace {
	if !n.isStation() {
		return Pace{
			Status: n.roverDiscovery.lastPeriod, Discover: n.roverDiscovery.period(), Slow: n.radio.Slow(),
			RoundTrip: 2 * n.packetTime(smallFrame, n.router.devices[codec.Station].hops),
		}
	}
	p := n.pacer
	size := p.fleetSize()
	return Pace{
		Status: p.inForce.Status, Discover: p.inForce.Discover, Slow: n.radio.Slow(), Rovers: size.rovers, Hops: size.deepest,
		RoundTrip: 2 * n.packetTime(smallFrame, max(size.deepest, 1)), Counting: n.stationDiscovery.short.counting,
		DutyUsed: n.budget.duty.used(n.now),
	}
}

// StatusPeriod is how often a rover should send Status: as the timers say, unless the station has set a slower pace.
// Until a rover has heard the station, it reckons from the fleet that it knows of.
func (n *Node) StatusPeriod() time.Duration {
	if n.isStation() {
		return n.pacer.inForce.Status
	}
	return n.roverDiscovery.statusPeriod()
}

// packetTime is the channel time of one packet over so many hops. On a route of several, each hop has its Hop ack.
func (c *core) packetTime(bytes, hops int) time.Duration {
	if hops <= 1 {
		return c.frameTime(bytes)
	}
	return time.Duration(hops) * (c.frameTime(bytes) + c.frameTime(smallFrame))
}

// pacer works out, at the station, how often the fleet can afford Status and discovery.
//
// Invariant: at the pace that it gives, the Status and the owner's packets of all known rovers take at most statusShare
// of the air, with each frame counted once for each hop.
type pacer struct {
	*core
	router *router

	inForce codec.Pace // as last announced
	rovers  [devices]pacedRover
	// otherLoad is the share of the air that all other traffic has lately taken, as it stood at otherAt.
	otherLoad float64
	otherAt   instant
	// roundCost is the airtime of the latest short round so far, and lastRoundCost that of the one before.
	roundCost, lastRoundCost time.Duration
}

type pacedRover struct {
	heardAt  instant    // its last packet for the station
	path     codec.Path // of that packet
	statusAt instant
	period   time.Duration // that its last Status promised
	// packets is the channel time, over one hop, of the owner's packets that it sends in a period.
	// packetsSince is that of those since its last Status.
	packets, packetsSince time.Duration
}

// noteFrame counts a frame that the station has heard or sent.
func (p *pacer) noteFrame(f codec.Frame) {
	if f.Type == codec.TypeStatus || f.Type == codec.TypeHopAck || f.Type.CarriesChannels() {
		return
	}
	airtime := p.airtime(lineLength(&f))
	if f.Type == codec.TypeDiscover {
		p.roundCost += airtime
	}
	if needsHopAck(f.Header) {
		airtime += p.airtime(smallFrame)
	}
	p.otherLoad, p.otherAt = p.load()+float64(airtime)/float64(loadMemory), p.now
}

func (p *pacer) load() float64 {
	return p.otherLoad * math.Exp(-float64(p.now-p.otherAt)/float64(loadMemory))
}

// notePacket takes a packet that has reached the station.
func (p *pacer) notePacket(f *codec.Frame) {
	r := &p.rovers[f.Path.Author()]
	r.heardAt, r.path = p.now, f.Path
	if f.Type.CarriesChannels() {
		r.packetsSince += p.frameTime(lineLength(f))
	}
}

func (p *pacer) noteStatus(name codec.Name, report *codec.Report) {
	r := &p.rovers[name]
	// An extra Status, for a change, says nothing about what is sent in a period.
	if since := p.now - r.statusAt; since > r.period/2 {
		periods := max(1, float64(since)/float64(max(r.period, time.Second)))
		if r.statusAt == longAgo {
			periods = 1
		}
		r.packets += (time.Duration(float64(r.packetsSince)/periods) - r.packets) / 2
		r.packetsSince = 0
	}
	r.statusAt, r.period = p.now, max(report.Period(), p.timers.Status)
}

// isKnown is true of a rover that was heard within a few periods.
func (p *pacer) isKnown(name codec.Name) bool {
	const periods = 6
	r := &p.rovers[name]
	return r.heardAt != longAgo && p.now-r.heardAt < periods*max(r.period, p.inForce.Status)
}

// isOverdue is true of a rover that has missed two Status packets, or has never sent one.
func (p *pacer) isOverdue(name codec.Name) bool {
	r := &p.rovers[name]
	return p.now-r.statusAt > r.period*9/4
}

type fleetSize struct {
	rovers, deepest int
	far             int // the rovers that are more than one hop away
	oldFrames       int // that rovers with old firmware send for one Discover
}

func (p *pacer) fleetSize() (size fleetSize) {
	var byHops [codec.MaxPath + 1]int
	for name := range codec.Name(devices) {
		if hops := p.rovers[name].path.Len(); p.isKnown(name) {
			size.rovers++
			byHops[hops]++
			if hops > 1 {
				size.far++
			}
			if p.router.devices[name].oldFirmware {
				size.oldFrames += 2 * hops
			}
		}
	}
	// A few packets have always come a long way round, so the farthest tenth do not count.
	for within := 0; within < size.rovers-size.rovers/10; within += byHops[size.deepest] {
		size.deepest++
	}
	return size
}

// wanted is the pace that suits the fleet as it is now.
func (p *pacer) wanted() codec.Pace {
	var all time.Duration
	var each [devices]time.Duration // what each device transmits of it
	share := min(max(targetLoad-p.load(), leastStatusShare), statusShare)
	for name := range codec.Name(devices) {
		if !p.isKnown(name) {
			continue
		}
		r := &p.rovers[name]
		frames := 1 + float64(r.packets)/float64(p.frameTime(statusFrame))
		cost := time.Duration(frames * float64(p.packetTime(statusFrame, r.path.Len())))
		if p.router.devices[name].oldFirmware && p.radio.Slow() {
			share -= float64(cost) / float64(r.period) // it keeps a pace of its own
			continue
		}
		all += cost
		for _, sender := range r.path.Names() {
			each[sender] += cost / time.Duration(r.path.Len())
		}
		if r.path.Len() > 1 {
			each[codec.Station] += time.Duration(frames * float64(p.frameTime(smallFrame)))
		}
	}
	status := max(p.timers.Status, divide(all, max(share, leastStatusShare/2)))
	discover := max(p.timers.Discover, p.minRoundGap(), divide(p.roundTime(), discoverShare))
	if duty := p.radio.DutyCycle; duty > 0 {
		for _, cost := range each {
			status = max(status, divide(cost, duty*statusDutyShare))
		}
		discover = max(discover, divide(discoverCopies*p.frameTime(smallFrame+10), duty*discoverDutyShare))
	}
	return codec.Pace{Status: roundPeriod(status), Discover: roundPeriod(discover)}
}

// cautious is the pace for a fleet that is still to be counted: as if it had fifty rovers, all one hop away.
func (p *pacer) cautious() codec.Pace {
	pace := p.wanted()
	pace.Status = max(pace.Status, roundPeriod(divide(time.Duration(codec.MaxRover)*p.frameTime(statusFrame), statusShare)))
	return pace
}

// roundTime is the channel time of a short round's Discover with its repeats. It is zero where rounds are full.
func (p *pacer) roundTime() time.Duration {
	if !p.radio.Slow() {
		return 0
	}
	size := p.fleetSize()
	// Old firmware passes on and answers every Discover.
	expected := time.Duration(discoverCopies+min(size.rovers, 6+size.far)+size.oldFrames) * p.frameTime(smallFrame+10)
	// The copies that collide are not heard.
	return max(expected, max(p.roundCost, p.lastRoundCost)*3/2)
}

// startRound begins to count the airtime of a short round, in which so many known rovers are asked for a Status.
func (p *pacer) startRound(asked int) {
	p.lastRoundCost, p.roundCost = p.roundCost, time.Duration(asked)*p.frameTime(statusFrame)
}

// minRoundGap is the least time from one round to the next.
func (p *pacer) minRoundGap() time.Duration {
	if !p.radio.Slow() {
		return p.scaleToRadio(minDiscoverGap)
	}
	share := searchShare
	if p.load() > targetLoad {
		share /= 2
	}
	return max(minDiscoverGap, divide(p.roundTime(), share))
}

// isOutdated reports whether the pace in force is so far from the one wanted that the rovers should be told soon.
func (p *pacer) isOutdated() bool {
	wanted := p.wanted().Status
	return wanted > p.inForce.Status*3/2 || wanted < p.inForce.Status/2
}

// announce makes a pace the one in force.
func (p *pacer) announce(pace codec.Pace) {
	p.inForce = pace
	p.router.setStatusPeriod(pace.Status)
}

func divide(d time.Duration, share float64) time.Duration {
	return time.Duration(min(float64(d)/share, float64(longestPeriod)))
}

// roundPeriod rounds up to a whole second, which the wire can carry. A period below one second stays as it is.
func roundPeriod(period time.Duration) time.Duration {
	if period < time.Second {
		return period
	}
	return min((period + time.Second - 1).Truncate(time.Second), longestPeriod)
}
