package link

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Receive takes a frame as it came out of KISS, intact or not. It does not keep raw.
func (n *Node) Receive(now time.Time, raw []byte) {
	n.setClock(now)
	header, ok := codec.DecodeHeader(raw)
	if !ok {
		n.stats.BadHeader++
		return
	}
	n.expectFrames(len(raw))
	from := header.Path.Transmitter()
	if from != n.name {
		airtime := n.airtime(len(raw) + kissOverhead)
		n.heardAirtime += airtime
		n.budget.noteAirtime(airtime)
	}
	forUs := header.NextHop == n.name || header.NextHop == codec.Everyone
	if !forUs && !n.isStation() && n.learnUnchecked(from, &header) {
		return
	}
	f, verdict := n.signer.Decode(raw)
	if verdict == codec.Intact && slices.Max(f.Path.Names()) > codec.MaxRover {
		verdict = codec.Malformed
	}
	switch {
	case verdict == codec.BadChecksum:
		n.stats.BadChecksum++
		n.askToResend(f)
	case verdict == codec.BadSignature:
		n.stats.BadSignature++
	case verdict != codec.Intact:
		n.stats.Malformed++
	case f.Path.Transmitter() == n.name:
		n.stats.Echoes++
	default:
		n.handleIntact(f)
	}
}

// learnUnchecked learns from the header of a frame between two others. It returns false where the frame
// must be checked first. In a large fleet most frames are such, and hashing them all would be most of the work.
func (n *Node) learnUnchecked(from codec.Name, h *codec.Header) bool {
	if from > codec.MaxRover {
		return true
	}
	if !n.router.trusts(from) || (h.Path.Len() > 1 && n.relay.awaitsHopAck(from)) {
		return false
	}
	n.router.learnFromHeader(h)
	return true
}

// askToResend answers a damaged frame, if it came direct and seems to be a request.
func (n *Node) askToResend(f codec.Frame) {
	author := f.Path.Author()
	if f.NextHop != n.name || f.Destination != n.name || f.Path.Len() != 1 || author == n.name || author > codec.MaxRover {
		return
	}
	if f.Type == 0 && f.Args == nil || f.Type == codec.TypeStatus || f.Type.IsAnswer() || f.Type.CarriesChannels() {
		return
	}
	// One at a time, or a flood of damaged frames would fill the air with these.
	if !n.queue.holds(codec.TypeResend, author) {
		n.relay.send(n.directFrame(author, codec.TypeResend, f.Nonce.Append(nil)), nil)
	}
}

// handleIntact takes a verified frame, whoever it is for.
func (n *Node) handleIntact(f codec.Frame) {
	n.router.learnFromFrame(&f)
	if f.Path.Len() > 1 && f.Path.Has(n.name) {
		// Passing our frame on is as good as a Hop ack, and saves a retry when that is lost.
		n.relay.handleHopAck(f.Path.Transmitter(), codec.HopAck{Author: f.Path.Author(), Nonce: f.Nonce})
	}
	if n.isStation() {
		n.pacer.noteFrame(f)
		n.stationDiscovery.learnFromPath(f.Path)
	}
	switch {
	case f.NextHop == n.name:
		if n.relay.handleArrival(f) {
			n.handlePacket(f)
		}
	case f.NextHop == codec.Everyone && f.Destination == codec.Everyone && f.Path.Author() != n.name:
		n.handleBroadcast(f)
	}
}

func (n *Node) handleBroadcast(f codec.Frame) {
	switch {
	case f.Type == codec.TypeDiscover && f.Path.Author() == codec.Station:
		n.router.devices[codec.Station].contact = n.now
		n.roverDiscovery.handleDiscover(f)
	case f.Type == codec.TypeHold && f.Path.Author() == codec.Station:
		n.router.noteBroadcast(f.Path)
		n.roverHold.handleHold(f)
	case f.Type == codec.TypeWhosHere && f.Path.Len() == 1:
		n.hails.handleHail(f)
	}
}

// handlePacket gives a packet that has reached its destination to the part that deals with its type.
func (n *Node) handlePacket(f codec.Frame) {
	from := f.Path.Author()
	n.router.noteContact(f.Path)
	if n.isStation() {
		n.stationDiscovery.notePacket(&f)
		n.pacer.notePacket(&f)
	}
	if nonce, ok := f.Answered(); ok {
		if f.Type == codec.TypeAck {
			n.hails.handleAck(from, nonce)
		}
		n.requests.handleReply(f, nonce)
		return
	}
	switch t := f.Type; {
	case t == codec.TypeWhosHere:
		n.conversations.handleCall(f)
	case t == codec.TypeBegin:
		n.conversations.handleBegin(f)
	case t == codec.TypeEnd:
		n.conversations.handleEnd(f)
	case t == codec.TypeSize:
		n.receiver.handleSize(f)
	case t == codec.TypeAssignmentSegment || t == codec.TypeDataSegment:
		n.receiver.handleSegment(f)
	case t == codec.TypeStatus:
		n.handleStatus(f)
	case t == codec.TypeMessage:
		n.messages.handleMessage(f)
	case t == codec.TypeHopAck:
		n.relay.handleHopAck(from, f.HopAck())
	case n.isStation() && n.handleAtStation(f):
	case from == codec.Station && n.handleFromStation(f):
	case !t.IsAnswer() && !t.CarriesChannels():
		n.relay.answer(f, Refuse(codec.ReasonUnsupported))
	}
}

// handleAtStation takes the packets that only the station can deal with, and returns false for any other.
func (n *Node) handleAtStation(f codec.Frame) bool {
	switch f.Type {
	case codec.TypeHere:
		n.stationDiscovery.handleHere(f)
	case codec.TypeHeld:
		n.stationHold.handleHeld(f.Path.Author(), f.Held())
	case codec.TypeAskTime:
		n.relay.reply(f, codec.TypeTime, codec.Time{Nonce: f.Nonce, Now: n.seconds()}.Append(nil))
	default:
		return false
	}
	return true
}

// handleFromStation takes the packets that only the station may send, and returns false for any other.
func (n *Node) handleFromStation(f codec.Frame) bool {
	switch f.Type {
	case codec.TypeCommand:
		if n.roverHold.isLive(&f) {
			n.relay.answer(f, n.host.Obey(f.Order()))
		}
	case codec.TypeAction:
		host, takesActions := n.host.(ActionHost)
		if !takesActions {
			return false
		}
		n.relay.answer(f, host.Act(f.ActionOrder()))
	case codec.TypeRoutes:
		n.roverDiscovery.handleRoutes(f)
	case codec.TypeTime:
		if n.stationClock.handleTime(f.Time()) {
			n.roverHold.obeyIfDoubted()
			n.roverDiscovery.reconsider()
		}
	default:
		return false
	}
	return true
}
