package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxWaves is how often an order is broadcast afresh while some rover has not confirmed it.
	maxWaves = 4
	// waveCopies is how often the station itself transmits a wave. At 10% loss, eight miss one rover in 10⁸.
	waveCopies = 8
	// quickWaves follow each other as soon as the confirmations are in. The others rest first.
	quickWaves = 2
)

// stationHold is the station's side of the fleet hold: the waves of the broadcast, and the holds by name.
//
// Invariants: an order has at most maxWaves waves, and a hold by name at most Timers.Tries tries. Those take turns,
// one try each and a gap apart, so silent rovers delay no other and the channel is not choked.
type stationHold struct {
	*core
	router   *router
	relay    *relay
	requests *requests

	serial      uint64
	standing    bool
	unconfirmed nameSet

	waves      int
	nextWaveAt instant
	wave       codec.Frame
	copies     int // of wave, still to be sent
	copyAt     instant
	waveEnds   instant

	// floodEnds is when the first wave should have reached everyone, and answersEnd when the last quick one should have been answered.
	floodEnds, answersEnd instant
	byName                []*namedHold // in the order of their next turns
	turnAt                instant
}

// namedHold is a hold for one rover.
type namedHold struct {
	id      RequestID
	peer    codec.Name
	args    []byte
	tries   int
	request *request // the current try, or nil between turns
}

// BroadcastHold starts the order that stops the fleet, or with the same serial updates who has not confirmed it.
// Every rover N that hears it takes it through Host.Obey, as the hold command with the serial serial+N. Those in
// unconfirmed answer, which gives HoldAnswered. The broadcasts end by themselves after a few waves.
// At a rover's node it does nothing.
func (n *Node) BroadcastHold(serial uint64, unconfirmed []codec.Name) {
	if n.isStation() {
		n.stationHold.broadcast(serial, unconfirmed)
	}
}

// EndHold stops the broadcasts of BroadcastHold. It releases no rover.
func (n *Node) EndHold() {
	if n.isStation() {
		n.stationHold.end()
	}
}

// HoldByName is Command for a rover that has not confirmed the order of BroadcastHold. A full queue never refuses it,
// and it goes ahead of all else to that rover, once the broadcast and its confirmations have had their turn.
// It takes the place of an earlier one for that rover, which is Settled as unanswered.
func (n *Node) HoldByName(to codec.Name, order codec.Order) (RequestID, error) {
	if !n.isStation() {
		return n.Command(to, order)
	}
	if err := n.checkPeer(to); err != nil {
		return 0, err
	}
	return n.stationHold.addByName(to, order), nil
}

func (h *stationHold) broadcast(serial uint64, unconfirmed []codec.Name) {
	h.unconfirmed = 0
	for _, name := range unconfirmed {
		if name.IsRover() {
			h.unconfirmed.add(name)
		}
	}
	if h.standing && serial == h.serial {
		return
	}
	h.end()
	h.serial, h.standing, h.waves, h.nextWaveAt = serial, true, 0, h.at(h.now)
}

func (h *stationHold) end() {
	h.standing, h.copies, h.floodEnds, h.answersEnd = false, 0, longAgo, longAgo
	h.relay.queue.remove(func(f *codec.Frame) bool { return f.Type == codec.TypeHold })
	h.relay.queue.budget.endWayForHold()
}

func (h *stationHold) isBroadcasting() bool {
	return h.standing && h.waves <= quickWaves && h.now < h.nextWaveAt
}

func (h *stationHold) handleHeld(from codec.Name, held codec.Held) {
	if !h.standing || held.Serial != h.serial {
		return // a late answer to an earlier order
	}
	answer := Accept()
	if held.Reason != 0 {
		answer = Answer{Declined: codec.TypeRefuse, Reason: held.Reason, Serial: held.SerialHeld}
	}
	h.emit(HoldAnswered{Peer: from, Serial: held.Serial, Answer: answer})
}

func (h *stationHold) runTimers() {
	if h.standing && h.waves < maxWaves && h.due(h.nextWaveAt) {
		h.startWave()
	}
	if h.copies > 0 && h.due(h.copyAt) {
		h.copies--
		h.copyAt = h.at(h.now + h.copyGap()*2/3 + h.randomUpTo(h.copyGap()*2/3))
		if !h.relay.queue.holds(codec.TypeHold, codec.Everyone) {
			h.relay.send(h.wave, expiry{h.core, h.waveEnds})
		}
	}
	h.giveTurn()
}

// copyGap leaves room between the station's copies for the rovers that pass them on.
func (h *stationHold) copyGap() time.Duration {
	return max(200*time.Millisecond, h.airtime(4*smallFrame))
}

