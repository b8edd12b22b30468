package link

import "github.com/roverdeck/roverdeck/codec"

const (
	// maxLongTransfers is how many the station takes at once. More would only share the air, and collide.
	maxLongTransfers = 2
	longTransfer     = 2 * codec.MaxSegment
)

// incoming is a transfer in progress. It outlives its conversation, so that it can resume.
type incoming struct {
	size    codec.Size
	content []byte // grows as it arrives: an offer alone takes no memory
}

func (n *Node) takeSize(p *peer, f codec.Frame) {
	if !n.join(p) {
		n.answer(f, Busy())
		return
	}
	if p.talk.phase == listening || p.talk.phase == closing {
		n.listen(p)
	}
	size := f.Size()
	resumes := p.incoming != nil && p.incoming.size == size
	switch {
	case p.completed != nil && *p.completed == size:
		n.resume(f, int(size.Bytes))
		return
	case size.Kind > codec.KindTally || (size.Kind == codec.KindTally && (p.name == codec.Station || n.name == codec.Station)):
		n.answer(f, Refuse(codec.ReasonUnsupported))
		return
	case uint64(size.Bytes) > uint64(n.maxTransfer):
		n.answer(f, NoMemory())
		return
	case size.Bytes > longTransfer && n.longTransfersBesides(p) >= maxLongTransfers:
		n.answer(f, Busy())
		return
	case !resumes:
		if answer := n.host.Admit(p.name, size); !answer.Accepted() {
			n.answer(f, answer)
			return
		}
		n.boundBrokenTransfers()
		p.incoming = &incoming{size: size}
	}
	n.expectFrames(min(int(size.Bytes)+smallFrame, n.radio.MaxFrame))
	switch held := len(p.incoming.content); {
	case size.Bytes == 0:
		n.answer(f, n.complete(p, 0))
	case held > 0:
		n.resume(f, held)
	default:
		n.answer(f, Accept())
	}
}

func (n *Node) takeSegment(p *peer, f codec.Frame) {
	segment, in := f.Segment(), p.incoming
	inProgress := in != nil && in.size.Tag() == segment.Tag && in.size.Kind.SegmentType() == f.Type
	end := uint64(segment.Offset) + uint64(len(segment.Data))
	switch {
	case !inProgress && p.completed != nil && p.completed.Tag() == segment.Tag:
		n.answer(f, Accept())
	case !inProgress || end > uint64(in.size.Bytes):
		n.answer(f, Refuse(codec.ReasonUnknownTransfer))
	case !n.join(p):
		n.answer(f, Busy())
	case int(segment.Offset) > len(in.content):
		n.resume(f, len(in.content))
	default:
		before := len(in.content)
		in.content = append(in.content, segment.Data[min(before-int(segment.Offset), len(segment.Data)):]...)
		answer := Accept()
		if len(in.content) == int(in.size.Bytes) {
			answer = n.complete(p, before)
		}
		n.answer(f, answer)
	}
	if p.talk != nil && p.talk.phase == listening {
		n.listen(p)
	}
}

// complete hands a whole transfer to the host. If that is busy, the transfer goes back to the length before.
func (n *Node) complete(p *peer, before int) Answer {
	in := p.incoming
	p.incoming = nil
	if codec.SizeOf(in.size.Kind, in.content) != in.size {
		return Refuse(codec.ReasonWrongDigest)
	}
	answer := n.host.Store(p.name, in.size.Kind, in.content)
	switch {
	case answer.Accepted():
		p.completed = new(in.size)
	case answer == Busy():
		in.content = in.content[:before]
		p.incoming = in
	}
	return answer
}

func (n *Node) resume(to codec.Frame, held int) {
	n.reply(to, codec.TypeResume, codec.Resume{Nonce: to.Nonce, Held: uint32(held)}.Append(nil))
}

func (n *Node) longTransfersBesides(asking *peer) (count int) {
	for i := range n.peers {
		if p := &n.peers[i]; p != asking && p.talk != nil && p.incoming != nil && p.incoming.size.Bytes > longTransfer {
			count++
		}
	}
	return count
}

// boundBrokenTransfers forgets the transfers that wait to be resumed, past what one transfer may hold in all.
func (n *Node) boundBrokenTransfers() {
	held := 0
	for i := range n.peers {
		if p := &n.peers[i]; p.incoming != nil && p.talk == nil {
			if held += len(p.incoming.content); held > n.maxTransfer {
				p.incoming = nil
			}
		}
	}
}
