package station

import (
	"cmp"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
)

const (
	longestHandOverRest = 2 * time.Minute
	// After maxDeclines in a row, a rover is not offered that revision of a mission again.
	maxDeclines = 6
	// After maxHandOverTries in a row, the station stops calling a rover until there is a sign that it would help.
	maxHandOverTries = 10
)

// handOvers gives each rover what it is owed: an assignment, or the fence. holders.go follows what the rovers then hold.
//
// Invariants:
//   - A rover is in a phase other than back for at most one mission.
//   - An assignment's serial is stored before a byte of it is sent.
//   - A rover that the fleet hold covers is handed nothing but a recall or the fence.
//   - Every failed try is followed by a rest, and the tries end.
type handOvers struct {
	*core
	serials *serials
	hold    *fleetHold
	queue   *missionQueue
	fences  *fences
	// assign brings the choice of rovers up to date. A rover that calls the station may be given work at once.
	assign func()

	rovers [codec.MaxRover + 1]handOver
	// outdated says that the station has changed a mission by itself, so an assignment on its way may no longer be wanted.
	outdated bool
}

// handOver is the state of what the station has to give one rover.
type handOver struct {
	mission  uint32 // the one that it was last chosen for
	offered  uint64 // the serial of the assignment in this conversation, or zero
	evidence evidence
	// dueInherited says that an earlier run set the time at which it is due back.
	dueInherited bool
	// lookedUp is the last serial of a Status that was looked for among the missions.
	lookedUp uint32
	// tasks has the task of each instruction in the assignment with the serial tasksOf.
	tasks   []int
	tasksOf uint64

	opened   bool // the station has opened a conversation with it
	rest     backoff
	declines int // in a row
	wasLive  bool
	boots    uint8
}

func (o *handOver) isExhausted() bool { return o.rest.tries >= maxHandOverTries }

func (h *handOvers) part() part { return part{tick: h.call, handle: h.handle} }

// holding finds the mission that a rover was chosen for and is not back from.
func (h *handOvers) holding(rover codec.Name) (*mission.Mission, *mission.Holder) {
	if m := h.queue.find(h.rovers[rover].mission); m != nil {
		if holder := m.Holder(rover); holder != nil {
			return m, holder
		}
	}
	return nil, nil
}

// isOwed reports whether the station has an assignment that it may hand to the rover now.
func (h *handOvers) isOwed(rover codec.Name) bool {
	_, holder := h.holding(rover)
	return holder.Phase() == mission.PhaseRecalling || (holder.Phase().IsOwed() && !h.hold.covers(rover))
}

// isResting reports whether the station is to leave the rover alone for now.
func (h *handOvers) isResting(rover codec.Name) bool {
	return h.rovers[rover].rest.lasts(h.now) || h.rovers[rover].isExhausted()
}

// tryAfresh ends a rover's rest, because something has changed.
func (h *handOvers) tryAfresh(rover codec.Name) { h.rovers[rover].rest = backoff{} }

// call opens conversations with the rovers that are owed something.
func (h *handOvers) call() {
	opened := 0
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		over, rover := &h.rovers[name], h.state.Rover(name)
		live := rover != nil && rover.State == fleet.Live
		if live && !over.wasLive && over.isExhausted() {
			h.tryAfresh(name)
		}
		over.wasLive = live
		if over.opened {
			opened++
		}
	}
	// Rovers that wait for an assignment go before those that only lack the fence.
	for _, isOwed := range []func(codec.Name) bool{h.isOwed, h.fences.isOwed} {
		for name := codec.Name(1); name <= codec.MaxRover && opened < h.maxOpened() && h.ports.radioUp(); name++ {
			over := &h.rovers[name]
			if over.wasLive && !h.isResting(name) && isOwed(name) && h.node.Converse(name) == nil {
				over.opened = true
				opened++
			}
		}
	}
}

