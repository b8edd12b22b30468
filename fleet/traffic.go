package fleet

import (
	"cmp"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// trafficSpan is how far back Snapshot.Rates can look.
const trafficSpan = 5 * time.Minute

// Traffic counts what has passed on the radio in this run.
type Traffic struct {
	// Bytes are as on the line, with KISS's framing but not its escapes.
	FramesIn, FramesOut, BytesIn, BytesOut uint64
	// Drops is indexed by the verdict.
	Drops [codec.Malformed + 1]uint64
	// Echoes are our own frames, heard back.
	Echoes uint64
	// NoiseBytes came outside any frame, in NoiseRuns runs.
	NoiseBytes, NoiseRuns uint64
	// Repeats are packets heard again, and Outdated the Status packets older than their rover's newest.
	Repeats, Outdated uint64
	// Requests are our packets that want an answer. Retries are those that repeat one, under a fresh nonce;
	// HopRetries repeat only the first hop.
	Requests, Retries, HopRetries uint64
	// RoundTrip is smoothed over all rovers. It is zero until one is measured.
	RoundTrip time.Duration
	// BadNotes are the log's notes that could not be read.
	BadNotes uint64

	pace    Pace
	air     airUse
	second  second // the one in progress
	seconds Series[second]
}

// Dropped is the number of frames that failed a check.
func (t *Traffic) Dropped() (total uint64) {
	for _, n := range t.Drops {
		total += n
	}
	return total
}

// second is the traffic of one second in which there was any.
type second struct {
	unix                                   int64
	framesIn, framesOut, bytesIn, bytesOut uint32
	drops, retries, expected, lost, trips  uint32
	tripTime                               time.Duration
}

// turnTo makes the second in progress the one that holds now.
func (t *Traffic) turnTo(now time.Time) {
	if unix := now.Unix(); unix != t.second.unix {
		if t.second != (second{unix: t.second.unix}) {
			*t.seconds.push(int(trafficSpan / time.Second)) = t.second
		}
		t.second = second{unix: unix}
	}
}

// Rates is the traffic of a span of time.
type Rates struct {
	// These are per second.
	FramesIn, FramesOut, BytesIn, BytesOut, Drops, Retries float64
	// Airtime is the share of the radio's capacity in use, from 0 to 1.
	Airtime float64
	// Loss is the share of live rovers' Status packets, and of our requests to them, that came to nothing.
	Loss float64
	// RoundTrip is the mean, or zero if none was measured.
	RoundTrip time.Duration
}

// Rates gives the traffic of the last span, in whole seconds up to trafficSpan.
func (s *Snapshot) Rates(span time.Duration) Rates { return s.RateHistory(1, span)[0] }

// RateHistory gives the traffic of the last n steps, oldest first.
func (s *Snapshot) RateHistory(n int, step time.Duration) []Rates {
	width, end := max(int64(step/time.Second), 1), s.Now.Unix()
	sums := make([]second, n)
	add := func(one second) bool {
		back := (end - 1 - one.unix) / width
		if one.unix < end && back < int64(n) {
			sums[int64(n)-1-back].add(one)
		}
		return back < int64(n)
	}
	add(s.Traffic.second)
	s.Traffic.seconds.Backward()(add)

	capacity := float64(cmp.Or(max(s.Run.Radio.ByteRate, 0), link.DefaultRadio().ByteRate))
	history := make([]Rates, n)
	for i, sum := range sums {
		// A run younger than the step has had less time.
		seconds := float64(min(width, max(end-int64(n-1-i)*width-s.Run.Started.Unix(), 1)))
		per := func(count uint32) float64 { return float64(count) / seconds }
		history[i] = Rates{
			FramesIn: per(sum.framesIn), FramesOut: per(sum.framesOut), BytesIn: per(sum.bytesIn), BytesOut: per(sum.bytesOut),
			Drops: per(sum.drops), Retries: per(sum.retries),
			Airtime:   min(per(sum.bytesIn+sum.bytesOut)/capacity, 1),
			Loss:      float64(sum.lost) / float64(max(sum.expected, 1)),
			RoundTrip: sum.tripTime / time.Duration(max(sum.trips, 1)),
		}
	}
	return history
}

func (s *second) add(o second) {
	s.framesIn += o.framesIn
	s.framesOut += o.framesOut
	s.bytesIn += o.bytesIn
	s.bytesOut += o.bytesOut
	s.drops += o.drops
	s.retries += o.retries
	s.expected += o.expected
	s.lost += o.lost
	s.trips += o.trips
	s.tripTime += o.tripTime
}

const (
	firstGathering   = time.Second
	longestGathering = time.Minute
)

// dropThrottle holds back the drops of one reason. The first is told at once; while more come, the wait doubles.
type dropThrottle struct {
	count int
	wait  time.Duration
	until time.Time
}

func (s *State) countDrop(verdict codec.Verdict) {
	s.known.Traffic.Drops[verdict]++
	s.known.Traffic.second.drops++
	g := &s.known.drops[verdict]
	if g.count++; g.until.IsZero() {
		s.reportDrops(verdict)
	}
}

func (s *State) reportDrops(verdict codec.Verdict) {
	g := &s.known.drops[verdict]
	if g.count == 0 {
		*g = dropThrottle{}
		return
	}
	s.emit(Event{Kind: EventDrop, Reason: verdict.String(), Count: g.count})
	wait := min(max(2*g.wait, firstGathering), longestGathering)
	*g = dropThrottle{wait: wait, until: s.schedule(s.known.Now.Add(wait))}
}
