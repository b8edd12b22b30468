package port

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// addressesPerRover is a rover's home address and two that it may have moved to.
	addressesPerRover = 3
	// rememberedPackets is how many of the latest packets are known again when they are replayed.
	rememberedPackets = 16384
	// rememberedNonces is more than the station sends within proofTime.
	rememberedNonces = 512
	// proofTime is how soon after a request its answer must come to prove where a rover is.
	proofTime = 3 * time.Second
)

// peerTable holds the addresses to which the station's end of a UDP link sends.
//
// Anyone on the network can replay a signed frame from an address of their own, so:
//   - A packet that has been seen before teaches nothing.
//   - A packet that seems new only adds its sender's address. It may be a recording from before this run.
//   - A rover's home address is replaced only by a prompt answer to a nonce of ours, which no recording can hold.
type peerTable struct {
	// rovers has each rover's home address first, and then the others from the least lately heard.
	rovers [codec.MaxRover + 1][]netip.AddrPort
	// all is every address in rovers, once.
	all []netip.AddrPort

	packets recent[uint64] // by the end of their checksums
	nonces  recent[codec.Nonce]
}

func newPeerTable() *peerTable {
	return &peerTable{packets: recent[uint64]{limit: rememberedPackets}, nonces: recent[codec.Nonce]{limit: rememberedNonces}}
}

func (t *peerTable) has(address netip.AddrPort) bool { return slices.Contains(t.all, address) }

// sent notes the nonce of a frame that the station has sent.
func (t *peerTable) sent(nonce codec.Nonce, now time.Time) { t.nonces.add(nonce, now) }

// received learns from a frame that has been verified. raw is its bytes.
func (t *peerTable) received(frame *codec.Frame, raw []byte, from netip.AddrPort, now time.Time) {
	isNew := t.packets.add(binary.BigEndian.Uint64(raw[len(raw)-8:]), now)
	// The signature vouches for the author, and not for the relays in the path.
	rover := frame.Path.Author()
	if !isNew || !rover.IsRover() || frame.Path.Len() > 1 {
		return
	}
	addresses := t.rovers[rover]
	switch {
	case len(addresses) == 0 || t.isPromptAnswer(frame, now):
		addresses = []netip.AddrPort{from}
	case addresses[0] != from:
		others := slices.DeleteFunc(slices.Clone(addresses[1:]), func(a netip.AddrPort) bool { return a == from })
		others = append(others, from)
		addresses = slices.Concat(addresses[:1], others[max(0, len(others)-(addressesPerRover-1)):])
	}
	if !slices.Equal(addresses, t.rovers[rover]) {
		t.rovers[rover] = addresses
		t.all = slices.Concat(t.rovers[:]...)
		slices.SortFunc(t.all, netip.AddrPort.Compare)
		t.all = slices.Compact(t.all)
	}
}

func (t *peerTable) isPromptAnswer(frame *codec.Frame, now time.Time) bool {
	nonce, isAnswer := frame.Answered()
	sentAt, isOurs := t.nonces.addedAt[nonce]
	return isAnswer && isOurs && now.Sub(sentAt) < proofTime
}

// recent is a set that forgets its oldest member once it has limit of them.
type recent[T comparable] struct {
	limit   int
	addedAt map[T]time.Time
	order   []T
}

// add reports whether the member is new.
func (r *recent[T]) add(member T, now time.Time) bool {
	if _, known := r.addedAt[member]; known {
		return false
	}
	if r.addedAt == nil {
		r.addedAt = map[T]time.Time{}
	}
	if len(r.order) == r.limit {
		delete(r.addedAt, r.order[0])
		r.order = r.order[1:]
	}
	r.addedAt[member], r.order = now, append(r.order, member)
	return true
}
