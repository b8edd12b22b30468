package fleet

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxStatusMarks is how many of a rover's Status packets are recognised if they are played again.
	maxStatusMarks = 512
	// runLength is how many Status packets must run on from one another, with no new one between, before the station
	// believes that the rover's clock was set back.
	runLength = 3
	// rivalRunLength is how many it takes if their source was heard beside the rover.
	rivalRunLength = 5
	// anyRunLength is how many it takes if they do not run on at all. So whatever a rover's clock does, it is shown again.
	anyRunLength = 8
	// doubtedForAlarm is how many doubted Status packets raise the alarm: more than an ordinary reset brings.
	doubtedForAlarm = runLength + 1
	causeUnanswered = "its clock is wrong and it answers no call, so this may be a recording"
	// recognisedFor is how long after a Status a recording of it can be expected to be recognised.
	recognisedFor = 30 * time.Minute
)

// doubt is what is kept of a rover's Status packets that could not be taken as new.
type doubt struct {
	// runs has one entry for each source of them, such as the rover itself and a recording, the latest first.
	// It is nil until one has come, which keeps the snapshots of a healthy rover small.
	runs *[3]statusRun
	// inRow counts them since the last new Status, which came at freshAt.
	inRow   int
	freshAt time.Time

	// pending is nil if no Status waits. Snapshots share it, so it is replaced and never changed.
	pending *pendingStatus
	// since is when the last packet came for which the rover should be asked. It is zero once it has answered.
	since time.Time
	// requests are the station's latest to this rover, whose answers are the proof.
	requests [4]sentRequest

	// count is how many have been doubted since countedFrom, with no long pause. The alarm ends at quietAt.
	count                int
	countedFrom, quietAt time.Time
	// recordingAt is when a Status last came that had been heard long before.
	recordingAt time.Time
}

// statusRun is a run of doubted Status packets whose stamps keep pace with the station's clock.
type statusRun struct {
	clock roverClock
	// length counts them since the rover's last new Status, and began is when the first of those came.
	length int
	began  time.Time
	// interruptions counts the times that a new Status came between two of them.
	interruptions int
}

// pendingStatus is a Status that becomes new if the rover answers.
type pendingStatus struct {
	shown  bool // with a greater age
	report codec.Report
	clock  roverClock
}

type sentRequest struct {
	nonce codec.Nonce
	at    time.Time
}

// DoubtedAt is when a packet came that can be believed only if the rover answers a request.
// It is zero if there is none, or the rover has answered since.
func (r *Rover) DoubtedAt() time.Time { return r.doubt.since }

func (d *doubt) makeRuns() {
	if d.runs == nil {
		d.runs = new([3]statusRun)
	}
}

// extendRun adds a Status to its run, and reports whether that is now long enough to ask the rover for proof.
func (d *doubt) extendRun(clock roverClock, period time.Duration) bool {
	d.makeRuns()
	i := slices.IndexFunc(d.runs[:], func(run statusRun) bool {
		return !run.clock.At.IsZero() && (run.clock.runsOnTo(&clock, tolerance(period)) || run.clock.standsAt(&clock))
	})
	var run statusRun
	if i < 0 {
		i = len(d.runs) - 1
	} else {
		run = d.runs[i]
	}
	if ignoredCall := !d.since.IsZero() && d.requests[0].at.After(d.since); run.length == 0 || ignoredCall && run.length < runLength {
		// What came while the rover answered no call is no sign that the run is its own.
		run.length, run.began = 0, clock.At
	}
	run.clock = clock
	run.length++
	d.inRow++
	copy(d.runs[1:], d.runs[:i])
	d.runs[0] = run

	// The times keep a burst of packets from passing for a run.
	lasted := func(since time.Time, packets int) bool {
		return clock.At.Sub(since) >= time.Duration(packets-1)*period*3/4
	}
	needed := runLength
	if run.interruptions > 0 {
		needed = rivalRunLength
	}
	return run.length >= needed && lasted(run.began, needed) || d.inRow >= anyRunLength && lasted(d.freshAt, anyRunLength+1)
}

// distrust takes a clock that was wrongly believed, if it is not zero, so that its packets are not believed so soon again.
func (d *doubt) distrust(clock roverClock) {
	if !clock.At.IsZero() {
		d.makeRuns()
		d.runs[len(d.runs)-1] = statusRun{clock: clock, interruptions: 1}
	}
}

// interruptRuns takes note of a new Status, which shows that the rover is not the source of any run.
func (d *doubt) interruptRuns(at time.Time) {
	d.freshAt, d.since = at, time.Time{}
	if d.inRow == 0 {
		return
	}
	d.inRow = 0
	for i := range d.runs {
		if run := &d.runs[i]; run.length > 0 {
			run.length = 0
			run.interruptions++
		}
	}
}

// withhold takes a Status that is shown only if the rover answers. One that seems older needs a run as well.
func (s *State) withhold(r *Rover, report *codec.Report, clock roverClock, timing timing) Ignored {
	d, current := &r.doubt, &r.clocks.current
	longEnough := d.extendRun(clock, s.periodOf(report))
	if !s.known.Run.Proves {
		// Nobody asked in this log, and its times may be no more than the order of its packets.
		counted := current.Counted && current.sameBoot(&clock)
		if longEnough || !counted && d.runs[0].length >= runLength {
			s.adoptClock(r, clock)
			s.showFresh(r, report, clock.At)
			return NotIgnored
		}
	}
	s.checkWithheldAlert(r, report)
	// An alert is sent again with the same stamp, which is no sign that the clock has stopped.
	stopped := timing == standing && (current.Stopped || !report.Status.Alert())
	switch {
	case s.known.Run.Proves && (longEnough || stopped || timing == setRight || timing == newer):
		s.awaitProof(r, report, clock, false)
	case r.State == Dead && s.known.Run.Proves:
		d.since = s.known.Now
	case !s.known.Run.Proves:
		s.revive(r)
	}
	if s.isSecondMachine(r, &clock) {
		s.raiseTwins(r, "they keep different times, unless one is a recording")
	}
	cause := "its clock went back, or a recording is on the air"
	if timing != older {
		cause = causeUnanswered
	}
	s.countDoubted(r, cause)
	if d.count < doubtedForAlarm && !r.silentAt.IsZero() {
		r.silentAt = later(r.silentAt, s.known.Now.Add(3*r.Period/2)) // it is not silent, and the next may settle it
	}
	return IgnoredOutdated
}

