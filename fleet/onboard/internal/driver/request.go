package driver

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

// answerLimit is how long the program has to answer a measure or an action.
const answerLimit = 5 * time.Minute

// request is a measure or an action.
type request struct {
	order   order
	madeAt  time.Time
	sent    bool
	settled bool
	data    []byte
	err     error
}

// requests holds those that await their answers.
type requests struct {
	lastID  uint64
	waiting []*request
}

// settle ends the requests that match.
func (q *requests) settle(matches func(*request) bool, data []byte, err error) {
	q.waiting = slices.DeleteFunc(q.waiting, func(r *request) bool {
		if matches(r) {
			r.settled, r.data, r.err = true, data, err
		}
		return r.settled
	})
}

// failSent ends the requests that a program was given. The next run is not given them again.
func (q *requests) failSent(reason string) {
	q.settle(func(r *request) bool { return r.sent }, nil, errors.New(reason))
}

func (q *requests) expire(now time.Time) {
	if len(q.waiting) > 0 {
		late := func(r *request) bool { return now.Sub(r.madeAt) >= answerLimit }
		q.settle(late, nil, fmt.Errorf("the driver did not answer in %g minutes", answerLimit.Minutes()))
	}
}

// Measure asks for one reading, in place of any that is still awaited.
func (d *Driver) Measure(now time.Time, experiment, params string) rover.Job {
	d.requests.settle(func(r *request) bool { return r.order.Do == "measure" }, nil, errors.New("another reading has begun"))
	return d.ask(now, order{Do: "measure", Experiment: experiment, Params: &params})
}

// Act asks for an action.
func (d *Driver) Act(now time.Time, name string, args channel.Values) rover.Job {
	return d.ask(now, order{Do: "action", Name: name, Args: &args})
}

func (d *Driver) ask(now time.Time, o order) rover.Job {
	d.requests.lastID++
	o.ID = d.requests.lastID
	r := &request{order: o, madeAt: now}
	d.requests.waiting = append(d.requests.waiting, r)
	d.sendRequests(now)
	return func(time.Time) ([]byte, bool, error) { return r.data, r.settled, r.err }
}

// sendRequests gives a running program the requests that it has not had.
func (d *Driver) sendRequests(now time.Time) {
	for _, r := range slices.Clone(d.requests.waiting) {
		if !r.sent && d.run != nil {
			r.sent = true
			d.send(now, r.order)
		}
	}
}

// handleAnswer ends a request. An answer that nothing awaits is dropped, as it is late.
func (d *Driver) handleAnswer(a *answer) {
	answered := func(r *request) bool { return r.sent && r.order.ID == a.id }
	i := slices.IndexFunc(d.requests.waiting, answered)
	if i < 0 {
		return
	}
	var data []byte
	err := a.err
	switch {
	case err != nil || d.requests.waiting[i].order.Do == "action":
	case a.file != "":
		data, err = readFile(a.file, d.config.MaxFile)
	case a.value != nil:
		data = codec.NumericData(*a.value)
	default:
		err = errors.New("the driver answered with neither a value nor a file")
	}
	d.requests.settle(answered, data, err)
}

// readFile reads a reading's file. It opens nothing but an ordinary file, since a pipe or a device might never end.
func readFile(path string, limit int) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not an ordinary file", path)
	case info.Size() == 0:
		return nil, fmt.Errorf("%s is empty", path)
	case info.Size() > int64(limit):
		return nil, fmt.Errorf("%s has %d bytes, and the rover's memory holds %d", path, info.Size(), limit)
	}
	return os.ReadFile(path)
}