// offer is asked in a conversation that the station opened, and in the turn-round of a rover's own.
// A rover gets the fence before it sets off, but nothing goes before a change to work that it holds.
func (h *handOvers) offer(rover codec.Name) (codec.Kind, []byte, bool) {
	if _, holder := h.holding(rover); !holder.Phase().IsOwed() || holder.Phase() == mission.PhaseChosen {
		h.assign()
	}
	m, holder := h.holding(rover)
	owed := h.isOwed(rover)
	switch {
	case h.fences.isOwed(rover) && (!owed || (!holder.Replaces && h.fences.goesFirst(rover))):
		return codec.KindFence, h.fences.content, true
	case !owed:
		return 0, nil, false
	}
	content, err := h.issue(m, rover)
	if err != nil {
		h.rovers[rover].rest = backoff{until: h.now.Add(diskRetry)} // the fault is the station's, so it is no try
		return 0, nil, false
	}
	holder = m.Holder(rover)
	h.rovers[rover].offered = holder.Serial
	if holder.Replaces {
		return codec.KindReplacement, content, true
	}
	return codec.KindAssignment, content, true
}

// issue gives the rover's assignment its serial, if it has none, and stores that before a byte of it is sent.
func (h *handOvers) issue(m *mission.Mission, name codec.Name) ([]byte, error) {
	if holder := m.Holder(name); holder.Serial != 0 {
		return h.assignment(m, *holder).Append(nil)
	}
	offer := mission.Issued{Rover: name, Serial: h.serials.next(name), From: h.locate(name)}
	if rover := h.state.Rover(name); rover != nil {
		offer.NotBeforeMS, offer.HadResults = rover.Report.Status.Raw(codec.FieldTime), rover.Report.Progress.ResultsWaiting > 0
	}
	issued := m.Clone()
	issued.Issue(offer, h.dueBack(m, name))
	issued.Began = cmp.Or(m.Began, h.timeOfDay())
	content, err := h.assignment(&issued, *issued.Holder(name)).Append(nil)
	if err == nil {
		err = h.queue.save(&issued)
	}
	if err != nil {
		return nil, err
	}
	*m, h.rovers[name].dueInherited = issued, false
	return content, nil
}

// dueBack is when the rover would be overdue if it set off now on its assignment.
func (h *handOvers) dueBack(m *mission.Mission, rover codec.Name) time.Time {
	holder := *m.Holder(rover)
	holder.From = h.locate(rover)
	return h.now.Add(h.config.Dispatch.Allowance(h.assignment(m, holder), h.config.Rules(), holder.From))
}

// assignment is what a holder is sent.
func (h *handOvers) assignment(m *mission.Mission, holder mission.Holder) codec.Assignment {
	assignment, _ := m.Compile(holder, h.config.Rules())
	return assignment
}

// withdraw stops handing an assignment to the rovers that match. The link's next Poll says whether it may have arrived.
func (h *handOvers) withdraw(matches func(*mission.Mission, *mission.Holder) bool) (withdrawn []codec.Name) {
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if m, holder := h.holding(name); holder != nil && h.rovers[name].offered != 0 && matches(m, holder) {
			h.node.WithdrawOffer(name)
			withdrawn = append(withdrawn, name)
		}
	}
	return withdrawn
}

// withdrawOutdated stops the hand-overs of assignments that are no longer their rovers'. It must run before the link may transmit.
func (h *handOvers) withdrawOutdated() {
	if !h.outdated {
		return
	}
	h.outdated = false
	for name := codec.Name(1); name <= codec.MaxRover; name++ {
		if _, holder := h.holding(name); h.rovers[name].offered != 0 && (holder == nil || holder.Serial != h.rovers[name].offered) {
			h.node.WithdrawOffer(name)
		}
	}
}

