package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// fastByteRate is the least at which a radio can afford full discovery, and transfers that take the whole channel.
	fastByteRate = 2500
	// channelShare is how much of a slow channel a device lets the fleet use, before it holds back its own traffic.
	channelShare = 0.5
	// The fleet may be ahead of that share by so much airtime before a device holds back transfers, and routine traffic.
	transferBurst = 60 * time.Second
	routineBurst  = 30 * time.Second
	// loadMemory is the time over which the load is averaged.
	loadMemory = 10 * time.Minute
)

// Slow reports whether airtime is scarce enough that the fleet must save it: short rounds, team hails and a limit on the load.
func (r Radio) Slow() bool { return r.ByteRate < fastByteRate || (r.DutyCycle > 0 && r.DutyCycle < 1) }

// budget decides when a frame may go. It knows how busy the channel is, and what the device has spent of its duty cycle.
//
// Invariants: nothing but a spent duty cycle holds back a fleet hold, a command or an answer. A busy channel holds back
// only what this device starts itself, never what it passes on, and each frame for a bounded time.
type budget struct {
	*core
	duty dutyCycle

	// excess is the airtime that was heard or sent beyond channelShare, as it stood at countedAt.
	excess    time.Duration
	countedAt instant
	// quietUntil keeps the air free for a fleet hold.
	quietUntil instant
}

// noteAirtime counts a frame that was heard or sent. A fast radio holds nothing back for that.
func (b *budget) noteAirtime(airtime time.Duration) {
	if !b.radio.Slow() {
		return
	}
	b.excess = max(0, b.excess-time.Duration(channelShare*float64(b.now-b.countedAt))) + airtime
	b.excess, b.countedAt = min(b.excess, 2*transferBurst), b.now
}

// noteSent counts a frame of so many bytes that is handed to the radio.
func (b *budget) noteSent(bytes int, p priority) {
	b.noteAirtime(b.airtime(bytes))
	b.duty.spend(b.now, b.frameTime(bytes), p)
	if minutes, due := b.duty.report(); due {
		b.emit(AirtimeSpent{At: b.timeOf(b.now), Minutes: minutes})
	}
}

// RestoreAirtime counts against the duty cycle what the device transmitted before a restart. Call it before the first Poll.
func (n *Node) RestoreAirtime(spent AirtimeSpent) {
	n.budget.duty.restore(n.now, spent.Minutes, n.timeOf(n.now).Sub(spent.At))
}

// makeWayForHold keeps transfers and routine traffic off the air while a fleet hold spreads and is confirmed.
func (b *budget) makeWayForHold(hold *codec.Hold) {
	b.quietUntil = b.now + min(hold.Wait+hold.Slot*time.Duration(hold.Unconfirmed.Len()), b.freshFor()/2)
}

func (b *budget) endWayForHold() {
	b.quietUntil = longAgo
	b.at(b.now)
}

// allowedAt is the earliest that a queued frame may go, as things stand.
func (b *budget) allowedAt(e *queued) instant {
	f := &e.frame
	at := b.duty.allowedAt(b.now, b.frameTime(lineLength(f)), e.priority)
	if e.priority < priorityTransfer {
		return at
	}
	at = max(at, b.quietUntil)
	// The pace already limits Status and Discover, and others count on their coming when they are due.
	if !b.radio.Slow() || f.Path.Len() > 1 || f.Type == codec.TypeStatus || f.Type == codec.TypeDiscover {
		return at
	}
	burst := transferBurst
	if e.priority >= priorityRoutine {
		burst = routineBurst
	}
	clearAt := b.countedAt + time.Duration(float64(b.excess-burst)/channelShare)
	return max(at, min(clearAt, e.queuedAt+b.longestWait()))
}

// longestWait is how long a busy channel may hold back one frame.
func (c *core) longestWait() time.Duration {
	if !c.radio.Slow() {
		return 0
	}
	return 2 * transferBurst
}

// lineLength is about how many bytes a frame takes on the line.
func lineLength(f *codec.Frame) int { return f.Len() + codec.MinPacket + len(f.Args) + kissOverhead }
