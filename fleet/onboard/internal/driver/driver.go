// Package driver runs a team's own program and speaks JSON Lines with it.
// A program that crashes, hangs, floods or prints rubbish is reported, and started again after a rest.
//
// One goroutine owns a [Driver]. It passes each of [Driver.Events] to [Driver.Handle],
// and calls [Driver.Poll] at [Driver.Deadline].
package driver

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/onboard/internal/telemetry"
)

const (
	alivePeriod = time.Second
	// aliveLapse is a gap in our alive lines after which a driver may have stopped its wheels.
	aliveLapse = 2500 * time.Millisecond

	// The rest before a restart doubles from minRest to maxRest, and starts afresh after a run of healthyRun.
	minRest, maxRest, healthyRun = time.Second, 30 * time.Second, time.Minute
	// quietStart is how long a driver that need not speak must run before it counts as working.
	quietStart = 2 * time.Second

	// A driver has hung when it has not read its input, or owes a position and has not spoken, for hangLimit.
	// It has longer to start, and longer still while it stands and works on a request.
	hangLimit, startLimit, requestHangLimit = 10 * time.Second, 20 * time.Second, time.Minute

	// A driver is restarted at its maxRubbish-th line of rubbish within rubbishWindow. One stray print is only reported.
	maxRubbish, rubbishWindow = 3, time.Minute
)

// Config sets up a Driver.
type Config struct {
	// Command is run through the shell.
	Command  string
	Channels *channel.Table
	Operator telemetry.Operator
	// GivesPosition says that nothing else does, so that silence is a fault.
	GivesPosition bool
	// MaxFile is the largest file, in bytes, that a reading may name.
	MaxFile int
}

// Driver is the team's program, across its restarts.
type Driver struct {
	config Config
	events chan Event

	// The program is resting if process is nil, being ended if run is nil, and otherwise running.
	process *process
	run     *run
	dueAt   time.Time // of the next start, or the next alive line
	rest    time.Duration
	// fault says why the program is not working. It is empty from the first sign of life to the next fault.
	fault string

	wheels   order // the last drive, stop or charge
	requests requests
	messages []string // that came while it was not running
}

// run is what is known of one run of the program. None of it outlives that run.
type run struct {
	startedAt, spokeAt, aliveAt time.Time
	bytesRead                   int64
	readAt                      time.Time // when it was last seen to keep up with its input
	rubbish                     int
	rubbishSince                time.Time

	values   map[string]float64
	lat, lon telemetry.Latest[float64]
	arrived  bool
	blocked  string
}

// New returns a Driver, whose program the first Poll starts.
func New(c Config) *Driver {
	return &Driver{config: c, events: make(chan Event, 16), fault: "the driver is starting", wheels: order{Do: "stop"}}
}

// Events gives what the program does.
func (d *Driver) Events() <-chan Event { return d.events }

// Deadline is when Poll is next due.
func (d *Driver) Deadline() time.Time { return d.dueAt }

// Poll starts the program when its rest is over, tells it that we are alive, and checks that it is.
func (d *Driver) Poll(now time.Time) {
	if now.Before(d.dueAt) {
		return
	}
	d.dueAt = now.Add(alivePeriod)
	d.requests.expire(now)
	if d.process == nil {
		d.start(now)
	}
	if d.run != nil {
		d.checkHealth(now)
	}
	if r := d.run; r != nil {
		lapsed := now.Sub(r.aliveAt) > aliveLapse
		r.aliveAt = now
		d.send(now, order{Do: "alive"})
		if lapsed {
			d.send(now, d.wheels)
		}
	}
}

func (d *Driver) start(now time.Time) {
	var err error
	d.process, err = startProcess(d.config.Command, d.events)
	if err != nil {
		d.fail(now, "cannot be started: "+err.Error())
		d.dueAt = now.Add(d.rest)
		return
	}
	d.run = &run{startedAt: now, aliveAt: now, readAt: now, values: map[string]float64{}}
	d.send(now, d.wheels)
	for _, text := range d.messages {
		d.send(now, order{Do: "message", Text: &text})
	}
	d.messages = nil
	d.sendRequests(now)
}

