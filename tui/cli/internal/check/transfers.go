package check

import (
	"fmt"
	"math"

	"github.com/roverdeck/roverdeck/codec"
)

// transfer is content for the rover, and its Size.
type transfer struct {
	codec.Size
	content []byte
}

func newTransfer(kind codec.Kind, content []byte) transfer {
	return transfer{Size: codec.SizeOf(kind, content), content: content}
}

// emptyAssignment is the one assignment that cannot move a rover.
func (s *session) emptyAssignment(serial uint64) []byte {
	content, _ := codec.Assignment{Serial: serial}.Append(nil) // only instructions can be at fault
	return content
}

// newPayload makes harmless content that the rover has not seen before, of the kind that it was found to take.
func (s *session) newPayload() transfer {
	if s.payloadKind == codec.KindFence {
		s.fenced = true
		return newTransfer(codec.KindFence, s.fenceAround(0))
	}
	return newTransfer(codec.KindAssignment, s.emptyAssignment(s.nextSerial()))
}

// converse opens a conversation, calls talk and closes it.
func (s *session) converse(talk func() error) error {
	if err := s.wantAck(s.ask(codec.TypeBegin, nil)); err != nil {
		return err
	}
	err := talk()
	if reply := s.ask(codec.TypeEnd, nil); err == nil && !isType(reply, codec.TypeSize) && !isType(reply, codec.TypeAck) {
		return s.fail(describeReply(reply), "an Ack, or the Size of its results")
	}
	return err
}

func (s *session) offer(t transfer) *codec.Frame { return s.ask(codec.TypeSize, t.Append(nil)) }

func (s *session) segment(t transfer, from, to int) (reply *codec.Frame, retried bool) {
	args := codec.Segment{Tag: t.Tag(), Offset: uint32(from), Data: t.content[from:to]}.Append(nil)
	return s.askWith(func() codec.Frame { return s.frame(codec.TypeAssignmentSegment, args) })
}

// sendFrom sends the rest of a transfer, and returns the answer to its last segment, or the first that is no Ack.
func (s *session) sendFrom(t transfer, from int) (reply *codec.Frame, retried bool) {
	const segmentLen = 24 // it fits the smallest frame that any radio or rover may have
	for {
		to := min(from+segmentLen, len(t.content))
		reply, retried = s.segment(t, from, to)
		if to == len(t.content) || !isType(reply, codec.TypeAck) {
			return reply, retried
		}
		from = to
	}
}

// deliver offers and sends a whole transfer, and returns the answer that decides it.
func (s *session) deliver(t transfer) *codec.Frame {
	reply, from := s.offer(t), 0
	if isType(reply, codec.TypeResume) {
		from = int(min(reply.Resume().Held, t.Bytes))
		reply.Type = codec.TypeAck
	}
	if isType(reply, codec.TypeAck) && from < len(t.content) {
		reply, _ = s.sendFrom(t, from)
	}
	return reply
}

// handOver delivers a transfer in a conversation of its own, and wants it taken.
func (s *session) handOver(t transfer) error {
	return s.converse(func() error { return s.wantAck(s.deliver(t)) })
}

// The rules cut their payloads at these offsets. The shortest has 10 bytes.
const firstCut, secondCut = 3, 7

// withBegun offers a new payload, sends its first bytes, and calls goOn in the same conversation.
func (s *session) withBegun(goOn func(t transfer) error) error {
	return s.converse(func() error {
		t := s.newPayload()
		if err := s.mustAck(s.offer(t)); err != nil {
			return err
		}
		if err := s.ackSegment(t, 0, firstCut); err != nil {
			return err
		}
		return goOn(t)
	})
}

func (s *session) ackSegment(t transfer, from, to int) error {
	reply, _ := s.segment(t, from, to)
	return s.mustAck(reply)
}

func (s *session) finish(t transfer, from int) error {
	reply, _ := s.sendFrom(t, from)
	return s.mustAck(reply)
}