func (h *stationHold) startWave() {
	if h.waves > 0 && h.unconfirmed == 0 {
		h.waves = maxWaves
		return
	}
	hold := codec.Hold{Serial: h.serial, Sent: h.seconds(), Unconfirmed: codec.NameSet(h.unconfirmed)}
	count, hops, deepest := hold.Unconfirmed.Len(), 0, 1
	for name := range h.unconfirmed.all() {
		hops += h.router.devices[name].hops
		deepest = max(deepest, h.router.devices[name].hops)
	}
	// The answers of a few rovers cannot get in the order's way, so they wait less.
	const crowd = 10
	hold.Wait = 4 * h.copyGap() * time.Duration(deepest*min(max(count-1, 0), crowd)) / crowd
	hold.Slot = h.answerSlot(count, hops)

	h.wave = h.directFrame(codec.Everyone, codec.TypeHold, hold.Append(nil))
	h.copies, h.copyAt, h.waveEnds = waveCopies, h.now, h.now+h.freshFor()*2/3
	answered := hold.Wait + hold.Slot*time.Duration(count) + h.exchangeTime(0)*time.Duration(2*deepest) + minTimeout
	if h.waves == 0 {
		h.floodEnds = h.now + max(hold.Wait, h.copyGap())
		h.relay.queue.budget.makeWayForHold(&hold)
	}
	h.waves++
	rest := max(answered, waveCopies*h.copyGap())
	if h.waves <= quickWaves {
		h.answersEnd = h.now + answered
	}
	if h.waves >= quickWaves {
		rest = max(rest, h.freshFor()) * time.Duration(h.waves-quickWaves+1)
	}
	h.nextWaveAt = h.at(h.now + rest)
}

// answerSlot is twice the time that the mean answer takes on the air, for so many rovers with so many hops in all.
func (h *stationHold) answerSlot(rovers, hops int) time.Duration {
	frames := 1.0
	if hops > rovers {
		frames = 3 * float64(hops) / float64(rovers) // each hop has its Hop ack, and some their retries
	}
	return time.Duration(2 * frames * float64(h.frameTime(smallFrame+10)))
}

func (h *stationHold) addByName(to codec.Name, order codec.Order) RequestID {
	if i := slices.IndexFunc(h.byName, func(named *namedHold) bool { return named.peer == to }); i >= 0 {
		h.settle(h.byName[i], nil)
	}
	order.HasLocation = false // the time of sending takes its place
	named := &namedHold{id: h.requests.newID(), peer: to, args: order.Append(nil)}
	// It goes before those that have had a turn already.
	at := slices.IndexFunc(h.byName, func(other *namedHold) bool { return other.tries > 0 })
	if at < 0 {
		at = len(h.byName)
	}
	h.byName = slices.Insert(h.byName, at, named)
	h.at(h.now)
	return named.id
}

// giveTurn starts one try, for the first rover in line that the broadcast has had its chance with.
func (h *stationHold) giveTurn() {
	if len(h.byName) == 0 || !h.due(h.turnAt) {
		return
	}
	i := slices.IndexFunc(h.byName, func(named *namedHold) bool {
		if h.router.devices[named.peer].oldFirmware {
			return named.request == nil && h.due(h.floodEnds)
		}
		return named.request == nil && h.due(h.answersEnd)
	})
	if i < 0 {
		return
	}
	named := h.byName[i]
	h.byName = append(slices.Delete(h.byName, i, i+1), named)
	named.request = &request{
		id: named.id, peer: named.peer, typ: codec.TypeCommand, maxTries: 1, transmissions: named.tries,
		nextArgs: func() []byte { return h.seconds().Append(slices.Clone(named.args)) },
		settled:  func(reply *codec.Frame) { h.handleTryEnd(named, reply) },
	}
	named.tries++
	h.requests.submitFirst(named.request)
	h.turnAt = h.at(h.now + 2*h.answerSlot(1, h.router.devices[named.peer].hops))
}

func (h *stationHold) handleTryEnd(named *namedHold, reply *codec.Frame) {
	named.request = nil
	if reply != nil || named.tries >= h.timers.Tries {
		h.settle(named, reply)
	}
	h.at(h.now)
}

func (h *stationHold) settle(named *namedHold, reply *codec.Frame) {
	h.withdraw(named.id)
	h.emit(settledBy(named.id, named.peer, reply))
}

func (h *stationHold) withdraw(id RequestID) {
	if i := slices.IndexFunc(h.byName, func(named *namedHold) bool { return named.id == id }); i >= 0 {
		h.requests.withdraw(h.byName[i].request)
		h.byName = slices.Delete(h.byName, i, i+1)
	}
}
