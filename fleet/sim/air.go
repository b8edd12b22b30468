package sim

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// senseTime is how long a carrier must last to be noticed. Radios that start within it collide.
	senseTime = 200 * time.Microsecond
	// A radio that finds the channel busy waits until it is free, and then up to backoffBytes' worth more.
	backoffBytes = 120
	radioQueue   = 32
)

// air is one half-duplex channel. A radio waits while it hears a carrier, and hears nothing while it transmits.
// Two transmissions that overlap at a receiver are both lost to it, though not to others.
type air struct {
	scheduler *scheduler
	rand      *rand.Rand
	settings  airSettings
	byteRate  int
	storm     float64 // the loss while one lasts
	radios    []*radio
	// tap, if set, sees each frame as it is transmitted.
	tap func(frame []byte)

	// topSpeed is the fastest that any radio moves, in metres a second. The radios' neighbours hold until neighboursUntil.
	topSpeed        float64
	neighboursUntil time.Duration

	frames, collisions int
}

type radio struct {
	air      *air
	bit      uint64
	position func() point
	// receive takes either a frame, or the KISS bytes of one that was damaged.
	receive func(frame, damaged []byte)
	off     bool
	// near has the radios that stay in range until air.neighboursUntil, and borderline those that may or may not.
	near, borderline uint64

	queue   [][]byte
	busy    bool // transmitting, or waiting to
	attempt func()

	// The channel is in use here, by us or by others, from carrierFrom to carrierUntil.
	carrierFrom, carrierUntil time.Duration
	hearing                   *transmission
	inUse                     time.Duration
}

type transmission struct {
	frame []byte
	clean uint64 // the radios that hear it alone
}

func (a *air) addRadio(position func() point, receive func(frame, damaged []byte)) *radio {
	r := &radio{air: a, bit: 1 << len(a.radios), position: position, receive: receive}
	r.attempt = r.transmitIfClear
	a.radios, a.neighboursUntil = append(a.radios, r), 0
	return r
}

func (a *air) airtime(bytes int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(a.byteRate)
}

func (a *air) inRange(p, q point) bool {
	dx, dy := p.east-q.east, p.north-q.north
	return float64(dx*dx)+float64(dy*dy) <= a.settings.Range*a.settings.Range
}

// findNeighbours sorts each pair of radios by distance, so that for a while few of them need be looked at for each frame.
func (a *air) findNeighbours() {
	const lasts = 10 * time.Second
	margin := 2*a.topSpeed*lasts.Seconds() + 1
	a.neighboursUntil = a.scheduler.elapsed + lasts
	places := make([]point, len(a.radios))
	for i, r := range a.radios {
		places[i], r.near, r.borderline = r.position(), r.bit, 0
		for j, other := range a.radios[:i] {
			dx, dy := places[i].east-places[j].east, places[i].north-places[j].north
			switch beyond := math.Sqrt(dx*dx+dy*dy) - a.settings.Range; {
			case beyond < -margin:
				r.near, other.near = r.near|other.bit, other.near|r.bit
			case beyond <= margin:
				r.borderline, other.borderline = r.borderline|other.bit, other.borderline|r.bit
			}
		}
	}
}

// inRangeOf gives the radios that are in range of one now, with that one.
func (a *air) inRangeOf(from *radio) uint64 {
	if a.scheduler.elapsed >= a.neighboursUntil {
		a.findNeighbours()
	}
	found, here := from.near, from.position()
	for set := from.borderline; set != 0; set &= set - 1 {
		if r := a.radios[bits.TrailingZeros64(set)]; a.inRange(here, r.position()) {
			found |= r.bit
		}
	}
	return found
}

// send keeps frame. A full radio drops it, as real ones do.
func (r *radio) send(frame []byte) {
	if r.off || len(r.queue) >= radioQueue {
		return
	}
	r.queue = append(r.queue, frame)
	if !r.busy {
		r.transmitIfClear()
	}
}

func (r *radio) transmitIfClear() {
	a := r.air
	now := a.scheduler.elapsed
	if r.off {
		r.queue = nil
	}
	if r.busy = len(r.queue) > 0; !r.busy {
		return
	}
	if now < r.carrierUntil && now >= r.carrierFrom+senseTime {
		a.scheduler.at(r.carrierUntil+time.Duration(a.rand.Int64N(int64(a.airtime(backoffBytes))+1)), r.attempt)
		return
	}
	frame := r.queue[0]
	r.queue = slices.Delete(r.queue, 0, 1)
	a.scheduler.at(a.transmit(r, frame), r.attempt)
}

func (a *air) transmit(from *radio, frame []byte) (end time.Duration) {
	t := &transmission{frame: frame}
	now := a.scheduler.elapsed
	end = now + a.airtime(codec.KISSLen(frame))
	a.frames++
	if a.tap != nil {
		a.tap(frame)
	}
	for set := a.inRangeOf(from); set != 0; set &= set - 1 {
		r := a.radios[bits.TrailingZeros64(set)]
		if r.off && r != from {
			continue
		}
		if now < r.carrierUntil {
			r.hearing.clean &^= r.bit
			a.collisions++
		} else {
			r.carrierFrom, r.hearing = now, t
			t.clean |= r.bit
		}
		r.inUse += max(0, end-max(now, r.carrierUntil))
		r.carrierUntil = max(r.carrierUntil, end)
	}
	t.clean &^= from.bit
	arrival := end + a.settings.Delay
	if a.settings.Jitter > 0 {
		arrival += time.Duration(a.rand.Int64N(int64(a.settings.Jitter)))
	}
	a.scheduler.at(arrival, func() { a.deliver(t) })
	return end
}

func (a *air) deliver(t *transmission) {
	s := &a.settings
	loss := max(s.Loss, a.storm)
	for set := t.clean; set != 0; set &= set - 1 {
		r := a.radios[bits.TrailingZeros64(set)]
		// One draw decides a reception's fate: a day has tens of millions of them.
		switch fate := (a.rand.Float64() - loss) / (1 - loss); {
		case r.off || !(fate >= 0):
		case fate < s.Corruption:
			damaged := codec.AppendKISS(nil, t.frame)
			damaged[a.rand.IntN(len(damaged))] ^= 1 << a.rand.IntN(8)
			r.receive(nil, damaged)
		case fate < s.Corruption+s.Duplicates:
			r.receive(t.frame, nil)
			a.scheduler.after(time.Duration(a.rand.Int64N(int64(s.Delay+s.Jitter+a.airtime(codec.KISSLen(t.frame)))+1)), func() {
				if !r.off {
					r.receive(t.frame, nil)
				}
			})
		default:
			r.receive(t.frame, nil)
		}
	}
}
