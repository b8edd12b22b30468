package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	minTimeout = 200 * time.Millisecond
	// smallFrame is about the length on the line of a frame with few arguments, such as an Ack.
	smallFrame = 50
)

// roundTrip estimates the part of one hop's round trip that is not the airtime of our own frames:
// the radios' delays, and waiting for the channel. So one estimate serves every size and route.
type roundTrip struct {
	mean, deviation time.Duration
	measured        bool
}

func (r *roundTrip) observe(sample time.Duration) {
	sample = max(sample, 0)
	if !r.measured {
		*r = roundTrip{mean: sample, deviation: sample / 4, measured: true}
		return
	}
	r.deviation += ((sample - r.mean).Abs() - r.deviation) / 4
	r.mean += (sample - r.mean) / 8
}

// longFrames remembers that the channel is carrying a transfer: an answer may have to wait behind a segment.
type longFrames struct {
	airtime time.Duration
	until   instant
}

func (n *Node) airtime(bytes int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(n.radio.ByteRate)
}

// exchangeTime is the airtime, over one hop, of a packet with these arguments and its answer.
func (n *Node) exchangeTime(args int) time.Duration { return n.airtime(2*smallFrame + args) }

func (n *Node) expectFrames(length int) {
	if length <= 4*smallFrame {
		return
	}
	if long, airtime := &n.mesh.long, n.airtime(length); airtime >= long.airtime || n.now >= long.until {
		*long = longFrames{airtime: airtime, until: n.now + 4*airtime + n.radio.FirstTimeout}
	}
}

// timeout is how long to wait for the answer to a packet, after so many time-outs in a row.
func (n *Node) timeout(trip roundTrip, args, hops, timeouts int) time.Duration {
	air := n.exchangeTime(args)
	wait := n.radio.FirstTimeout + air
	if trip.measured {
		wait = max((trip.mean+air)*5/2, trip.mean+air+4*trip.deviation)
	}
	wait *= time.Duration(hops)
	if !trip.measured {
		wait = min(wait, n.maxTimeout()+air*time.Duration(hops))
	}
	if n.now < n.mesh.long.until {
		wait += n.mesh.long.airtime
	}
	// The floor leaves room for jitter, without which senders that collided once would collide again.
	wait = max(wait, minTimeout*5/4)
	wait = min(wait<<min(timeouts, 8), max(wait, n.maxTimeout()))
	return wait - n.randomUpTo(wait/5)
}

// maxTimeout is where doubling stops: 8 s on the default radio.
func (n *Node) maxTimeout() time.Duration { return n.radio.FirstTimeout * 16 / 3 }

// stretch adapts a time that suits the default radio to a slower one.
func (n *Node) stretch(d time.Duration) time.Duration {
	usual := DefaultRadio()
	slower := max(1, float64(usual.ByteRate)/float64(n.radio.ByteRate), float64(n.radio.FirstTimeout)/float64(usual.FirstTimeout))
	return time.Duration(float64(d) * slower)
}

// StatusPeriod is how often a rover should send Status: as the timers say, unless the fleet
// would then spend over a fifth of the air on it. It leaves room for jitter in a progress's one byte.
func (n *Node) StatusPeriod() time.Duration {
	known, relayed := 0, 0
	for name, next := range n.mesh.table {
		if next != nobody || n.isNeighbour(codec.Name(name)) {
			known++
		}
		if next != nobody && next != codec.Name(name) {
			relayed++
		}
	}
	// A radio with a long time-out spends much of it keying up, for every frame.
	perFrame := n.airtime(minFrame) + max(0, n.radio.FirstTimeout-DefaultRadio().FirstTimeout)/10
	// Where one listens, a relayed Status is heard about three times over, with its Hop acks and retries.
	const relayCost, share, longest = 3, 5, 230 * time.Second
	period := min(max(n.timers.Status, perFrame*time.Duration(known+relayCost*relayed)*share), longest)
	n.mesh.horizon = horizonFor(period)
	return period
}
