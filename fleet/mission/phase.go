package mission

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
)

// Phase is where one rover stands with one mission. It changes only through [Mission.Apply], by the table below.
// A Holder's five booleans are how the phase is stored.
type Phase uint8

// The phases, each with what holds in it.
const (
	// PhaseNone is that of a rover which is not among the mission's holders.
	PhaseNone Phase = iota
	// PhaseChosen: dispatch has picked the rover. It has been sent nothing, and Serial is zero.
	PhaseChosen
	// PhaseOffering: the first hand-over is under way. Serial is stored, and the last byte has not gone.
	PhaseOffering
	// PhaseInDoubt: the last byte has gone unanswered. The rover may hold Serial, so it is offered again under it.
	PhaseInDoubt
	// PhaseWorking: the rover holds Serial, which is of the mission's present revision.
	PhaseWorking
	// PhaseAmending: the rover holds an earlier revision, or may. It is owed the present one.
	PhaseAmending
	// PhaseRecalling: the rover holds work that is no longer wanted, or may. It is owed an assignment that only returns.
	PhaseRecalling
	// PhaseReturning: the rover holds that assignment, which is Serial.
	PhaseReturning
	// PhaseBack: the rover has come to the end of its work, and is free for other missions.
	PhaseBack
)

func (p Phase) String() string {
	return [...]string{"none", "chosen", "offering", "in doubt", "working", "amending", "recalling", "returning", "back"}[p]
}

// IsOwed reports whether the station has an assignment to hand to a rover in this phase.
func (p Phase) IsOwed() bool {
	return p == PhaseChosen || p == PhaseOffering || p == PhaseInDoubt || p == PhaseAmending || p == PhaseRecalling
}

// mayHoldWork reports whether the rover has, or may have, set out on the mission's tasks as one of its team.
func (p Phase) mayHoldWork() bool {
	return p == PhaseInDoubt || p == PhaseWorking || p == PhaseAmending || p == PhaseBack
}

// Change is something that happens between a rover and a mission.
type Change uint8

// The changes.
const (
	Choose      Change = iota // dispatch picks the rover
	Take                      // the rover has acknowledged the assignment, or its Status shows it
	LoseAnswer                // the last byte went, and no answer came
	NotTake                   // the rover has not taken it this time: it declined, was not reached, or has other orders
	RefuseStale               // the rover holds a later serial, so the assignment needs a new one
	GiveUp                    // the rover will never take it
	Finish                    // the rover has come to the end of its assignment, or holds another
	Lose                      // the rover is dead, wiped or retired
	Amend                     // the plan has changed, and the rover stays in the team
	Recall                    // the rover is no longer wanted
	Rejoin                    // a rover that was taken off the mission turns out to be at work on its present revision
)

// transitions gives the next phase. A change that a phase does not list leaves it as it is.
// One more step is not in it: Issue gives an assignment its serial, which takes PhaseChosen to PhaseOffering.
var transitions = map[Phase]map[Change]Phase{
	PhaseNone:   {Choose: PhaseChosen, Recall: PhaseRecalling, Rejoin: PhaseWorking},
	PhaseChosen: {NotTake: PhaseNone, GiveUp: PhaseNone, Lose: PhaseNone, Amend: PhaseNone, Recall: PhaseNone},
	PhaseOffering: {
		Take: PhaseWorking, LoseAnswer: PhaseInDoubt, NotTake: PhaseNone, RefuseStale: PhaseChosen, GiveUp: PhaseNone,
		Lose: PhaseNone, Amend: PhaseAmending, Recall: PhaseRecalling,
	},
	PhaseInDoubt: {
		Take: PhaseWorking, RefuseStale: PhaseChosen, GiveUp: PhaseNone, Lose: PhaseNone, Amend: PhaseAmending, Recall: PhaseRecalling,
	},
	PhaseWorking: {Finish: PhaseBack, Lose: PhaseNone, Amend: PhaseAmending, Recall: PhaseRecalling},
	PhaseAmending: {
		Take: PhaseWorking, RefuseStale: PhaseAmending, GiveUp: PhaseRecalling, Lose: PhaseNone, Amend: PhaseAmending, Recall: PhaseRecalling,
	},
	PhaseRecalling: {Take: PhaseReturning, RefuseStale: PhaseRecalling, GiveUp: PhaseNone, Lose: PhaseNone},
	PhaseReturning: {Finish: PhaseNone, Lose: PhaseNone},
	PhaseBack:      {Lose: PhaseNone, Amend: PhaseNone, Recall: PhaseNone},
}

// Phase reads the phase from the holder's members. A nil Holder is in PhaseNone.
func (h *Holder) Phase() Phase {
	switch {
	case h == nil:
		return PhaseNone
	case h.Back:
		return PhaseBack
	case h.Recalled && h.Confirmed:
		return PhaseReturning
	case h.Recalled:
		return PhaseRecalling
	case h.Confirmed:
		return PhaseWorking
	case h.Replaces:
		return PhaseAmending
	case h.InDoubt:
		return PhaseInDoubt
	case h.Serial != 0:
		return PhaseOffering
	}
	return PhaseChosen
}

// enter writes a phase into the holder's members. A phase that needs a new assignment drops the old one's serial.
func (h *Holder) enter(phase Phase) {
	switch phase {
	case PhaseChosen, PhaseAmending, PhaseRecalling:
		*h = Holder{Rover: h.Rover, Due: h.Due, Replaces: phase != PhaseChosen, Recalled: phase == PhaseRecalling}
	case PhaseInDoubt:
		h.InDoubt = true
	case PhaseWorking, PhaseReturning:
		h.Confirmed, h.InDoubt = true, false
	case PhaseBack:
		h.Back = true
	}
}

// Apply makes a change to a rover's part in the mission, and reports whether its phase lists that change.
// Refresh must follow. Pointers from Holder are no longer valid afterwards.
func (m *Mission) Apply(rover codec.Name, change Change) bool {
	i := slices.IndexFunc(m.Holders, func(h Holder) bool { return h.Rover == rover })
	phase := PhaseNone
	if i >= 0 {
		phase = m.Holders[i].Phase()
	}
	next, listed := transitions[phase][change]
	if !listed {
		return false
	}
	switch {
	case change == Lose && phase.mayHoldWork():
		m.Lost++
	case change == Rejoin:
		m.Lost = max(m.Lost-1, 0)
	case change == GiveUp && phase != PhaseRecalling:
		m.Unfit |= 1 << rover
	}
	if phase == PhaseOffering && (change == NotTake || change == GiveUp || change == RefuseStale) {
		m.forgetIssued(m.Holders[i].Serial)
	}
	if next == PhaseNone {
		m.Release(rover)
		return true
	}
	if i < 0 {
		i = len(m.Holders)
		m.Holders = append(m.Holders, Holder{Rover: rover})
	}
	m.Holders[i].enter(next)
	if next == PhaseWorking {
		m.addToCrew(rover)
	}
	return true
}

func (m *Mission) addToCrew(rover codec.Name) {
	if i, found := slices.BinarySearch(m.Crew, int(rover)); !found {
		m.Crew = slices.Insert(slices.Clone(m.Crew), i, int(rover))
	}
}
