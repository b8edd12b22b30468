package fleet

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// This file decides which Status a rover is shown with, and how old that is said to be. There are three rules:
//
//  1. A Status that is newer than the one shown replaces it, with the greatest age that it can have.
//     If the rover has gone silent and that age cannot be told, it waits for an answer.
//  2. One that seems older is not shown, until a run of them suggests that the rover's clock was set back.
//  3. An answer to a request of ours proves that the rover is there, and makes such a Status count as new.
//
// rover_clock.go times a Status, and doubt.go waits for the run and the answer.

var nowhere = codec.Location{Lat: math.MinInt32, Lon: math.MinInt32}

// tolerance is how late a Status may be and still count as new, given the rover's period.
// It allows for queues and retries, which are longer on the radios that have long periods.
func tolerance(period time.Duration) time.Duration {
	return min(max(period/4, 2*time.Second), 15*time.Second)
}

// periodOf is how long after a Status the next is due.
func (s *State) periodOf(report *codec.Report) time.Duration {
	if period := report.Period(); period > 0 {
		return period
	}
	return s.statusPeriod()
}

// applyStatus takes a Status that has not been heard lately, and says why it is not shown, if it is not.
// The mark stands for its packet, and is zero for a bare status frame.
func (s *State) applyStatus(r *Rover, report *codec.Report, mark uint64) Ignored {
	now, slack := s.known.Now, tolerance(s.periodOf(report))
	clock := clockOf(report, now)
	timing, known := r.clocks.judge(&clock, slack, s.known.ClockOffset)
	if timing != onTime && mark != 0 && r.statusMarks.has(mark) {
		r.doubt.recordingAt = now
		return IgnoredRepeat
	}
	if mark != 0 {
		r.statusMarks.add(mark, maxStatusMarks)
	}
	clock.Stopped = timing == standing
	clock.SetBack = timing == older || timing == late || timing == standing && r.clocks.current.SetBack
	switch {
	case timing == onTime:
		r.doubt.distrust(r.clocks.use(known))
		r.clocks.current.follow(&clock)
		s.showFresh(r, report, now)
	case timing == older, (timing == standing || timing == setRight) && s.known.Run.Proves:
		return s.withhold(r, report, clock, timing)
	case timing == newClock, !s.known.Run.Proves, timing == newer && r.HasStatus() && now.Sub(r.StatusAt) <= slack:
		r.clocks.add(clock)
		s.showFresh(r, report, now)
	case timing == late:
		s.showLate(r, report, clock)
	case r.State != Live && r.HasStatus() && !r.AgeUnknown:
		// A recording must not replace the last known position of a rover that has gone silent.
		return s.withhold(r, report, clock, timing)
	default:
		s.showUnproven(r, report, clock)
	}
	return NotIgnored
}

// showFresh shows a Status that is known to have been new when it came, at the time at.
func (s *State) showFresh(r *Rover, report *codec.Report, at time.Time) {
	s.countMissed(r, at)
	s.setReport(r, report, at, at)
	s.markFresh(r, at)
	s.announceStatus(r)
}

// showLate shows a Status with the age that the rover's clock gives it.
func (s *State) showLate(r *Rover, report *codec.Report, clock roverClock) {
	known := &r.clocks.current
	known.follow(&clock)
	madeAt := later(known.At, r.StatusAt)
	s.setReport(r, report, madeAt, madeAt)
	s.followAge(r)
	s.announceStatus(r)
	if r.doubt.extendRun(clock, r.Period) {
		s.awaitProof(r, report, clock, true)
	}
}

// showUnproven shows a Status whose age cannot be told. It is as old as the one before it until the rover answers.
func (s *State) showUnproven(r *Rover, report *codec.Report, clock roverClock) {
	now, notBefore := s.known.Now, r.StatusAt
	if r.AgeUnknown || !r.HasStatus() {
		r.AgeUnknown, notBefore = true, now.Add(-stalePeriods*s.periodOf(report))
	}
	s.setReport(r, report, notBefore, now)
	s.followAge(r)
	s.announceStatus(r)
	s.awaitProof(r, report, clock, true)
	s.countDoubted(r, causeUnanswered)
}

// countMissed counts the Status packets that should have come since a live rover's last.
func (s *State) countMissed(r *Rover, at time.Time) {
	second := &s.known.Traffic.second
	second.expected++
	if r.State != Live || !r.HasStatus() || s.known.Port.Since.After(r.StatusAt) {
		return
	}
	missed := max(0, (elapsed(r.StatusAt, at)+r.Period/2)/r.Period-1)
	r.Missed += uint64(missed)
	second.expected += uint32(missed)
	second.lost += uint32(missed)
}

// setReport makes a Status the rover's newest, as of madeAt, and adds it to the history at sampledAt.
func (s *State) setReport(r *Rover, report *codec.Report, madeAt, sampledAt time.Time) {
	afterGap := r.State != Live || !r.HasStatus()
	location, located := goodLocation(report)
	s.checkIdentity(r, report, location, located)
	r.Statuses++
	r.Report, r.StatusAt, r.Period, r.Located, r.Restored = *report, madeAt, s.periodOf(report), located, false
	if located {
		r.Location, r.LocatedAt = location, madeAt
	} else {
		location = nowhere
	}
	r.sampledAt = later(r.sampledAt, sampledAt)
	r.History.add(Sample{unixNano: r.sampledAt.UnixNano(), Location: location, Status: report.Status, AfterGap: afterGap})
	r.doubt.pending = nil
	s.known.routineChanges++
}

// markFresh says that the rover's newest Status was new at the time at, by the clock that is in use.
func (s *State) markFresh(r *Rover, at time.Time) {
	r.Fresh++
	r.StatusAt, r.HeardAt, r.AgeUnknown = at, later(r.HeardAt, at), false
	if r.Located {
		r.LocatedAt = at
	}
	r.ClockError, r.HasClockError = r.clocks.current.errorAt(s.known.ClockOffset), true
	r.doubt.interruptRuns(at)
	s.followAge(r)
	s.expireInheritedOf(r)
}

// announceStatus tells of the rover's newest Status, and checks it for alarms.
func (s *State) announceStatus(r *Rover) {
	if r.identity.rebooted {
		r.Reboots++
		s.emit(Event{Kind: EventNotice, Rover: r.Name, text: "rebooted"})
	}
	if s.onEvent != nil && !s.skipsStatusEvents {
		s.emit(Event{Kind: EventStatus, Rover: r.Name, Report: r.Report})
	}
	s.checkStatus(r)
}

// goodLocation returns the position in a Status, if it has one. Exactly 0, 0 is none: receivers give that with no fix.
func goodLocation(report *codec.Report) (codec.Location, bool) {
	location, ok := report.Location()
	if ok && location == (codec.Location{}) && report.HasProgress {
		frameOnly := codec.Report{Status: report.Status}
		location, ok = frameOnly.Location()
	}
	return location, ok && location != (codec.Location{})
}

// Position returns the position in a status event, unless the rover had no fix.
func (e *Event) Position() (codec.Location, bool) { return goodLocation(&e.Report) }

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
