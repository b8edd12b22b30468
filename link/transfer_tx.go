package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// maxSetbacks bounds the answers that send a transfer back, so that a confused peer cannot hold it for ever.
	maxSetbacks = 6
	// longestSegment keeps one frame from holding a slow channel for long, while a command or a fleet hold waits.
	longestSegment = 4 * time.Second
	// crowdedSegment is the longest once a segment of a long transfer has been lost. On a slow channel the likely cause is
	// a transmitter that the sender cannot hear, and a shorter frame more often fits between two of its frames.
	crowdedSegment = time.Second
	segmentFixed   = codec.MaxPacket - codec.MinPacket - codec.MaxSegment
)

// outgoing is a transfer being sent. It belongs to one conversation.
type outgoing struct {
	size           codec.Size
	content        []byte
	held           int // by the peer
	inFlight       int // the length of the current try
	setbacks       int
	unanswered     bool // the last segment has had no answer yet
	crowded        bool // see crowdedSegment
	mayHaveArrived bool
}

// WithdrawOffer abandons the transfer that is being sent to a peer, if there is one, and ends our turn.
// No more of it is transmitted, and a Sent event says whether the peer may have it all the same.
// In a conversation that has not come to the offer yet, it does nothing: Host.Offer is still to be asked.
func (n *Node) WithdrawOffer(name codec.Name) {
	if !n.Conversing(name) {
		return
	}
	if c := n.conversations.with[name]; c.out != nil {
		c.endTurn(false, Answer{})
	}
}

// offer sends the Size of the transfer that is under way, or of what the host has. It returns false if there is nothing.
func (c *conversation) offer(tooLarge int) bool {
	if c.out == nil {
		if c.offerDone {
			return false
		}
		kind, content, ok := c.host.Offer(c.peer, tooLarge)
		if !ok || (tooLarge > 0 && len(content) >= tooLarge) {
			return false
		}
		c.out = &outgoing{size: codec.SizeOf(kind, content), content: content, mayHaveArrived: len(content) == 0}
	}
	c.step(offering, codec.TypeSize, c.out.size.Append(nil))
	return true
}

// nextSegment makes the arguments of a try, as long as suits the error rate seen so far.
func (c *conversation) nextSegment() []byte {
	out := c.out
	rest := out.content[out.held:]
	overhead := 2*smallFrame + c.requests.peers[c.peer].trip.mean.Seconds()*float64(c.radio.ByteRate)
	out.crowded, out.unanswered = out.crowded || out.unanswered && len(out.content) > longTransfer, true
	airtime := longestSegment
	if out.crowded {
		airtime = crowdedSegment
	}
	longest := max(minSegment, int(airtime.Seconds()*float64(c.radio.ByteRate)))
	out.inFlight = c.relay.router.radioTo(c.peer).fit(segmentFixed, rest[:min(len(rest), longest, c.quality[c.peer].bestLength(overhead))])
	out.mayHaveArrived = out.mayHaveArrived || out.inFlight == len(rest)
	return codec.Segment{Tag: out.size.Tag(), Offset: uint32(out.held), Data: rest[:out.inFlight]}.Append(nil)
}

// handleTransferAnswer takes the answer to a Size or a segment.
func (c *conversation) handleTransferAnswer(reply codec.Frame) {
	out, answer := c.out, answerIn(reply)
	out.unanswered = false
	if !answer.Accepted() {
		c.handleTransferDeclined(answer)
		return
	}
	held := 0
	switch {
	case reply.Type == codec.TypeResume:
		held = int(reply.Resume().Held)
	case c.phase == sending:
		held = out.held + out.inFlight
		c.quality[c.peer].observe(out.inFlight, false)
	}
	if held > out.held {
		c.restarts = 0
	} else if c.phase == sending {
		out.setbacks++
	}
	out.held = held
	switch {
	case held == len(out.content):
		out.mayHaveArrived = true
		c.endTurn(true, Accept())
	case held > len(out.content) || held < 0 || out.setbacks > maxSetbacks:
		c.close(false)
	default:
		c.step(sending, out.size.Kind.SegmentType(), nil)
	}
}

func (c *conversation) handleTransferDeclined(answer Answer) {
	out := c.out
	lost := answer.Reason == codec.ReasonUnknownTransfer || answer.Reason == codec.ReasonWrongDigest
	switch {
	case lost && out.setbacks < maxSetbacks:
		out.setbacks++
		c.offer(0)
	case answer.Declined == codec.TypeNoMemory && len(out.content) > 0:
		c.endTransfer(true, answer)
		if !c.offer(len(out.content)) {
			c.endTurn(true, answer)
		}
	default:
		c.endTurn(true, answer)
	}
}

// endTurn reports what became of the transfer, and sends End.
func (c *conversation) endTurn(answered bool, answer Answer) {
	c.endTransfer(answered, answer)
	c.offerDone = true
	c.step(closing, codec.TypeEnd, nil)
}

func (c *conversation) endTransfer(answered bool, answer Answer) {
	if out := c.out; out != nil {
		c.out = nil
		c.emit(Sent{Peer: c.peer, Size: out.size, Answered: answered, Answer: answer, MayHaveArrived: out.mayHaveArrived})
	}
}
