// Package rover is a rover's side of the protocol, fit to run on a real rover's computer: it obeys commands,
// works through assignments, shares results with other rovers and delivers them to the station.
//
// Like a [link.Node], a [Rover] does no I/O and reads no clock. Hand it each frame, and call [Rover.Poll]
// after that and at [Rover.Deadline].
package rover

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
)

// sensePeriod is how often a rover reads its sensors.
const sensePeriod = 2 * time.Second

// Config sets up a Rover.
type Config struct {
	Name codec.Name
	Key  []byte
	// Signer, if set, is used in place of Key, as in link.Config.
	Signer *codec.Signer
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
	// SiteRadius is how near to its site a reading must be taken to count, in metres. Zero means 10.
	SiteRadius float64
	// Tracker says that the rover never drives. It refuses what needs wheels, and is given no mission.
	Tracker bool
	// StallAfter, unless it is zero, is how long the rover may drive without progress before it reports being blocked.
	StallAfter time.Duration
	// IdleSensePeriod is how often an idle rover reads its sensors. Zero means every 2 s.
	// Hardware that calls for [Rover.Notify] at each change can have a longer one.
	IdleSensePeriod time.Duration

	// Packets are sent if the Hardware is a ChannelReader, and Actions are taken if it is an Actor.
	Packets []channel.Packet
	Actions channel.Actions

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

// ActionObserver is an Observer that is also told of each action that the rover takes.
type ActionObserver interface {
	TookAction(order codec.ActionOrder)
}

// Rover is one rover's program. It is not safe for concurrent use.
type Rover struct {
	node   *link.Node
	now    time.Time
	config Config
	memory Memory
	senses Senses

	stepAt   time.Time // when the next step is due
	engaged  bool      // node.Engaged at the last step
	activity codec.Activity

	status  statusSchedule
	work    work
	drive   driveState
	outbox  outbox
	packets []packetSchedule
	actions actionState
	tally   tallyState
	share   sharing
}

// New boots a rover.
func New(now time.Time, c Config) (*Rover, error) {
	if !c.Name.IsRover() || c.Hardware == nil || c.Save == nil || c.Capacity <= 0 {
		return nil, errors.New("a rover needs a Name from 1 to 50, Hardware, Capacity and Save")
	}
	if c.Timers == (link.Timers{}) {
		c.Timers = link.DefaultTimers()
	}
	c.SiteRadius = cmp.Or(c.SiteRadius, mission.ArrivalRadius)
	c.IdleSensePeriod = cmp.Or(c.IdleSensePeriod, sensePeriod)
	r := &Rover{config: c, memory: c.Memory, now: now, stepAt: now}
	r.config.Memory = Memory{}
	var err error
	r.node, err = link.NewNode(now, link.Config{
		Name: c.Name, Key: c.Key, Signer: c.Signer, Host: host{r}, Rand: c.Rand, Radio: c.Radio, Timers: c.Timers,
		MaxTransfer: c.Capacity,
	})
	if err != nil {
		return nil, err
	}
	if spent := r.memory.Airtime; spent != nil {
		r.node.RestoreAirtime(*spent)
	}
	if r.isHeld() {
		r.hold()
	} else {
		c.Hardware.Stand(now, false)
	}
	r.memory.Boots++
	r.failInterruptedAction()
	if err := c.Save(r.memory); err != nil {
		return nil, err
	}
	r.scheduleFirstStatus()
	r.schedulePackets()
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

// Notify tells the rover that a sensor or a Job has news, so that the next Poll looks at them.
func (r *Rover) Notify() { r.stepNow() }

// Announce makes the rover send a Status soon, as when its link has just come up. Poll must follow.
func (r *Rover) Announce() {
	r.requestStatus()
	r.stepNow()
}

// Blocked returns why the rover cannot drive, as its Status gives it. It is empty if it can.
func (r *Rover) Blocked() string { return r.drive.blocked }

// HasHeardStation reports whether a frame from the station has come since the boot.
func (r *Rover) HasHeardStation() bool { return !r.node.LastHeard(codec.Station).IsZero() }

// SetHome changes Config.Home.
func (r *Rover) SetHome(home codec.Location) { r.config.Home = home }

// Poll does what is due, and returns the frames to transmit, each ready for codec.AppendKISS.
func (r *Rover) Poll(now time.Time) (frames [][]byte) {
	r.setClock(now)
	for {
		more, events := r.node.Poll(now)
		if frames == nil {
			frames = more
		} else {
			frames = append(frames, more...)
		}
		for _, event := range events {
			r.handle(event)
		}
		if now.Before(r.stepAt) && r.engaged == r.node.Engaged() {
			return frames
		}
		r.step()
	}
}

// setClock keeps Status going out when the clock is set back.
func (r *Rover) setClock(now time.Time) {
	if now.Before(r.now) {
		r.shiftTimers(now.Sub(r.now))
		r.stepAt = now
	}
	r.now = now
}

func (r *Rover) shiftTimers(by time.Duration) {
	r.status.shift(by)
	timers := []*time.Time{&r.work.readyAt, &r.drive.restUntil, &r.drive.progress.at, &r.outbox.budgetAt, &r.outbox.failedAt}
	for i := range r.packets {
		timers = append(timers, &r.packets[i].dueAt)
	}
	for _, timer := range timers {
		if !timer.IsZero() {
			*timer = timer.Add(by)
		}
	}
}

// Deadline is when Poll is next due.
func (r *Rover) Deadline() time.Time {
	if due := r.node.Deadline(); !due.IsZero() && due.Before(r.stepAt) {
		return due
	}
	return r.stepAt
}

func (r *Rover) handle(event link.Event) {
	switch e := event.(type) {
	case link.Hailed:
		r.share.handleHailAnswer(e.Peer)
	case link.Sent:
		r.handleSent(e)
	case link.Parted:
		r.handleConversationEnd(e)
	case link.MessageReceived:
		r.handleMessage(e)
	case link.StatusAsked:
		r.handleStatusAsked()
	case link.Settled:
		r.handleSettled(e)
	case link.AirtimeSpent:
		r.commit(func(m *Memory) { m.Airtime = &e })
	}
}

// handleMessage passes a message to the Observer. An author's messages come one at a time,
// so storing the last ID is enough to drop a repeat even after a reboot.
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
	hadFix, wasBlocked := !r.senses.NoFix, r.drive.blocked
	r.senses = r.config.Hardware.Sense(r.now)
	r.stepAt = r.now.Add(r.config.IdleSensePeriod)
	r.trackPosition()
	r.pollActions()
	wasBusy := r.activity != codec.ActivityIdle
	r.advanceWork()
	r.activity = r.currentActivity()

	r.drive.blocked = r.blockedReason()

	// The station must know that we are idle before we call it.
	becameIdle := wasBusy && r.activity == codec.ActivityIdle
	if becameIdle || r.drive.blocked != wasBlocked || hadFix == r.senses.NoFix {
		r.requestStatus()
	}
	r.sendStatusIfDue(r.senses.Alert || r.drive.outsideFence)
	r.sendPacketsIfDue()

	if !r.node.Engaged() {
		r.converseIfDue()
	}
	r.engaged = r.node.Engaged()
	r.controlWheels()
	r.startReadingIfDue()
	r.sendNextMessage()
	if r.activity != codec.ActivityIdle {
		r.stepBy(r.now.Add(sensePeriod))
	}
}

// stepNow makes the next Poll run a step.
func (r *Rover) stepNow() { r.stepAt = r.now }

// stepBy makes sure that a step runs no later than t.
func (r *Rover) stepBy(t time.Time) {
	if t.Before(r.stepAt) {
		r.stepAt = t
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

// between returns a random duration from low to high, inclusive.
func (r *Rover) between(low, high time.Duration) time.Duration {
	return low + time.Duration(r.config.Rand.Int64N(int64(high-low)+1))
}
