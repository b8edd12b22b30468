package rover

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// justHeard is how lately a passing rover must have been heard to be worth stopping for.
	justHeard  = 15 * time.Second
	maxBackoff = 2 * time.Minute
	// manyAnswers is how many answers to a hail are too many to call each.
	manyAnswers = 3
	// stillWorking is how long after its hail a rover is taken to be at its task.
	stillWorking = 2 * time.Minute
)

// sharing is when and with whom a rover holds conversations.
type sharing struct {
	// hailEnds and toSwap follow a reading: the rovers that answer the hail are called in turn.
	hailEnds time.Time
	toSwap   []codec.Name

	betweenTasks bool      // an instruction has just ended, which is a good time to upload
	failedAt     time.Time // of the last conversation with the station
	peers        [codec.MaxRover + 1]backoff

	// offered and offeredSize describe the transfer that we last offered.
	offered     []codec.Identity
	offeredSize codec.Size
	declined    bool // the peer did not take our last offer
}

type backoff struct {
	until time.Time
	wait  time.Duration
}

func (s *sharing) swapping() bool { return !s.hailEnds.IsZero() }

func (s *sharing) handleHailAnswer(peer codec.Name) {
	if s.swapping() && peer.IsRover() && !slices.Contains(s.toSwap, peer) {
		s.toSwap = append(s.toSwap, peer)
	}
}

// inReach is true if the station was heard since its last discovery was due, and since a call to it last failed.
func (r *Rover) inReach() bool {
	heard := r.node.LastHeard(codec.Station)
	pace := r.node.Pace()
	if pace.Slow {
		// One lost Discover or one failed call proves little here, and copying results to every neighbour would fill the air.
		return r.now.Sub(heard) < pace.Discover*11/5
	}
	return heard.After(r.share.failedAt) && r.now.Sub(heard) < pace.Discover*6/5
}

// converseIfDue opens the conversation that matters most, if any.
func (r *Rover) converseIfDue() {
	s := &r.share
	if s.swapping() {
		if r.reached(s.hailEnds) {
			r.swapWithNext()
		}
		return
	}
	betweenTasks := s.betweenTasks && r.activity == codec.ActivityDriving
	s.betweenTasks = false
	if len(r.memory.Results) == 0 {
		r.work.mustUpload = false
		return
	}
	inReach := r.inReach()
	_, away := r.destination()
	parked := !away && r.work.reading == nil && (r.activity != codec.ActivityWorking || r.work.mustUpload)
	if (parked || (betweenTasks && inReach)) && r.reached(s.peers[codec.Station].until) {
		r.converse(codec.Station)
		return
	}
	if inReach {
		return
	}
	for _, peer := range r.node.Neighbours() {
		lacks := func(h Held) bool { return h.lackedBy(peer) }
		if peer.IsRover() && r.now.Sub(r.node.LastHeard(peer)) < justHeard &&
			!r.now.Before(s.peers[peer].until) && slices.ContainsFunc(r.memory.Results, lacks) {
			r.converse(peer)
			return
		}
	}
}

func (r *Rover) swapWithNext() {
	s := &r.share
	// Rovers are not told who their team mates are. But a mate hails after its readings too, and one that is parked does not.
	if len(s.toSwap) >= manyAnswers {
		s.toSwap = slices.DeleteFunc(s.toSwap, func(peer codec.Name) bool { return !r.node.HasHailed(peer, stillWorking) })
	}
	if len(s.toSwap) == 0 {
		s.hailEnds = time.Time{}
		r.stepNow()
		return
	}
	r.converse(s.toSwap[0])
	s.toSwap = s.toSwap[1:]
}

func (r *Rover) converse(peer codec.Name) {
	_ = r.node.Converse(peer) // fails only in another conversation, whose end brings us back here
}

func (r *Rover) handleConversationEnd(e link.Parted) {
	s := &r.share
	r.stepNow()
	peer := &s.peers[e.Peer]
	if e.Completed && !s.declined {
		*peer = backoff{}
		s.toSwap = slices.DeleteFunc(s.toSwap, func(name codec.Name) bool { return name == e.Peer })
		return
	}
	pace := r.node.Pace()
	peer.wait = min(max(2*peer.wait, 4*time.Second, 4*pace.RoundTrip), max(maxBackoff, pace.Status/2))
	if s.declined && e.Completed && e.Peer == codec.Station && pace.Slow {
		peer.wait = max(peer.wait, r.waitForTurn())
	}
	s.declined = false
	peer.until = r.now.Add(r.between(peer.wait/2, peer.wait))
	if e.Peer == codec.Station && !e.Completed {
		s.failedAt = r.now
	}
}

// waitForTurn is how long to leave the station alone once it has refused an upload on a slow radio. The station takes
// one long upload at a time, and rovers that kept asking would use the air that the upload under way needs.
func (r *Rover) waitForTurn() time.Duration {
	const uploads, longest = 20, 20 * time.Minute
	airtime := time.Duration(r.share.offeredSize.Bytes) * time.Second / time.Duration(r.config.Radio.ByteRate)
	return min(uploads*airtime, longest)
}

// tellLinkOfMission lets the link tell the hails of team mates from those of other rovers.
func (r *Rover) tellLinkOfMission() {
	var id uint32
	if len(r.memory.Queue) > 0 {
		id = r.memory.Queue[0].Mission
	}
	r.node.SetMission(id)
}
