package link

import (
	"encoding/binary"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// hails is the broadcast Who's here, by which a rover finds those around it.
// Each answer waits for a random time, so that they do not collide.
type hails struct {
	*core
	relay *relay

	moving  bool
	mission uint32      // that the rover is on, or zero
	ours    codec.Nonce // of our last hail
	heard   [devices]heardHail
	owed    nameSet // those whose hail is still to be answered
}

type heardHail struct {
	at       instant
	nonce    codec.Nonce
	answerAt instant
}

// Hail broadcasts Who's here. Each device in range that stands still is reported as Hailed, within the time returned.
func (n *Node) Hail() time.Duration { return n.hails.send() }

// HasHailed reports whether a device's own Hail was heard within so long.
func (n *Node) HasHailed(name codec.Name, within time.Duration) bool {
	return name <= codec.MaxRover && n.now-n.hails.heard[name].at < within
}

// SetMoving tells a rover's node whether it is driving, and so ignores a broadcast Who's here.
func (n *Node) SetMoving(moving bool) {
	n.hails.moving = moving
	n.router.setMoving(moving)
}

// SetMission tells a rover's node which mission it is on, or zero for none. On a slow radio its Hail then asks only
// for the rovers that are on the same one.
func (n *Node) SetMission(id uint32) { n.hails.mission = id }

func (h *hails) send() time.Duration {
	var args []byte
	if h.radio.Slow() && h.mission != 0 {
		args = binary.BigEndian.AppendUint32(nil, h.mission)
	}
	f := h.directFrame(codec.Everyone, codec.TypeWhosHere, args)
	h.ours = f.Nonce
	h.relay.send(f, nil)
	return h.spread(len(args) > 0) + h.radio.FirstTimeout/2
}

// spread is the time over which the answers come. A team has few members, so it needs less.
func (h *hails) spread(team bool) time.Duration {
	if team {
		return max(time.Second, 8*h.airtime(smallFrame))
	}
	return h.scaleToRadio(time.Second)
}

func (h *hails) handleHail(f codec.Frame) {
	peer := f.Path.Author()
	team := len(f.Args) >= 4
	if team && binary.BigEndian.Uint32(f.Args) != h.mission {
		return
	}
	h.heard[peer].at = h.now
	if !h.moving {
		h.heard[peer].nonce, h.heard[peer].answerAt = f.Nonce, h.at(h.now+h.randomUpTo(h.spread(team)))
		h.owed.add(peer)
	}
}

func (h *hails) handleAck(from codec.Name, nonce codec.Nonce) {
	if nonce == h.ours && h.ours != 0 {
		h.emit(Hailed{Peer: from})
	}
}

func (h *hails) runTimers() {
	for peer := range h.owed.all() {
		if h.due(h.heard[peer].answerAt) {
			h.owed.remove(peer)
			h.relay.send(h.directFrame(peer, codec.TypeAck, h.heard[peer].nonce.Append(nil)), nil)
		}
	}
}
