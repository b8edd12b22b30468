package link

import (
	"math"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxSetbacks bounds the answers that send a transfer back, so that a confused peer cannot hold it for ever.
	maxSetbacks  = 6
	minSegment   = 128
	segmentFixed = codec.MaxPacket - codec.MinPacket - codec.MaxSegment
)

// outgoing is a transfer being sent.
type outgoing struct {
	size           codec.Size
	content        []byte
	held           int // by the peer
	inFlight       int // the length of the current try
	setbacks       int
	mayHaveArrived bool
}

// offer sends the Size of the transfer that is under way, or of what the host has, if anything.
func (n *Node) offer(p *peer, tooLarge int) bool {
	talk := p.talk
	if talk.out == nil {
		if talk.spoke {
			return false
		}
		kind, content, ok := n.host.Offer(p.name, tooLarge)
		if !ok || (tooLarge > 0 && len(content) >= tooLarge) {
			return false
		}
		talk.out = &outgoing{size: codec.SizeOf(kind, content), content: content, mayHaveArrived: len(content) == 0}
	}
	n.step(p, offering, codec.TypeSize, talk.out.size.Append(nil))
	return true
}

// WithdrawOffer abandons the transfer that is being sent to a peer, if there is one, and ends our turn.
// No more of it is transmitted, and a Sent event says whether the peer may have it all the same.
// In a conversation that has not come to the offer yet, it does nothing: Host.Offer is still to be asked.
func (n *Node) WithdrawOffer(name codec.Name) {
	p, err := n.peer(name)
	if err != nil || p.talk == nil || p.talk.out == nil {
		return
	}
	n.endTransfer(p, false, Answer{})
	p.talk.spoke = true
	n.step(p, closing, codec.TypeEnd, nil)
}

func (n *Node) nextSegment(p *peer) []byte {
	out := p.talk.out
	rest := out.content[out.held:]
	overhead := 2*smallFrame + p.trip.mean.Seconds()*float64(n.radio.ByteRate)
	out.inFlight = n.fit(segmentFixed, rest[:min(len(rest), p.quality.bestLength(overhead))])
	out.mayHaveArrived = out.mayHaveArrived || out.inFlight == len(rest)
	return codec.Segment{Tag: out.size.Tag(), Offset: uint32(out.held), Data: rest[:out.inFlight]}.Append(nil)
}

// transferAnswered takes the answer to a Size or a segment.
func (n *Node) transferAnswered(p *peer, reply codec.Frame) {
	talk, out, answer := p.talk, p.talk.out, answerIn(reply)
	if !answer.Accepted() {
		n.transferDeclined(p, answer)
		return
	}
	held := 0
	switch {
	case reply.Type == codec.TypeResume:
		held = int(reply.Resume().Held)
	case talk.phase == sending:
		held = out.held + out.inFlight
		p.quality.observe(out.inFlight, false)
	}
	if held > out.held {
		talk.restarts = 0
	} else if talk.phase == sending {
		out.setbacks++
	}
	out.held = held
	switch {
	case held == len(out.content):
		out.mayHaveArrived = true
		n.finishTurn(p, Accept())
	case held > len(out.content) || held < 0 || out.setbacks > maxSetbacks:
		n.part(p, false)
	default:
		n.step(p, sending, out.size.Kind.SegmentType(), nil)
	}
}

func (n *Node) transferDeclined(p *peer, answer Answer) {
	out := p.talk.out
	lost := answer.Reason == codec.ReasonUnknownTransfer || answer.Reason == codec.ReasonWrongDigest
	switch {
	case lost && out.setbacks < maxSetbacks:
		out.setbacks++
		n.offer(p, 0)
	case answer.Declined == codec.TypeNoMemory && len(out.content) > 0:
		n.endTransfer(p, true, answer)
		if !n.offer(p, len(out.content)) {
			n.finishTurn(p, answer)
		}
	default:
		n.finishTurn(p, answer)
	}
}

func (n *Node) finishTurn(p *peer, answer Answer) {
	n.endTransfer(p, true, answer)
	p.talk.spoke = true
	n.step(p, closing, codec.TypeEnd, nil)
}

func (n *Node) endTransfer(p *peer, answered bool, answer Answer) {
	if out := p.talk.out; out != nil {
		p.talk.out = nil
		n.emit(Sent{Peer: p.name, Size: out.size, Answered: answered, Answer: answer, MayHaveArrived: out.mayHaveArrived})
	}
}

// lineQuality estimates the chance that a byte on the way to a peer is damaged, from its last few dozen segments.
type lineQuality struct{ bytes, faults float64 }

func (q *lineQuality) observe(length int, damaged bool) {
	const memory = 0.97
	q.bytes, q.faults = q.bytes*memory, q.faults*memory
	exposed := float64(length + smallFrame)
	if damaged {
		// The bytes after the first fault showed nothing; on average that is half of them.
		exposed /= 2
		q.faults++
	}
	q.bytes += exposed
}

// bestLength is the segment length L that delivers most, when each try also costs overhead byte times
// and a byte is damaged with chance p: the maximum of L·exp(−pL) / (L + overhead).
func (q *lineQuality) bestLength(overhead float64) int {
	const trust = 1000 // clean bytes assumed, so that one fault does not panic the sender
	bytesPerFault := (q.bytes + trust) / max(q.faults, 1e-6)
	best := (math.Sqrt(overhead*overhead+4*overhead*bytesPerFault) - overhead) / 2
	return int(min(max(best, minSegment), codec.MaxSegment))
}
