package fleet

import (
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// runOn is how many Status packets in a row must run on from an earlier time to show that a clock was reset.
const runOn = 3

var nowhere = codec.Location{Lat: math.MinInt32, Lon: math.MinInt32}

// roverClock tells a Status that is late, or played back, from one whose rover's clock was reset.
type roverClock struct {
	// past holds the boots that the rover has left behind, the latest first.
	past [8]pastBoot
	// earlier counts the packets in a row that have run on from an earlier time, up to earlierMS.
	earlier   int
	earlierMS uint64
}

type pastBoot struct {
	known           bool
	count           uint8
	firstMS, lastMS uint64
}

// current reports whether a Status should replace the rover's newest.
func (c *roverClock) current(newest, report *codec.Report) bool {
	at := report.Status.Raw(codec.FieldTime)
	counted := newest.HasProgress && report.HasProgress
	// A count that wraps has gone forward if it is less than half way round.
	ahead := int8(report.Progress.Boots - newest.Progress.Boots)
	switch {
	case counted && ahead != 0 && c.heardBefore(report.Progress.Boots, at):
		return false
	case at >= newest.Status.Raw(codec.FieldTime), counted && ahead > 0:
		return true
	case counted && ahead == 0:
		return false
	}
	if at <= c.earlierMS {
		c.earlier = 0
	}
	c.earlier, c.earlierMS = c.earlier+1, at
	return c.earlier >= runOn
}

func (c *roverClock) heardBefore(count uint8, at uint64) bool {
	for _, boot := range c.past[1:] {
		if boot.known && boot.count == count && at >= boot.firstMS && at <= boot.lastMS {
			return true
		}
	}
	return false
}

// take notes a current Status, and reports whether the rover has rebooted.
func (c *roverClock) take(report *codec.Report) (rebooted bool) {
	c.earlier = 0
	if !report.HasProgress {
		return false
	}
	at, boot := report.Status.Raw(codec.FieldTime), &c.past[0]
	if !boot.known || boot.count != report.Progress.Boots {
		rebooted = boot.known
		copy(c.past[1:], c.past[:])
		*boot = pastBoot{known: true, count: report.Progress.Boots, firstMS: at}
	}
	boot.lastMS = at
	return rebooted
}

// applyStatus takes a Status that has not been heard before, and reports whether it is current.
func (s *State) applyStatus(r *Rover, report *codec.Report) bool {
	if r.HasStatus() && !r.clock.current(&r.Report, report) {
		s.checkOutdated(r, report)
		return false
	}
	now := s.known.Now
	if r.watch.outdated >= runOn {
		s.clear(r.Name, alarmClock)
	}
	r.watch.outdated = 0
	afterGap := r.State != Live || !r.HasStatus()
	if !afterGap && !s.known.Port.Since.After(r.StatusAt) {
		missed := max(0, (now.Sub(r.StatusAt)+r.Period/2)/r.Period-1)
		r.Missed += uint64(missed)
		s.known.Traffic.second.expected += uint32(missed)
		s.known.Traffic.second.lost += uint32(missed)
	}
	s.known.Traffic.second.expected++
	r.Statuses++
	r.Report, r.StatusAt, r.HeardAt, r.Period = *report, now, now, s.statusPeriod()
	if period := report.Period(); period > 0 {
		r.Period = period
	}
	r.Fresh++
	r.ClockError, r.HasClockError = time.UnixMilli(int64(report.Status.Raw(codec.FieldTime))).Sub(s.known.TimeOfDay(now)), true
	location, located := goodLocation(report)
	if r.Located = located; located {
		r.Location, r.LocatedAt = location, now
	} else {
		location = nowhere
	}
	r.History.add(Sample{unixNano: now.UnixNano(), Location: location, Status: report.Status, AfterGap: afterGap})

	s.expectStatus(r)
	if r.clock.take(report) {
		r.Reboots++
		s.emit(Event{Kind: EventNotice, Rover: r.Name, text: "rebooted"})
	}
	if s.onEvent != nil {
		s.emit(Event{Kind: EventStatus, Rover: r.Name, Report: *report})
	}
	s.checkStatus(r)
	return true
}

// checkOutdated sees to it that a Status which is not shown hides no trouble. The station has acked it, if it was an alert.
func (s *State) checkOutdated(r *Rover, report *codec.Report) {
	const lately = 2 * time.Minute
	w, at := &r.watch, report.Status.Raw(codec.FieldTime)
	if w.outdated++; w.outdated == 1 {
		w.outdatedSince = s.known.Now
	}
	if w.outdated >= runOn && s.known.Now.Sub(w.outdatedSince) >= r.Period {
		severity, alert := Warning, ""
		if report.Status.Alert() {
			severity, alert = Critical, ", with an alert"
		}
		s.raise(r.Name, alarmClock, severity, "its Status is not shown"+alert+": its clock went back, or a recording is on the air")
	}
	overtaken := r.Report.Status.Raw(codec.FieldTime)-at < uint64(lately.Milliseconds()) && r.State == Live
	if overtaken && report.Status.Alert() && !w.alert && at > w.alertMS {
		w.alertMS = at
		s.raise(r.Name, AlarmAlert, Critical, "an alert came late, and was over by then")
		s.clear(r.Name, AlarmAlert)
	}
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
