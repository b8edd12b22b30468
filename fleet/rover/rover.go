// Package rover is a rover's side of the protocol, fit to run on a real rover's computer: it obeys commands,
// works through assignments, shares results with other rovers and delivers them to the station.
//
// Like a [link.Node], a [Rover] does no I/O and reads no clock. Hand it each frame, and call [Rover.Poll]
// after that and at [Rover.Deadline].
package rover

import (
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/link"
)

// sensePeriod is how often a rover that has anything to do looks at its sensors.
const sensePeriod = 2 * time.Second

// Config sets up a Rover.
type Config struct {
	Name codec.Name
	Key  []byte
	// Radio and Timers are the defaults if they are zero.
	Radio  link.Radio
	Timers link.Timers
	// Rand must be seeded differently at each boot.
	Rand *rand.Rand

	Hardware Hardware
	Body     geo.Body
	// Home is where the rover parks when it returns to the station.
	Home codec.Location
	// Capacity is the room for results, and for an assignment, in bytes.
	Capacity int

	// Memory is what Save was last given, or zero for a new rover.
	Memory Memory
	// Save must store the memory durably before it returns. No command or transfer is acknowledged until it has.
	Save func(Memory) error
	// Observer, if set, is told what the rover does.
	Observer Observer
}

// Observer is told what a rover does. Its methods must not call the rover.
type Observer interface {
	TookCommand(order codec.Order)
	TookAssignment(assignment codec.Assignment)
	TookResult(result codec.Result)
	// Delivered is called when the station has acknowledged a result, whoever took it.
	Delivered(id codec.Identity)
	GotMessage(from codec.Name, data []byte)
}

// A Rover is not safe for concurrent use.
type Rover struct {
	config Config
	node   *link.Node
	memory Memory
	now    time.Time
	senses Senses

	thinkAt  time.Time
	engaged  bool
	activity codec.Activity

	status statusSchedule
	work   work
	share  sharing
}

// New boots a rover.
func New(now time.Time, c Config) (*Rover, error) {
	if !c.Name.IsRover() || c.Hardware == nil || c.Save == nil || c.Capacity <= 0 {
		return nil, errors.New("a rover needs a Name from 1 to 50, Hardware, Capacity and Save")
	}
	if c.Timers == (link.Timers{}) {
		c.Timers = link.DefaultTimers()
	}
	r := &Rover{config: c, memory: c.Memory, now: now, thinkAt: now}
	r.config.Memory = Memory{}
	var err error
	r.node, err = link.NewNode(now, link.Config{
		Name: c.Name, Key: c.Key, Host: host{r}, Rand: c.Rand, Radio: c.Radio, Timers: c.Timers, MaxTransfer: c.Capacity,
	})
	if err != nil {
		return nil, err
	}
	r.memory.Boots++
	if err := c.Save(r.memory); err != nil {
		return nil, err
	}
	c.Hardware.Stand(now, false)
	r.scheduleFirstStatus()
	return r, nil
}

// Receive takes a frame as it came out of KISS.
func (r *Rover) Receive(now time.Time, frame []byte) {
	r.setClock(now)
	r.node.Receive(now, frame)
}

// Message sends bytes to any other device. Poll must follow.
func (r *Rover) Message(to codec.Name, data []byte) error {
	_, err := r.node.Message(to, data)
	return err
}

// Poll does what is due, and returns the frames to transmit, each ready for codec.AppendKISS.
func (r *Rover) Poll(now time.Time) (frames [][]byte) {
	r.setClock(now)
	for {
		more, events := r.node.Poll(now)
		frames = append(frames, more...)
		for _, event := range events {
			r.handle(event)
		}
		if now.Before(r.thinkAt) && r.engaged == r.node.Engaged() {
			return frames
		}
		r.step()
	}
}

// setClock keeps Status going out when the clock is set back.
func (r *Rover) setClock(now time.Time) {
	if now.Before(r.now) {
		r.status.shift(now.Sub(r.now))
		r.thinkAt = now
	}
	r.now = now
}

// Deadline is when Poll is next due.
func (r *Rover) Deadline() time.Time {
	if due := r.node.Deadline(); !due.IsZero() && due.Before(r.thinkAt) {
		return due
	}
	return r.thinkAt
}

func (r *Rover) handle(event link.Event) {
	switch e := event.(type) {
	case link.Hailed:
		r.share.hailed(e.Peer)
	case link.Sent:
		r.handleSent(e)
	case link.Parted:
		r.parted(e)
	case link.MessageReceived:
		r.handleMessage(e)
	}
}

// handleMessage knows a repeat even after a reboot: an author's messages come one at a time.
func (r *Rover) handleMessage(message link.MessageReceived) {
	if last := r.memory.LastMessage[message.Peer]; last != nil && *last == message.ID {
		return
	}
	r.commit(func(m *Memory) { m.LastMessage[message.Peer] = &message.ID })
	if r.config.Observer != nil {
		r.config.Observer.GotMessage(message.Peer, message.Data)
	}
}

// step reads the sensors, advances the work, sends what is due and sets the hardware.
func (r *Rover) step() {
	r.senses = r.config.Hardware.Sense(r.now)
	r.thinkAt = r.now.Add(time.Hour)
	wasBusy := r.activity != codec.ActivityIdle
	r.advanceWork()
	r.activity = r.currentActivity()

	// The station must know that we are idle before we call it.
	if wasBusy && r.activity == codec.ActivityIdle {
		r.requestStatus()
	}
	r.sendStatusIfDue(r.senses.Alert || !r.memory.Fence.Contains(r.senses.Location))

	if !r.node.Engaged() {
		r.talkIfDue()
	}
	r.engaged = r.node.Engaged()
	r.controlHardware()
	if r.activity != codec.ActivityIdle {
		r.stepBy(r.now.Add(sensePeriod))
	}
}

// stepNow makes the next Poll run a step.
func (r *Rover) stepNow() { r.thinkAt = r.now }

// stepBy makes sure that a step runs no later than t.
func (r *Rover) stepBy(t time.Time) {
	if t.Before(r.thinkAt) {
		r.thinkAt = t
	}
}

// reached reports whether a time has come. If not, it schedules a step for then.
func (r *Rover) reached(t time.Time) bool {
	if t.After(r.now) {
		r.stepBy(t)
		return false
	}
	return true
}

// progress describes the rover's work for its next Status. The sender fills in NextStatus.
func (r *Rover) progress() codec.Progress {
	m := &r.memory
	progress := codec.Progress{
		Location: r.senses.Location, Boots: m.Boots, Activity: r.activity,
		AssignmentSerial: uint32(m.AssignmentSerial), CommandSerial: uint32(m.CommandSerial),
		ResultsWaiting: uint16(min(len(m.Results), math.MaxUint16)),
	}
	if len(m.Queue) > 0 {
		progress.Instruction = m.Queue[0].Number
	}
	return progress
}

// between returns a random duration from low to high, inclusive.
func (r *Rover) between(low, high time.Duration) time.Duration {
	return low + time.Duration(r.config.Rand.Int64N(int64(high-low)+1))
}
