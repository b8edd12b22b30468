package station

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// After fenceTries, a rover that does not take the fence gets its mission all the same.
	fenceTries = 2
)

// handOver is the state of what the station has to give a rover.
type handOver struct {
	mission     uint32 // the one that it was last chosen for
	offered     uint64 // the serial of the assignment in this conversation
	confirmedAt time.Time
	// dueInherited says that an earlier run set the time at which it is due back.
	dueInherited  bool
	hasFence      bool
	fenceFailures int  // in a row
	opened        bool // by us
	rest          backoff
}

// backoff spaces out the tries at a rover that did not take what it was offered.
type backoff struct {
	until time.Time
	wait  time.Duration
}

func (b *backoff) lasts(now time.Time) bool { return now.Before(b.until) }

func (b *backoff) extend(now time.Time) {
	if !b.lasts(now) {
		b.wait = min(max(2*b.wait, 3*time.Second), 2*time.Minute)
		b.until = now.Add(b.wait)
	}
}

// planFence hands the rovers an empty fence only if they may hold an earlier one.
func (e *Engine) planFence() {
	fenced := len(e.config.Fence) > 0
	wanted := fenced
	if e.setup.Store != nil {
		if err := e.withStore(func(s *store.Store) (err error) {
			wanted, err = s.EverFenced(fenced)
			return err
		}); err != nil {
			wanted = fenced
		}
	}
	if wanted {
		e.fence = codec.AppendFence([]byte{}, e.config.Fence)
	}
}

func (e *Engine) needsFence(name codec.Name) bool {
	return e.fence != nil && !e.rovers[name].handOver.hasFence
}

func (e *Engine) callForHandOvers() {
	opened := 0
	for i := range e.rovers {
		if e.rovers[i].handOver.opened {
			opened++
		}
	}
	// Rovers that wait for an assignment go before those that only lack the fence.
	for _, forFence := range []bool{false, true} {
		for name := codec.Name(1); name <= codec.MaxRover && opened < e.maxOpened() && e.lines.radioUp(); name++ {
			rover, over := e.state.Rover(name), &e.rovers[name].handOver
			if rover == nil || rover.State != fleet.Live || over.rest.lasts(e.now) {
				continue
			}
			_, h := e.holding(name)
			if ((h != nil && !h.Confirmed) || (forFence && e.needsFence(name))) && e.node.Converse(name) == nil {
				over.opened = true
				opened++
			}
		}
	}
}

// Offer is asked in a conversation that the station opened, and in the turn-round of a rover's own.
// A rover gets the fence before it sets off, but nothing goes before a change to work that it holds.
func (e host) Offer(name codec.Name, tooLarge int) (codec.Kind, []byte, bool) {
	if tooLarge > 0 {
		return 0, nil, false
	}
	if _, h := e.holding(name); h == nil || h.Confirmed {
		e.reviewMissions()
		e.dispatch()
	}
	m, h := e.holding(name)
	switch {
	case e.needsFence(name) && (h == nil || h.Confirmed || !h.Replaces && e.rovers[name].handOver.fenceFailures < fenceTries):
		return codec.KindFence, e.fence, true
	case h == nil || h.Confirmed:
		return 0, nil, false
	}
	content, err := e.issue(m, h)
	if err != nil {
		e.rovers[name].handOver.rest.extend(e.now)
		return 0, nil, false
	}
	e.rovers[name].handOver.offered = h.Serial
	if h.Replaces {
		return codec.KindReplacement, content, true
	}
	return codec.KindAssignment, content, true
}

// issue gives the holder's assignment its serial, and stores that before a byte of it is sent.
func (e *Engine) issue(m *mission.Mission, h *mission.Holder) ([]byte, error) {
	if h.Serial != 0 {
		return m.Assignment(*h).Append(nil)
	}
	before := *h
	h.Serial = e.nextSerial()
	assignment := m.Assignment(*h)
	h.Due = e.now.Add(e.config.Dispatch.Allowance(assignment, e.config.Rules(), e.locate(h.Rover)))
	content, err := assignment.Append(nil)
	if err == nil {
		err = e.saveMission(m)
	}
	if err != nil {
		*h = before
		return nil, err
	}
	e.rovers[h.Rover].handOver.dueInherited = false
	return content, nil
}

func (e *Engine) handedOver(sent link.Sent) {
	over := &e.rovers[sent.Peer].handOver
	if sent.Size.Kind == codec.KindFence {
		e.fenceHandedOver(sent)
		return
	}
	m, h := e.holding(sent.Peer)
	if h == nil || h.Serial != over.offered || h.Confirmed {
		return // the operator has changed the mission since, or progress has settled it
	}
	answer := sent.Answer
	forGood := answer.Declined == codec.TypeNoMemory || answer.Reason == codec.ReasonUnsupported || answer.Serial >= absurdSerial
	switch {
	case sent.Answered && answer.Accepted():
		e.confirm(h)
		over.rest = backoff{}
	case answer.Reason == codec.ReasonStaleSerial && !forGood:
		h.Serial, h.InDoubt = 0, false
		e.passSerial(sent.Peer, answer.Serial)
	case forGood && !h.InDoubt && !h.Recalled:
		m.Unfit |= 1 << sent.Peer
		e.note(fleet.Note{Notice: &fleet.Notice{Rover: sent.Peer, Text: fmt.Sprintf("cannot take mission %d: %s", m.ID, answer)}})
		if *h = (mission.Holder{Rover: h.Rover, Replaces: h.Replaces, Recalled: h.Replaces, Due: h.Due}); !h.Recalled {
			m.Release(sent.Peer)
		}
	default:
		// It stays with a rover that may hold it, and is offered again under the same serial.
		if h.InDoubt = h.InDoubt || sent.MayHaveArrived; !h.InDoubt && !h.Replaces {
			m.Release(sent.Peer)
		}
		over.rest.extend(e.now)
	}
	e.changed(m)
}

func (e *Engine) fenceHandedOver(sent link.Sent) {
	over := &e.rovers[sent.Peer].handOver
	switch {
	case !sent.Answered || sent.Answer == link.Busy():
		over.rest.extend(e.now)
		if over.fenceFailures++; over.fenceFailures == fenceTries {
			e.note(fleet.Note{Notice: &fleet.Notice{Rover: sent.Peer, Text: "has not taken the fence, so for now only the station checks it"}})
		}
	case sent.Answer.Accepted():
		over.hasFence, over.fenceFailures, over.rest = true, 0, backoff{}
	default:
		over.hasFence = true // there is no use in asking again
		e.note(fleet.Note{Notice: &fleet.Notice{Rover: sent.Peer, Text: fmt.Sprintf(
			"did not take the fence (%s), so only the station checks it", sent.Answer)}})
	}
}

func (e *Engine) parted(parted link.Parted) {
	over := &e.rovers[parted.Peer].handOver
	if over.opened && !parted.Completed {
		over.rest.extend(e.now)
		if m, h := e.holding(parted.Peer); h != nil && h.Serial == 0 && !h.Replaces {
			m.Release(parted.Peer) // let another rover have it
		}
	}
	over.opened, e.tickAt = false, e.now
}

// fenceChanged hands the config's fence to every rover again, and checks the open missions against it.
func (e *Engine) fenceChanged() {
	e.planFence()
	for i := range e.rovers {
		e.rovers[i].handOver.hasFence = false
	}
	for _, m := range e.missions {
		e.checkFence(m)
		e.note(fleet.Note{Mission: m})
	}
}
