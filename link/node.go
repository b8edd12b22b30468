package link

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// minFrame is the frame that every radio must carry: a relayed Status with progress.
const minFrame = codec.MaxHeader + codec.MinPacket + 46

// Config sets up a Node.
type Config struct {
	Name codec.Name
	Key  []byte
	// Signer, if set, is used in place of Key. Those on one goroutine that see the same frames save work by sharing one.
	Signer *codec.Signer
	Host   Host
	// Rand gives nonces and jitter. A real device must seed it differently at each boot.
	Rand *rand.Rand
	// Radio and Timers are the defaults if they are zero.
	Radio  Radio
	Timers Timers
	// MaxTransfer is the largest transfer taken, 64 MiB if zero. It also bounds what broken transfers may hold.
	MaxTransfer int
	// Partials, if set, keeps long transfers that are still arriving, so that they resume after a restart.
	Partials Partials
}

// Stats counts what a node has dropped or repeated.
// A rover checks only the frames that concern it, so it counts only those.
type Stats struct {
	BadHeader, BadChecksum, BadSignature, Malformed uint64

	Echoes     uint64 // its own frames, heard back
	Unroutable uint64 // frames that it could not pass on
	Overflows  uint64 // frames dropped from a full queue
	Retries    uint64
	HopRetries uint64
	Reroutes   uint64
}

// A Node is one device's end of the protocol. It is not safe for concurrent use.
type Node struct {
	core
	signer *codec.Signer

	// Each part owns its state, and uses only the core and the parts above it in this list.
	router        *router
	budget        *budget
	queue         *txQueue
	relay         *relay
	requests      *requests
	conversations *conversations
	receiver      *transferReceiver
	messages      *messages
	hails         *hails
	telemetry     *telemetry
	// Only a rover has these.
	stationClock   *stationClock
	roverHold      *roverHold
	roverDiscovery *roverDiscovery
	// Only the station has these.
	pacer            *pacer
	stationHold      *stationHold
	stationDiscovery *stationDiscovery
}

// NewNode makes the node of the station or of a rover.
func NewNode(now time.Time, c Config) (*Node, error) {
	if c.Radio == (Radio{}) {
		c.Radio = DefaultRadio()
	}
	if c.Timers == (Timers{}) {
		c.Timers = DefaultTimers()
	}
	if c.MaxTransfer == 0 {
		c.MaxTransfer = 64 << 20
	}
	switch {
	case c.Name > codec.MaxRover:
		return nil, fmt.Errorf("the name %d is neither the station's nor a rover's", c.Name)
	case c.Host == nil || c.Rand == nil:
		return nil, errors.New("a node needs a Host and a Rand")
	case c.Radio.ByteRate <= 0 || c.Radio.FirstTimeout <= 0:
		return nil, errors.New("the radio needs a byte rate and a first time-out")
	case c.Radio.MaxFrame < minFrame:
		return nil, fmt.Errorf("the radio's frames of %d bytes are too short: a Status needs %d", c.Radio.MaxFrame, minFrame)
	case !(c.Radio.DutyCycle >= 0 && c.Radio.DutyCycle <= 1):
		return nil, fmt.Errorf("the duty cycle %v is out of range: 0 to 1", c.Radio.DutyCycle)
	case c.Timers.Status <= 0 || c.Timers.Discover <= 0 || c.Timers.Tries <= 0 || c.Timers.Queries <= 0:
		return nil, errors.New("every timer and count must be more than zero")
	}
	if c.Signer == nil {
		var err error
		if c.Signer, err = codec.NewSigner(c.Key); err != nil {
			return nil, err
		}
	}
	n := &Node{signer: c.Signer, core: core{
		name: c.Name, host: c.Host, rand: c.Rand, radio: c.Radio, timers: c.Timers, origin: now, now: clockStart, wake: never,
		monotonic: now != now.Round(0), // Equal would not tell them apart
	}}
	n.addParts(c)
	return n, nil
}

func (n *Node) addParts(c Config) {
	shared := &n.core
	n.router = newRouter(shared)
	n.budget = &budget{core: shared, duty: newDutyCycle(c.Radio.DutyCycle)}
	n.queue = &txQueue{core: shared, budget: n.budget, signer: n.signer}
	n.relay = &relay{core: shared, router: n.router, queue: n.queue}
	n.requests = &requests{core: shared, router: n.router, relay: n.relay}
	n.conversations = &conversations{core: shared, relay: n.relay, requests: n.requests}
	n.receiver = &transferReceiver{
		core: shared, relay: n.relay, conversations: n.conversations, maxTransfer: c.MaxTransfer, partials: c.Partials,
	}
	n.messages = &messages{core: shared, relay: n.relay, requests: n.requests, lastID: c.Rand.Uint32()}
	n.hails = &hails{core: shared, relay: n.relay}
	n.telemetry = &telemetry{relay: n.relay, newest: map[codec.Type]*replaceable{}}
	if n.isStation() {
		n.pacer = &pacer{core: shared, router: n.router, inForce: codec.Pace{Status: c.Timers.Status, Discover: c.Timers.Discover}}
		n.stationHold = &stationHold{core: shared, router: n.router, relay: n.relay, requests: n.requests}
		n.stationDiscovery = &stationDiscovery{
			core: shared, router: n.router, relay: n.relay, requests: n.requests, pacer: n.pacer, hold: n.stationHold,
			nextAt: n.at(n.now), closeAt: never, routesAt: never,
		}
		n.queue.onSent, n.requests.onSilence = n.pacer.noteFrame, n.stationDiscovery.noteLost
	} else {
		n.stationClock = &stationClock{core: shared, relay: n.relay}
		idle := flood{core: shared, router: n.router, relay: n.relay}
		n.roverHold = &roverHold{core: shared, relay: n.relay, clock: n.stationClock, flood: idle}
		n.roverDiscovery = &roverDiscovery{
			core: shared, router: n.router, relay: n.relay, clock: n.stationClock, flood: idle,
			round: round{repeatAt: never, answerAt: never}, askAt: never, lastPeriod: c.Timers.Status,
		}
	}
}

// Poll runs the timers, and returns what has happened and the frames to transmit, each ready for
// codec.AppendKISS. Deal with the events first: a Transmitted may call for something to be stored.
func (n *Node) Poll(now time.Time) (frames [][]byte, events []Event) {
	n.setClock(now)
	if !n.portDown && n.now >= n.wake {
		n.wake = never
		n.runTimers()
		frames = n.queue.release()
	}
	events, n.events = n.events, nil
	return frames, events
}

func (n *Node) runTimers() {
	n.requests.runTimers()
	n.conversations.runTimers()
	n.hails.runTimers()
	n.relay.runTimers()
	if n.isStation() {
		n.stationHold.runTimers()
		n.stationDiscovery.runTimers()
	} else {
		n.stationClock.runTimers()
		n.roverHold.runTimers()
		n.roverDiscovery.runTimers()
	}
}

// Deadline is when Poll is next due, which may be at once. It is zero if there is nothing to wait for.
func (n *Node) Deadline() time.Time {
	switch {
	case len(n.events) > 0:
		return n.timeOf(n.now)
	case n.wake == never || n.portDown:
		return time.Time{}
	}
	return n.timeOf(n.wake)
}

// SetPortUp tells the node whether its own port works, as it does at first.
// While it is down nothing is transmitted and the timers stand still, so no peer is blamed.
func (n *Node) SetPortUp(now time.Time, up bool) {
	n.setClock(now)
	n.portDown = !up
}

// Stats returns the counters.
func (n *Node) Stats() Stats { return n.stats }