// isSecondMachine reports whether the latest run goes on beside the rover's own Status packets, and is no recording
// as far as the station can tell.
func (s *State) isSecondMachine(r *Rover, clock *roverClock) bool {
	d, now := &r.doubt, s.known.Now
	if d.runs[0].interruptions < runLength-1 || now.Sub(d.recordingAt) < recognisedFor {
		return false
	}
	madeAt, heardThen := r.clocks.madeAt(clock)
	return !heardThen || now.Sub(madeAt) < recognisedFor && madeAt.After(s.known.recordsFrom)
}

// checkWithheldAlert shows the alert of a Status that is not shown itself, since the station has acked it.
func (s *State) checkWithheldAlert(r *Rover, report *codec.Report) {
	stamp := report.Status.Raw(codec.FieldTime)
	retry := r.alarms.alertSeen && stamp == r.alarms.alertMS && !r.clocks.current.Stopped
	if !report.Status.Alert() || retry || s.condition(r.Name, AlarmAlert) != nil && r.alarms.alertCause == "" {
		return
	}
	r.alarms.alertSeen, r.alarms.alertMS, r.alarms.alert, r.alarms.alertCause = true, stamp, true, ""
	s.raiseDeclared(r.Name, AlarmAlert, "an alert came in a Status whose time is in doubt")
	const overtakenWithin = 2 * time.Minute
	behind := msBetween(int64(stamp), int64(r.Report.Status.Raw(codec.FieldTime)))
	if r.State == Live && behind > 0 && behind < overtakenWithin && r.doubt.inRow == 1 && !r.Report.Status.Alert() {
		r.alarms.alert = false
		s.clear(r.Name, AlarmAlert)
	}
}

// countDoubted raises the clock alarm if doubted Status packets keep coming.
func (s *State) countDoubted(r *Rover, cause string) {
	d, now := &r.doubt, s.known.Now
	if d.count == 0 {
		d.countedFrom = now
	}
	d.count++
	d.quietAt = s.schedule(now.Add(stalePeriods * r.Period))
	if d.count >= doubtedForAlarm && now.Sub(d.countedFrom) >= r.Period {
		s.raiseDeclared(r.Name, alarmClock, cause)
	}
}

// endDoubts ends the clock alarm, once no doubted Status has come for a while.
func (s *State) endDoubts(r *Rover) {
	r.doubt.count, r.doubt.quietAt = 0, time.Time{}
	s.clear(r.Name, alarmClock)
}

func (s *State) awaitProof(r *Rover, report *codec.Report, clock roverClock, shown bool) {
	r.doubt.pending = &pendingStatus{shown: shown, report: *report, clock: clock}
	r.doubt.since = s.known.Now
}

// noteRequest remembers a packet of the station's that wants an answer.
func (s *State) noteRequest(f *codec.Frame) {
	r := s.Rover(f.Destination)
	if r == nil || !f.Destination.IsRover() || f.Type.IsAnswer() || r.doubt.requests[0].nonce == f.Nonce {
		return
	}
	copy(r.doubt.requests[1:], r.doubt.requests[:])
	r.doubt.requests[0] = sentRequest{nonce: f.Nonce, at: s.known.Now}
}

// askedAt returns when the station sent the request that a rover's packet answers, if it is one of the latest.
// Each request counts once, so that a recording of its answer proves nothing.
func (d *doubt) askedAt(f *codec.Frame) (time.Time, bool) {
	nonce, answers := f.Answered()
	for i, request := range d.requests {
		if answers && request.nonce == nonce && !request.at.IsZero() {
			d.requests[i].at = time.Time{}
			return request.at, true
		}
	}
	return time.Time{}, false
}

// applyProof takes the proof that a rover was there at some time since askedAt.
func (s *State) applyProof(r *Rover, askedAt time.Time) {
	d, pending := &r.doubt, r.doubt.pending
	period := s.statusPeriod()
	if pending != nil {
		period = s.periodOf(&pending.report)
	}
	if askedAt.Before(d.since.Add(-tolerance(period))) {
		return
	}
	d.since, d.pending = time.Time{}, nil
	// An answer that comes much later says nothing of where the rover was when the Status came.
	if pending == nil || s.known.Now.Sub(pending.clock.At) > max(period, 10*time.Second) {
		return
	}
	s.adoptClock(r, pending.clock)
	if pending.shown {
		s.markFresh(r, pending.clock.At)
	} else {
		s.showFresh(r, &pending.report, pending.clock.At)
	}
}

// adoptClock puts a doubted clock in use.
func (s *State) adoptClock(r *Rover, clock roverClock) {
	r.clocks.add(clock)
	if r.doubt.runs != nil && r.doubt.runs[0].clock == clock {
		r.doubt.runs[0] = statusRun{}
	}
	r.doubt.count, r.doubt.quietAt = 0, time.Time{}
	s.withdraw(r.Name, alarmClock)
}
