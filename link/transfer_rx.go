package link

import "github.com/roverdeck/roverdeck/codec"

const longTransfer = 2 * codec.MaxSegment

// transferReceiver puts together the transfers that peers send.
//
// Invariants: a transfer's last byte is acknowledged only after its digest was checked and the host stored it.
// The transfers that wait to be resumed hold at most maxTransfer bytes in all.
type transferReceiver struct {
	*core
	relay         *relay
	conversations *conversations
	maxTransfer   int
	partials      Partials // may be nil

	incoming  [devices]*incoming
	completed [devices]*codec.Size // the last one from each peer
}

// incoming is a transfer in progress. It outlives its conversation, so that it can resume.
type incoming struct {
	size    codec.Size
	content []byte // grows as it arrives: an offer alone takes no memory
	saved   int    // bytes of it that Partials holds
	savedAt instant
}

func (r *transferReceiver) handleSize(f codec.Frame) {
	peer, size := f.Path.Author(), f.Size()
	c := r.conversations.join(peer)
	if c == nil {
		r.relay.answer(f, Busy())
		return
	}
	if c.phase == listening || c.phase == closing {
		c.listen()
	}
	if done := r.completed[peer]; done != nil && *done == size {
		r.replyResume(f, int(size.Bytes))
		return
	}
	if answer := r.admit(peer, size); !answer.Accepted() {
		r.relay.answer(f, answer)
		return
	}
	r.expectFrames(min(int(size.Bytes)+smallFrame, r.radio.MaxFrame))
	switch held := len(r.incoming[peer].content); {
	case size.Bytes == 0:
		r.relay.answer(f, r.complete(peer, 0))
	case held > 0:
		r.replyResume(f, held)
	default:
		r.relay.answer(f, Accept())
	}
}

// admit decides on an offer. If it accepts, the peer's incoming transfer is the one offered.
func (r *transferReceiver) admit(peer codec.Name, size codec.Size) Answer {
	betweenRovers := peer != codec.Station && !r.isStation()
	switch {
	case size.Kind > codec.KindTally || (size.Kind == codec.KindTally && !betweenRovers):
		return Refuse(codec.ReasonUnsupported)
	case uint64(size.Bytes) > uint64(r.maxTransfer):
		return NoMemory()
	case size.Bytes > longTransfer && r.longTransfersBesides(peer) >= r.maxLongTransfers():
		return Busy()
	case r.incoming[peer] != nil && r.incoming[peer].size == size:
		return Accept()
	}
	answer := r.host.Admit(peer, size)
	if answer.Accepted() {
		r.boundBrokenTransfers()
		r.incoming[peer] = r.newIncoming(peer, size)
	}
	return answer
}

func (r *transferReceiver) handleSegment(f codec.Frame) {
	peer, segment := f.Path.Author(), f.Segment()
	in, done := r.incoming[peer], r.completed[peer]
	inProgress := in != nil && in.size.Tag() == segment.Tag && in.size.Kind.SegmentType() == f.Type
	end := uint64(segment.Offset) + uint64(len(segment.Data))
	switch {
	case !inProgress && done != nil && done.Tag() == segment.Tag:
		r.relay.answer(f, Accept())
	case !inProgress || end > uint64(in.size.Bytes):
		r.relay.answer(f, Refuse(codec.ReasonUnknownTransfer))
	case r.conversations.join(peer) == nil:
		r.relay.answer(f, Busy())
	case int(segment.Offset) > len(in.content):
		r.replyResume(f, len(in.content))
	default:
		r.relay.answer(f, r.extend(peer, segment))
	}
	if c := r.conversations.with[peer]; c != nil && c.phase == listening {
		c.listen()
	}
}

// extend keeps what is new in a segment that starts at or before the bytes held.
func (r *transferReceiver) extend(peer codec.Name, segment codec.Segment) Answer {
	in := r.incoming[peer]
	before := len(in.content)
	in.content = append(in.content, segment.Data[min(before-int(segment.Offset), len(segment.Data)):]...)
	if len(in.content) == int(in.size.Bytes) {
		return r.complete(peer, before)
	}
	r.savePartial(peer, in)
	return Accept()
}

// complete hands a whole transfer to the host. If that is busy, the transfer goes back to the length before.
func (r *transferReceiver) complete(peer codec.Name, before int) Answer {
	in := r.incoming[peer]
	r.incoming[peer] = nil
	if codec.SizeOf(in.size.Kind, in.content) != in.size {
		r.dropPartial(peer, in)
		return Refuse(codec.ReasonWrongDigest)
	}
	answer := r.host.Store(peer, in.size.Kind, in.content)
	if answer == Busy() {
		in.content = in.content[:before]
		r.incoming[peer] = in
		return answer
	}
	r.dropPartial(peer, in)
	if answer.Accepted() {
		r.completed[peer] = new(in.size)
	}
	return answer
}

func (r *transferReceiver) replyResume(to codec.Frame, held int) {
	r.relay.reply(to, codec.TypeResume, codec.Resume{Nonce: to.Nonce, Held: uint32(held)}.Append(nil))
}

// maxLongTransfers is how many the station takes at once. More would only share the air, and collide.
func (r *transferReceiver) maxLongTransfers() int {
	if r.radio.Slow() {
		return 1
	}
	return 2
}

func (r *transferReceiver) longTransfersBesides(asking codec.Name) (count int) {
	for peer := range r.conversations.open.all() {
		if in := r.incoming[peer]; peer != asking && in != nil && in.size.Bytes > longTransfer {
			count++
		}
	}
	return count
}

// boundBrokenTransfers forgets the transfers that wait to be resumed, past what one transfer may hold in all.
func (r *transferReceiver) boundBrokenTransfers() {
	held := 0
	for peer, in := range r.incoming {
		if in == nil || r.conversations.with[peer] != nil {
			continue
		}
		held += len(in.content)
		if held > r.maxTransfer {
			r.incoming[peer] = nil
		}
	}
}