func (h *handOvers) handle(event link.Event) {
	switch event := event.(type) {
	case link.Sent:
		if event.Size.Kind != codec.KindFence {
			h.assignmentSent(event)
		} else if h.fences.sent(event) {
			h.failed(event.Peer)
		} else {
			h.tryAfresh(event.Peer)
		}
	case link.Parted:
		h.conversationEnded(event)
	case link.Settled:
		// A rover that answers can be reached again. That is no help if it was declining.
		if over := &h.rovers[event.Peer]; event.Answered && over.isExhausted() && over.declines == 0 {
			h.tryAfresh(event.Peer)
		}
	}
}

// assignmentSent takes the outcome of an assignment's hand-over.
func (h *handOvers) assignmentSent(sent link.Sent) {
	over, answer := &h.rovers[sent.Peer], sent.Answer
	m, holder := h.holding(sent.Peer)
	offered := over.offered
	over.offered = 0
	if !holder.Phase().IsOwed() || holder.Serial != offered {
		return // the operator has changed the mission since, or a Status has settled it
	}
	change := mission.NotTake
	switch {
	case sent.Answered && answer.Accepted():
		change = mission.Take
	case !sent.Answered && sent.MayHaveArrived:
		change = mission.LoseAnswer
	case sent.Answered:
		change = h.declined(sent, holder)
	}
	if change == mission.GiveUp {
		h.emit(sent.Peer, fmt.Sprintf("cannot take mission %d: %s", m.ID, answer))
	}
	// A first stale refusal needs no rest: the next serial is past the rover's.
	if change != mission.Take && (change != mission.RefuseStale || over.declines > 1 || answer.Serial <= offered) {
		h.failed(sent.Peer)
	}
	h.apply(m, sent.Peer, change)
}

// declined says what follows from a rover's turning an assignment down.
func (h *handOvers) declined(sent link.Sent, holder *mission.Holder) mission.Change {
	over, answer, phase := &h.rovers[sent.Peer], sent.Answer, holder.Phase()
	over.declines++
	if answer.Reason == codec.ReasonStaleSerial {
		// Such a rover does not hold this assignment, whatever went before.
		h.serials.pass(sent.Peer, holder.Serial, answer.Serial)
		if phase != mission.PhaseRecalling && (over.declines > maxStaleRefusals || answer.Serial > lastPassableSerial) {
			return mission.GiveUp
		}
		return mission.RefuseStale
	}
	forGood := answer.Declined == codec.TypeNoMemory || answer.Reason == codec.ReasonUnsupported
	switch {
	case phase == mission.PhaseInDoubt || phase == mission.PhaseRecalling:
		return mission.NotTake // it may be at work, so only its Status or its death can take it off the mission
	case forGood:
		return mission.GiveUp
	case sent.MayHaveArrived && answer != link.Busy():
		return mission.LoseAnswer
	case over.declines >= maxDeclines:
		return mission.GiveUp
	case sent.MayHaveArrived:
		return mission.LoseAnswer
	}
	return mission.NotTake
}

// failed starts a rest, and tells the operator when the tries are used up.
func (h *handOvers) failed(rover codec.Name) {
	over := &h.rovers[rover]
	was := over.isExhausted()
	over.rest.extend(h.core, longestHandOverRest)
	if was || !over.isExhausted() {
		return
	}
	what := "work"
	if m, holder := h.holding(rover); holder.Phase() == mission.PhaseRecalling {
		what = fmt.Sprintf("its recall from mission %d", m.ID)
	} else if h.fences.isOwed(rover) {
		what = "the fence"
	}
	h.warn(rover, fleet.AlarmMission, fmt.Sprintf("has not taken %s in %d tries. The station tries again once it has rebooted or answered a command", what, maxHandOverTries))
}

func (h *handOvers) conversationEnded(ended link.Parted) {
	over := &h.rovers[ended.Peer]
	if over.opened && !ended.Completed {
		h.failed(ended.Peer)
		if m, holder := h.holding(ended.Peer); holder.Phase() == mission.PhaseChosen {
			m.Apply(ended.Peer, mission.NotTake) // let another rover have it
		}
	}
	over.opened, over.offered, h.tickAt = false, 0, h.now
}
