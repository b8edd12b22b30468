package rover

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// A tally is a transfer that lists results without their data. It lets a team share the work on files,
// which are too large to copy to each team mate after every reading.

const (
	// maxTally is the most results that one tally lists. The rest follow in later conversations.
	maxTally = 32
	// maxTallyBytes is the length of a full tally with the longest params.
	maxTallyBytes = maxTally * (27 + 255)
	// maxKnown bounds Memory.Known. It is above the most readings that a mission may ask for.
	maxKnown = 4096
)

// peerSet is a set of rovers, with a bit for each.
type peerSet uint64

func (s peerSet) has(peer codec.Name) bool { return s>>peer&1 == 1 }

// tallyState is what other rovers have been told. A reboot forgets it, which costs one tally for each peer.
type tallyState struct {
	told    map[codec.Identity]peerSet // holds only results of the present assignment
	refused peerSet                    // rovers whose firmware takes no tallies
}

func (t *tallyState) markTold(peer codec.Name, ids []codec.Identity) {
	if t.told == nil || len(t.told) > 2*maxKnown {
		t.told = map[codec.Identity]peerSet{}
	}
	for _, id := range ids {
		t.told[id] |= 1 << peer
	}
}

// offerTally returns a tally for peer, or nil if the peer already knows of every file.
func (r *Rover) offerTally(peer codec.Name) (content []byte) {
	if peer == codec.Station || r.tally.refused.has(peer) {
		return nil
	}
	isNews := func(id codec.Identity) bool {
		return id.Rover != peer && r.helpsTeam(id) && !r.tally.told[id].has(peer)
	}
	var ids []codec.Identity
	for _, id := range r.memory.Known {
		if isNews(id) {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	// A conversation carries one transfer each way, so the tally also lists the readings whose turn it takes.
	for i := range r.memory.Results {
		held := &r.memory.Results[i]
		if held.Len() <= smallResult && held.lackedBy(peer) && isNews(held.Identity) && !slices.Contains(ids, held.Identity) {
			ids = append(ids, held.Identity)
		}
	}
	ids = ids[max(0, len(ids)-maxTally):] // the newest are those of the present task
	for _, id := range ids {
		content, _ = codec.Result{Identity: id}.Append(content) // it was made or decoded within the limits
	}
	r.share.offered, r.share.offeredSize = ids, codec.SizeOf(codec.KindTally, content)
	return content
}

// handleTallySent notes what the peer now knows, or that it takes no tallies.
func (r *Rover) handleTallySent(e link.Sent) {
	switch {
	case e.Answered && e.Answer.Accepted():
		if e.Size == r.share.offeredSize {
			r.tally.markTold(e.Peer, r.share.offered)
		}
	case e.Answered && e.Answer != link.Busy():
		r.tally.refused |= 1 << e.Peer
	default:
		r.share.declined = true
	}
}

// storeTally remembers the results in a peer's tally that count towards our own mission.
func (r *Rover) storeTally(peer codec.Name, content []byte) link.Answer {
	listed, err := codec.DecodeResults(content)
	if err != nil {
		return link.Refuse(codec.ReasonUnsupported)
	}
	var ids []codec.Identity
	for _, result := range listed {
		// Our own results are counted only if we still have them or delivered them: a wiped rover has lost them.
		if result.Rover != r.config.Name && r.helpsTeam(result.Identity) {
			ids = append(ids, result.Identity)
		}
	}
	r.tally.markTold(peer, ids)
	return storedIf(len(ids) == 0 || r.commit(func(m *Memory) { m.addKnown(ids...) }))
}

// addKnown adds results to Known, leaving out repeats, and forgets the oldest past maxKnown.
func (m *Memory) addKnown(ids ...codec.Identity) {
	known := slices.Clone(m.Known)
	for _, id := range ids {
		if !slices.Contains(known, id) {
			known = append(known, id)
		}
	}
	m.Known = known[max(0, len(known)-maxKnown):]
}
