package link

import "time"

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

func (c *core) airtime(bytes int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(c.radio.ByteRate)
}

// frameTime is how long a frame holds the channel. A radio with a long time-out spends part of that on keying up.
func (c *core) frameTime(bytes int) time.Duration {
	return c.airtime(bytes) + max(0, c.radio.FirstTimeout-DefaultRadio().FirstTimeout)/10
}

// exchangeTime is the airtime, over one hop, of a packet with these arguments and its answer.
func (c *core) exchangeTime(args int) time.Duration { return c.airtime(2*smallFrame + args) }

// expectFrames notes that frames of this length are on the air.
func (c *core) expectFrames(length int) {
	if length <= 4*smallFrame {
		return
	}
	if long, airtime := &c.longFrames, c.airtime(length); airtime >= long.airtime || c.now >= long.until {
		*long = longFrames{airtime: airtime, until: c.now + 4*airtime + c.radio.FirstTimeout}
	}
}

// timeout is how long to wait for the answer to a packet, after so many time-outs in a row.
func (c *core) timeout(trip roundTrip, args, hops, timeouts int) time.Duration {
	air := c.exchangeTime(args)
	wait := c.radio.FirstTimeout + air
	if trip.measured {
		wait = max((trip.mean+air)*5/2, trip.mean+air+4*trip.deviation)
	}
	wait *= time.Duration(hops)
	if !trip.measured {
		wait = min(wait, c.maxTimeout()+air*time.Duration(hops))
	}
	if c.now < c.longFrames.until {
		wait += c.longFrames.airtime
	}
	// The floor leaves room for jitter, without which senders that collided once would collide again.
	wait = max(wait, minTimeout*5/4)
	wait = min(wait<<min(timeouts, 8), max(wait, c.maxTimeout()))
	return wait - c.randomUpTo(wait/5)
}

// maxTimeout is where doubling stops: 8 s on the default radio.
func (c *core) maxTimeout() time.Duration { return c.radio.FirstTimeout * 16 / 3 }

// scaleToRadio adapts a time that suits the default radio to a slower one.
func (c *core) scaleToRadio(d time.Duration) time.Duration {
	usual := DefaultRadio()
	slower := max(1, float64(usual.ByteRate)/float64(c.radio.ByteRate), float64(c.radio.FirstTimeout)/float64(usual.FirstTimeout))
	return time.Duration(float64(d) * slower)
}

// answerTimer is a time-out that runs more slowly while others use the channel. The radio holds our frame back for them,
// and the peer's radio its answer, and a repeat would only add to what is waiting.
type answerTimer struct {
	deadline instant // never, until it is started
	latest   instant
	heard    time.Duration // core.heardAirtime when the deadline was set
}

func (t *answerTimer) stop() { t.deadline = never }

func (t *answerTimer) start(c *core, wait time.Duration) {
	const mostSlower = 4
	*t = answerTimer{deadline: c.at(c.now + wait), latest: c.now + mostSlower*wait, heard: c.heardAirtime}
}

// expired reports whether the time has run out. If not, the timer stays armed.
func (t *answerTimer) expired(c *core) bool {
	if !c.due(t.deadline) {
		return false
	}
	// Frames that collide are not heard at all, so each that is heard stands for more.
	t.deadline, t.heard = min(t.deadline+(c.heardAirtime-t.heard)*3/2, t.latest), c.heardAirtime
	return c.due(t.deadline)
}