func (s *session) wantResume(reply *codec.Frame, held int) error {
	if !isType(reply, codec.TypeResume) || int(reply.Resume().Held) != held {
		return s.fail(describeReply(reply), fmt.Sprintf("resume with %d bytes held", held))
	}
	return nil
}

func checkConversation(s *session) error { return s.converse(func() error { return nil }) }

// checkTransfer also finds the kind of content for the later rules: an assignment if the rover can take one, or else a fence.
func checkTransfer(s *session) error {
	s.payloadKind = codec.KindFence
	takesAssignment := !s.holdsMission()
	err := s.converse(func() error {
		if takesAssignment {
			s.payloadKind = codec.KindAssignment
			reply := s.deliver(s.newPayload())
			if s.learnSerial(reply) {
				reply = s.deliver(s.newPayload())
			}
			if !isRefusal(reply, codec.ReasonUnsupported) {
				return s.mustAck(reply)
			}
			s.payloadKind = codec.KindFence
		}
		reply := s.deliver(s.newPayload())
		s.fenced = !isRefusal(reply, codec.ReasonUnsupported)
		return s.wantAck(reply)
	})
	if err != nil {
		return err
	}
	return s.withBegun(func(t transfer) error { return s.finish(t, firstCut) })
}

func checkSegmentRepeat(s *session) error {
	return s.withBegun(func(t transfer) error {
		if err := s.ackSegment(t, 0, firstCut); err != nil {
			return err
		}
		if err := s.ackSegment(t, 1, secondCut); err != nil {
			return err
		}
		return s.finish(t, secondCut)
	})
}

func checkSegmentGap(s *session) error {
	return s.withBegun(func(t transfer) error {
		reply, _ := s.segment(t, secondCut, secondCut+1)
		return s.wantResume(reply, firstCut)
	})
}

func checkWrongTag(s *session) error {
	return s.withBegun(func(t transfer) error {
		t.Digest ^= 1 << 63
		reply, _ := s.segment(t, firstCut, secondCut)
		s.lastSent += ", with another tag than the Size's"
		if !isRefusal(reply, codec.ReasonUnknownTransfer) {
			return s.fail(describeReply(reply), "refuse: unknown transfer")
		}
		return nil
	})
}

func checkTransferResume(s *session) error {
	var broken transfer
	if err := s.withBegun(func(t transfer) error { broken = t; return nil }); err != nil {
		return err
	}
	return s.converse(func() error {
		reply := s.offer(broken)
		s.lastSent += ", of which it had acked a part in an earlier conversation"
		if err := s.wantResume(reply, firstCut); err != nil {
			return err
		}
		return s.finish(broken, firstCut)
	})
}

func checkTransferRepeat(s *session) error {
	return s.withBegun(func(t transfer) error {
		if err := s.finish(t, firstCut); err != nil {
			return err
		}
		if err := s.ackSegment(t, len(t.content)-1, len(t.content)); err != nil {
			return err
		}
		reply := s.offer(t)
		s.lastSent += ", which it had just completed"
		return s.wantResume(reply, len(t.content))
	})
}

// checkWrongDigest spoils the digest and not the content, which so stays harmless to a rover that takes it.
func checkWrongDigest(s *session) error {
	return s.converse(func() error {
		t := s.newPayload()
		t.Digest ^= 1
		if err := s.mustAck(s.offer(t)); err != nil {
			return err
		}
		reply, retried := s.sendFrom(t, 0)
		s.lastSent += ", the last of content that does not match its digest"
		if isRefusal(reply, codec.ReasonWrongDigest) || retried && isRefusal(reply, codec.ReasonUnknownTransfer) {
			return nil
		}
		return s.fail(describeReply(reply), "refuse: wrong digest")
	})
}

func checkNoMemory(s *session) error {
	return s.converse(func() error {
		reply := s.offer(transfer{Size: codec.Size{Bytes: math.MaxUint32 &^ 7, Digest: s.Rand.Uint64(), Kind: s.payloadKind}})
		if !isType(reply, codec.TypeNoMemory) {
			return s.fail(describeReply(reply), "no-memory, with the nonce of the Size as its own")
		}
		return nil
	})
}
