package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// holdTurns is how often a rover may repeat one wave of a fleet hold.
const holdTurns = 8

// roverHold is a rover's side of the fleet hold: it passes each wave on, obeys it if it is live, and confirms it.
//
// Invariants: the host is given a hold only if its time agrees with the station's clock. A wave is answered at most once.
type roverHold struct {
	*core
	relay *relay
	clock *stationClock
	flood flood

	wave    codec.Hold
	heardAt instant
	doubted bool // the wave's time disagreed, and the station has been asked

	serial   uint64 // of the last order that was live
	answer   codec.Held
	answerAt instant // longAgo if none is owed
}

func (h *roverHold) handleHold(f codec.Frame) {
	key := packetKey{author: codec.Station, nonce: f.Nonce, typ: f.Type}
	if h.relay.hasSeen(key) {
		if h.flood.isCopy(&f) {
			h.flood.handleCopy(&f)
			h.obeyIfDoubted()
			h.followWave()
		}
		return
	}
	h.relay.remember(key)
	// It is passed on even if our clock disagrees, since the fault may be ours.
	h.wave, h.heardAt, h.doubted = f.Hold(), h.now, true
	plan := floodPlan{turns: holdTurns, thorough: true}
	if h.wave.Serial == h.serial {
		// A later wave is mostly for the confirmations that were lost, and must leave the air to them.
		plan = floodPlan{turns: holdTurns / 2, sought: nameSet(h.wave.Unconfirmed)}
	}
	h.flood.start(f, plan)
	h.followWave()
	h.obeyIfDoubted()
}

// obeyIfDoubted takes the last wave if it is in doubt and agrees with the station's clock, as far as that is now known.
func (h *roverHold) obeyIfDoubted() {
	if !h.doubted || h.now-h.heardAt > h.freshFor() {
		return
	}
	wave := &h.wave
	if !h.clock.agrees(wave.Sent, h.heardAt, h.freshFor()) {
		h.clock.ask(h.randomUpTo(h.flood.turn))
		return
	}
	h.doubted = false
	h.followWave()
	answer := h.host.Obey(wave.Order(h.name))
	if wave.Serial != h.serial {
		h.serial = wave.Serial
		h.relay.queue.budget.makeWayForHold(wave)
	}
	if wave.Unconfirmed.Has(h.name) {
		h.answer = codec.Held{Serial: wave.Serial, Reason: answer.Reason, SerialHeld: answer.Serial}
		h.answerAt = h.at(max(h.now, h.heardAt+wave.Wait+wave.Slot*time.Duration(wave.Unconfirmed.Rank(h.name))))
	}
}

// followWave takes the way that a live wave has come as the way to the station, since relays may have just died.
// A rover that knows no way takes that of a doubted wave too, or it could not ask for the time.
func (h *roverHold) followWave() {
	if router := h.relay.router; !h.doubted || router.wayToStation() == nobody {
		router.setParent(h.flood.frame.Path.Transmitter(), h.heardAt)
	}
}

// isLive is false of a Command that is a fleet hold whose time disagrees with the station's clock.
// It then gets no answer, so that a real station tries again, by when we know its time.
func (h *roverHold) isLive(f *codec.Frame) bool {
	sent, isHold := f.HoldSent()
	if isHold && !h.clock.agrees(sent, h.now, h.freshFor()) {
		h.clock.ask(0)
		return false
	}
	return true
}

func (h *roverHold) runTimers() {
	h.flood.runTimers()
	if h.answerAt != longAgo && h.due(h.answerAt) {
		h.answerAt = longAgo
		h.relay.send(h.relay.routedFrame(codec.Station, codec.TypeHeld, h.answer.Append(nil)), nil)
	}
}
