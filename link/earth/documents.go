package earth

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// MaxDocument is the most bytes in one document.
	MaxDocument = 4 << 20

	// A segment's arguments are the document's digest (8 bytes) and length (3), the segment's offset (3), and its data.
	documentHeaderLen = 14

	// The rest between a document's rounds doubles after every roundsPerRest of them, maxRestDoublings times.
	roundsPerRest, maxRestDoublings = 4, 6
	// These bound the documents of which only a part has come. The oldest makes way.
	maxIncoming, maxIncomingBytes = 1024, 8 * MaxDocument
)

// Documents carries small documents both ways, beside the results and on the same line, of which it takes at most half.
// It repeats a document, ever more rarely, until the caller withdraws it. There are no Acks: the answer to a document is
// another document. So a document may arrive any number of times, and in any order. The first release ignores them all.
type Documents struct {
	end    *endpoint
	repeat time.Duration
	// restUntil is when the results have had as much of the line as the last segment took.
	restUntil time.Time

	outgoing      []*outgoingDocument
	incoming      []*incomingDocument // oldest first
	incomingBytes int
}

type outgoingDocument struct {
	key     string
	content []byte
	digest  uint64
	offset  int // of the next segment
	round   int
	rounds  int // after which it is dropped; 0 for never
	dueAt   time.Time
}

type incomingDocument struct {
	digest  uint64
	content []byte
	have    []bool // for each byte, since the segments' length may change with the other end's radio
	missing int
}

// Documents returns a carrier of documents on the Sender's line. Make only one, and poll it before the Sender.
func (s *Sender) Documents() *Documents { return &Documents{end: &s.endpoint, repeat: s.repeat} }

// Documents returns a carrier of documents on the Receiver's line. Make only one, and poll it before the Receiver.
// A document rests for at least repeat between its rounds.
func (r *Receiver) Documents(repeat time.Duration) *Documents {
	return &Documents{end: &r.endpoint, repeat: cmp.Or(max(repeat, 0), defaultRepeat)}
}

// Offer sends a document until it is withdrawn, in place of any with the same key. The content must not change, and
// must have 1 to MaxDocument bytes. The caller must bound how many it offers.
func (d *Documents) Offer(key string, content []byte) { d.add(key, content, 0) }

// SendTwice is like Offer, for a document that is sent twice in a row and then dropped.
func (d *Documents) SendTwice(key string, content []byte) { d.add(key, content, 2) }

func (d *Documents) add(key string, content []byte, rounds int) {
	next := &outgoingDocument{key: key, content: content, digest: digestOf(content), rounds: rounds}
	if i := d.find(key); i < 0 {
		d.outgoing = append(d.outgoing, next)
	} else if d.outgoing[i].digest != next.digest {
		d.outgoing[i] = next
	}
}

func digestOf(content []byte) uint64 { return codec.SizeOf(codec.KindResults, content).Digest }

func (d *Documents) find(key string) int {
	return slices.IndexFunc(d.outgoing, func(o *outgoingDocument) bool { return o.key == key })
}

// Sending reports whether a document with this key is being sent.
func (d *Documents) Sending(key string) bool { return d.find(key) >= 0 }

// Withdraw stops sending a document.
func (d *Documents) Withdraw(key string) {
	d.outgoing = slices.DeleteFunc(d.outgoing, func(o *outgoingDocument) bool { return o.key == key })
}

// Restart makes every document due as if it were new, for when the other end may have just come.
func (d *Documents) Restart() {
	for _, o := range d.outgoing {
		o.round, o.dueAt = 0, time.Time{}
	}
}

// Open reports whether the port is up and a window is open. If only the window is closed, it says when one opens.
func (d *Documents) Open(now time.Time, offset time.Duration) (open bool, opens time.Time) {
	open, changes := d.end.windows.At(now.Add(offset))
	if !d.end.up || open || changes.IsZero() {
		return open && d.end.up, time.Time{}
	}
	return false, changes.Add(-offset)
}