func (d *Driver) checkHealth(now time.Time) {
	r := d.run
	if read, waiting := d.process.input(); read != r.bytesRead || !waiting {
		r.bytesRead, r.readAt = read, now
	}
	limit, spokeAt := hangLimit, r.spokeAt
	if spokeAt.IsZero() {
		limit, spokeAt = startLimit, r.startedAt
	}
	if len(d.requests.waiting) > 0 && d.wheels.Do != "drive" {
		limit = requestHangLimit
	}
	switch {
	case now.Sub(r.readAt) >= limit:
		d.fail(now, fmt.Sprintf("hangs: it has read no input for %g s", limit.Seconds()))
	case d.config.GivesPosition && now.Sub(spokeAt) >= limit:
		d.fail(now, fmt.Sprintf("hangs: it has printed nothing for %g s", limit.Seconds()))
	case !d.config.GivesPosition && r.bytesRead > 0 && now.Sub(r.startedAt) >= quietStart:
		d.fault = ""
	}
}

// fail reports a fault, forgets all that the program has said, and ends it.
func (d *Driver) fail(now time.Time, what string) {
	if d.run != nil && now.Sub(d.run.startedAt) >= healthyRun {
		d.rest = 0
	}
	d.rest = min(max(2*d.rest, minRest), maxRest)
	d.fault = "the driver " + what
	d.config.Operator.Warn(d.fault + ", and will be restarted")
	d.requests.failSent(d.fault)
	d.endRun()
}

func (d *Driver) endRun() {
	d.wheels = order{Do: "stop"} // the next run drives only if it is told to afresh
	if d.run != nil {
		d.process.send(encode(d.wheels))
		d.process.end()
		d.run = nil
	}
}

// Close tells the program to stop, and waits until it has ended.
func (d *Driver) Close() {
	d.endRun()
	for d.process != nil {
		d.Handle(time.Time{}, <-d.events)
	}
}

// Handle takes one of Events.
func (d *Driver) Handle(now time.Time, event Event) {
	switch {
	case event.exit != "":
		if d.run != nil {
			d.fail(now, fmt.Sprintf("ended (%s)", event.exit))
		}
		d.process, d.dueAt = nil, now.Add(d.rest)
	case d.run == nil:
	case event.fault != nil:
		d.fail(now, event.fault.Error())
	default:
		d.handleLine(now, event.line)
	}
}

func (d *Driver) handleRubbish(now time.Time, fault error) {
	r := d.run
	if now.Sub(r.rubbishSince) > rubbishWindow {
		r.rubbish, r.rubbishSince = 0, now
	}
	r.rubbish++
	switch r.rubbish {
	case 1:
		d.config.Operator.Warn("the driver printed " + fault.Error())
	case maxRubbish:
		d.fail(now, "keeps printing lines that are not JSON")
	}
}

// send gives the program a line, if it is running.
func (d *Driver) send(now time.Time, o order) {
	if d.run != nil && !d.process.send(encode(o)) {
		d.fail(now, "hangs: its input is full")
	}
}

func encode(o order) []byte {
	line, _ := json.Marshal(o) // its numbers are finite, and Values writes NaN as null
	return append(line, '\n')
}

// DriveTo tells the program to go to target.
func (d *Driver) DriveTo(now time.Time, target codec.Location) {
	lat, lon := target.Degrees()
	d.setWheels(now, order{Do: "drive", Lat: &lat, Lon: &lon})
}

// Stand tells the program to stop and, if charge is set, to recharge.
func (d *Driver) Stand(now time.Time, charge bool) {
	if charge {
		d.setWheels(now, order{Do: "charge"})
	} else {
		d.setWheels(now, order{Do: "stop"})
	}
}

func (d *Driver) setWheels(now time.Time, o order) {
	d.wheels = o
	if d.run != nil {
		d.run.arrived = false
	}
	d.send(now, o)
}

// Message passes on what the operator wrote. The last few wait for a program that is not running.
func (d *Driver) Message(now time.Time, text string) {
	const maxWaiting = 16
	if d.run == nil {
		d.messages = append(d.messages[max(0, len(d.messages)+1-maxWaiting):], text)
	}
	d.send(now, order{Do: "message", Text: &text})
}
