package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// stationClock is a rover's idea of the time at the station, by which it tells a live fleet hold from a recording.
// It starts as the rover's own clock. When a packet disagrees, either may be wrong, so the rover asks the station.
//
// Invariant: only a prompt answer to our own fresh nonce changes offset, and no recording can give that.
type stationClock struct {
	*core
	relay *relay

	offset time.Duration // of the station's clock from ours

	askAt    instant // longAgo unless a question is planned
	nonce    codec.Nonce
	askedAt  instant // longAgo unless a question is open
	rest     time.Duration
	restEnds instant
}

// seconds reads our own clock, for the wire.
func (c *core) seconds() codec.Seconds { return codec.Seconds(max(c.timeOf(c.now).Unix(), 0)) }

// freshFor is how long a fleet hold counts as live after it was sent: the airtime of 10,000 bytes, and at least 15 s.
func (c *core) freshFor() time.Duration { return max(15*time.Second, c.airtime(10_000)) }

// agrees reports whether a packet that was heard at some instant was sent within slack of it, by the station's clock.
func (s *stationClock) agrees(sent codec.Seconds, heardAt instant, slack time.Duration) bool {
	// The difference is taken in 32 bits, so that it is right for a clock that stands before 1970 or after 2106.
	age := int32(uint32(s.timeOf(heardAt).Add(s.offset).Unix()) - uint32(sent))
	return (time.Duration(age) * time.Second).Abs() <= slack
}

// ask has the station asked for its time within delay. It does nothing while it rests after an earlier question.
func (s *stationClock) ask(delay time.Duration) {
	if at := s.now + delay; s.now >= s.restEnds && (s.askAt == longAgo || at < s.askAt) {
		s.askAt = s.at(at)
	}
}

func (s *stationClock) runTimers() {
	if s.askAt == longAgo || !s.due(s.askAt) {
		return
	}
	f := s.relay.routedFrame(codec.Station, codec.TypeAskTime, nil)
	s.relay.send(f, expiry{s.core, s.now + s.freshFor()})
	s.askAt, s.nonce, s.askedAt = longAgo, f.Nonce, s.now
	s.rest = min(max(2*s.rest, s.radio.FirstTimeout), s.freshFor())
	s.restEnds = s.now + s.rest
}

// handleTime reports whether the packet answers our question, and so has set the clock.
func (s *stationClock) handleTime(answer codec.Time) bool {
	trip := s.now - s.askedAt
	if answer.Nonce != s.nonce || trip > s.freshFor() {
		return false
	}
	s.offset = time.Duration(int32(uint32(answer.Now)-uint32(s.timeOf(s.now-trip/2).Unix()))) * time.Second
	s.askedAt, s.askAt, s.rest, s.restEnds = longAgo, longAgo, 0, s.now+s.freshFor()/3
	return true
}