// Poll returns the frames to transmit, and when it is next due: zero if it waits for nothing.
func (d *Documents) Poll(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time) {
	for len(d.outgoing) > 0 {
		// A document keeps its time during a round, and a new one has none, so new ones go first and in order.
		o := slices.MinFunc(d.outgoing, func(a, b *outgoingDocument) int { return a.dueAt.Compare(b.dueAt) })
		if at := latest(o.dueAt, d.restUntil.Add(-sendAhead)); now.Before(at) {
			return frames, at
		}
		if ready, next := d.end.ready(now, offset); !ready {
			return frames, next
		}
		start := latest(now, d.end.freeAt)
		frames = append(frames, d.sendSegment(now, o))
		d.restUntil = latest(start, d.restUntil).Add(2 * d.end.freeAt.Sub(start))
	}
	return frames, time.Time{}
}

func (d *Documents) sendSegment(now time.Time, o *outgoingDocument) []byte {
	data := o.content[o.offset:min(o.offset+d.end.maxArgs-documentHeaderLen, len(o.content))]
	args := binary.BigEndian.AppendUint64(nil, o.digest)
	args = append(appendUint24(appendUint24(args, len(o.content)), o.offset), data...)
	// Nothing answers the nonce, so it need only differ from those of the frames around it.
	nonce := shuffle(o.digest + uint64(o.round)).nonce(uint64(o.offset))
	frame := d.end.send(now, nonce, codec.TypeDocumentSegment, args)
	o.offset += len(data)
	if o.offset < len(o.content) {
		return frame
	}
	rest := d.repeat << min(o.round/roundsPerRest, maxRestDoublings)
	o.offset, o.round = 0, o.round+1
	if o.rounds == 0 {
		o.dueAt = d.end.freeAt.Add(rest)
	} else if o.round >= o.rounds {
		d.Withdraw(o.key)
	}
	return frame
}

func appendUint24(dst []byte, n int) []byte { return append(dst, byte(n>>16), byte(n>>8), byte(n)) }

func uint24(b []byte) int { return int(b[0])<<16 | int(b[1])<<8 | int(b[2]) }

// Receive takes a frame, and does not keep it. It returns the document that the frame completes, or nil.
func (d *Documents) Receive(raw []byte) []byte {
	f, _, ours := d.end.accept(raw)
	if !ours || f.Type != codec.TypeDocumentSegment || len(f.Args) <= documentHeaderLen {
		return nil
	}
	digest, length, offset, data := binary.BigEndian.Uint64(f.Args), uint24(f.Args[8:]), uint24(f.Args[11:]), f.Args[documentHeaderLen:]
	if length > MaxDocument || offset+len(data) > length {
		return nil
	}
	i := d.incomingIndex(digest, length)
	in := d.incoming[i]
	copy(in.content[offset:], data)
	for at := offset; at < offset+len(data); at++ {
		if !in.have[at] {
			in.have[at] = true
			in.missing--
		}
	}
	if in.missing > 0 {
		return nil
	}
	d.dropIncoming(i)
	if digestOf(in.content) != digest {
		return nil
	}
	return in.content
}

// incomingIndex finds a document that is coming in, or starts it.
func (d *Documents) incomingIndex(digest uint64, length int) int {
	if i := slices.IndexFunc(d.incoming, func(in *incomingDocument) bool { return in.digest == digest && len(in.content) == length }); i >= 0 {
		return i
	}
	for len(d.incoming) >= maxIncoming || d.incomingBytes+length > maxIncomingBytes {
		d.dropIncoming(0)
	}
	d.incoming = append(d.incoming, &incomingDocument{digest: digest, content: make([]byte, length), have: make([]bool, length), missing: length})
	d.incomingBytes += length
	return len(d.incoming) - 1
}

func (d *Documents) dropIncoming(i int) {
	d.incomingBytes -= len(d.incoming[i].content)
	d.incoming = slices.Delete(d.incoming, i, i+1)
}
