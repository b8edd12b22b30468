package rover

import (
	"errors"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxFailures is how many readings in a row may fail before the rover gives the task up.
	// The station then sees the task come back unfinished.
	maxFailures = 3
	failureRest = 2 * time.Second
)

// site is where experiments are done.
func (r *Rover) site() codec.Location {
	if r.memory.Site != nil {
		return *r.memory.Site
	}
	return r.senses.Location
}

// startReadingIfDue begins a reading if the rover stands at a task that needs another.
func (r *Rover) startReadingIfDue() {
	w := &r.work
	if r.activity != codec.ActivityWorking || r.memory.Queue[0].Action != codec.ActionExperiment ||
		w.reading != nil || w.mustUpload || r.drive.lowBattery || r.isHeld() || r.senses.NoFix || r.share.swapping() ||
		r.instructionIsDone() || !r.reached(w.readyAt) {
		return
	}
	in := r.memory.Queue[0]
	w.reading = &codec.Result{Identity: codec.Identity{
		Experiment: in.Experiment, Params: in.Params, Location: r.senses.Location,
		Mission: in.Mission, Revision: in.Revision, Rover: r.config.Name,
	}}
	w.job, w.readyAt = nil, r.now.Add(time.Millisecond)
	if instruments, ok := r.config.Hardware.(Instruments); ok {
		w.job = instruments.StartMeasure(r.now, in.Experiment, in.Params)
	} else if data, takes, ok := r.config.Hardware.Measure(r.now, in.Experiment, in.Params); ok {
		w.reading.Data, w.readyAt = data, r.now.Add(max(takes, time.Millisecond))
	} else {
		r.failReading(errors.New("the rover has no such instrument"), maxFailures)
		return
	}
	r.stepBy(w.readyAt)
}

// pollReading stores the reading that is being taken, once it is over.
func (r *Rover) pollReading() {
	w := &r.work
	if !r.reached(w.readyAt) {
		return
	}
	if w.job != nil {
		data, done, err := w.job(r.now)
		if err != nil {
			r.failReading(err, w.failures+1)
		}
		if err != nil || !done {
			return
		}
		w.reading.Data = data
	}
	if size := w.reading.Len(); size > r.config.Capacity {
		r.failReading(fmt.Errorf("its %d bytes do not fit the rover's memory of %d", size, r.config.Capacity), maxFailures)
		return
	}
	// Team mates may have finished the task meanwhile. A spare reading helps the majority, but a spare file only costs airtime.
	if in := r.memory.Queue[0]; w.reading.Len() > smallResult && r.readingsFor(in) >= int(in.Repetitions) {
		w.reading = nil
		return
	}
	r.storeReading()
}

// failReading drops the reading, sets the count of failures in a row, and tells the operator.
func (r *Rover) failReading(cause error, failures int) {
	w := &r.work
	outcome := "failed"
	if failures >= maxFailures {
		outcome = "is skipped"
	}
	r.Warn(fmt.Sprintf("mission %d: a reading %s: %v", w.reading.Mission, outcome, cause))
	w.reading, w.failures, w.readyAt = nil, failures, r.now.Add(failureRest)
	r.stepNow()
}

func (r *Rover) storeReading() {
	w := &r.work
	result := *w.reading
	results, fits := r.withRoomFor(result)
	if !fits {
		w.reading, w.mustUpload = nil, true
		return
	}
	result.TimeMS = r.nextStamp()
	counted := r.readingsFor(r.memory.Queue[0])
	results = append(results, Held{Result: result})
	stored := r.commit(func(m *Memory) {
		m.Results, m.LastStamp = results, result.TimeMS
		if result.Len() > smallResult {
			m.addKnown(result.Identity)
		}
	})
	if !stored {
		w.job, w.readyAt = nil, r.now.Add(failureRest) // keep the data, and try again
		return
	}
	w.reading, w.failures = nil, 0
	if r.memory.Site != nil && r.warnIfTooFar(result.Location, *r.memory.Site) {
		w.uncounted++
	} else if r.readingsFor(r.memory.Queue[0]) == counted && counted < int(r.memory.Queue[0].Repetitions) {
		w.uncounted++
		if w.uncounted == 1 {
			r.Warn(fmt.Sprintf("mission %d: stopped nearer to another task's site, so the reading counts for that one", result.Mission))
		}
	}
	if r.config.Observer != nil {
		r.config.Observer.TookResult(result)
	}
	r.share.hailEnds = r.now.Add(r.node.Hail())
}

// nextStamp returns the time for a new result's identity, which is later than that of every result before.
//
// A clock that was never set shows the same times after each boot, and a wiped rover has lost LastStamp. So such a
// clock's stamps advance by a random step, which keeps them apart and still shows that the time is not known.
func (r *Rover) nextStamp() uint64 {
	const (
		earliestSetClock = 1_000_000_000_000 // September 2001, in Unix milliseconds
		maxStep          = 1 << 24
	)
	stamp := max(uint64(max(r.now.UnixMilli(), 0)), r.memory.LastStamp+1)
	if stamp < earliestSetClock {
		stamp += r.config.Rand.Uint64N(maxStep)
	}
	return stamp
}
