package rover

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// maxBatch keeps one transfer from holding the air for long, unless a single result is larger.
	maxBatch = 48 << 10
	// smallResult is the most that is worth copying to a team mate while the station is in reach.
	smallResult = 256
)

// lackedBy reports whether peer has no copy, as far as we know.
func (h *Held) lackedBy(peer codec.Name) bool { return h.Rover != peer && h.SentTo>>peer&1 == 0 }

// offerResults picks whole results for a peer, oldest first, and returns them as a transfer's content.
func (r *Rover) offerResults(peer codec.Name, tooLarge int) (content []byte) {
	wanted := r.wantedBy(peer, tooLarge)
	room := maxBatch
	if tooLarge > 0 {
		room = tooLarge / 2
	}
	var offered []codec.Identity
	for i := range r.memory.Results {
		held := &r.memory.Results[i]
		alone := len(content) == 0 && (tooLarge == 0 || held.Len() < tooLarge)
		if wanted(held) && (alone || len(content)+held.Len() <= room) {
			content, _ = held.Append(content) // it was made or decoded within the limits
			offered = append(offered, held.Identity)
		}
	}
	if len(offered) == 0 {
		return nil
	}
	if peer == codec.Station && !r.changeResults(func(results []Held) []Held {
		for i := range results {
			results[i].Batched = slices.Contains(offered, results[i].Identity)
		}
		return results
	}) {
		return nil
	}
	r.share.offered, r.share.offeredSize = offered, codec.SizeOf(codec.KindResults, content)
	return content
}

// wantedBy returns a test for the results that are worth offering to peer.
func (r *Rover) wantedBy(peer codec.Name, tooLarge int) func(*Held) bool {
	switch {
	case peer == codec.Station && tooLarge == 0 && slices.ContainsFunc(r.memory.Results, func(h Held) bool { return h.Batched }):
		return func(h *Held) bool { return h.Batched }
	case peer == codec.Station:
		return func(*Held) bool { return true }
	case r.inReach():
		return func(h *Held) bool { return h.lackedBy(peer) && r.helpsTeam(h.Identity) && h.Len() <= smallResult }
	default:
		return func(h *Held) bool { return h.lackedBy(peer) }
	}
}

// helpsTeam reports whether a result belongs to the mission that the rover is on.
func (r *Rover) helpsTeam(id codec.Identity) bool {
	queue := r.memory.Queue
	return len(queue) > 0 && queue[0].Mission == id.Mission && queue[0].Revision == id.Revision
}

// handleSent frees the results that the station has taken, or notes which ones a rover now has.
func (r *Rover) handleSent(e link.Sent) {
	if e.Size.Kind == codec.KindTally {
		r.handleTallySent(e)
		return
	}
	s := &r.share
	s.declined = !e.Answered || !e.Answer.Accepted()
	if s.declined || e.Size != s.offeredSize {
		return
	}
	wasSent := func(h Held) bool { return slices.Contains(s.offered, h.Identity) }
	if e.Peer != codec.Station {
		r.changeResults(func(results []Held) []Held { return markSent(results, e.Peer, wasSent) })
		return
	}
	r.work.mustUpload = false
	// If this is not stored they are sent again, and the station drops the duplicates.
	r.commit(func(m *Memory) {
		m.Results = slices.DeleteFunc(slices.Clone(m.Results), wasSent)
		m.Delivered = slices.Concat(m.Delivered, s.offered)
		kept := deliveredMemory
		if len(m.Queue) > 0 {
			kept += int(m.Queue[0].Repetitions)
		}
		m.Delivered = m.Delivered[max(0, len(m.Delivered)-kept):]
	})
	if r.config.Observer != nil {
		for _, id := range s.offered {
			r.config.Observer.Delivered(id)
		}
	}
}

func markSent(results []Held, peer codec.Name, has func(Held) bool) []Held {
	for i := range results {
		if has(results[i]) {
			results[i].SentTo |= 1 << peer
		}
	}
	return results
}

// storeCopies keeps another rover's results. In the station's reach their owner can deliver them,
// so only those that count towards our own mission are kept.
func (r *Rover) storeCopies(peer codec.Name, content []byte) link.Answer {
	copies, err := codec.DecodeResults(content)
	if err != nil {
		return link.Refuse(codec.ReasonUnsupported)
	}
	room, inReach := r.config.Capacity-r.memory.used(), r.inReach()
	return storedIf(r.changeResults(func(results []Held) []Held {
		for _, result := range copies {
			same := func(h Held) bool { return h.Identity == result.Identity }
			fresh := result.Rover != r.config.Name && !slices.Contains(r.memory.Delivered, result.Identity) && !slices.ContainsFunc(results, same)
			if fresh && result.Len() <= room && (!inReach || r.helpsTeam(result.Identity)) {
				result.Data = slices.Clone(result.Data)
				results, room = append(results, Held{Result: result}), room-result.Len()
			}
			results = markSent(results, peer, same)
		}
		return results
	}))
}
