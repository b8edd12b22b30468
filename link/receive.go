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
	forUs := header.NextHop == n.name || header.NextHop == codec.Everyone
	if !forUs && n.name != codec.Station && n.overhearCheaply(&header) {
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
		n.hear(f)
		if f.NextHop == n.name {
			n.arrive(f)
		} else if forUs && f.Destination == codec.Everyone {
			n.takeBroadcast(f)
		}
	}
}

func (n *Node) askToResend(f codec.Frame) {
	author := f.Path.Author()
	if f.NextHop != n.name || f.Destination != n.name || f.Path.Len() != 1 || author == n.name || author > codec.MaxRover {
		return
	}
	if f.Type == 0 && f.Args == nil || f.Type == codec.TypeStatus || f.Type.IsAnswer() || f.Type >= codec.TypeOwner {
		return
	}
	// One at a time, or a flood of damaged frames would fill the air with these.
	if !slices.ContainsFunc(n.line.queue, func(q queued) bool {
		return q.frame.Type == codec.TypeResend && q.frame.Destination == author
	}) {
		n.transmit(n.direct(author, codec.TypeResend, f.Nonce.Append(nil)), nil)
	}
}

func (n *Node) takeBroadcast(f codec.Frame) {
	p := &n.peers[f.Path.Author()]
	switch {
	case p.name == n.name:
	case f.Type == codec.TypeDiscover && p.name == codec.Station:
		p.contact = n.now
		n.takeDiscover(f)
	case f.Type == codec.TypeWhosHere && f.Path.Len() == 1:
		if p.hailedAt = n.now; !n.moving {
			p.hailed, p.hailDue = f.Nonce, n.at(n.now+n.randomUpTo(n.hailSpread()))
		}
	}
}

// take acts on a packet that has reached its destination.
func (n *Node) take(f codec.Frame) {
	p := &n.peers[f.Path.Author()]
	p.contact, p.hops = n.now, f.Path.Len()
	if nonce, ok := f.Answered(); ok {
		if f.Type == codec.TypeAck && nonce == n.hail && n.hail != 0 {
			n.emit(Hailed{Peer: p.name})
		}
		n.replied(p, f, nonce)
		return
	}
	switch f.Type {
	case codec.TypeWhosHere:
		n.haltedUntil = n.at(n.now + 2*n.radio.FirstTimeout)
		n.answer(f, Accept())
	case codec.TypeBegin:
		n.takeBegin(p, f)
	case codec.TypeEnd:
		n.takeEnd(p, f)
	case codec.TypeSize:
		n.takeSize(p, f)
	case codec.TypeAssignmentSegment, codec.TypeDataSegment:
		n.takeSegment(p, f)
	case codec.TypeStatus:
		n.takeStatus(p, f)
	case codec.TypeCommand:
		if p.name != codec.Station {
			n.answer(f, Refuse(codec.ReasonUnsupported))
			return
		}
		n.answer(f, n.host.Obey(f.Order()))
	case codec.TypeMessage:
		n.takeMessage(p, f)
	case codec.TypeHere:
		n.takeHere(f)
	case codec.TypeRoutes:
		n.answer(f, n.takeRoutes(f))
	case codec.TypeHopAck:
		n.settleHop(p.name, f.HopAck())
	default:
		if f.Type < codec.TypeOwner {
			n.answer(f, Refuse(codec.ReasonUnsupported))
		}
	}
}

func (n *Node) takeStatus(p *peer, f codec.Frame) {
	report := f.Report()
	if report.Status.Alert() {
		n.answer(f, Accept())
	}
	if n.survey != nil && report.HasProgress {
		n.noteBoots(p.name, report.Progress.Boots)
	}
	n.emit(StatusReceived{Peer: p.name, Report: report})
}

func (n *Node) answer(to codec.Frame, a Answer) {
	switch a.Declined {
	case 0:
		n.reply(to, codec.TypeAck, to.Nonce.Append(nil))
	case codec.TypeRefuse:
		n.reply(to, codec.TypeRefuse, codec.Refusal{Nonce: to.Nonce, Reason: a.Reason, Serial: a.Serial}.Append(nil))
	default:
		n.reply(to, a.Declined, nil)
	}
}

// reply goes back by the hop that the request came over, which has just been shown to work.
func (n *Node) reply(to codec.Frame, t codec.Type, args []byte) {
	f := n.newFrame(to.Path.Transmitter(), to.Path.Author(), t, args)
	if t == codec.TypeNoMemory || t == codec.TypeHasMission {
		f.Nonce = to.Nonce
	}
	n.transmit(f, nil)
}

// Hail broadcasts Who's here. Each device in range that stands still is reported as Hailed, within the time returned.
func (n *Node) Hail() time.Duration {
	f := n.direct(codec.Everyone, codec.TypeWhosHere, nil)
	n.hail = f.Nonce
	n.transmit(f, nil)
	return n.hailSpread() + n.radio.FirstTimeout/2
}

// HasHailed reports whether a device's own Hail was heard within so long.
func (n *Node) HasHailed(name codec.Name, within time.Duration) bool {
	return name <= codec.MaxRover && n.now-n.peers[name].hailedAt < within
}

func (n *Node) hailSpread() time.Duration { return n.stretch(time.Second) }
