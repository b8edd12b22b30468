package link

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// devices is how many names the radio link has: the station and the rovers.
const devices = int(codec.MaxRover) + 1

// minFrame is the frame that every radio must carry: a relayed Status with progress.
const minFrame = codec.MaxHeader + codec.MinPacket + 46

// Config sets up a Node.
type Config struct {
	Name codec.Name
	Key  []byte
	Host Host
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

// instant is a time on a node's own clock, which stands still while its port is down.
type instant = time.Duration

const (
	// longAgo is the zero instant: the clock starts far past it.
	longAgo    instant = 0
	clockStart instant = 1000 * time.Hour
	never      instant = math.MaxInt64
)

// A Node is one device's end of the protocol. It is not safe for concurrent use.
type Node struct {
	name        codec.Name
	host        Host
	rand        *rand.Rand
	radio       Radio
	timers      Timers
	maxTransfer int
	signer      *codec.Signer

	origin   time.Time // when the clock read clockStart, had it never stood still
	now      instant
	wake     instant // no timer is due before this
	portDown bool

	peers       [devices]peer
	lastRequest RequestID
	lastMessage uint32
	moving      bool
	haltedUntil instant
	hail        codec.Nonce

	line   line
	mesh   mesh
	relay  relay
	round  round   // a rover's part in discovery
	survey *survey // the station's

	events []Event
	stats  Stats
}

// peer is what a node keeps about one other device.
type peer struct {
	name     codec.Name
	contact  instant // when a packet of its own last reached us
	hops     int     // how many that packet made
	trip     roundTrip
	timeouts int // in a row

	active  *request
	waiting []*request

	talk      *conversation
	lastBegin codec.Nonce
	quality   lineQuality
	incoming  *incoming
	completed *codec.Size

	messages messageLog
	hailDue  instant // when to answer its broadcast Who's here
	hailed   codec.Nonce
	hailedAt instant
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
	case c.Timers.Status <= 0 || c.Timers.Discover <= 0 || c.Timers.Tries <= 0 || c.Timers.Queries <= 0:
		return nil, errors.New("every timer and count must be more than zero")
	}
	signer, err := codec.NewSigner(c.Key)
	if err != nil {
		return nil, err
	}
	n := &Node{
		name: c.Name, host: c.Host, rand: c.Rand, radio: c.Radio, timers: c.Timers, maxTransfer: c.MaxTransfer,
		signer: signer, origin: now, now: clockStart, wake: never, lastMessage: c.Rand.Uint32(),
	}
	for i := range n.peers {
		n.peers[i] = peer{name: codec.Name(i), hops: 1, hailDue: never}
	}
	n.mesh.reset(c.Timers.Status)
	n.round = round{repeatAt: never, answerAt: never}
	if c.Name == codec.Station {
		n.survey = &survey{nextAt: n.at(n.now), closeAt: never, routesAt: never}
	}
	return n, nil
}

// Poll runs the timers, and returns what has happened and the frames to transmit, each ready for
// codec.AppendKISS. Deal with the events first: a Transmitted may call for something to be stored.
func (n *Node) Poll(now time.Time) (frames [][]byte, events []Event) {
	n.setClock(now)
	if !n.portDown && n.now >= n.wake {
		n.wake = never
		n.runTimers()
		frames = n.release()
	}
	events, n.events = n.events, nil
	return frames, events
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

// SetMoving tells a rover's node whether it is driving, and so ignores a broadcast Who's here.
func (n *Node) SetMoving(moving bool) { n.moving = moving }

// Engaged reports whether a rover must stand still: it has been called by name, or is in a conversation.
func (n *Node) Engaged() bool { return n.now < n.haltedUntil || n.currentTalk() != nil }

// Stats returns the counters.
func (n *Node) Stats() Stats { return n.stats }

func (n *Node) setClock(now time.Time) {
	reading := clockStart + now.Sub(n.origin)
	if n.portDown || reading < n.now {
		n.origin = n.origin.Add(reading - n.now)
		return
	}
	n.now = reading
}

func (n *Node) timeOf(t instant) time.Time { return n.origin.Add(t - clockStart) }

// at returns t, and sees to it that the timers run then.
func (n *Node) at(t instant) instant {
	n.wake = min(n.wake, t)
	return t
}

// due reports whether a timer has run out. If not, it stays armed.
func (n *Node) due(t instant) bool {
	if t > n.now {
		n.at(t)
	}
	return t <= n.now
}

func (n *Node) runTimers() {
	n.due(n.haltedUntil)
	for i := range n.peers {
		p := &n.peers[i]
		if p.active != nil && n.due(p.active.deadline) {
			n.timedOut(p.active)
		}
		if p.talk != nil && n.due(p.talk.quietAt) {
			n.askQuietPeer(p)
		}
		if n.due(p.hailDue) {
			p.hailDue = never
			n.transmit(n.direct(p.name, codec.TypeAck, p.hailed.Append(nil)), nil)
		}
	}
	n.runHopTimers()
	if n.survey != nil {
		n.runSurvey()
	} else {
		n.runRound()
	}
}

func (n *Node) emit(e Event) { n.events = append(n.events, e) }

func (n *Node) peer(name codec.Name) (*peer, error) {
	if name > codec.MaxRover || name == n.name {
		return nil, fmt.Errorf("%d is not the name of another device", name)
	}
	return &n.peers[name], nil
}

func (n *Node) randomUpTo(limit time.Duration) time.Duration {
	return time.Duration(n.rand.Int64N(int64(limit) + 1))
}
